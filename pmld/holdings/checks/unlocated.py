"""Files that only a record or a relative path describes. Which of them belong in a folder must be judged."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator

from pmld.catalogue.events.checks import INTACT, Check
from pmld.catalogue.view import Catalogue
from pmld.holdings.checks.name_matching import Expected, Match
from pmld.index import descriptions, places
from pmld.index.descriptions import Description
from pmld.model import physical
from pmld.values import checksums, paths

NO_PLACE = "no check has found it anywhere yet; it may belong in another folder"


def files(catalogue: Catalogue, wanted: Callable[[Description], bool]) -> list[Description]:
    return [file for file in descriptions.by_keys(catalogue.db, places.unplaced(catalogue.db)) if wanted(file)]


def expected(catalogue: Catalogue, file: Description) -> Expected:
    entry, path = catalogue.formats.get(file.settled.format), file.settled.place or file.own.path
    # An identifier that stands for a file's name has no extension, and another schema may give it as the path too.
    is_stem = "." not in file.own.name and path in ("", file.own.name) and file.schema not in physical.SIGHTINGS
    return Expected(
        path or file.own.name,
        # A file inside a container is checked with its container.
        {}
        if places.is_member(catalogue.db, paths.location(path))
        else checksums.from_lines(file.settled.expected or file.own.checksums),
        file.object_key,
        file.key,
        anywhere=not path or is_stem,
        family=(entry and entry.family) or "" if (file.bare and not path) or is_stem else None,
        superseded=not file.settled.current,
    )


def sorted_out(
    catalogue: Catalogue, top: str, matches: Iterable[Match], named: bool, is_known: bool
) -> Iterator[tuple[Match, Check | None]]:
    """The matches to report, each with the check to record if there is good reason to think that it belongs here.

    The evidence is where the other files from its source lie. `named` says that a person asked for these files
    here, and `is_known` that the folder has files on record.
    """
    found, start = list(matches), paths.inside(top)
    placed = list(places.placed_records(catalogue.db)) if found else []
    batch = places.batches(catalogue.db, {*(match.expected.group for match in found), *(key for key, _ in placed)})
    here: dict[str, int] = defaultdict(int)
    absent: dict[str, int] = defaultdict(int)
    elsewhere = {batch[key] for key, place in placed if not place.startswith(start)}
    for key in (key for key, place in placed if place.startswith(start)):
        here[batch[key]] += 1
    sound = Counter(here) + Counter(batch[match.expected.group] for match in found if match.state == INTACT)
    for match in found:
        (here if match.held else absent)[batch[match.expected.group]] += 1
    for match in found:
        source, place = batch[match.expected.group], paths.location(start + match.held.name) if match.held else ""
        check = Check(
            match.expected.key, match.state, match.detail, place, bool(place and match.certain and sound[source])
        )
        if match.state == INTACT:
            yield match, check if match.certain else None
        elif named or (
            source not in elsewhere
            and here[source] > absent[source]
            and match.certain
            and (match.held or not source.startswith(places.MOVED_IN))
        ):
            yield match, check
        elif match.held:
            yield match, None
        elif source not in elsewhere and (here[source] or not is_known):
            yield match._replace(detail=match.detail or NO_PLACE), None
