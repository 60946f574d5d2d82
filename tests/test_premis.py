import pytest
import rdflib

from pmld.mappers.premis_events import EVENT_CODES
from pmld.model.terms import EVENT_OUTCOME, EVENT_TYPE, HOME, PREMIS, PROV
from tests.support.desk import SAMPLES, needs_samples
from tests.support.mapping import assert_has, graph, record
from tests.support.packages import AGENT, aip, event, premis, premis_file, relation


def test_events_have_types_agents_and_outcomes():
    made = record(aip(("original", "a.pdf", premis_file(), event(), AGENT), ("metadata", "tree.txt")))
    first, bare = made.files()
    assert_has(made.root, objectIdentifier="11111111-2222-3333-4444-555555555555")
    assert_has(first, fileName="a.pdf", filePath="objects/a.pdf", size="10", declaredPuid="fmt/16", use="original")
    assert_has(
        made.parts(first, "hasProcess")[0],
        eventType=EVENT_TYPE + "vir",
        performedBy="Scanner room",
        result="Pass",
        outcome=EVENT_OUTCOME + "suc",
        completed="2020-09-08T19:02:43.028477Z",
    )
    assert_has(bare, fileName="tree.txt")


def test_versions_2_and_3_give_the_same_record():
    def document(suffix, namespace, **detail):
        return premis(
            premis_file(),
            premis_file("u2", "b.pdf", more=relation("has source", "u1", "e1", suffix)),
            event(about="u1", **detail),
            AGENT,
            namespace=namespace,
        )

    assert graph(document("Identification", "info:lc/xmlns/premis-v2", eventDetail="x")) == graph(
        document("Identifier", "http://www.loc.gov/premis/v3", eventDetailInformation="<eventDetail>x</eventDetail>")
    )


@pytest.mark.parametrize(("use", "due"), [("preservation", []), ("access", ["a.pdf"])])
def test_only_a_preservation_copy_takes_the_original_off_the_worklist(desk, use, due):
    copy = premis_file("u2", "b.pdf", "fmt/354", more=relation("has source", "u1", "e1"))
    desk.ingest(aip((use, "b.pdf", copy), ("original", "a.pdf", premis_file(), event(eventType="normalization"))))
    assert (desk.due(), desk.values("derivedFrom/fileName")) == (due, ["a.pdf"])


@pytest.mark.parametrize(
    ("kind", "detail", "supersedes"),
    [
        ("migration", "", True),
        ("normalization", "for preservation", True),
        ("normalization", "for access", False),
        ("creation", "", False),
    ],
)
def test_without_mets_the_event_says_what_a_copy_is_for(kind, detail, supersedes):
    made = record(
        premis(
            premis_file(more=relation("is source of", "u2", "e1")),
            premis_file("u2", "b.pdf"),
            event(eventType=kind, eventDetail=detail),
        )
    )
    assert ("supersedes" in made.files()[1].facts) == supersedes


def test_formats_by_key_by_name_and_unknown(desk):
    cases = {
        "key": ("fmt/16", None, None),
        "name": (None, "application/pdf", "1.2"),
        "private": ("da-fmt/16", None, None),
        "unknown": (None, "Unknown", None),
        "newer": ("fmt/99999", "X", None),
    }
    desk.ingest(premis(*(premis_file(name, name, *case) for name, case in cases.items())))
    assert (desk.due(), sorted(item.file for item in desk.archive.uncertain())) == (
        ["key", "name"],
        ["newer", "private", "unknown"],
    )
    assert "fmt/99999" in desk.values("format/puid")


def test_packages_with_the_same_local_identifier_stay_apart():
    assert (
        record(premis(premis_file("001", "a.pdf", kind="local"))).key
        != record(premis(premis_file("001", "b.pdf", kind="local", fixity=None))).key
    )


@needs_samples
def test_real_packages(desk):
    report = desk.ingest(SAMPLES / "premis")
    assert (report.new, report.files, report.unreadable, len(desk.values("supersedes"))) == (6, 29, 0, 6)
    assert desk.select(
        'SELECT (COUNT(?p) AS ?n) { ?o pmld:objectIdentifier "2d718ecf-828a-4487-83ce-873cf9edca1a" ; pmld:hasFile/pmld:hasProcess ?p . ?p pmld:eventType ?t }'
    ) == ["76"]


@needs_samples
def test_event_codes_are_the_library_of_congresss():
    published = rdflib.Graph().parse(SAMPLES / "ontologies/evttype.ttl")
    labels = {
        s.removeprefix(EVENT_TYPE): str(o)
        for s, p, o in published
        if p.endswith("authoritativeLabel") and s.startswith(EVENT_TYPE)
    }
    assert {code: names.split("|")[0] for code, names in EVENT_CODES.items()} == labels


def test_premis_export_and_profile_use_none_of_our_terms(demo, site):
    exported = rdflib.Graph().parse(data=demo.run("export", "--vocabulary", "premis", "--format", "turtle").stdout)
    (iri,) = demo.select('SELECT ?o { ?o pmld:objectIdentifier "obj202" }')
    described = rdflib.Graph().parse(data=site.get(iri + "?profile=premis", "text/turtle").text)
    assert not [
        part for triple in exported for part in triple if isinstance(part, rdflib.URIRef) and part.startswith(HOME)
    ]
    assert len(described) > 30 and set(described) <= set(exported)
    question = f"""PREFIX premis: <{PREMIS}> PREFIX prov: <{PROV}> PREFIX rel: <http://id.loc.gov/vocabulary/preservation/relationshipSubType/>
        ASK {{ <{iri}> a premis:Representation ; premis:identifier [ a premis:Identifier ; rdf:value "obj202" ] ; rel:sup ?old ;
            rel:inc [ a premis:File ; premis:size 861004 ; premis:fixity [ a premis:Fixity ; rdf:value ?digest ] ] .
            ?event a premis:Event, prov:Activity, <{EVENT_TYPE}mig> ; prov:used <{iri}> ; prov:wasAssociatedWith/rdfs:label "Migration service" }}"""
    assert described.query(question).askAnswer
    assert {time.datatype for time in exported.objects(None, rdflib.PROV.endedAtTime)} == {rdflib.XSD.dateTime}


@pytest.mark.parametrize(
    ("outcome", "detail", "due"),
    [("success", "for accession 14", []), ("fail", "", ["a.pdf"]), ("success", "web preview", ["a.pdf"])],
)
def test_package_that_grows_by_a_migration_is_the_same_object(desk, outcome, detail, due):
    roles = "".join(
        f"<linkingObjectIdentifier><linkingObjectIdentifierType>local</linkingObjectIdentifierType><linkingObjectIdentifierValue>{id}</linkingObjectIdentifierValue><linkingObjectRole>{role}</linkingObjectRole></linkingObjectIdentifier>"
        for id, role in ((1, "source"), (2, "outcome"))
    )
    migration = event(
        eventType="migration", eventDetail=detail, eventOutcomeInformation=f"<eventOutcome>{outcome}</eventOutcome>"
    ).replace("</event>", roles + "</event>")
    desk.ingest(premis(premis_file(1, kind="local")))
    assert (
        desk.ingest(
            premis(premis_file(1, kind="local"), premis_file(2, "b.pdf", "fmt/354", kind="local"), migration)
        ).updated
        == 1
    )
    assert desk.due() == due
