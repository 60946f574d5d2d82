"""Reads the supplement that an export gives each record: its key, and what the schema's elements do not carry.

It is JSON. Its steps turn what the elements say into the record that was exported, and none overrules a value that
someone has changed since. In the steps, the record's key is written "x". docs/export.md lists them.
"""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from pmld.errors import InputError
from pmld.formats.identify import EVIDENCE
from pmld.mappers.draft import Context, Draft
from pmld.mappers.round_trip import wholes
from pmld.model import iris
from pmld.model.record import Node, Record
from pmld.model.terms import Ref, Typed, Value, turtle
from pmld.values.text import tidy

OWN = "x"
_KEY = re.compile("[a-z0-9-]{1,100}")
Step = list[Any]


class Supplement(NamedTuple):
    key: str
    collection: str = ""
    read: str = ""
    """The key that the elements give, if that is another."""
    of: str = ""
    """For a part of a long scan: the key of the whole."""
    row: Any = None
    """In a sheet: the row's Digital Object ID, and the end of the key that its file gets from the cells."""
    cells: str = ""
    """In a sheet: a digest of the row's cells about the object."""
    file: str = ""
    """In a sheet: a digest of the row's cells about the file."""
    steps: Any = ()

    def text(self) -> str:
        said = {name: value for name, value in self._asdict().items() if value}
        return json.dumps(said, separators=(",", ":")).replace(">", r"\u003e")


def damaged(place: str) -> InputError:
    return InputError(
        f"{place.capitalize()}: the pmld supplement is damaged. Export the record again; or delete the supplement, "
        "and the record is read from its elements alone."
    )


def parsed(text: str, place: str) -> Supplement:
    try:
        found = Supplement(**json.loads(text))
        if all(_KEY.fullmatch(key) for key in (found.key, found.read or OWN, found.of or OWN)):
            return found._replace(collection=tidy(found.collection), steps=list(found.steps))
    except (ValueError, TypeError, AttributeError):
        pass
    raise damaged(place)


def encoded(values: Iterable[Value]) -> list[Any]:
    """A link is a list of one text, and a typed literal a list of three."""
    return [list(value) if isinstance(value, tuple) else value for value in sorted(values, key=turtle)]


def _decoded(values: list[Any]) -> list[Value]:
    if not all(isinstance(v, str | int) or (isinstance(v, list) and all(type(t) is str for t in v)) for v in values):
        raise ValueError
    return [(Typed(*v) if v[1:] else Ref(*v)) if isinstance(v, list) else v for v in values]


def evidence(file: Node) -> str:
    return iris.fingerprint(*(f"{name} {file.texts(name)}" for name in EVIDENCE), length=8)


def with_iris(record: Record, steps: Iterable[Step]) -> Record:
    """After the steps "drop" and "same". `record` has the key OWN."""
    dropped = {step[1] for step in steps if step[0] == "drop"}
    names = {step[1]: step[2] for step in steps if step[0] == "same"}
    taken = {*names.values(), *(step[1] for step in steps if step[0] == "new")}
    # A part that someone has added may have the IRI that an exported one is about to get back.
    names |= {iri: f"{iri}-added" for iri in taken.intersection(record.nodes) - names.keys() - dropped}
    facts = (fact for fact in record.facts() if fact[0] not in dropped and getattr(fact[2], "iri", "") not in dropped)
    return Record(OWN, wholes.renamed(facts, lambda iri: names.get(iri, iri)))


def followed(record: Record, steps: list[Step]) -> Record:
    """`record` has the key OWN."""
    record, changed = with_iris(record, steps), []
    for _, iri, facts in (step for step in steps if step[0] == "new"):
        for name, values in facts.items():
            record.node(iri).set(name, _decoded(values))
    for kind, iri, name, before, after in (step for step in steps if step[0] in ("set", "link")):
        if (node := record.nodes.get(iri)) and kind == "link":
            node.set(name, [*(v for v in node.all(name) if v not in _decoded(before)), *_decoded(after)])
        elif node and encoded(node.all(name)) == before:
            node.set(name, _decoded(after))
        elif node:
            changed.append((node, name))
    restored = {step[1] for step in steps if step[0] == "new"}
    for node, name in changed:
        wholes.unmark(record, node, name, restored)
    return record


def read(found: Supplement | None, context: Context, make: Callable[[Context], Draft]) -> Draft | None:
    """What `make` reads, as its supplement completes it. None if it has none, or has been given another identity."""
    if not found:
        return None
    draft = make(replace(context, collection=found.collection or None))
    if draft.record.key != (found.read or found.key):
        return None
    collection, place = context.collection or found.collection, draft.places[""]

    def key_of(key: str) -> str:
        key = found.key if key == OWN else key
        return key if collection == found.collection else wholes.key_within(key, collection)

    try:
        own = wholes.under(lambda key: OWN if key == draft.record.key else key)
        record, final = followed(wholes.with_key(draft.record, OWN), found.steps), wholes.under(key_of)
        same = {step[1]: step[2] for step in found.steps if step[0] == "same"}
        draft.places = {final(same.get(own(iri), own(iri))): at for iri, at in draft.places.items()}
        for _, iri, seen, formats, candidates in (step for step in found.steps if step[0] == "format"):
            if iri in record.nodes and evidence(record.nodes[iri]) == seen:
                draft.pinned[final(iri)] = list(map(str, formats)), list(map(str, candidates))
        record = Record(key_of(OWN), wholes.renamed(record.facts(), final))
        record.root.set("schema", [draft.schema])
        record.root.set("collection", filter(None, [collection]))
        draft.record = wholes.vetted(record, place)
    except (ValueError, TypeError, AttributeError, LookupError):
        raise damaged(place) from None
    draft.root, draft.formerly, draft.exported = draft.record.root, "", key_of(found.of or OWN)
    return draft


def of_element(text: str | None, line: int | None, context: Context, make: Callable[[Context], Draft]) -> Draft:
    return read(parsed(text, f"line {line}") if text else None, context, make) or make(context)
