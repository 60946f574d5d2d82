import pyoxigraph as ox
import pytest

from pmld.errors import ConflictError, ProtectedError, RefusedError, UsageError
from pmld.model.dataset import Dataset
from pmld.model.terms import PREFIXES
from pmld.updates.edits.sparql import ViolationsError, update
from tests.support.desk import Desk
from tests.support.records import lmer, nlnz, nlnz_file, nlnz_modification, wrapped

FIRST = '?o pmld:objectIdentifier "1"'


def apply(desk, text):
    return update(desk.store, text, "Registry", Dataset())


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("kept"))
    desk.ingest(nlnz(1, Modifications=nlnz_modification()), nlnz(2))
    desk.ingest(nlnz(2, Name="Changed"))
    return desk


def test_one_update_mends_many_records_with_an_audit_trail(desk):
    desk.ingest(path := desk.write(wrapped(*(nlnz(n, MetadataRecordCreator=None) for n in range(40)))))
    done = desk.run(
        "update", 'INSERT { ?o pmld:recordCreator "Archive" } WHERE { ?o a pmld:Object }', "--by", "Registry"
    )
    assert "40 fields in 40 records" in done.stdout
    assert (set(desk.values("conforms")), desk.values("modifier")) == ({"true"}, ["Registry"] * 40)
    assert desk.changes("7") == [("NLNZ 1.16 Metadata Record Creator", "", "Archive")]
    again = [desk.ingest(source) for source in (path, path.read_text() + " ")]
    assert [(report.unchanged, report.flagged) for report in again] == [(40, 0)] * 2
    assert len(desk.values("recordCreator")) == 40
    desk.run("check")


@pytest.mark.parametrize(
    "text",
    [
        'DELETE { ?f pmld:declaredFormatVersion ?v } INSERT { ?f pmld:declaredFormatVersion "1.7" } WHERE { ?f pmld:declaredFormatVersion ?v }',
        "DELETE { ?f pmld:format ?x } INSERT { ?f pmld:format <id/format/fmt-354> } WHERE { ?f pmld:format ?x }",
        f'INSERT {{ ?o pmld:status "deleted" }} WHERE {{ {FIRST} }}',
        f'INSERT {{ ?new pmld:supersedes ?o }} WHERE {{ {FIRST} . ?new pmld:objectIdentifier "obj1" }}',
    ],
)
def test_worklist_follows_an_update(desk, text):
    desk.ingest(nlnz(), lmer(status="deleted"))
    apply(desk, text)
    assert (
        desk.due()
        == desk.select(
            'SELECT ?n { ?f pmld:format/pmld:puid "fmt/16" ; pmld:fileName ?n . ?o pmld:hasFile ?f MINUS { ?o pmld:deleted true } MINUS { [] pmld:supersedes ?o } }'
        )
        == []
    )


