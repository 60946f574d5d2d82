"""Checks a folder against a list of checksums."""

from collections.abc import Callable, Collection
from pathlib import Path

from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.view import Catalogue
from pmld.holdings.checks import name_matching
from pmld.holdings.checks.name_matching import Expected, Match
from pmld.holdings.disk.folder_audit import difference
from pmld.index import descriptions, places
from pmld.readers import checksum_lists, holdings, typed_text
from pmld.readers.checksum_lists import Line
from pmld.readers.holdings import Held
from pmld.values import checksums, paths

Tell = Callable[[str], None]
_MOST_TRIED = 5


def _name(path: str) -> str:
    return (paths.steps(path) or [""])[-1].casefold()


def lines_of(listing: Path, files: Collection[Held], tell: Tell) -> list[Line]:
    """A list that is not in Unicode is read in the code page under which most of its names are on the disk."""
    content, guesses = typed_text.content_of(listing), list[str]()
    texts = dict.fromkeys([typed_text.decoded(content, str(listing), guesses.append), *typed_text.readings(content)])
    names = {step.casefold() for held in files for step in paths.steps(held.name)} if guesses else set()
    options = [checksum_lists.read(text, str(listing)) for text in texts]
    best = max(options, key=lambda lines: sum(s.casefold() in names for line in lines for s in paths.steps(line.path)))
    if guesses and any(not line.path.isascii() and _name(line.path) not in names for line in best):
        tell("It is not UTF-8, so the names with accents may have been misread. If so, save it as UTF-8.")
    return best


def _other_algorithm(matches: list[Match], lines: list[Line]) -> str | None:
    """One of the same length that gives a listed checksum, which does not happen by chance."""
    others = {(line.path, line.digits): line.algorithms[1:] for line in lines}
    differing = [(match.held, match.expected) for match in matches if match.state == "changed" and match.held]
    for held, expected in sorted(differing, key=lambda pair: holdings.size_of(pair[0]))[:_MOST_TRIED]:
        (digits,) = expected.checksums.values()
        (sums,) = holdings.checksums_of_many([(held.path, others[expected.path, digits])])
        if not isinstance(sums, str) and (found := [name for name in sums if sums[name] == digits]):
            return found[0]
    return None


def judge(lines: list[Line], files: Collection[Held], progress: Callable[[int], None], tell: Tell) -> list[Match]:
    def judged() -> list[Match]:
        expected = [Expected(line.path, {line.algorithms[0]: line.digits}, listed=True) for line in lines]
        return list(name_matching.judge(expected, files, progress))

    if other := _other_algorithm(matches := judged(), lines):
        tell(f"It does not name its algorithm. The checksums are those of {other}.")
        proven = {m.expected.path for m in matches if m.state == INTACT}
        lines = [
            line._replace(algorithms=[other]) if other in line.algorithms and line.path not in proven else line
            for line in lines
        ]
        return judged()
    return matches


def _catalogued(catalogue: Catalogue, top: str, match: Match) -> tuple[str, dict[str, str]] | None:
    """The key and the standing checksums of the one catalogued file that is plainly the listed one."""
    name = match.held.name if match.held else match.expected.path
    place, parts = paths.location(paths.inside(top) + name), paths.steps(name) or ["/"]
    found = [(known.key, known.checksums) for known in places.at(catalogue.db, [place]) if known.condition != "gone"]
    found = found or [
        (file.key, file.settled.expected or file.own.checksums)
        for file in descriptions.by_handles(catalogue.db, [paths.handle(parts[-1])])
        if file.settled.leads & descriptions.IN_ALL and not paths.is_anchored(file.settled.place) and not file.deleted
        if file.steps[-1] == parts[-1] and paths.overlap(file.steps, parts)
    ]
    return (found[0][0], checksums.from_lines(found[0][1])) if len(found) == 1 else None


def is_suspect(catalogue: Catalogue | None, top: str, matches: list[Match]) -> bool:
    """Whether every file that was compared differs, and no checksum on record bears the list out."""
    compared = [match for match in matches if match.state in (INTACT, "changed")]
    return bool(compared) and not any(
        match.state == INTACT
        or (
            catalogue
            and (own := _catalogued(catalogue, top, match))
            and checksums.agree(own[1], match.expected.checksums)
        )
        for match in compared
    )


def attributed(catalogue: Catalogue, top: str, match: Match) -> Check | None:
    """What a line of the list says of a catalogued file."""
    if not (found := _catalogued(catalogue, top, match)):
        return None
    key, standing = found
    # A list that was made after the damage must not vouch for it.
    if match.state == INTACT and match.held and checksums.agree(standing, match.expected.checksums) is not True:
        (sums,) = holdings.checksums_of_many([(match.held.path, standing)])
        if wrong := sums if isinstance(sums, str) else difference(standing, sums):
            return Check(key, "changed", f"it agrees with the list, but not with the catalogue: {wrong}")
    if match.state == "changed" and checksums.agree(standing, match.expected.checksums) is False:
        return Check(key, match.state, f"{match.detail}; the list differs from the catalogue too, so it may be wrong")
    return Check(key, match.state, match.detail)
