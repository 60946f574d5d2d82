"""Records that arrive as facts, and not as a schema's elements: their IRIs, and what is not taken from them."""

import re
from collections.abc import Callable, Container, Iterable

import pyoxigraph as ox

from pmld.errors import InputError
from pmld.model import companions, iris, physical, vocabulary
from pmld.model.record import PARTS, Node, Record, label
from pmld.model.terms import HOME, PMLD, Fact, Ref, Typed, Value, term, text_of

NOT_STATED = {"conforms", "breaksRule", "successionDoubt", *companions.NAMES}
MARKERS = ("inferred", "suppliedAtIngest", "withheld")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def key_within(key: str, *where: str) -> str:
    """A record's key in another collection or catalogue."""
    return iris.readable_key(key.rpartition("-")[0], key, *where)


def renamed(facts: Iterable[Fact], iri_of: Callable[[str], str]) -> list[Fact]:
    return [(iri_of(s), name, Ref(iri_of(v.iri)) if isinstance(v, Ref) else v) for s, name, v in facts]


def under(key_of: Callable[[str], str]) -> Callable[[str], str]:
    """Gives each record's IRIs another key."""

    def iri_of(iri: str) -> str:
        key = iris.owner(iri)
        return f"id/{iris.kind_of(iri)}/{key_of(key)}{iris.key_of(iri)[len(key) :]}" if key else iri

    return iri_of


def with_key(record: Record, key: str) -> Record:
    return Record(key, renamed(record.facts(), under(lambda old: key if old == record.key else old)))


def reachable(record: Record) -> Record:
    """Without the parts that hang from nothing, and the links to parts that are not there."""
    kept, waiting = {record.root.iri}, [record.root]
    for node in waiting:
        for link in node.facts.keys() & PARTS.keys():
            parts = [p for p in record.parts(node, link) if p.is_a(PARTS[link]) and iris.owner(p.iri) == record.key]
            node.set(link, [part.ref for part in parts if iris.kind_of(part.iri) == PARTS[link].lower()])
            waiting += [part for part in record.parts(node, link) if part.iri not in kept]
            kept.update(node.links(link))

    def leads_nowhere(name: str, value: Value) -> bool:
        is_inside = isinstance(value, Ref) and iris.owner(value.iri) == record.key
        return is_inside and text_of(value) not in kept and name not in ("concerns", "formerly")

    return Record(record.key, (fact for fact in record.facts() if fact[0] in kept and not leads_nowhere(*fact[1:])))


def own_checks(record: Record, check_at: Callable[[str], Node]) -> None:
    """A check that files share with other records' becomes a Process of this record."""
    made: dict[str, Node] = {}
    for holder in (*sorted(record.files(), key=lambda file: file.iri), record.root):
        for iri in sorted(filter(physical.is_check, holder.links("hasProcess"))):
            holder.discard("hasProcess", Ref(iri))
            if iri not in made and (check := check_at(iri)).facts:
                made[iri] = record.node(f"id/process/{record.key}~{iris.fingerprint(iri, length=12)}")
                made[iri].facts = {name: dict(v) for name, v in check.facts.items() if name not in NOT_STATED}
            holder.add("hasProcess", made[iri].ref if iri in made else None)


def _fault(name: str, value: Value) -> str | None:
    iris_in = [name[1:-1]] if name.startswith("<") and name.endswith(">") else []
    if not iris_in and name != "a" and (name not in vocabulary.terms() or vocabulary.terms()[name].is_class):
        return f"pmld:{name:.60} is not in this pmld's vocabulary. If a later one wrote it, upgrade"
    if _NOT_IN_XML.search(text_of(value)):
        return f"{vocabulary.property_label(name)} holds a control character. Remove it"
    try:
        if isinstance(value, Ref):
            iris_in.append(HOME + value.iri if value.iri.startswith("id/") else value.iri)
        elif isinstance(value, Typed):
            iris_in.append(value.datatype)
            ox.Literal("", language=value.language or "en")
        for iri in iris_in:
            ox.NamedNode(iri)
    except ValueError:
        return f"{vocabulary.property_label(name)} has a blank node or a broken IRI as its value. Give it an IRI"
    return None


def vetted(record: Record, place: str) -> Record:
    """With nothing that this catalogue works out for itself. Raises InputError for what no record can hold."""
    for node in record.nodes.values():
        is_file = node.iri.startswith("id/file/")
        if is_file and "migratedFrom" not in node.facts:
            node.set("migratedFrom", node.all("supersedes"))  # As store format 1 and the mappers say it.
        for name in NOT_STATED.union(physical.DERIVED if is_file else ()).intersection(node.facts):
            node.set(name, ())
    record = reachable(record)
    faults = (_fault(name, value) for _, name, value in record.facts())
    if not record.root.is_a("Object") or len(record.root.all("schema")) != 1 or record.removed:
        faults = (fault for fault in ["it is not a pmld:Object with one pmld:schema. Export it again"])
    if fault := next(filter(None, faults), None):
        raise InputError(f'{place.capitalize()}, "{label(record.root)}": {fault}.')
    return record


def marked(node: Node) -> set[str]:
    """The properties of which a node says how they came by their values."""
    return {iri.removeprefix(PMLD) for marker in MARKERS for iri in node.links(marker)}


def unmark(record: Record, node: Node, name: str, restored: Container[str]) -> None:
    """For a property that a person has given another value. `restored` are the parts that the person did not see."""
    for marker in MARKERS:
        node.discard(marker, term(name))
    for kept in record.parts(node, "unreadValue"):
        if term(name) in kept.all("intendedProperty") and kept.iri in restored:
            node.discard("unreadValue", kept.ref)
