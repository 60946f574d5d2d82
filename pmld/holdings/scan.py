"""Describes real files. The result is a Siegfried report, which is then ingested and kept like any other."""

import json
import shutil
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import cache
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from typing import Any

from pmld.catalogue.remark import Remark
from pmld.errors import InputError, UsageError
from pmld.ingest.options import IngestOptions
from pmld.ingest.run import IngestReport, ingest
from pmld.mappers.sightings.siegfried import SCANNED_FOLDER
from pmld.readers import holdings
from pmld.readers.inputs import Input
from pmld.store.store import Store

INSTALL_HINT = 'Install it with `pip install ".[scan]"` in the checkout, or `pip install pygfried`.'


@cache
def can_identify() -> bool:
    return find_spec("pygfried") is not None


def _matches(path: Path) -> list[Any]:
    import pygfried

    if holdings.printable(str(path)) == str(path):
        return list(pygfried.identify(str(path), detailed=True)["files"][0]["matches"])
    with tempfile.TemporaryDirectory(prefix="pmld-") as scratch:  # The library takes only UTF-8 names.
        return _matches(shutil.copyfile(path, Path(scratch) / ("copy" + path.suffix * path.suffix.isascii())))


def examine(path: Path, name: str) -> dict[str, Any]:
    """One file as an entry of a Siegfried report. A file that cannot be read has `errors`."""
    entry: dict[str, Any] = {"filename": name, "errors": "", "matches": []}
    try:
        status = path.stat()
        entry |= {"filesize": status.st_size, "modified": datetime.fromtimestamp(int(status.st_mtime), UTC).isoformat()}
        sums = holdings.checksums(path, ("MD5", "SHA-256"))
        entry |= {"md5": sums["MD5"], "sha256": sums["SHA-256"]}
        if status.st_size and can_identify():
            entry["matches"] = _matches(path)
    except (OSError, ValueError, OverflowError) as error:
        entry["errors"] = f"It cannot be read: {getattr(error, 'strerror', None) or error}."
    return entry


def _write_report(
    folder: Path, target: Path, store: Path, tell: Callable[[Remark], None], progress: Callable[[int], None]
) -> None:
    if not can_identify():
        raise UsageError(f"Scanning needs the pygfried package. {INSTALL_HINT}")
    files = holdings.files_under(
        folder, lambda name, why: tell(Remark("unreadable" if "listed" in why else "note", name, why)), store
    )
    count = 0
    with target.open("w", encoding="utf-8") as report, ThreadPoolExecutor(4) as threads:
        top = holdings.printable(str(folder.resolve()))
        report.write(f'{{"siegfried": "pygfried", "{SCANNED_FOLDER}": {json.dumps(top)}, "files": [')
        while batch := list(islice(files, 200)):
            for entry in threads.map(lambda held: examine(*held), batch):
                name = entry["filename"]
                if entry["errors"]:
                    tell(Remark("unreadable", name, entry["errors"] + " It is catalogued without a format."))
                elif not entry["filesize"]:
                    entry["errors"] = "The file is empty."
                    tell(Remark("note", name, entry["errors"]))
                if holdings.is_odd(name):
                    tell(
                        Remark(
                            "note",
                            ascii(name),
                            "The name has odd characters or spacing, and is catalogued in a tidied form.",
                        )
                    )
                report.write("," * bool(count) + "\n" + json.dumps(entry))
                count += 1
                progress(count)
        report.write("\n]}\n")
    if not count:
        raise InputError(f"{folder} holds no files. Check the path.")


def scan(
    store: Store,
    folder: Path,
    collection: str | None = None,
    replace: bool = False,
    by: str | None = None,
    tell: Callable[[Remark], None] = lambda remark: None,
    progress: Callable[[int], None] = lambda count: None,
) -> IngestReport:
    """`unreadable` in the report counts the files and folders that could not be examined."""
    remarks: list[Remark] = []

    def keep_and_tell(remark: Remark) -> None:
        remarks.append(remark)
        tell(remark)

    with tempfile.TemporaryDirectory(prefix="pmld-") as scratch:
        path = Path(scratch) / "scan.json"
        _write_report(folder, path, store.layout.folder, keep_and_tell, progress)
        source = Input(str(path), f"scan of {holdings.printable(str(folder))}")
        options = IngestOptions(collection=collection, replace=replace, by=by, rescan=True)
        report = ingest(store, [source], options, called=[str(folder)], tell=tell)
    report.unreadable += sum(remark.kind == "unreadable" for remark in remarks)
    report.remarks[:0] = remarks
    return report
