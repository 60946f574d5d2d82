"""Writes examined files as the reports from which scans are made and extended. They are ingested like any other."""

import json
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import IO, NamedTuple

from pmld.catalogue.view import Catalogue
from pmld.holdings.disk import characterization
from pmld.holdings.disk.characterization import Entry
from pmld.index import descriptions, objects
from pmld.mappers.draft import base_name
from pmld.mappers.sightings import siegfried
from pmld.model import iris
from pmld.readers.inputs import Input
from pmld.values import paths
from pmld.values.text import tidy


class Scan(NamedTuple):
    key: str
    folder: str
    collection: str
    identified_with: str = ""

    @property
    def start(self) -> str:
        return paths.inside(paths.location(self.folder))


def scans(catalogue: Catalogue) -> list[Scan]:
    roots = {key: catalogue.with_files(key, ()).root for key in objects.scans(catalogue.db)}
    return [
        Scan(key, *map(root.text, ("scannedFolder", "collection", "identifiedWith"))) for key, root in roots.items()
    ]


def new_scan(catalogue: Catalogue, folder: str, collection: str) -> Scan:
    """Its key is from its folder, unless a scan that has since moved has that one."""
    salt: list[str] = []
    while True:
        key = iris.readable_key(base_name(folder), collection, "siegfried", "folder", folder, *salt)
        if not (held := catalogue.object(key)) or held.removed:
            return Scan(key, folder, collection)
        salt.append("again")


class Additions:
    def __init__(self, catalogue: Catalogue, scratch: Path, collections: Collection[str], fresh: Scan | None) -> None:
        """A file goes to the innermost scan around it in one of `collections`, or else to the `fresh` one."""
        self._db, self._scratch, self._fresh = catalogue.db, scratch, fresh
        self.scans = {scan.key: scan for scan in scans(catalogue)}
        homes = (scan for scan in self.scans.values() if scan.collection in collections)
        self._homes = sorted(homes, key=lambda scan: (-len(scan.start), scan.key))
        self._reports: dict[Scan, IO[str]] = {}

    def _free_key(self, scan: Scan, path: str) -> str:
        """Another file may have had this path: one that has moved, or is gone."""
        salt: list[str] = []
        while scan.key in self.scans:
            key = iris.part_key(scan.key, iris.object_iri(scan.key), "hasFile", tidy(path), *salt)
            if not any(file.own.location for file in descriptions.by_keys(self._db, [key])):
                return key if salt else ""
            salt.append("again")
        return ""

    def add(self, entry: Entry, top: str, described: str = "") -> bool:
        """`top` is where the entry's name starts, and `described` the key that a scan has for it. Whether it is new."""
        whole = paths.inside(top) + entry["filename"]
        if described:
            (file,) = descriptions.by_keys(self._db, [described])
            scan, written = self.scans[file.object_key], entry | {"filename": file.own.path, "key": described}
        elif home := next((s for s in self._homes if whole.startswith(s.start)), self._fresh):
            path = whole.removeprefix(home.start)
            scan, written = home, entry | {"filename": path, "key": self._free_key(home, path)}
        else:
            return False
        if scan in self._reports:
            self._reports[scan].write(",")
        else:
            self._reports[scan] = (self._scratch / f"{len(self._reports)}.json").open("w", encoding="utf-8")
            self._reports[scan].write('{"siegfried": "pygfried", "files": [')
        self._reports[scan].write(
            "\n" + json.dumps({name: value for name, value in written.items() if name != "sums" and value != ""})
        )
        return not described

    def finish(self, top: str, called: str) -> Iterator[tuple[Scan, Input]]:
        """A scan names the signatures only once all its files have been identified with them."""
        tool = (
            f"{siegfried.identified_with(characterization.header())} ({characterization.release()})"
            if self._reports
            else ""
        )
        for scan, report in self._reports.items():
            header = {siegfried.SCANNED_FOLDER: scan.folder, siegfried.SCANNED_OBJECT: scan.key}
            header |= {siegfried.IDENTIFIED_WITH: tool} if scan.start.startswith(paths.inside(top)) else {}
            with report:
                report.write(f"\n], {json.dumps(header)[1:]}\n")
            yield scan, Input(report.name, f"scan of {called}")

    def close(self) -> None:
        for report in self._reports.values():
            report.close()
