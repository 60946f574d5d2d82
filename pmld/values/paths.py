"""Paths as records and tools write them, in one form that can be compared on any system."""

import re
from collections.abc import Sequence

from pmld.values.text import tidy

MEMBER = "!/"
"""Stands between a container and a file inside it."""
_SIEGFRIED_MEMBER = re.compile(r"(\.(?:zip|tar|gz|tgz|warc|arc))#", re.IGNORECASE)
_ANCHORED = re.compile(r"/|[A-Za-z]:/")
_NOT_PLAIN = re.compile(r"[^!$-\[\]-~ ]|//|(?:^|/)[. ]| /|  |[ /]$|^/?.:")
_EXTENSIONS = re.compile(r"(?<=.)(?:\.(?=[a-z0-9]*[a-z])(?![a-z]*\d\d)[a-z0-9]{1,5})+$")
_CLUTTER = re.compile(r"(?:eh)?thumbs\.db|desktop\.ini|\.ds_store|\.localized|(\._|~\$|\.~lock\.).*", re.IGNORECASE)
_LARGEST_SIDECAR = 4096


def steps(path: str) -> list[str]:
    return [step for step in map(tidy, path.replace("\\", "/").split("/")) if step not in ("", ".")]


def with_members_marked(path: str) -> str:
    """Siegfried writes a.zip#b.pdf for a.zip!/b.pdf."""
    return _SIEGFRIED_MEMBER.sub(rf"\1{MEMBER}", path)


def location(path: str) -> str:
    """A path with forward slashes and tidy names, without . and .. where they can be worked out."""
    if not _NOT_PLAIN.search(path):
        return path
    path = with_members_marked(path.strip().replace("\\", "/")).removeprefix("//?/")
    path = re.sub(r"^/?([A-Za-z]):/", lambda drive: f"{drive[1].upper()}:/", path)
    kept: list[str] = []
    for step in steps(path):
        if step == ".." and kept and kept[-1] != "..":
            kept.pop()
        else:
            kept.append(step)
    return "/" * min(2, len(path) - len(path.lstrip("/"))) + "/".join(kept)


def inside(folder: str) -> str:
    """What the location of everything in a folder starts with."""
    return folder.rstrip("/") + "/"


def is_anchored(place: str) -> bool:
    """Whether a location starts at a root, so that it means one place."""
    return bool(_ANCHORED.match(place))


def is_container_name(place: str) -> bool:
    """For a report that lists a container's members and not the container."""
    return place.lower().endswith((".zip", ".tar", ".gz", ".tgz", ".bz2", ".7z", ".rar", ".iso", ".warc", ".arc"))


def name_of(place: str) -> str:
    return place.rpartition("/")[2]


def match_key(name: str) -> str:
    """What two names of one file have in common, even if one lacks its extension."""
    return _EXTENSIONS.sub("", name.casefold())


def overlap(one: Sequence[str], other: Sequence[str]) -> int:
    """How many steps two paths with one last step share, if the shorter is the end of the longer; else 0."""
    length = min(len(one), len(other))
    return length if [s.casefold() for s in one[-length:-1]] == [s.casefold() for s in other[-length:-1]] else 0


def is_clutter(name: str, size: int | None) -> bool:
    """Whether a desktop or an office program left the file. A large one may be a document with such a name."""
    match = _CLUTTER.fullmatch(name)
    return bool(match and (not match[1] or (size or 0) <= _LARGEST_SIDECAR))
