"""Checks a folder against a list that md5sum or a tool like it wrote."""

import re

from pmld.catalogue.checks import INTACT, Check
from pmld.catalogue.view import Catalogue
from pmld.errors import InputError
from pmld.holdings.matching import Expected, Match
from pmld.holdings.survey import difference
from pmld.index import descriptions, places
from pmld.readers import holdings
from pmld.values import checksums, paths

_GNU = re.compile(r"(?P<escaped>\\?)(?P<digits>[0-9a-fA-F]{8,128})(?: [ *]|[ \t]+\*?)(?P<path>.+)")
_BSD = re.compile(r"(?P<escaped>\\?)[A-Z][A-Z0-9-]+ ?\((?P<path>.+)\) ?= ?(?P<digits>[0-9a-fA-F]+)\s*")


def read(text: str, where: str) -> list[Expected]:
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
        found.append(Expected(path, {algorithm: match["digits"].lower()}, listed=True))
    if not found:
        raise InputError(f"{where} lists no files. Check that it was saved whole.")
    return found


def attributed(catalogue: Catalogue, top: str, match: Match) -> Check | None:
    """What a line of the list says of the one catalogued file that is plainly the listed one."""
    name = match.held.name if match.held else match.expected.path
    place, parts = paths.location(paths.inside(top) + name), paths.steps(name) or ["/"]
    found = [(known.key, known.checksums) for known in places.at(catalogue.db, [place]) if known.condition != "gone"]
    found = found or [
        (file.key, file.settled.expected or file.own.checksums)
        for file in descriptions.by_handles(catalogue.db, [paths.handle(parts[-1])])
        if file.settled.leads & descriptions.IN_ALL and not paths.is_anchored(file.settled.place) and not file.deleted
        if file.steps[-1] == parts[-1] and paths.overlap(file.steps, parts)
    ]
    if len(found) != 1:
        return None
    key, standing = found[0][0], checksums.from_lines(found[0][1])
    # A list that was made after the damage must not vouch for it.
    if match.state == INTACT and match.held and checksums.agree(standing, match.expected.checksums) is not True:
        (sums,) = holdings.checksums_of_many([(match.held.path, standing)])
        if wrong := sums if isinstance(sums, str) else difference(standing, sums):
            return Check(key, "changed", f"it agrees with the list, but not with the catalogue: {wrong}")
    return Check(key, match.state, match.detail)
