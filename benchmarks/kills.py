"""Kills every kind of write at random moments, and checks what is left. See docs/backup.md for the method."""

import argparse
import hashlib
import io
import multiprocessing
import os
import random
import re
import shutil
import sys
import tarfile
import tempfile
import time
from collections import Counter
from multiprocessing.synchronize import Event
from pathlib import Path

from pmld import Archive, PmldError
from pmld.cli import main as command_line
from pmld.store.store import Store
from pmld.upkeep.repair import faults

FORMAT_1 = Path(__file__).parent.parent / "tests/fixtures/store-format-1-holdings.tar.xz"
PDF = "%PDF-{}\n% {}\n1 0 obj\n<<>>\nendobj\ntrailer\n<<>>\n%%EOF\n"
SHEET = "Digital Object ID,Title of Original,File Format,Purpose\n{},{},PDF 1.2,Master\n"
_VARYING = re.compile(r"[0-9]{4}-?[0-9]{2}-?[0-9]{2}T[0-9:.]+Z?|(?<=/id/check/)[^>]+|(?<=~)[^>]+")

WRITES = {
    "first ingest": ["ingest", "one.csv"],
    "ingest": ["ingest", "two.csv", "corrected.csv"],
    "scan": ["scan", "shelf"],
    "fixity": ["fixity", "shelf"],
    "accept": ["accept", "b.pdf", "--reason", "Intended"],
    "moved": ["moved", "shelf/c.pdf", "elsewhere/c.pdf"],
    "migrated": ["migrated", "a.pdf", "elsewhere/new.pdf"],
    "process": ["process", "one", "virus check"],
    "update": ["update", 'INSERT { ?o pmld:quirks "Torn" GRAPH <urn:own> { ?o a ?o } } WHERE { ?o pmld:name "One" }'],
    "remove": ["remove", "one", "--reason", "Withdrawn"],
    "undo": ["undo", "2"],
    "policy": ["policy", "load", "policy.toml"],
    "formats": ["formats", "import", "plan.csv"],
    "rebase": ["rebase", "https://example.org/"],
    "withhold": ["due"],
    "reread": ["reread"],
    "upgrade": ["due"],
    "repair": ["check", "--repair"],
    "token": ["token", "add", "Registry"],
    "backup": ["backup", "copy"],
    "restore": ["restore", "bag"],
}


def _command(arguments: list[str], work: Path, started: Event) -> None:
    os.chdir(work)
    for number in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), number)
    sys.argv = ["pmld", *arguments, "--store", "store"]
    started.set()
    command_line()


