import pytest
import rdflib

from pmld.mappers.premis.events import EVENT_CODES
from pmld.model.terms import EVENT_OUTCOME, EVENT_TYPE, HOME, PREMIS, PROV
from tests.support.desk import SAMPLES, needs_samples
from tests.support.mapping import assert_has, drafts, graph, record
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
            ?event a premis:Event, prov:Activity, <{EVENT_TYPE}mig> ; prov:generated <{iri}> ; prov:wasAssociatedWith/rdfs:label "Migration service" }}"""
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


LOC = "http://id.loc.gov/vocabulary/preservation/"


def outcome(text, attributes=""):
    return {"eventOutcomeInformation": f"<eventOutcome {attributes}>{text}</eventOutcome>"}


def superseded(content):
    """The names of the superseded files, and what the mapper had to say."""
    (draft,) = drafts(content)
    files = draft.record.files()
    return sorted(
        draft.record.node(old).text("fileName") for file in files for old in file.links("supersedes")
    ), " ".join(draft.notes)


def converted(subtype="is source of", **changes):
    return premis(
        premis_file(more=relation(subtype, "u2", "e1")),
        premis_file("u2", "b.pdf"),
        event(**({"eventType": "migration"} | changes)),
    )


@pytest.mark.parametrize(
    "result",
    [
        *map(
            outcome,
            [
                "error",
                "unsuccessful",
                "Failed: fonts missing",
                "KO",
                "Negative",
                "7",
                "Completed with errors",
                LOC + "eventOutcome/fai",
            ],
        ),
        outcome("Échec", f'valueURI="{LOC}eventOutcome/fai"'),
    ],
)
def test_migration_that_may_have_failed_supersedes_nothing_and_says_so(result):
    files, said = superseded(converted(**result))
    assert files == [] and "a.pdf is not superseded" in said


@pytest.mark.parametrize(
    "changes",
    [
        {"eventDetail": "Created PDF/A preservation derivative"},
        {"eventDetail": "From the 1999 web site, converted for preservation"},
        {"eventDetail": "Microsoft Access to SIARD"},
        *({"eventType": kind} for kind in ("CONVERT", "format migration", "normalization", LOC + "eventType/mig")),
        {"subtype": LOC + "relationshipSubType/iso"},
        outcome("Réussi", f'valueURI="{LOC}eventOutcome/suc"'),
        outcome(""),
    ],
)
def test_finished_migration_supersedes_however_it_is_worded(changes):
    assert superseded(converted(**changes)) == (["a.pdf"], "")


@pytest.mark.parametrize(
    ("detail", "unclear"),
    [
        ("viewing copy for the reading room", False),
        ("text extracted for search index", False),
        ("access copy of the preservation master", True),
    ],
)
def test_copy_for_use_supersedes_nothing(detail, unclear):
    files, said = superseded(converted(eventDetail=detail))
    assert (files, "does not make clear" in said) == ([], unclear)


@pytest.mark.parametrize("linked_by", ["relationships", "GROUPID"])
@pytest.mark.parametrize(("result", "expected"), [("fail", []), ("", ["a.pdf"])])
def test_failed_normalisation_counts_whichever_end_cites_it(linked_by, result, expected):
    there, back = (
        (relation("is source of", "u2", "e1"), relation("has source", "u1"))
        if linked_by == "relationships"
        else ("", "")
    )
    package = aip(
        ("original", "a.pdf", premis_file(more=there), event(eventType="normalization", **outcome(result))),
        ("preservation", "b.pdf", premis_file("u2", "b.pdf", more=back)),
    )
    assert superseded(package.replace("<file ", '<file GROUPID="g" '))[0] == expected


def test_preservation_copy_that_failed_validation_is_pointed_out():
    copy = premis_file("u2", "b.pdf", more=relation("has source", "u1"))
    files, said = superseded(
        aip(
            ("original", "a.pdf", premis_file()),
            ("preservation", "b.pdf", copy, event(eventType="validation", **outcome("fail"))),
        )
    )
    assert files == ["a.pdf"] and "failed a validation" in said


@pytest.mark.parametrize(
    ("old", "new", "expected", "left"),
    [
        (["a.pdf"], ["z.pdf"], ["a.pdf"], None),
        (["p1.tif", "p2.tif"], ["book.pdf"], ["p1.tif", "p2.tif"], None),
        (["a.doc", "b.doc", "kept.txt"], ["a.pdf", "b.pdf", "kept.txt"], ["a.doc", "b.doc"], None),
        (["a.doc", "b.doc"], ["a.pdf"], ["a.doc"], "b.doc"),
        (["a.doc", "b.doc"], ["x.pdf", "y.pdf"], [], "a.doc"),
    ],
)
def test_superseded_representation_takes_its_files_with_it(old, new, expected, left):
    def representation(id, names, more=""):
        return premis_file(id, more="".join(relation("includes", name) for name in names) + more).replace(
            "p:file", "p:representation"
        )

    files = (premis_file(name, name) for name in dict.fromkeys(old + new))
    found, said = superseded(
        premis(representation("r1", old), representation("r2", new, relation("supersedes", "r1")), *files)
    )
    assert found == expected
    assert f"{left} is not superseded" in said if left else not said