def test_parts_can_be_added_and_removed(desk):
    desk.ingest(
        nlnz(ObjectComposition=None, Files=f"<Folder><Path>a</Path>{nlnz_file('a.pdf')}{nlnz_file('b.pdf')}</Folder>")
    )
    apply(
        desk,
        f'''INSERT {{ ?f pmld:checksum [ pmld:checksumValue "{"A" * 32}" ; pmld:checksumAlgorithm "MD5" ] }} WHERE {{ ?f pmld:fileName "a.pdf" }} ;
        DELETE {{ ?o pmld:hasFile ?f }} WHERE {{ ?o pmld:hasFile ?f . ?f pmld:fileName "b.pdf" }}''',
    )
    assert (desk.values("fileName"), desk.values("checksum/checksumValue")) == (["a.pdf"], ["a" * 32])
    assert desk.select("SELECT ?s { ?s ?p ?o FILTER isBlank(?s) }") == []


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("DELETE WHERE { ?o pmld:persistentIdentifier ?p }", ViolationsError),
        ('DELETE { ?f pmld:size ?s } INSERT { ?f pmld:size "big" } WHERE { ?f pmld:size ?s }', ViolationsError),
        (f'INSERT {{ ?o pmld:persistentIdentifier "20.500.99999/2" }} WHERE {{ {FIRST} }}', ViolationsError),
        (f'INSERT {{ ?o pmld:hasProcess [ pmld:purpose "x" ] }} WHERE {{ {FIRST} }}', ViolationsError),
        ("DELETE WHERE { ?m pmld:newValue ?v }", ProtectedError),
        ("DELETE WHERE { ?o pmld:hasModification ?m }", ProtectedError),
        (f'INSERT {{ ?o pmld:hasModification [ pmld:modifier "Forged" ] }} WHERE {{ {FIRST} }}', ProtectedError),
        ("DELETE WHERE { ?o a pmld:NlnzObject }", ProtectedError),
        ("DELETE WHERE { ?o pmld:conforms ?c }", ProtectedError),
        ("DELETE WHERE { ?rule pmld:dueDate ?d }", ProtectedError),
        ('INSERT DATA { pmld:size rdfs:label "Bulk" }', ProtectedError),
        (f"DELETE {{ ?o ?p ?v }} WHERE {{ {FIRST} ; ?p ?v }}", ConflictError),
        *(
            (text, ConflictError)
            for text in ("CLEAR ALL", "DROP SILENT DEFAULT", "MOVE DEFAULT TO <urn:x>", "COPY <urn:g> TO DEFAULT")
        ),
        (f'INSERT {{ ?o pmld:nmae "x" }} WHERE {{ {FIRST} }}', RefusedError),
        (f'INSERT {{ ?o pmld:fileName "x" }} WHERE {{ {FIRST} }}', RefusedError),
        (f'INSERT {{ ?o pmld:accessInhibitors "password" }} WHERE {{ {FIRST} }}', RefusedError),
        (f"INSERT {{ ?o pmld:supersedes ?o }} WHERE {{ {FIRST} }}", RefusedError),
        ("INSERT DATA { <urn:x> a pmld:Object }", RefusedError),
        ('INSERT DATA { <id/object/new> pmld:name "x" }', RefusedError),
        ("DROP GRAPH <urn:absent>", UsageError),
        ("INSERT { ?o pmld:conforms 1 } WHERE { ?o pmld:conforms true }", RefusedError),
        (
            "INSERT { ?a pmld:supersedes ?b } WHERE { ?a a pmld:Object . ?b a pmld:Object FILTER (?a != ?b) }",
            RefusedError,
        ),
        ("INSERT { ?f pmld:derivedFrom <id/file/nothing_abc> } WHERE { ?f a pmld:File }", RefusedError),
        (f'INSERT {{ ?o rdfs:comment "a\\u0001b" }} WHERE {{ {FIRST} }}', RefusedError),
        ("INSERT DATA { GRAPH <urn:g> { <urn:a> <urn:b> <<( <urn:a> <urn:b> 1 )>> } }", UsageError),
    ],
)
def test_refused_update_changes_nothing(kept, text, error):
    before = kept.export()
    with pytest.raises(RefusedError if error is RefusedError else error) as refusal:
        apply(kept, "INSERT DATA { GRAPH <urn:g> { <urn:a> <urn:b> 1 } } ; " + text)
    assert (type(refusal.value), kept.export()) == (error, before)


def test_clearing_a_store_without_records_leaves_the_vocabulary(desk):
    apply(desk, "")
    before = desk.export()
    apply(desk, "INSERT DATA { <urn:a> <urn:b> 1 GRAPH <urn:g> { <urn:a> <urn:b> 2 } }")
    assert len(desk.export()) == len(before) + 2
    apply(desk, "DROP ALL")
    assert desk.export() == before


START = 'PREFIX : <urn:x:> INSERT DATA { GRAPH :g { :a :p 1, "};{#" ; :q :b . :b :p 02 } GRAPH :h { :c :p 3 } };'


