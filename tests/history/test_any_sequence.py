"""After any sequence of an archivist's acts, undone in any order, the catalogue agrees with a simple model.

PMLD_TEST_SEQUENCES sets the number of sequences, and PMLD_TEST_SEED another seed.
"""

import itertools
import os
import shutil
import tempfile
from pathlib import Path

from hypothesis import Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from pmld.errors import ConflictError
from tests.history import model
from tests.history.model import FAILURES, RECORD, SCAN, Entry
from tests.support.desk import Desk
from tests.support.edits import add_file, codes, delete_file, set_value
from tests.support.records import nlnz, nlnz_file, row, sheet
from tests.support.shelf import assert_sound, counted, failures, last_entry, md5, pdf, saved

SEQUENCES = int(os.environ.get("PMLD_TEST_SEQUENCES", "4"))
STEPS = 40
BOOK = "book"
"""An NLNZ record whose files are on no disk. Its fields say which of PAGES it has."""
PAGES = ("page1.pdf", "page2.pdf", "page3.pdf")
WHERE = {
    "name": '?x pmld:objectIdentifier "{}" .',
    "height": '?x a pmld:PmdoFile ; pmld:fileName "{}" .',
    "width": '?x a pmld:PmdoFile ; pmld:fileName "{}" .',
    "hardwareUsed": '?f pmld:fileName "{}" ; pmld:hasProcess ?x . ?x a pmld:PmdoCapture .',
}
choice = st.integers(0, 999)
term, value = st.sampled_from(sorted(WHERE)), st.integers(1, 3)


def pick(options, number):
    options = sorted(options)
    return options[number % len(options)] if options else None


def stem(file):
    return file.removesuffix(".pdf")


