"""Any sequence of an archivist's acts leaves the catalogue agreeing with a simple model of the disk."""

import copy
import itertools
import os
import random
from dataclasses import dataclass

import pytest

from tests.support.records import row, sheet
from tests.support.shelf import (
    QUESTION,
    assert_sound,
    counted,
    failures,
    last_entry,
    md5,
    pdf,
    report_of,
    states,
)

SEEDS = range(int(os.environ.get("PMLD_TEST_SEEDS", "3")))
STEPS = 30


@dataclass
class File:
    """What the catalogue should know of one file."""

    name: str
    content: str
    place: str | None
    """From the top of the archive. None while only a sheet describes it."""
    in_sheet: bool = False
    failure: str = ""
    gone: bool = False
    original: int | None = None


class Year:
    def __init__(self, desk, seed):
        self.desk, self.archive, self.random = desk, desk.archive, random.Random(seed)
        self.top = desk.folder.resolve() / "archive"
        self.files, self.done, self.serial = [], [], itertools.count()
        for folder in ("a", "a/sub", "b"):
            self.create(folder)
            self.create(folder)
        self.archive.load_policy(desk.write(self.archive.policy()))

    def disk(self, folder=""):
        return {p.relative_to(self.top).as_posix(): p.read_text() for p in sorted((self.top / folder).rglob("*.pdf"))}

    def write(self, place, content):
        return self.desk.write(content, f"archive/{place}")

    def folder(self):
        return self.random.choice(["", *sorted({place.rpartition("/")[0] for place in self.disk()})])

    def pick(self, test):
        fitting = [file for file in self.files if test(file)]
        return self.random.choice(fitting) if fitting else None

    def at(self, place):
        return next((file for file in self.files if file.place == place and not file.gone), None)

    def is_sound(self, file):
        return file.place and not file.gone and self.disk().get(file.place) == file.content

    def under(self, folder):
        return [file for file in self.files if file.place and file.place.startswith(f"{folder}/".lstrip("/"))]

    # What happens to the disk

    def create(self, folder=None):
        number = next(self.serial)
        version = self.random.choice([1.2, 1.2, 1.4])
        self.write(f"{self.folder() if folder is None else folder}/f{number}.pdf", pdf(version, number + 1000))

    def damage(self):
        if file := self.pick(self.is_sound):
            self.write(file.place, file.content.replace("%%EOF", f"% rot {next(self.serial)}\n%%EOF"))

    def delete(self):
        if (file := self.pick(self.is_sound)) and sum(
            self.is_sound(f) is True for f in self.under(file.place.rpartition("/")[0])
        ) > 1:
            (self.top / file.place).unlink()

    def repair(self):
        if file := self.pick(
            lambda file: file.place and not self.is_sound(file) and self.at(file.place) in (file, None)
        ):
            self.write(file.place, file.content)

    # What the archivist does

    def compare(self, folder):
        disk = self.disk()
        for file in self.under(folder):
            if disk.get(file.place) == file.content:
                file.failure, file.gone = "", False
            elif not file.gone:
                file.failure = "changed" if file.place in disk else "missing"

    def meet(self, folder):
        for place, content in self.disk(folder).items():
            if not self.at(place):
                name = place.rpartition("/")[2].removesuffix(".pdf")
                if known := self.pick(
                    lambda f, name=name, content=content: (f.place, f.name, f.content) == (None, name, content)
                ):
                    known.place = place
                else:
                    self.files.append(File(name, content, place))

    def scan(self):
        folder = self.folder()
        report = self.archive.scan(self.top / folder)
        if not report.skipped:
            self.compare(folder)
            self.meet(folder)
            assert report.changed + report.missing == sum(bool(f.failure) for f in self.under(folder) if not f.gone)

    def report(self):
        folder = self.folder()
        if all(self.is_sound(file) or (file.gone and file.place not in self.disk()) for file in self.under(folder)):
            if self.desk.ingest(report_of(self.top / folder)).new:
                self.meet(folder)
            else:
                self.archive.undo(last_entry(self.desk))
                self.done.clear()

    def sheet(self):
        place, content = self.random.choice(list(self.disk().items()))
        name = place.rpartition("/")[2].removesuffix(".pdf")
        namesakes = [file for file in self.files if file.name == name]
        if namesakes in ([], [self.at(place)]) and not any(file.in_sheet for file in namesakes):
            self.files += [] if namesakes else [File(name, content, None)]
            file = (namesakes or self.files)[-1]
            stated = self.random.choice([f"PDF {file.content[5:8]}", "PDF"]) if namesakes else f"PDF {content[5:8]}"
            self.desk.ingest(sheet(row(name, Title_of_Original=name, File_Format=stated, Checksum=md5(file.content))))
            file.in_sheet = True

    def fixity(self):
        folder = self.folder()
        if all(file.place for file in self.files) and any(not file.gone for file in self.under(folder)):
            report = self.archive.fixity(self.top / folder)
            self.compare(folder)
            found = [
                (f.place.removeprefix(f"{folder}/"), f.failure or "intact") for f in self.under(folder) if not f.gone
            ]
            assert [line for line in states(report) if line[1] != "unrecorded"] == sorted(found)

    def copies(self, file):
        return [other for other in self.files if other.original is not None and self.files[other.original] is file]

    def is_replaced(self, file):
        return any(not (copy.failure or copy.gone) or self.is_replaced(copy) for copy in self.copies(file))

    def migrate(self):
        if old := self.pick(lambda file: self.is_sound(file) and not self.is_replaced(file)):
            number = next(self.serial)
            new = File(f"m{number}", pdf(1.7, number + 1000), f"{self.folder()}/m{number}.pdf".lstrip("/"))
            self.archive.migrated(self.top / old.place, self.write(new.place, new.content))
            new.original = next(number for number, file in enumerate(self.files) if file is old)
            self.files.append(new)

    def accept(self):
        if file := self.pick(lambda file: file.place and not file.gone and not self.is_sound(file)):
            self.archive.accept(self.top / file.place, reason="Intended")
            file.failure, file.gone = "", file.place not in self.disk()
            if not file.gone:
                file.content = self.disk()[file.place]
                for made in self.copies(file):
                    made.original = None

    def move(self):
        old, new = self.folder(), f"moved{next(self.serial)}"
        if old and any(map(self.is_sound, self.under(old))):
            (self.top / old).rename(self.top / new)
            self.archive.moved(self.top / old, self.top / new)
            for file in self.under(old):
                file.place = new + file.place.removeprefix(old)
                if self.disk().get(file.place) == file.content:
                    file.failure, file.gone = "", False
            return lambda: (self.top / new).rename(self.top / old)

    def undo(self):
        if self.done:
            number, self.files, put_back = self.done.pop()
            self.archive.undo(number)
            if put_back:
                put_back()

    def step(self):
        acts = [self.create, self.damage, self.delete, self.repair, self.report, self.move]
        acts += [self.scan, self.sheet, self.fixity, self.migrate, self.accept, self.undo] * 2
        act, before, number = self.random.choice(acts), copy.deepcopy(self.files), last_entry(self.desk)
        put_back = act()
        if act != self.undo and last_entry(self.desk) == number + 1:
            self.done.append((number + 1, before, put_back))
        return act.__name__

    def assert_agreement(self):
        held = [file for file in self.files if not file.gone]
        due = sorted(file.name for file in held if file.content[5:8] == "1.2" and not self.is_replaced(file))
        assert counted(self.desk) == (len(held), len(due))
        assert sorted(name.removesuffix(".pdf") for name in self.desk.due()) == due
        assert {name.removesuffix(".pdf") for name in self.desk.select(QUESTION)} == set(due)
        failed = sorted((name.removesuffix(".pdf"), state) for name, state in failures(self.desk))
        assert failed == sorted((file.name, file.failure) for file in held if file.failure)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_catalogue_agrees_with_the_disk(desk, seed):
    year = Year(desk, seed)
    for _ in range(STEPS):
        print(year.step())
        year.assert_agreement()
    assert_sound(desk)