@pytest.mark.parametrize(
    "text",
    [
        "DELETE DATA { GRAPH :g { :b :p 2 } } # ; }",
        "delete where{graph?g{?s:p?o}}",
        "WITH :g DELETE { ?s :p ?o } INSERT { ?s :r ?n . GRAPH :h { ?o :r ?s } } WHERE { ?s :p ?o BIND(?o + 1 AS ?n) }",
        "WITH :g INSERT { ?s :r ?o } WHERE { GRAPH :h { ?s ?p ?o } }",
        "INSERT { GRAPH :i { $s :r ?g, ?unbound } } USING :g USING NAMED :h WHERE { $s :q ?o GRAPH ?g { ?x ?y ?z } }",
        "DELETE { GRAPH :g { ?s :p ?o } } INSERT { GRAPH :g { ?s :p ?o } } WHERE { GRAPH :g { ?s :p ?o FILTER(?o<2) } }",
        "INSERT DATA { GRAPH <urn:i> { :a :b '''it's ?x; }''' } }; ADD <urn:i> TO GRAPH :h;",
        "COPY :g TO :h ; CLEAR SILENT GRAPH :g ; CREATE SILENT GRAPH :h",
        "MOVE SILENT :g TO :i ; INSERT { GRAPH :g { ?s ?p 0 } } WHERE { GRAPH :i { ?s ?p ?o } }",
        "DROP NAMED",
    ],
)
def test_named_graphs_change_as_the_engine_alone_would_change_them(desk, text):
    reference = ox.Store()
    reference.update(START + text, prefixes=PREFIXES)
    apply(desk, START + text)
    with desk.view() as catalogue:
        assert {quad for quad in catalogue.snapshot.graph.quads() if quad.graph_name != ox.DefaultGraph()} == set(
            reference
        )


def test_each_operation_may_declare_prefixes_and_errors_keep_their_place(desk):
    first = "PREFIX a: <urn:a:> CREATE GRAPH a:g ;\nBASE <urn:b:/> PREFIX b: <x/> CREATE GRAPH b:g ;"
    apply(desk, first + " CREATE GRAPH a:h")
    assert desk.select("SELECT ?g { GRAPH ?g {} }") == ["urn:a:g", "urn:a:h", "urn:b:/x/g"]
    with pytest.raises(UsageError, match='line 2, column 63: the prefix "c:"'):
        apply(desk, first + " CREATE GRAPH c:h")


@pytest.mark.parametrize(
    ("text", "field"),
    [
        (
            'DELETE { ?f pmld:format ?x } INSERT { ?f pmld:format <id/format/fmt-354> ; pmld:declaredPuid "fmt/16" } WHERE { ?f pmld:format ?x }',
            "Format",
        ),
        ("DELETE WHERE { ?f pmld:filePath ?inferred }", "NLNZ 3.3 File Path"),
        ("DELETE WHERE { ?f pmld:inFolder ?folder }", "In folder"),
        (
            'DELETE { ?o pmld:name ?n } INSERT { ?o pmld:name ?tagged } WHERE { ?o pmld:name ?n BIND (STRLANG(?n, "en") AS ?tagged) }',
            "NLNZ 1.1 Name of Object",
        ),
    ],
)
def test_every_accepted_change_is_recorded(desk, text, field):
    desk.ingest(nlnz(Files=f"<Folder><Path>a</Path>{nlnz_file()}</Folder>"))
    apply(desk, text)
    assert field in [change[0] for change in desk.changes("1")]


def test_prefix_that_starts_like_a_keyword(desk):
    apply(
        desk,
        "PREFIX graph: <urn:g:> PREFIX : <urn:other:> INSERT DATA { GRAPH graph:a { :s :p 1 } } ; COPY graph:a TO graph:b",
    )
    assert desk.select("SELECT ?g { GRAPH ?g { ?s ?p ?o } }") == ["urn:g:a", "urn:g:b"]
