"""Runs every benchmark and prints the figures of docs/performance.md. See that page for the method."""

import argparse
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path

from benchmarks import crowd, engines, holdings, peers, questions, released
from benchmarks.generate import Generator, generate, write_sheet, write_text
from benchmarks.measure import PMLD, Connection, Figures, cost, median_ms, milliseconds, serving
from pmld import Archive
from pmld.catalogue.access import viewing
from pmld.index import objects
from pmld.store.store import Store
from pmld.validation import findings

ON_CORPUS = ("loading", "mapping", "querying", "spellings", "saved", "working", "one-file", "crowd")
OTHERS = ("exports", "release", "fixity", "scans")


def show(name: str, value: object) -> None:
    text = f"{value:,.1f}" if isinstance(value, float) else value
    sys.stdout.write(f"{name}: {text}\n")
    sys.stdout.flush()


def loading(work: Path, files: int) -> Figures:
    generate(work / "sources", files)
    store = ("--store", work / "store")
    first, again = (cost(*PMLD, "ingest", work / "sources", *store) for _ in range(2))
    with (work / "export.nt").open("wb") as output:
        export = cost(*PMLD, "export", "--format", "ntriples", *store, output=output)
    with (work / "export.nt").open("rb") as lines:
        triples = sum(1 for _ in lines)
    (work / "oxigraph").mkdir()
    load = cost(engines.program("oxigraph"), "load", "-l", work / "oxigraph" / "db", "-f", work / "export.nt")
    validate = cost(*PMLD, "validate", "--format", "csv", *store, statuses=(1,))
    with viewing(Store(work / "store")) as catalogue:
        step = objects.count(catalogue.db, objects.Selection()) // 500 or 1
        sample = [catalogue.record(key) for key in islice(objects.keys(catalogue.db), 0, None, step)]
    findings.check(sample[:1], engine_name="pyshacl")
    reference_rate = (
        sum(1 for r in sample for _ in r.facts())
        / milliseconds(lambda: findings.check(sample, engine_name="pyshacl"))
        * 1000
    )
    sizes = {
        f"{name}, MB": sum(path.stat().st_size for path in (work / "store").glob(pattern) if path.is_file()) / 1e6
        for name, pattern in {
            "triples": "generations/*/*",
            "index": "index.*",
            "journal": "journal/*",
            "originals": "originals/**/*",
        }.items()
    }
    return sizes | {
        "triples, thousands": triples / 1000,
        **{f"ingest, {unit}": value for unit, value in first._asdict().items()},
        **{f"oxigraph load, {unit}": value for unit, value in load._asdict().items()},
        "ingest / oxigraph load": first.seconds / load.seconds,
        "ingest again, seconds": again.seconds,
        "first / again": first.seconds / again.seconds,
        "export, seconds": export.seconds,
        **{f"validate, {unit}": value for unit, value in validate._asdict().items()},
        "pySHACL, triples a second": reference_rate,
        "validate / pySHACL": triples / validate.seconds / reference_rate,
    }


def mapping(work: Path) -> Figures:
    """The part of an ingest that comes before any storing."""
    taken = cost(*PMLD, "validate", work / "sources", "--format", "csv", "--store", work / "none", statuses=(1,))
    return {f"read, map and validate, {unit}": value for unit, value in taken._asdict().items()}


def a_record(work: Path) -> tuple[str, str]:
    """The text of one NLNZ record of ten files, and its number."""
    text = (work / "sources/nlnz/0000/0.xml").read_text(encoding="utf-8")
    return text, text.partition("<ID>")[2].partition("<")[0]


def querying(work: Path, small: bool) -> Figures:
    agreed: dict[str, object] = {}
    reference = f"MS-{a_record(work)[1]}"
    with serving(work / "store") as (url, _):
        times = {"pmld": peers.timed(url, reference, agreed)}
        connection = Connection(url)
        show("Flask alone (a static file), ms", median_ms(lambda: connection.get("/static/icon.svg"), 41))
    starters = {"oxigraph": peers.oxigraph, "virtuoso-t": peers.virtuoso, "rdflib-endpoint": peers.rdflib_endpoint}
    for name, start in starters.items():
        if engines.program(name) and (small or name != "rdflib-endpoint"):
            with start(work) as url:
                times[name] = peers.timed(url, reference, agreed)
        else:
            show(name, "not run")
    return {
        f"{query}, {kind}, {name}, ms": times[name][query][index]
        for query in peers.QUERIES
        for index, kind in enumerate(("first time", "repeated"))
        for name in times
    }


def _turns(work: Path) -> Iterator[list[tuple[str, float]]]:
    """Each turn corrects a record, and fetches one page at once and then every page."""
    text, number = a_record(work)
    with viewing(Store(work / "store")) as catalogue:
        key = catalogue.find(number).key
    pages = {"/": "/", "/migration": "/migration", "/validation": "/validation", "object page": f"/doc/object/{key}"}
    pages |= {"search, rare word": f"/search?q={number}", "search, common word": "/search?q=harbour"}
    order = deque(pages.items())
    with serving(work / "store") as (url, _), Archive(work / "store") as archive:
        connection = Connection(url)
        for turn in range(7 * len(pages)):
            path = write_text(work / "corrected.xml", [text.replace("</Name>", f" {turn}</Name>", 1)])
            fetched = [(f"{order[0][0]}, first after a write", order[0][1]), *order]
            yield [
                ("correcting one record", milliseconds(partial(archive.ingest, path))),
                *((name, milliseconds(partial(connection.get, page))) for name, page in fetched),
            ]
            order.rotate(-1)


