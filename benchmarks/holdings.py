"""Scans, reports and fixity checks of real files: what a run costs, and what one file costs in a large scan."""

import hashlib
import json
import random
import shutil
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from benchmarks.measure import PMLD, Connection, Cost, Figures, cost, memory_mb, milliseconds, serving
from pmld import Archive

BARE_LOOP = """
import hashlib, os, sys
for folder, _, names in os.walk(sys.argv[1]):
    for name in names:
        digests = hashlib.md5(), hashlib.sha256()
        with open(os.path.join(folder, name), "rb") as file:
            while chunk := file.read(1 << 20):
                for digest in digests:
                    digest.update(chunk)
        [digest.hexdigest() for digest in digests]
"""
_TURNS = 5


def _pdf(version: str, body: bytes) -> bytes:
    return f"%PDF-{version}\n".encode() + body + b"\n%%EOF\n"


def _path(top: Path, number: int) -> Path:
    return top / f"{number // 1000:04}" / f"file-{number}.pdf"


def make_files(top: Path, count: int, size: int) -> Path:
    """Invented PDFs, a thousand to a folder. Every tenth is of version 1.2."""
    body = random.Random(size).randbytes(size)
    for number in range(count):
        path = _path(top, number)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(_pdf("1.4" if number % 10 else "1.2", f"% {number}\n".encode() + body))
    return top


def _both(name: str, taken: Cost) -> Figures:
    return {f"{name}, seconds": taken.seconds, f"{name}, peak MB": taken.megabytes}


def scanning(work: Path, files: int) -> Figures:
    """A scan of files of 1 kB, and a Siegfried report of as many."""
    top, store = make_files(work / "files", files, 1000), ("--store", work / "scanned")
    figures = _both("scan", cost(*PMLD, "scan", top, *store)) | _both("rescan", cost(*PMLD, "scan", top, *store))
    with (work / "report.json").open("w", encoding="utf-8") as report:
        report.write('{"siegfried": "1.11.1", "files": [')
        for number in range(files):
            entry = {"filename": _path(Path("/archive"), number).as_posix(), "filesize": 1000}
            entry |= {"md5": hashlib.md5(str(number).encode()).hexdigest(), "matches": [{"id": "fmt/18"}]}
            report.write("," * bool(number) + json.dumps(entry))
        report.write("]}")
    figures |= _both("report", cost(*PMLD, "ingest", work / "report.json", "--store", work / "reported"))
    shutil.rmtree(work / "reported")
    return figures


def _turn(work: Path, turn: int, connection: Connection) -> Iterable[tuple[str, float]]:
    store, old, changed = (
        ("--store", work / "scanned"),
        _path(work / "files", 10 * turn),
        _path(work / "files", 10 * turn + 1),
    )
    (new := work / f"migrated-{turn}.pdf").write_bytes(_pdf("1.7", str(turn).encode()))
    changed.write_bytes(_pdf("1.4", b"edited"))
    commands = {"migrated": (old, new), "accept": (changed, "--reason", "Edited"), "history": (old.name,)}
    for name, arguments in commands.items():
        yield from _both(name, cost(*PMLD, name, *arguments, *store, tick=0.01)).items()
    with Archive(work / "scanned") as archive:
        ((file, holder),) = archive.query(
            f'SELECT ?f ?o {{ ?f pmld:fileName "{old.name}" LATERAL {{ ?o pmld:hasFile ?f }} }}'
        )
    connection.get("/")  # The first request after a write opens the new commit.
    for name, iri in (("a file's page", file), ("the object's page", holder)):
        yield f"{name}, ms", milliseconds(partial(connection.get, "/doc/" + iri.partition("/id/")[2]))


def one_of_many(works: list[Path]) -> list[Figures]:
    """In the stores that `scanning` left, each checked once. They take turns, so that drift falls on all alike."""
    times: list[dict[str, list[float]]] = [defaultdict(list) for _ in works]
    for work in works:
        cost(*PMLD, "fixity", work / "files", "--store", work / "scanned")
    with ExitStack() as stack:
        servers = [stack.enter_context(serving(work / "scanned")) for work in works]
        for turn in range(_TURNS):
            for work, (url, pid), own in zip(works, servers, times, strict=True):
                for name, value in (*_turn(work, turn, Connection(url)), ("the server, MB", memory_mb(pid))):
                    own[name].append(value)
    return [{name: statistics.median(values) for name, values in own.items()} for own in times]


def _triples(store: Path) -> int:
    with Archive(store) as archive:
        return len(archive.graph())


def checking(work: Path, files: int, size: int, runs: int) -> Figures:
    """Each run follows the bare loop, on files that the system has cached."""
    top, store = make_files(work / "files", files, size), work / "store"
    first, again = (cost(*PMLD, "scan", top, "--store", store) for _ in range(2))
    before, pairs = _triples(store), []
    for _ in range(runs):
        bare = milliseconds(partial(subprocess.run, [sys.executable, "-c", BARE_LOOP, top], check=True)) / 1000
        pairs.append((bare, cost(*PMLD, "fixity", top, "--store", store).seconds))
    added = _triples(store) - before
    shutil.rmtree(work)
    return {
        "scan, seconds": first.seconds,
        "rescan, seconds": again.seconds,
        "scan / rescan": first.seconds / again.seconds,
        "bare loop, seconds": statistics.median(bare for bare, _ in pairs),
        "fixity, seconds": statistics.median(taken for _, taken in pairs),
        "fixity / bare loop": statistics.median(taken / bare for bare, taken in pairs),
        "fixity, first run, seconds": pairs[0][1],
        f"fixity, run {runs}, seconds": pairs[-1][1],
        "triples added for a file by a check": added / runs / files,
    }
