"""The alignments against the tables of the NLNZ standard and the OCLC/RLG white paper."""

import pytest

from pmld.model import vocabulary
from pmld.model.terms import HOME, OAIS, PMLD, RDFS

NODES = vocabulary.nodes()
SETS = HOME + "crosswalks#"
OCLC = HOME + "oclc#"

APPENDIX_6 = {
    "resourceDescription": "1.1 1.2",
    "archivalSystemIdentification": "1.3",
    "globalIdentification": "1.5",
    "structuralType": "1.9",
    "hardwareEnvironment": "1.10",
    "softwareEnvironment": "1.11",
    "installationRequirements": "1.12",
    "accessInhibitors": "1.13",
    "accessFacilitators": "1.14",
    "quirks": "1.15",
    "eventDesignation": "2.2",
    "event": "2.3 2.5 2.6 2.7 2.8 2.11",
    "eventResponsibleAgency": "2.4",
    "eventProcedure": "2.9",
    "eventOutcome": "2.10",
    "eventDate": "2.12",
}
APPENDIX_8 = {
    "persistent-identifier": "1.3 1.5",
    "date-of-creation": "1.6",
    "image-resolution": "3.12.1",
    "image-dimensions": "3.12.2",
    "image-color-space": "3.12.4",
    "image-orientation": "3.12.7",
    "compression": "3.12.8 3.13.4",
    "audio-resolution": "3.13.1",
    "duration": "3.13.2 3.14.2",
    "audio-bit-rate": "3.13.3",
    "encapsulation": "3.13.5",
    "track-number-and-type": "3.13.6",
    "frame-rate": "3.14.4",
    "video-sound": "3.14.8",
    "text-character-set": "3.15.1",
    "installation-requirements": "1.12",
    "access-inhibitors": "1.13",
    "finding-and-searching-aids-and-access-facilitators": "1.14",
    "preservation-action-permission": "2.5",
    "quirks": "1.15",
    "description-of-process": "2.2",
    "agency-responsible-for-the-process": "2.4",
    "critical-hardware-used-in-the-process": "2.7",
    "critical-software-used-in-the-process": "2.8",
    "how-process-was-carried-out": "2.9",
    "guidelines-used-to-implement-process": "2.11",
    "date-and-time-of-process": "2.12",
    "result-of-process": "2.10",
    "process-rationale": "2.3",
    "other-process": "2.13",
    "record-creator": "1.16",
    "other": "1.19",
}
CARRIERS = {
    "cedars-actors": "access",
    "cedars-rights-warning": "",
    "cedars-date-of-publication": "sourceCreated",
    "cedars-original-technical-environments": (
        "hardwareEnvironment softwareEnvironment installationRequirements creatorApplication"
    ),
    "nla-frame-dimensions": "width height",
    "nla-image-color": "colourSpace",
    "nla-intention-type": "use",
    "nla-storage-information": "size",
    "nedlib-application": "viewerApplication softwareEnvironment",
    "nedlib-change-history-tool": "softwareUsed",
    "nedlib-change-history-other-metadata-concerned": "fieldModified oldValue newValue",
    "rlg-resolution": "xResolution yResolution resolutionUnit",
}
CATEGORIES = {
    "cedars-negotiation-history": "Provenance",
    "cedars-copyright-statement": "Provenance",
    "cedars-name-of-publisher": "Provenance",
    "cedars-date-of-publication": "Provenance",
    "cedars-place-of-publication": "Provenance",
    "cedars-rights-warning": "Provenance",
    "cedars-contacts-or-rights-holder": "Provenance",
    "cedars-actors": "Provenance",
    "cedars-permitted-by-statute": "Provenance",
    "cedars-permitted-by-license": "Provenance",
    "cedars-underlying-abstract-form-description": "Structure",
    "cedars-transformer-objects": "Structure",
    "cedars-render-analyze-convert-objects": "Structure",
    "cedars-render-analyze-objects": "Semantic",
    "nla-datatype-and-representation-category": "Representation",
    "nla-representation-form-and-layout": "Representation",
    "nla-maximum-size-of-data-element-values": "Representation",
    "nla-minimum-size-of-data-element-values": "Representation",
}


def terms_for(numbers):
    found = {
        name
        for name, term in vocabulary.terms().items()
        for element in term.elements.get("nlnz", [])
        if element.split()[0] in numbers.split()
    }
    assert found
    return found


def carriers(iri):
    return {term.removeprefix(PMLD) for term in NODES[iri].links("expressedBy")}


@pytest.mark.parametrize(("element", "numbers"), APPENDIX_6.items())
def test_terms_have_the_element_and_category_of_appendix_6(element, numbers):
    for name in terms_for(numbers):
        assert NODES[PMLD + name].text("oclcElement") == OCLC + element
        assert NODES[PMLD + name].text("oaisCategory") == NODES[OCLC + element].text("oaisCategory")


def test_blank_rows_of_appendix_6_are_our_own_judgement():
    for name in terms_for("1.4 1.6 1.7 1.8 1.16 1.17 1.18 1.19 3.2 4.2 4.3 4.4 4.5"):
        assert "oclcElement" not in NODES[PMLD + name].facts
        assert NODES[PMLD + name].text("categoryBasis") == PMLD + "OwnJudgement"


def test_comments_on_a_process_carry_the_event_note():
    assert carriers(OCLC + "eventNote") == terms_for("2.13")


@pytest.mark.parametrize(("element", "numbers"), APPENDIX_8.items())
def test_nla_elements_have_the_terms_of_appendix_8(element, numbers):
    assert terms_for(numbers) <= carriers(f"{SETS}nla-{element}")


@pytest.mark.parametrize(("element", "names"), CARRIERS.items())
def test_element_is_carried_by_terms_of_its_meaning(element, names):
    assert carriers(SETS + element) == set(names.split())


@pytest.mark.parametrize(("element", "category"), CATEGORIES.items())
def test_element_has_the_category_of_the_white_paper(element, category):
    assert NODES[SETS + element].text("oaisCategory") == f"{OAIS}{category}Information"


@pytest.mark.parametrize("name", ["StructureInformation", "SemanticInformation"])
def test_representation_information_has_two_kinds(name):
    assert NODES[OAIS + name].text(f"<{RDFS}subClassOf>") == OAIS + "RepresentationInformation"


def test_links_lead_to_defined_terms():
    for iri, node in NODES.items():
        for name in ("expressedBy", "oaisCategory", "oclcElement"):
            assert set(node.links(name)) <= NODES.keys(), iri
