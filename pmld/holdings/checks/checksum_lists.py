"""Checks a folder against a list of checksums."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.view import Catalogue
from pmld.holdings.checks import name_matching
from pmld.holdings.checks.folder_index import Expected
from pmld.holdings.checks.name_matching import Match
from pmld.holdings.disk.folder_audit import difference
from pmld.index.holdings import descriptions, places
from pmld.index.holdings.descriptions import Description
from pmld.model import physical
from pmld.readers import checksum_lists, typed_text
from pmld.readers.checksum_lists import Line
from pmld.readers.files import holdings
from pmld.readers.files.holdings import Held
from pmld.values import checksums, paths

Emit = Callable[[str], None]
"""Takes a note about the list."""
_MOST_TRIED = 5


class _Catalogued(NamedTuple):
    """The key of a catalogued file, and its reference checksums."""

    key: str
    checksums: dict[str, str]


def _folded_steps(path: str) -> list[str]:
    return [step.casefold() for step in paths.steps(path)]


def _count_known_steps(lines: list[Line], names_on_disk: set[str]) -> int:
    steps = [step for line in lines for step in _folded_steps(line.path)]
    return len([step for step in steps if step in names_on_disk])


def _may_be_misread(line: Line, names_on_disk: set[str]) -> bool:
    name = (_folded_steps(line.path) or [""])[-1]
    return not line.path.isascii() and name not in names_on_disk


def read_list(listing: Path, files: Collection[Held], emit: Emit) -> list[Line]:
    """Return the lines of the checksum list at `listing`. `emit` gets a note if names may have been misread.

    A list that is not in Unicode is read in the code page under which most of its names are among `files`.
    """
    content = typed_text.content_of(listing)
    guesses: list[str] = []
    likeliest_text = typed_text.decoded(content, str(listing), guesses.append)
    texts = dict.fromkeys([likeliest_text, *typed_text.readings(content)])
    readings = [checksum_lists.read(text, str(listing)) for text in texts]
    if not guesses:
        return readings[0]
    names_on_disk = {step for held in files for step in _folded_steps(held.name)}
    best = max(readings, key=lambda lines: _count_known_steps(lines, names_on_disk))
    if any(_may_be_misread(line, names_on_disk) for line in best):
        emit("It is not UTF-8, so the names with accents may have been misread. If so, save it as UTF-8.")
    return best


def _other_algorithm(matches: list[Match], lines: list[Line]) -> str | None:
    """Return another algorithm of the same length that gives a listed checksum, which does not happen by chance."""
    alternatives = {(line.path, line.digits): line.algorithms[1:] for line in lines}
    changed = [(match.held, match.expected) for match in matches if match.state == "changed" and match.held]
    changed.sort(key=lambda pair: holdings.size_of(pair[0]))
    for held, expected in changed[:_MOST_TRIED]:
        (digits,) = expected.checksums.values()
        (sums,) = holdings.checksums_of_many([(held.path, alternatives[expected.path, digits])])
        if isinstance(sums, str):  # A string says why the file cannot be read.
            continue
        for algorithm, found in sums.items():
            if found == digits:
                return algorithm
    return None


def _match_lines(lines: list[Line], files: Collection[Held], progress: Callable[[int], None]) -> list[Match]:
    expected = [Expected(line.path, {line.algorithms[0]: line.digits}, listed=True) for line in lines]
    return name_matching.match_files(expected, files, progress)


def compare(lines: list[Line], files: Collection[Held], progress: Callable[[int], None], emit: Emit) -> list[Match]:
    """Return a match among `files` for each line of a list.

    `progress` gets the number of files read so far, and `emit` a note if the algorithm is not the likeliest.
    """
    matches = _match_lines(lines, files, progress)
    algorithm = _other_algorithm(matches, lines)
    if not algorithm:
        return matches
    emit(f"It does not name its algorithm. The checksums are those of {algorithm}.")
    intact = {match.expected.path for match in matches if match.state == INTACT}
    corrected = []
    for line in lines:
        if algorithm in line.algorithms and line.path not in intact:
            line = line._replace(algorithms=[algorithm])
        corrected.append(line)
    return _match_lines(corrected, files, progress)


def _is_unlocated_with_path(file: Description, steps: list[str]) -> bool:
    is_canonical = file.resolved.list_mask & descriptions.IN_ALL
    if not is_canonical or file.deleted or paths.is_anchored(file.resolved.place):
        return False
    return file.steps[-1] == steps[-1] and paths.overlap(file.steps, steps) > 0


def _catalogued(catalogue: Catalogue, top: str, match: Match) -> _Catalogued | None:
    """Return the one catalogued file that is plainly the listed one, or None."""
    location = paths.location(paths.inside(top) + match.path)
    found = []
    for known in places.at(catalogue.db, [location]):
        if known.status != physical.GONE:
            found.append(_Catalogued(known.key, checksums.from_lines(known.checksums)))
    if not found:
        steps = paths.steps(match.path) or ["/"]
        for file in descriptions.by_match_keys(catalogue.db, [paths.match_key(steps[-1])]):
            if _is_unlocated_with_path(file, steps):
                reference = file.resolved.expected or file.own.checksums
                found.append(_Catalogued(file.key, checksums.from_lines(reference)))
    return found[0] if len(found) == 1 else None


def is_suspect(catalogue: Catalogue | None, top: str, matches: list[Match]) -> bool:
    """Return whether every file that was compared differs, and no checksum on record bears the list out.

    `matches` are from the folder at `top`.
    """
    changed = [match for match in matches if match.state == "changed"]
    if not changed or any(match.state == INTACT for match in matches):
        return False
    if catalogue:
        for match in changed:
            file = _catalogued(catalogue, top, match)
            if file and checksums.agree(file.checksums, match.expected.checksums):
                return False
    return True


def _difference_on_disk(held: Held, reference: dict[str, str]) -> str:
    """Return how a file differs from its reference checksums, or why it cannot be read, or ""."""
    (sums,) = holdings.checksums_of_many([(held.path, reference)])
    if isinstance(sums, str):
        return sums
    return difference(reference, sums)


def check_for(catalogue: Catalogue, top: str, match: Match) -> Check | None:
    """Return the check to record for a match from the folder at `top`, or None if it is of no one catalogued file."""
    file = _catalogued(catalogue, top, match)
    if not file:
        return None
    list_agrees = checksums.agree(file.checksums, match.expected.checksums)
    # A list that was made after the damage must not make the file pass.
    if match.state == INTACT and match.held and not list_agrees:
        wrong = _difference_on_disk(match.held, file.checksums)
        if wrong:
            return Check(file.key, "changed", f"it agrees with the list, but not with the catalogue: {wrong}")
    detail = match.detail
    if match.state == "changed" and list_agrees is False:
        detail += "; the list differs from the catalogue too, so it may be wrong"
    return Check(file.key, match.state, detail)