def working(works: Iterable[Path]) -> list[Figures]:
    """The stores take turns, so that a change in the machine's speed falls on all of them alike."""
    rounds = list(zip(*map(_turns, works), strict=True))
    turns_by_store = zip(*rounds, strict=True)
    figures = []
    for turns in turns_by_store:
        times = defaultdict(list)
        for name, taken in chain.from_iterable(turns):
            times[name].append(taken)
        figures.append({f"{name}, ms": statistics.median(values) for name, values in sorted(times.items())})
    return figures


def one_file(work: Path, files: int) -> Figures:
    """One METS package with about 5 kB of JHOVE output a file, and one sheet."""
    sources = {
        "one METS file": write_text(work / "huge.xml", Generator().mets_package(files // 10, properties=60)),
        "one sheet": write_sheet(work / "huge.csv", Generator().pmdo_rows(files // 10)),
    }
    figures = {}
    for name, path in sources.items():
        taken = cost(*PMLD, "ingest", path, "--store", work / name)
        figures |= {
            f"{name}, MB on disk": path.stat().st_size / 1e6,
            f"{name}, seconds": taken.seconds,
            f"{name}, peak MB": taken.megabytes,
        }
    return figures


def exports(work: Path, files: int) -> Figures:
    """Records of every schema, written in each."""
    generate(work / "sources", files)
    cost(*PMLD, "ingest", work / "sources", "--store", work / "store")
    figures = {}
    for schema, name in {"nlnz": "a.xml", "lmer": "b.xml", "pmdo": "c.xlsx", "premis": "d.zip"}.items():
        taken = cost(*PMLD, "export", "--schema", schema, "--output", work / name, "--store", work / "store")
        figures |= {f"{schema}, seconds": taken.seconds, f"{schema}, peak MB": taken.megabytes}
    return figures


def report(part: str, by_size: Iterable[tuple[int, Figures]]) -> None:
    """A fixed computation is timed after each size. Where its time moves, so has the machine's speed."""
    smallest: Figures = {}
    for files, figures in by_size:
        show(f"\n{part.capitalize()}, described files", f"{files:,}")
        yardstick = median_ms(lambda: sorted(map(str, range(300_000))), 21)
        for name, value in (figures | {"yardstick, ms": yardstick}).items():
            growth = f"  ({value / smallest[name]:.2f} times the smallest)" if name in smallest else ""
            smallest.setdefault(name, value)
            show(name, f"{value:,.2f}{growth}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100_000, 1_000_000], help="numbers of described files")
    parser.add_argument(
        "--scan-sizes", type=int, nargs="+", default=[3000, 30_000, 300_000], help="numbers of real files"
    )
    parser.add_argument("--parts", nargs="+", choices=ON_CORPUS + OTHERS, default=ON_CORPUS + OTHERS)
    parser.add_argument("--quick", action="store_true", help="a tenth of the files")
    arguments = parser.parse_args()
    share = 10 if arguments.quick else 1
    bare, helped = (
        median_ms(lambda command=command: subprocess.run(command, capture_output=True, check=True), 15)
        for command in ([sys.executable, "-c", "pass"], [str(engines.program("pmld")), "--help"])
    )
    show("--help / bare Python", f"{helped:.0f} ms / {bare:.0f} ms = {helped / bare:.1f}")
    with tempfile.TemporaryDirectory(prefix="pmld-bench-") as scratch:
        works = {files // share: Path(scratch, str(files)) for files in sorted(arguments.sizes)}
        small = min(works)
        for work in works.values():
            work.mkdir()
        parts: dict[str, Callable[[], Iterable[Figures]]] = {
            "loading": lambda: (loading(work, files) for files, work in works.items()),
            "mapping": lambda: [mapping(works[small])],
            "querying": lambda: (querying(work, files == small) for files, work in works.items()),
            "spellings": lambda: (questions.spellings(work, files == small) for files, work in works.items()),
            "saved": lambda: map(questions.saved_queries, works.values()),
            "working": lambda: working(works.values()),
            "one-file": lambda: (one_file(work, files) for files, work in works.items()),
        }
        chosen = {*arguments.parts, *(["loading"] if {*arguments.parts} & {*ON_CORPUS} else [])}
        for part in (name for name in parts if name in chosen):
            report(part, zip(works, parts[part](), strict=False))
        if "crowd" in arguments.parts:
            for files, work in works.items():
                show(f"32 clients during ingests, {files:,} files", crowd.run(work / "store"))
        if "exports" in chosen:
            sizes = (1000 // share, 10_000 // share)
            report("exports", ((files, exports(Path(scratch, f"export-{files}"), files)) for files in sizes))
        if "release" in chosen:
            report("against the release", [(small, released.against_release(Path(scratch, "release"), small))])
        if "fixity" in chosen:
            for name, files, size, runs in (("20 kB", 30_000, 20_000, 12), ("100 MB", 40, 100_000_000, 3)):
                figures = holdings.checking(Path(scratch, name), files // share, size, runs)
                report(f"fixity of {name} files", [(files // share, figures)])
        if "scans" in chosen:
            scans = {files // share: Path(scratch, f"scan-{files}") for files in sorted(arguments.scan_sizes)}
            report("scanning", ((files, holdings.scanning(work, files)) for files, work in scans.items()))
            report("one file of a scan", zip(scans, holdings.one_of_many(list(scans.values())), strict=True))


if __name__ == "__main__":
    main()
