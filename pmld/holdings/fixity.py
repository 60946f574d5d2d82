"""Fixity checks: what is expected, from the catalogue or from a list, and the Process that records each check."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pmld.catalogue import withholding
from pmld.catalogue.editing import editing, viewing
from pmld.catalogue.view import Catalogue
from pmld.errors import InputError, UsageError
from pmld.holdings.matching import Expected, Verdict, judge, overlap, steps
from pmld.index import files
from pmld.model import iris
from pmld.readers.holdings import ALGORITHMS, files_under
from pmld.readers.typed_text import read_text
from pmld.store.store import Store
from pmld.values import checksums

DAMAGE = ("changed", "missing", "unreadable")
STATES = ("intact", *DAMAGE, "unrecorded")
_GNU = re.compile(r"(?P<escaped>\\?)(?P<digits>[0-9a-fA-F]{8,128})(?: [ *]|[ \t]+\*?)(?P<path>.+)")
_BSD = re.compile(r"(?P<escaped>\\?)[A-Z][A-Z0-9-]+ ?\((?P<path>.+)\) ?= ?(?P<digits>[0-9a-fA-F]+)\s*")


def from_list(text: str, where: str) -> list[Expected]:
    """The lines that md5sum, sha256sum and their BSD cousins write."""
    found = []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.startswith(("#", ";")):
            continue
        match = _GNU.fullmatch(line.lstrip()) or _BSD.fullmatch(line)
        algorithm = checksums.algorithm_by_length(match["digits"]) if match else None
        if not match or not algorithm:
            raise InputError(
                f"{where}, line {number} is not a whole checksum and a file name. Write it as md5sum does."
            )
        path = (
            re.sub(r"\\(.)", lambda m: {"n": "\n", "r": "\r"}.get(m[1], m[1]), match["path"])
            if match["escaped"]
            else match["path"]
        )
        found.append(Expected(path, {algorithm: match["digits"].lower()}))
    if not found:
        raise InputError(f"{where} lists no files. Check that it was saved whole.")
    return found


def from_catalogue(catalogue: Catalogue, key: str | None, collection: str | None) -> Iterator[Expected]:
    """Every file that the archive should still have. One without a checksum that can be computed has none here."""
    for file in files.kept(catalogue.db, key, collection):
        sums = dict(line.rsplit(":", 1) for line in file.checksums.split("\n") if line)
        sums = {name: digits for name, digits in sums.items() if name in ALGORITHMS}
        entry = catalogue.formats.get(file.format)
        yield Expected(
            file.path or file.name,
            {} if "!/" in file.path else sums,  # A file inside a container is checked with its container.
            # A migrated file may also be described by a later scan of its object.
            file.key if iris.is_added(file.iri) else file.object_key,
            file.iri,
            anywhere=not file.path,
            family=(entry and entry.family) or "" if file.name == file.object_identifier else None,
            superseded=not file.current,
        )


def attributed(verdicts: Iterable[Verdict], held: Iterable[Expected]) -> Iterator[Verdict]:
    """The verdicts of a check against a list, for each catalogued file that is plainly the listed one."""
    by_name: dict[str, list[Expected]] = defaultdict(list)
    for file in held:
        by_name[(steps(file.path) or [""])[-1]].append(file)
    for verdict in verdicts:
        parts = steps(verdict.path) or ["/"]
        same = [file for file in by_name.get(parts[-1], ()) if overlap(steps(file.path), parts)]
        if len(same) == 1 and verdict.state != "unrecorded":
            yield verdict._replace(iri=same[0].iri)


def record(store: Store, verdicts: Iterable[Verdict], against: str, by: str | None) -> int:
    """Add a Process to each checked file. Returns how many."""
    by_record: dict[str, list[Verdict]] = defaultdict(list)
    for verdict in verdicts:
        if key := iris.owner(verdict.iri):
            by_record[key].append(verdict)
    if not by_record:
        return 0
    count = 0
    with editing(store, by) as edit:
        for key, own in by_record.items():
            with edit.amending(key) as held:
                for verdict in (verdict for verdict in own if verdict.iri in held.nodes):
                    process = edit.add_process(
                        held, held.nodes[verdict.iri], "Fixity check", "fix", verdict.state == "intact"
                    )
                    process.add("purpose", f"To compare the file with {against}")
                    process.add("result", verdict.state)
                    process.add("resultNote", verdict.detail or None)
                    count += 1
                withholding.withhold(held, edit.withheld)
        edit.commit("fixity", reason=f"{count} files checked")
    return count


@dataclass
class FixityReport:
    verdicts: list[Verdict]
    """One for each file, with its whole IRI, in the order of STATES."""
    unchecked: int
    """Catalogued files that were not looked for."""
    recorded: int

    def counts(self) -> dict[str, int]:
        found = Counter(verdict.state for verdict in self.verdicts)
        return {state: found[state] for state in STATES}

    @property
    def failed(self) -> bool:
        return any(verdict.state in DAMAGE for verdict in self.verdicts)


def check(
    store: Store,
    folder: Path,
    listing: Path | None = None,
    name: str | None = None,
    collection: str | None = None,
    dry_run: bool = False,
    by: str | None = None,
    tell: Callable[[str, str], None] = lambda path, why: None,
    progress: Callable[[int], None] = lambda count: None,
) -> FixityReport:
    """Compare a folder with the catalogue, or with a list of checksums."""
    held, base = [], ""
    if store.exists() or not listing:
        with viewing(store) as catalogue:
            catalogue.check_collection(collection)
            key, base = catalogue.find(name, collection).key if name else None, catalogue.base
            held = list(from_catalogue(catalogue, key, collection))
    expected = from_list(read_text(listing), str(listing)) if listing else [file for file in held if file.checksums]
    if not expected:
        raise UsageError("No checksums are recorded for these files. `pmld scan` records some, or give --list.")
    own_list = listing and listing.resolve()
    found = (file for file in files_under(folder, tell, store.layout.folder) if file.path != own_list)
    verdicts = sorted(judge(expected, found, progress), key=lambda v: (STATES.index(v.state), v.path))
    against = f"the list {listing.name}" if listing else "its recorded checksums"
    recorded = 0 if dry_run else record(store, attributed(verdicts, held) if listing else verdicts, against, by)
    verdicts = [verdict._replace(iri=verdict.iri and base + verdict.iri) for verdict in verdicts]
    return FixityReport(verdicts, 0 if listing else len(held) - len(expected), recorded)
