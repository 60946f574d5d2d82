"""The identity and the name of a METS or PREMIS package."""

import re
from collections.abc import Sequence

from pmld.mappers import mets
from pmld.mappers.draft import Context, Draft
from pmld.mappers.premis.contents import Contents
from pmld.mappers.premis.describing import PLACEHOLDER
from pmld.mappers.premis.entities import WORLDWIDE, Entity, Identifier, identifiers, kind_of
from pmld.model import iris
from pmld.readers import xml
from pmld.readers.xml import Element
from pmld.values.text import tidy

_FINAL_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$")
_IN_EVERY_PACKAGE = ("sword-mets",)


def _first_names(entities: Sequence[Entity], kind: str) -> list[Identifier]:
    found = (identifiers(entity.load(), "objectidentifier") for entity in entities if entity.kind == kind)
    return [names[0] if names else Identifier("", "") for names in found if names or kind == "file"]


def _identity(entities: Sequence[Entity]) -> tuple[str, list[str]]:
    """The identifier to show, and what tells the package from others."""
    names = _first_names(entities, "representation") + _first_names(entities, "file")
    if not names:
        wholes = _first_names(entities, "intellectualentity")
        # A package's METS may have the same identifier, and this document must not replace it.
        return (wholes[0].value, ["entity", wholes[0].value]) if wholes and wholes[0].is_distinctive else ("", [])
    identity = [names[0].value]
    if names[0].kind not in WORLDWIDE:
        # "local 001" is in every other document, so the first file's checksum or name goes with such an identifier.
        # Later files do not count: a package grows with every migration.
        first = next((entity.load() for entity in entities if entity.kind == "file"), None)
        digits = xml.text(first, "objectcharacteristics", "fixity", "messagedigest")
        identity.append(digits or xml.text(first, "originalname") or "")
    return names[0].value, identity


def _draft(identifier: str, identity: list[str], entities: Sequence[Entity], context: Context, place: str) -> Draft:
    draft = Draft("premis", context, identifier, identity, place)
    wholes = (entity.load() for entity in entities if entity.kind in ("representation", "intellectualentity"))
    draft.root.add(
        "objectIdentifier", identifier or next((n.value for n in _first_names(entities, "intellectualentity")), None)
    )
    draft.root.add("name", next(filter(None, (xml.text(whole, "originalname") for whole in wholes)), None))
    return draft


def of_entities(entities: Sequence[Entity], root: Element, context: Context) -> Draft:
    identifier, identity = _identity(entities)
    identity = identity or [iris.fingerprint(*root.itertext())]
    first = entities[0].load() if entities and entities[0].load().get(xml.SUPPLEMENT) else root
    draft = _draft(identifier, identity, entities, context, f"line {first.sourceline}")
    if events := [entity.load() for entity in entities if entity.kind == "event"] if not identifier else []:
        draft.infer(draft.root, "name", f"PREMIS event: {xml.text(events[0], 'eventtype') or 'no type'}")
    return draft


def of_package(identifier: str, title: str | None, entities: Sequence[Entity], context: Context) -> Draft:
    identity = [identifier := tidy(identifier)]
    title = title or identifier
    if not identifier:
        identifier, identity = _identity(entities)
        identity = ["package", *(identity or sorted(entity.origin for entity in entities))]
    draft = _draft(identifier, identity, entities, context, "the package")
    if title:
        draft.root.set("name", [title])
    return draft


def no_holdings(source: mets.Mets, contents: Contents) -> str | None:
    """What a METS document without PREMIS is, if it describes no files."""
    files = list(contents.files.values())
    bare = not any(file.path or file.values("size", "checksum", "mimetype") for file in files)
    if files and bare and all(_FINAL_UUID.search(name) for file in files for name in file.values("id")):
        return "It is an Archivematica AIC, a list of packages. Ingest the packages that it lists."
    if files:
        return None
    if contents.unread:
        return "It is METS that only lists other METS documents, such as the volumes of a work. Ingest those."
    return "It is METS that lists no files and holds no PREMIS. Check that it is the right file."


def _description(described: list[Element]) -> list[str]:
    """What the descriptive metadata calls the work: its identifiers, or else all of it."""
    named = (xml.text(e) for one in described for e in xml.descendants(one, "recordidentifier", "identifier"))
    texts = (tidy(str(text)) for one in described for text in one.itertext())
    return list(filter(None, named)) or list(filter(None, texts))


def of_mets(schema: str, source: mets.Mets, contents: Contents, context: Context) -> Draft:
    """Archivematica names the package in its first dmdSec, and before that in the top of its structMap."""
    described = [entity for section in source.descriptions for entity in source.content(section)[1]]
    wholes = (e for e in described if kind_of(e) == "intellectualentity")
    whole = next((e for e in wholes if not PLACEHOLDER.match(xml.text(e, "originalname") or "")), None)
    names = [] if whole is None else identifiers(whole, "objectidentifier")
    top, stated, called = source.top_label(), *(xml.attribute(source.element, name) for name in ("objid", "label"))
    uuid = _FINAL_UUID.search(top or "")
    identifier = (
        names[0].value if names else (stated not in _IN_EVERY_PACKAGE and stated) or (uuid[0] if uuid else None)
    )
    title = next(filter(None, map(mets.title_in, described + contents.descriptions)), None)
    listed = [
        f"{element.get('ID')} {mets.location(element)}"
        for file in contents.files.values()
        for _, element in file.elements
    ]
    identity = [identifier] if identifier else sorted(listed)
    if not identifier and (schema == "mets" or not listed):
        # Every reel of a newspaper has a 0001.tif, and the volumes of a work share their title too.
        first = next(iter(contents.files.values()), None)
        identity += [
            called or "",
            *_description(described + contents.descriptions),
            *(first.values("checksum") if first else ()),
        ]
        identity += [] if listed else _identity(contents.entities)[1]
    # The key does not say whether there is PREMIS, so a package that gains some is still the same.
    key = iris.readable_key(identifier or "", context.collection or "", "premis", *identity)
    draft = Draft(schema, context, "", (), f"line {source.element.sourceline}", key)
    draft.root.add("objectIdentifier", identifier)
    for kind, value, _ in names[1:]:
        draft.root.add("persistentIdentifier" if kind in WORLDWIDE - {"uuid"} else "referenceNumber", value)
    own = next(filter(None, (xml.text(entity, "title") for entity in described)), None)
    choices = (
        xml.text(whole, "originalname"),
        top if top != stated else None,
        own,
        None if stated in _IN_EVERY_PACKAGE else called,
        title,
        top,
    )
    draft.root.add("name", next(filter(None, choices), None))
    if modified := source.modified():
        draft.put(draft.root, mets.MODIFIED, modified)
    return draft