class Archivist(RuleBasedStateMachine):
    steps = 0

    def __init__(self):
        super().__init__()
        self.desk = Desk(Path(tempfile.mkdtemp()).resolve())
        self.archive, self.shelf = self.desk.archive, self.desk.folder / "shelf"
        self.entries, self.serial, self.agreed_on = {}, itertools.count(1000), None

    def teardown(self):
        if self.entries:
            assert_sound(self.desk)
        self.archive.close()
        shutil.rmtree(self.desk.folder, ignore_errors=True)

    @property
    def model(self):
        return model.play(self.entries)

    def log(self, *effects):
        self.entries.setdefault(last_entry(self.desk), Entry(list(effects)))

    def disk(self):
        return {path.stem: path.read_text() for path in self.shelf.iterdir()}

    def put(self, name, content):
        return self.desk.write(content, f"shelf/{name}.pdf")

    # What happens to the disk. The file "keel" is never harmed, so the folder is always known for what it is.

    @initialize()
    def start(self):
        for name in ("keel", "a", "b"):
            self.put(name, pdf(1.2, f"{name:>8}"))
        self.scan()

    @rule()
    def add_to_disk(self):
        number = next(self.serial)
        self.put(f"f{number}", pdf(1.2, f"{number:>8}"))

    @rule(file=choice, lost=st.booleans(), then_check=st.booleans())
    def damage(self, file, lost, then_check):
        if name := pick(self.disk().keys() - {"keel"}, file):
            path = self.put(name, pdf(self.disk()[name][5:8], f"{next(self.serial):>8}"))
            if lost:
                path.unlink()
        if then_check:
            self.check()

    @rule(file=choice)
    def restore(self, file):
        catalogue = self.model
        if name := pick((n for n in catalogue.names() if self.disk().get(n) != catalogue.of(n)[0].reference), file):
            self.put(name, catalogue.of(name)[0].reference)

    # The files

    def readings(self, catalogue, name):
        content, described_by = self.disk().get(name), catalogue.described_by(name)
        if content == catalogue.of(name)[0].reference:
            return [("clear", name, described_by[1:]), ("read", name, content, described_by[:1])]
        return [] if catalogue.status(name) == "gone" else [("read", name, content, described_by)]

    def is_in_doubt(self, catalogue):
        """Other bytes where a file's absence was accepted are another file, which the model does not follow."""
        return any(
            catalogue.status(n) == "gone" and self.disk().get(n) not in (None, catalogue.of(n)[0].reference)
            for n in catalogue.names()
        )

    @rule()
    def scan(self):
        catalogue, effects = self.model, []
        if self.is_in_doubt(catalogue):
            return
        for name in sorted({*catalogue.names(), *self.disk()}):
            is_sound = not catalogue.of(name) or self.disk().get(name) == catalogue.of(name)[0].reference
            if catalogue.of(name) and (not is_sound or catalogue.status(name) in (*FAILURES, "gone")):
                effects += self.readings(catalogue, name)
            if is_sound and SCAN not in catalogue.described_by(name):
                effects.append(("describe", name, SCAN, self.disk()[name]))
        assert not self.archive.scan(self.shelf).skipped
        self.log(*effects)

    @rule()
    def check(self):
        catalogue = self.model
        if "keel" in catalogue.names():
            self.archive.fixity(self.shelf)
            self.log(*(effect for name in catalogue.names() for effect in self.readings(catalogue, name)))

    @rule(file=choice)
    def accept(self, file):
        catalogue, disk = self.model, self.disk()
        differing = [
            n
            for n in catalogue.names()
            if catalogue.status(n) != "gone" and disk.get(n) != catalogue.of(n)[0].reference
        ]
        if name := pick(differing, file):
            self.archive.accept(self.shelf / f"{name}.pdf", reason="Meant")
            effects = [("accept", name, disk.get(name), catalogue.described_by(name))]
            if name in disk:
                effects += [("read", name, disk[name], catalogue.described_by(name)[:1]), ("unlink", name)]
            self.log(*effects)

    @rule(files=st.lists(choice, min_size=1, max_size=2))
    def migrate(self, files):
        catalogue = self.model
        sound = [
            n
            for n in catalogue.names()
            if self.disk().get(n) == catalogue.of(n)[0].reference and catalogue.status(n) != "gone"
        ]
        waiting = [n for n in sound if n not in catalogue.originals.values() and not n.startswith("m") and n != "keel"]
        effects, table = [], ""
        for name in sorted({pick(waiting, file) for file in files} - {None}):
            result, content = f"m{next(self.serial)}", pdf(1.7, f"{next(self.serial):>8}")
            table += f"{self.shelf / name}.pdf,{self.put(result, content)}\n"
            effects.append(("migrate", name, result, content))
        if effects:
            self.archive.migrated(self.desk.write(table, "pairs.csv"), steps=["Converted it"])
            self.log(*effects)

    # The records

    def correct(self, name, content, source, keep_edits):
        """Every edit that the model loses must have been named, and no other."""
        before = self.model.records.get(name)
        report = self.desk.ingest(self.desk.write(content, f"sources/{name}"), keep_edits=keep_edits)
        assert not report.skipped, report.remarks
        if report.unchanged:
            return self.log()
        self.log(("ingest", name, source, keep_edits))
        fields = self.model.records[name].fields
        lost = [key for key in before.edits if fields[key] != before.fields[key]] if before else []
        # A page that was added by hand and now comes from the source loses its identifier and its size.
        twins = [page for page in PAGES if before and before.edits.get(page) and source[page]]
        named = [code for code in codes(report) if code != "edit-kept"]
        assert len(named) == len(lost) + 2 * len(twins), report.remarks

    @rule(file=choice, term=term, value=value, keep_edits=st.booleans())
    def ingest_row(self, file, term, value, keep_edits):
        catalogue = self.model
        scanned = [n for n in catalogue.names() if SCAN in catalogue.described_by(n) and catalogue.status(n) != "gone"]
        name = pick(
            [n for n in scanned if not n.startswith("m") and (catalogue.holds(n) or n not in catalogue.records)][:3],
            file,
        )
        if not name:
            return
        old = catalogue.records.get(name)
        source = (old.source if old else dict.fromkeys(WHERE, 1)) | {term: value}
        reference = catalogue.of(name)[0].reference
        cells = {
            "Title_of_Original": source["name"],
            "Capture_Hardware": source["hardwareUsed"],
            "File_Format": "PDF 1.2",
        }
        content = sheet(
            row(name, Dimensions=f"{source['height']} x {source['width']}", Checksum=md5(reference), **cells)
        )
        self.correct(name, content, source, keep_edits)
        if not old:
            self.entries[last_entry(self.desk)].effects.append(("describe", name, RECORD, reference))

    @rule(record=choice, term=term, value=value)
    def edit_field(self, record, term, value):
        catalogue = self.model
        name = pick(filter(catalogue.holds, catalogue.records.keys() - {BOOK}), record)
        if name and catalogue.records[name].fields[term] != value:
            set_value(self.desk, WHERE[term].format(name), term, value if term in ("height", "width") else f'"{value}"')
            self.log(("edit", name, term, value))

    @rule(page=st.sampled_from(PAGES), keep_edits=st.booleans())
    def ingest_book(self, page, keep_edits):
        old = self.model.records.get(BOOK)
        source = old.source if old else dict.fromkeys(PAGES, False)
        source = source | {page: not source[page]}
        files = "".join(
            nlnz_file(name, Size=10 + number)
            for number, name in enumerate(("cover.pdf", *PAGES))
            if source.get(name, True)
        )
        if not old or not old.is_removed:
            self.correct(BOOK, nlnz(BOOK, ObjectComposition="complex", Files=files), source, keep_edits)

    @rule(page=st.sampled_from(PAGES))
    def add_or_delete_page(self, page):
        catalogue = self.model
        if not catalogue.holds(BOOK):
            return
        is_there = catalogue.records[BOOK].fields[page]
        if is_there:
            delete_file(self.desk, page)
        elif not catalogue.records[BOOK].source[page]:
            add_file(self.desk, page, f'?o pmld:objectIdentifier "{BOOK}"')
        else:
            return
        self.log(("edit", BOOK, page, not is_there))

    @rule(record=choice)
    def remove(self, record):
        catalogue = self.model
        if name := pick(filter(catalogue.holds, catalogue.records), record):
            self.archive.remove(name, "Returned")
            self.log(("remove", name))

    @rule()
    def reread(self):
        assert self.archive.reread().updated == 0

    @rule(record=choice)
    def export_and_ingest(self, record):
        catalogue = self.model
        if name := pick(filter(catalogue.holds, catalogue.records), record):
            schema, suffix = ("nlnz", "xml") if name == BOOK else ("pmdo", "csv")
            self.archive.export_records(schema, path := self.desk.folder / f"out.{suffix}", object=name)
            assert self.desk.ingest(path, dry_run=True).unchanged == 1

    # Undo

    def concerns(self, number):
        entry = self.entries[number]
        if entry.undoes:
            return self.concerns(entry.undoes)
        originals = self.model.originals
        related = {one for pair in originals.items() if entry.names.intersection(pair) for one in pair}
        has_new_files = any(effect[0] == "describe" and effect[2] == SCAN for effect in entry.effects)
        return {number} | entry.names | related | ({"the scan"} if has_new_files else set())

    def try_undo(self, number, name=None):
        entry = Entry(undoes=number)
        if name:
            effects = self.entries[number].effects
            entry.only = frozenset({name, *(effect[2] for effect in effects if effect[:2] == ("migrate", name))})
        try:
            if not model.play(self.entries | {10**9: entry}).is_plain():
                return
        except KeyError:
            return  # A later entry is about a record that this one brought.
        try:
            self.archive.undo(number, only=[self.shelf / f"{name}.pdf"] if name else [])
        except ConflictError:
            assert any(self.concerns(later) & self.concerns(number) for later in self.entries if later > number)
            return
        self.entries[last_entry(self.desk)] = entry

    def in_force(self):
        return self.entries.keys() - model.undone(self.entries) - {2}

    @rule(entry=choice)
    def undo_any(self, entry):
        if number := pick(self.in_force(), entry):
            self.try_undo(number)

    @rule(entry=choice)
    def undo_recent(self, entry):
        if number := pick(sorted(self.in_force())[-3:], entry):
            self.try_undo(number)

    @rule(entry=choice, file=choice)
    def undo_for_one_file(self, entry, file):
        undone, catalogue = model.undone(self.entries), self.model
        of_files = [
            n for n in self.in_force() if any(effect[0] in ("read", "migrate") for effect in self.entries[n].effects)
        ]
        if number := pick(sorted(of_files)[-4:], entry):
            names = {effect[1] for effect in self.entries[number].effects if (number, effect[1]) not in undone}
            # A check leaves with the description that it was recorded on, though another may describe the file.
            for effect in self.entries[number].effects:
                if effect[0] == "read" and effect[3][0] not in catalogue.described_by(effect[1]):
                    names.discard(effect[1])
            if name := pick(names.intersection(catalogue.names()), file):
                self.try_undo(number, name)

    @invariant()
    def agrees_with_the_model(self):
        Archivist.steps += 1
        if self.agreed_on == len(self.entries):
            return
        self.agreed_on = len(self.entries)
        catalogue, desk = self.model, self.desk
        held = [name for name in catalogue.names() if catalogue.status(name) != "gone"]
        pages = []
        if catalogue.holds(BOOK):
            pages = ["cover", *(stem(page) for page, is_there in catalogue.records[BOOK].fields.items() if is_there)]
        due = [name for name in held if not name.startswith("m") and not catalogue.is_replaced(name)] + pages
        assert sorted(map(stem, desk.due())) == sorted(due)
        assert counted(desk) == (len(held) + len(pages), len(due))
        failed = [(name, catalogue.status(name)) for name in held if catalogue.status(name) in FAILURES]
        assert sorted((stem(name), state) for name, state in failures(desk)) == failed
        intact = {stem(name) for name, state in saved(desk, "fixity-states", "fileName", "state") if state == "intact"}
        expected = {name for name in held if catalogue.status(name) == "intact"}
        # An undo may leave a file unchecked that would have been intact, and never the reverse.
        assert intact - expected == set()
        assert expected - intact == set() or any(entry.undoes for entry in self.entries.values())
        rows = "?o pmld:objectIdentifier ?id ; pmld:name ?name ; pmld:hasFile|pmld:hadFile ?f . ?f pmld:height ?h ; pmld:width ?w"
        found = desk.select(
            f"SELECT ?id ?hardware ?h ?name ?w {{ {rows} ; pmld:hasProcess/pmld:hardwareUsed ?hardware }}"
        )
        records = {
            name: record.fields for name, record in catalogue.records.items() if catalogue.holds(name) and name != BOOK
        }
        assert sorted(found) == sorted(
            (name, *(str(fields[key]) for key in sorted(WHERE))) for name, fields in records.items()
        )


def test_catalogue_agrees_with_the_model():
    machine = seed(int(os.environ.get("PMLD_TEST_SEED", "1")))(Archivist)
    # Shrinking a failure would take many minutes, and its steps are printed anyway.
    chosen = settings(max_examples=SEQUENCES, stateful_step_count=STEPS, phases=[Phase.generate])
    run_state_machine_as_test(machine, settings=chosen)
    print(f"{Archivist.steps} steps")
    assert Archivist.steps > SEQUENCES
