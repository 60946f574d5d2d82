"""Writes characterized files as the reports that make and extend scans. They are ingested like any other."""

import json
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import IO, NamedTuple

from pmld.catalogue.view import Catalogue
from pmld.holdings.disk import characterization
from pmld.holdings.disk.characterization import Entry
from pmld.index import objects
from pmld.index.holdings import descriptions
from pmld.mappers.draft import base_name
from pmld.mappers.tool_reports import siegfried
from pmld.model import iris
from pmld.readers.files.inputs import Input
from pmld.values import paths
from pmld.values.text import tidy


class Scan(NamedTuple):
    """The Object that stands for a scanned folder."""

    key: str
    folder: str
    collection: str
    identified_with: str = ""

    @property
    def start(self) -> str:
        """What the location of each of its files starts with."""
        return paths.inside(paths.location(self.folder))


def scans(catalogue: Catalogue) -> list[Scan]:
    """Return every scan in a catalogue."""
    found = []
    for key in list(objects.scans(catalogue.db)):
        root = catalogue.with_files(key, ()).root
        found.append(Scan(key, root.text("scannedFolder"), root.text("collection"), root.text("identifiedWith")))
    return found


def new_scan(catalogue: Catalogue, folder: str, collection: str) -> Scan:
    """Return a scan of `folder` in `collection` that is not in the catalogue yet.

    Its key comes from its folder, unless a scan that has since moved has that key.
    """
    salt: list[str] = []
    while True:
        key = iris.readable_key(base_name(folder), collection, "siegfried", "folder", folder, *salt)
        stored = catalogue.object(key)
        if not stored or stored.removed:
            return Scan(key, folder, collection)
        salt.append("again")


def _innermost_first(scan: Scan) -> tuple[int, str]:
    return -len(scan.start), scan.key


class Additions:
    """Writes entries to a report for each scan, in the folder `scratch`.

    A new file goes to the innermost scan around it in one of `collections`, or else to the `fresh` one.
    """

    def __init__(self, catalogue: Catalogue, scratch: Path, collections: Collection[str], fresh: Scan | None) -> None:
        self._db = catalogue.db
        self._scratch = scratch
        self._fresh = fresh
        self.scans = {scan.key: scan for scan in scans(catalogue)}
        self._extensible = [scan for scan in self.scans.values() if scan.collection in collections]
        self._extensible.sort(key=_innermost_first)
        self._reports: dict[Scan, IO[str]] = {}

    def add(self, entry: Entry, top: str, described: str = "") -> bool:
        """Write an entry to the report of its scan. Return whether that adds a new file.

        `top` is the folder where the entry's name starts. `described` is the file's key, if a scan has it already.
        """
        if described:
            (file,) = descriptions.by_keys(self._db, [described])
            self._write(self.scans[file.object_key], entry | {"filename": file.own.path, "key": described})
            return False
        location = paths.inside(top) + entry["filename"]
        scan = self._scan_around(location)
        if not scan:
            return False
        path = location.removeprefix(scan.start)
        self._write(scan, entry | {"filename": path, "key": self._free_key(scan, path)})
        return True

    def finish(self, top: str, called: str) -> Iterator[tuple[Scan, Input]]:
        """Complete the reports, and yield each scan with its report as an input to ingest.

        `top` is the folder that was read, and `called` its name in the log.
        """
        if not self._reports:
            return
        tool = f"{siegfried.identified_with(characterization.header())} ({characterization.release()})"
        for scan, report in self._reports.items():
            header = {siegfried.SCANNED_FOLDER: scan.folder, siegfried.SCANNED_OBJECT: scan.key}
            # A scan names the signatures only once all its files have been identified with them.
            if scan.start.startswith(paths.inside(top)):
                header[siegfried.IDENTIFIED_WITH] = tool
            last_members = json.dumps(header).removeprefix("{")
            with report:
                report.write(f"\n], {last_members}\n")
            yield scan, Input(report.name, f"scan of {called}")

    def close(self) -> None:
        """Close the reports, whether or not they are complete."""
        for report in self._reports.values():
            report.close()

    def _scan_around(self, location: str) -> Scan | None:
        for scan in self._extensible:
            if location.startswith(scan.start):
                return scan
        return self._fresh

    def _free_key(self, scan: Scan, path: str) -> str:
        """Return "" if the key that follows from a path is free, or another if a moved or deleted file has it."""
        if scan.key not in self.scans:
            return ""
        salt: list[str] = []
        while True:
            key = iris.part_key(scan.key, iris.object_iri(scan.key), "hasFile", tidy(path), *salt)
            is_taken = any(file.own.location for file in descriptions.by_keys(self._db, [key]))
            if not is_taken:
                return key if salt else ""
            salt.append("again")

    def _write(self, scan: Scan, entry: Entry) -> None:
        report = self._reports.get(scan)
        if report:
            report.write(",")
        else:
            report = (self._scratch / f"{len(self._reports)}.json").open("w", encoding="utf-8")
            self._reports[scan] = report
            report.write('{"siegfried": "pygfried", "files": [')
        fields = {name: value for name, value in entry.items() if name != "sums" and value != ""}
        report.write("\n" + json.dumps(fields))
