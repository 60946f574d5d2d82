"""What RODA's layout says beyond its PREMIS: the package's identifier, and where each file lies."""

import hashlib
import json
import re
import uuid

from pmld.errors import InputError
from pmld.mappers.premis.contents import Contents
from pmld.mappers.premis.entities import Identifier
from pmld.readers import xml
from pmld.readers.files.inputs import Document
from pmld.values import dates

_PLACE = re.compile(r"representations/([^/]+)/metadata/preservation/((?:[^/]+/)*)[^/]+")


def described(description: Document) -> tuple[str, str]:
    """From aip.json: the package's identifier, and when it was last changed."""
    try:
        found = json.loads(description.open().read())
        identifier, changed = found["id"].strip(), found.get("updatedOn")
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        identifier, changed = "", None
    if not identifier:
        raise InputError('It is not the JSON of a RODA package, with an "id". Check that the file is whole.')
    return identifier, dates.from_milliseconds(str(changed or ""))


def _name_in_events(kind: str, *steps: str) -> Identifier:
    """RODA's events name a file by a hash of its place, which earlier releases do not write into its object."""
    digest = hashlib.md5("-".join(steps).encode(errors="replace"), usedforsecurity=False).digest()
    return Identifier("urn", f"urn:roda:{kind}:{uuid.UUID(bytes=digest, version=3)}")


def place_entities(contents: Contents, package: str) -> None:
    """Each file's object lies under `metadata/preservation` as the file does under `data`."""
    for path, entities in contents.by_document.items():
        place = _PLACE.fullmatch(path)
        if not place or len(entities) != 1 or (element := entities[0].load()).getparent() is not None:
            continue
        entity, name = entities[0], xml.text(element, "originalname")
        if entity.kind == "file" and name and "/" not in name:
            entity.path = f"representations/{place[1]}/data/{place[2]}{name}"
            entity.aliases.append(_name_in_events("file", package, place[1], *f"{place[2]}{name}".split("/")))
        elif entity.kind == "representation":
            entity.aliases.append(_name_in_events("representation", package, place[1]))