def run(arguments: list[str], work: Path, kill_after: float | None = None) -> tuple[int | None, float]:
    """The exit status, or None if it was killed; and the seconds that it ran."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.support.warm"])
    process = context.Process(target=_command, args=(arguments, work, started := context.Event()))
    process.start()
    started.wait()
    start = time.monotonic()
    process.join(kill_after)
    if process.is_alive():
        process.kill()
        process.join()
    return None if (process.exitcode or 0) < 0 else process.exitcode, time.monotonic() - start


def state(store: Path) -> str:
    """Stands for every triple, apart from times and the keys that are made of them. Raises if the store is damaged."""
    if not Store(store).exists():
        return "no store"
    with tempfile.TemporaryDirectory() as scratch:
        if found := list(faults(Store(store), Path(scratch))):
            raise PmldError(found[0])
    with Archive(store) as archive:
        archive.export(output := io.BytesIO())
    lines = sorted(_VARYING.sub("", output.getvalue().decode()).split("\n"))
    return hashlib.sha256("\n".join(lines).encode()).hexdigest() if "/id/object/" in "".join(lines) else "no store"


def prepare(work: Path) -> None:
    texts = {f"shelf/{name}.pdf": PDF.format(1.2, name) for name in "abc"}
    texts |= {"one.csv": SHEET.format("one", "One"), "two.csv": SHEET.format("two", "Two")}
    texts |= {"corrected.csv": SHEET.format("one", "One again"), "elsewhere/new.pdf": PDF.format(1.7, "a")}
    texts["plan.csv"] = "Format Name,PRONOM URL,NARA Risk Level\nPDF,fmt/16,Low Risk\n"
    texts["policy.toml"] = '[[rule]]\nformat = "fmt/16"\ntarget = "PDF/A-2b"\ndue = 2001-01-01\nreason = "Old"\n'
    for name, text in texts.items():
        (work / name).parent.mkdir(exist_ok=True)
        (work / name).write_text(text, encoding="utf-8")
    run(["ingest", "one.csv"], work)
    run(["scan", "shelf"], work)
    (work / "shelf/b.pdf").write_text(PDF.format(1.2, "damaged"), encoding="utf-8")
    run(["fixity", "shelf"], work)
    (work / "shelf/c.pdf").rename(work / "elsewhere/c.pdf")
    (work / "shelf/d.pdf").write_text(PDF.format(1.2, "d"), encoding="utf-8")
    run(["backup", "bag"], work)
    (work / "store").rename(work / "start")


def reset(kind: str, work: Path) -> None:
    for name in ("store", "copy"):
        shutil.rmtree(work / name, ignore_errors=True)
    if kind in ("upgrade", "reread"):
        with tarfile.open(FORMAT_1 if kind == "upgrade" else str(FORMAT_1).replace("holdings", "workbook")) as packed:
            packed.extractall(work, filter="data")
    elif kind not in ("first ingest", "restore"):
        shutil.copytree(work / "start", work / "store")
    if kind == "withhold":
        (work / "store/pmld.toml").write_text('withhold = ["comments", "quirks"]\n', encoding="utf-8")


def try_kind(kind: str, work: Path, points: int, chance: random.Random) -> Counter[str]:
    arguments, outcomes = WRITES[kind], Counter[str]()
    reset(kind, work)
    before = state(work / "store")
    reset(kind, work)
    status, seconds = run(arguments, work)
    after = state(work / "store")
    if status not in (0, 1):
        raise SystemExit(f"{kind} fails even when it is left alone.")
    while outcomes.total() < points:
        reset(kind, work)
        ended, took = run(arguments, work, moment := chance.uniform(0, seconds))
        if ended is not None:
            seconds = (seconds + took) / 2
            continue
        try:
            outcome = {before: "as before", after: "as after"}.get(state(work / "store"), "FAULT: neither state")
            is_done = (work / "copy/bagit.txt").exists() or (outcome == "as after" and before != after)
            if not is_done and kind != "token":
                outcome = outcome if run(arguments, work)[0] == status else "FAULT: cannot be run again"
                outcome = outcome if state(work / "store") == after else "FAULT: differs when run again"
            elif run(["token", "list"], work)[0] or run(["policy", "load", "policy.toml"], work)[0]:
                outcome = "FAULT: takes no further write"
            if kind == "backup":
                shutil.rmtree(work / "store")
                run(["restore", "copy"], work)
                outcome = outcome if state(work / "store") == after else "FAULT: the backup differs"
        except PmldError as error:
            outcome = f"FAULT: {error} (at {moment:.3f} s)"
        outcomes[outcome] += 1
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=1000)
    parser.add_argument("kinds", nargs="*", default=list(WRITES))
    chosen, total = parser.parse_args(), Counter[str]()
    with tempfile.TemporaryDirectory(prefix="pmld-kills-") as folder:
        prepare(work := Path(folder))
        for number, kind in enumerate(chosen.kinds):
            points = len(range(number, chosen.points, len(chosen.kinds)))
            total += (outcomes := try_kind(kind, work, points, random.Random(kind)))
            print(f"{kind}: {dict(outcomes)}", flush=True)
    print(f"{total.total()} kills: {dict(total)}")
    sys.exit(any(outcome.startswith("FAULT") for outcome in total))


if __name__ == "__main__":
    main()
