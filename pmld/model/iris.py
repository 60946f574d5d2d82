"""The IRIs that the catalogue mints: `id/<kind>/<key>`, in ASCII whatever the identifiers hold.

An object's key is a readable slug and a hash of its identity. The key of each of its parts starts
with that key, then `_` for a part that the source states, or `~` for one that the catalogue added.
"""

import hashlib
import re
import unicodedata
from functools import lru_cache

_NOT_SLUG = re.compile(r"[^a-z0-9]+")
_IN_RECORD = re.compile(r"id/(?!format/|rule/|advice/|check/|total/|shape/)[a-z]+/([a-z0-9-]+)(?:[_~][a-z0-9_~-]+)?")


def fingerprint(*parts: str, length: int = 20) -> str:
    return hashlib.sha256("\x1f".join(parts).encode("utf-8", "surrogatepass")).hexdigest()[:length]


@lru_cache(maxsize=1024)
def slug(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return _NOT_SLUG.sub("-", text.lower())[:32].strip("-")


def readable_key(label: str, *identity: str) -> str:
    return f"{slug(label)}-{fingerprint(*identity)}".lstrip("-")


def part_key(record: str, parent: str, link: str, *identity: str, added: bool = False) -> str:
    return f"{record}{'~' if added or '~' in parent else '_'}{fingerprint(parent, link, *identity, length=12)}"


def object_iri(key: str) -> str:
    return f"id/object/{key}"


def file_iri(key: str) -> str:
    return f"id/file/{key}"


def key_of(iri: str) -> str:
    return iri.rpartition("/")[2]


def kind_of(iri: str) -> str:
    return iri.split("/")[1]


def owner(iri: str) -> str | None:
    """The key of the record that a resource is part of."""
    match = _IN_RECORD.fullmatch(iri)
    return match[1] if match else None


def is_added(iri: str) -> bool:
    """Whether the catalogue made this part, so that it outlives a new version of the record."""
    return "~" in iri and iri.startswith("id/")
