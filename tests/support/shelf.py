"""Real files on a disk, and the records and reports that an archive would have of them. All are invented."""

import hashlib
import json
from functools import lru_cache

import pyoxigraph as ox

from pmld.model import companions, physical
from pmld.model.terms import parse_facts, to_fact
from pmld.reports import file_lists, fixity
from pmld.reports.queries import querying
from pmld.store.store import Store
from pmld.upkeep.repair import faults
from pmld.validation.rules import OF_JOINED_FILES
from tests.support.records import row, sheet

PUIDS = {"1.0": "fmt/14", "1.1": "fmt/15", "1.2": "fmt/16", "1.4": "fmt/18", "1.6": "fmt/20", "1.7": "fmt/276"}
QUESTION = """SELECT ?fileName WHERE {
  ?format pmld:formatName "PDF" ; pmld:formatVersion "1.2" .
  ?rule   pmld:appliesTo ?format ; pmld:dueDate ?due ; pmld:migrateTo ?target .
  ?file   pmld:format ?format ; pmld:fileName ?fileName .
  ?object pmld:hasFile ?file .
  FILTER NOT EXISTS { ?object pmld:deleted true }
  FILTER NOT EXISTS { ?newerObject pmld:supersedes ?object }
  FILTER NOT EXISTS { ?newerFile pmld:supersedes ?file }
}"""


BY_FORMAT = """SELECT ?label ?format (COUNT(*) AS ?files) (SUM(COALESCE(?size, 0)) AS ?bytes) {
  { ?file pmld:format ?format MINUS { ?file pmld:settledFormat ?settled } } UNION { ?file pmld:settledFormat ?format }
  MINUS { ?file pmld:sameFileAs ?canonical } MINUS { ?object pmld:hadFile ?file }
  ?format rdfs:label ?label OPTIONAL { ?file pmld:size|pmld:settledSize ?size } } GROUP BY ?label ?format"""


def pdf(version, text=""):
    return f"%PDF-{version}\n" + f"% {text}\n" * bool(text) + "1 0 obj\n<<>>\nendobj\ntrailer\n<<>>\n%%EOF\n"


def md5(content):
    return hashlib.md5(content if isinstance(content, bytes) else content.encode()).hexdigest()


def shelf(desk, files):
    for name, content in files.items():
        desk.write(content, f"shelf/{name}")
    return desk.folder.resolve() / "shelf"


def pdfs(desk, *names, version=1.2):
    return shelf(desk, {name: pdf(version, name) for name in names})


def damage(path):
    path.write_bytes(path.read_bytes().replace(b"1 0 obj", b"2 0 obj"))


def sheet_of(*paths, format="PDF 1.2"):
    return sheet(
        *(row(p.stem, Title_of_Original=p.stem, File_Format=format, Checksum=md5(p.read_bytes())) for p in paths)
    )


def report_of(folder, start=None, sums=True):
    """What Siegfried would say of the PDFs in a folder. `start` takes the place of the folder in their paths."""
    files = [
        {
            "filename": f"{folder.as_posix() if start is None else start}/{path.relative_to(folder).as_posix()}",
            "filesize": path.stat().st_size,
            **({"md5": md5(path.read_bytes())} if sums else {}),
            "matches": [{"ns": "pronom", "id": PUIDS[path.read_text()[5:8]]}],
        }
        for path in sorted(folder.rglob("*.pdf"))
    ]
    return json.dumps(
        {"siegfried": "1.11.1", "identifiers": [{"details": "DROID_SignatureFile_V118.xml"}], "files": files}
    )


def saved(desk, name, *columns):

    text = querying.saved()[name].text
    with desk.view() as catalogue:
        rows = [tuple(row[c] and row[c].value for c in columns) for row in catalogue.snapshot.graph.query(text)]
    return sorted(row[0] if len(columns) == 1 else row for row in rows)


def counted(desk):
    """The numbers of files and of those due, once the index and the saved queries agree on them."""

    with desk.view() as catalogue:
        files = sum(tally.files for tally in file_lists.totals(catalogue).values())
        formatted = sum(tally.files for key, tally in file_lists.totals(catalogue).items() if key)
    due = desk.archive.due()
    assert sum(map(int, saved(desk, "format-profile", "files"))) == formatted
    assert {row for row in saved(desk, "bytes-by-format", "label", "format", "files", "bytes") if row[1]} == set(
        desk.select(BY_FORMAT)
    )
    assert sum(map(int, saved(desk, "migration-plan", "files"))) == len(due)
    assert saved(desk, "pdf-1.2-due", "file") == sorted(item.file_iri for item in due if item.puid == "fmt/16")
    assert len(saved(desk, "fixity-states", "file")) == files
    return files, len(due)


def failures(desk):
    """By name, once the index and the saved queries agree on them."""

    with desk.view() as catalogue:
        found = sorted((file.own.name, file.resolved.status) for file in fixity.failures(catalogue).items(0))
    assert saved(desk, "fixity-failures", "fileName", "state") == found
    return found


def states(report):
    return sorted((verdict.path, verdict.state) for verdict in report.verdicts)


def between_files(desk):

    return sorted((result.rule, result.part) for result in desk.archive.validate() if result.rule in OF_JOINED_FILES)


_fact_of = lru_cache(maxsize=30_000)(to_fact)
"""Most of a small store's triples are the vocabulary's, and the same in every test."""


def assert_sound(desk):
    """The index is what a rebuild gives, and the graph has exactly the derived facts that the index says."""

    found = list(faults(Store(desk.store), desk.folder))
    assert found == [], found
    with desk.view() as catalogue:
        rows = catalogue.db.execute("SELECT key, derived FROM files").fetchall()
        facts = catalogue.facts_about(list(catalogue.instances("https://w3id.org/pmld/ns#File")))
    assert {fact for fact in facts if fact[1] in physical.DERIVED} == set(
        parse_facts("".join(text for _, text in rows))
    )
    with desk.view() as catalogue:
        every = [_fact_of(quad, catalogue.base) for quad in catalogue.snapshot.graph.quads(ox.DefaultGraph())]
    assert {fact for fact in every if fact[1] in companions.NAMES} == companions.of_facts(every)
    assert {fact[0] for fact in facts} == {f"id/file/{key}" for key, _ in rows}
    assert_fixity_adds_up(desk)


def assert_fixity_adds_up(desk):
    """The lists of /fixity say of each file what its own page says, and the counts are their lengths."""
    with desk.view() as catalogue:
        for checked, state in ((True, "intact"), (False, "unchecked")):
            rows = fixity.waiting(catalogue, checked)
            said = [fixity.standing(catalogue, catalogue.descriptions_of(file.iri)).state for file in rows.items(0)]
            assert said == [state] * rows.total


def last_entry(desk):
    return desk.archive.log()[0].number
