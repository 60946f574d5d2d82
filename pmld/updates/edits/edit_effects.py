"""What follows from an edit of a record: the values that the mappers derive, and the classes of new entities."""

from pmld.catalogue.edit import Edit
from pmld.errors import RefusedError
from pmld.formats.identify import EVIDENCE, identify
from pmld.mappers import lmer
from pmld.mappers.draft import class_in
from pmld.model import iris
from pmld.model.record import PARTS, Node, Record
from pmld.model.terms import PMLD, Ref, term


def changed_properties(old: Node, new: Node) -> set[str]:
    """Return the names of the properties whose values differ between the `old` and the `new` state of an entity."""

    def values(node: Node, name: str) -> set[str]:
        return set(map(repr, node.all(name)))  # To Python, true and 1 are equal.

    return {name for name in old.facts.keys() | new.facts.keys() if values(old, name) != values(new, name)}


def _drop_outdated_markers(record: Record, node: Node, changed: set[str]) -> None:
    """A value that a person has set is no longer inferred, supplied or unread."""
    if "result" in changed and "outcome" not in changed and term("outcome") in node.all("inferred"):
        node.set("outcome", ())
        node.discard("inferred", term("outcome"))
    for marker in ("inferred", "suppliedAtIngest"):
        node.set(marker, [Ref(iri) for iri in node.links(marker) if iri.removeprefix(PMLD) not in changed])
    for unread in record.parts(node, "unreadValue"):
        if unread.text("intendedProperty").removeprefix(PMLD) in changed:
            node.set("unreadValue", [value for value in node.all("unreadValue") if value != unread.ref])
            del record.nodes[unread.iri]


def _enter_chosen_formats(edit: Edit, node: Node) -> None:
    if "format" in node.facts:
        node.set("candidateFormat", ())
    for iri in node.links("format") + node.links("candidateFormat"):
        entry = edit.format(iris.key_of(iri)) if iri.startswith("id/format/") else None
        if entry is None:
            raise RefusedError(
                f"{iri} is not a Format. Use one such as <id/format/fmt-16>, or set pmld:declaredFormat."
            )
        edit.index.know([entry])


def derive_again(edit: Edit, record: Record, node: Node, changed: set[str]) -> None:
    """Bring up to date what the mappers derive from the `changed` properties of a `node` in `record`."""
    _drop_outdated_markers(record, node, changed)
    if "status" in changed and "deleted" not in changed:
        deleted = lmer.status(node.text("status"))["deleted"]
        node.set("deleted", [deleted] if deleted else [])
    if changed & {"format", "candidateFormat"}:
        _enter_chosen_formats(edit, node)
    elif changed.intersection(EVIDENCE):
        edit.index.know(identify(node, edit.registry))
    if node.is_a("Checksum"):
        values = node.all("checksumValue")
        node.set("checksumValue", [value.lower() if isinstance(value, str) else value for value in values])


def _date_capture(capture: Node, file: Node) -> None:
    has_own_date = "completed" in capture.facts and term("completed") not in capture.all("inferred")
    if has_own_date:
        return
    capture.set("completed", file.all("created"))
    if "created" in file.facts:
        capture.add("inferred", term("completed"))
    else:
        capture.discard("inferred", term("completed"))


def date_captures(before: Record, record: Record) -> None:
    """Give a capture in `record` its file's date, if that has changed since `before`. PMDO has one date for both."""
    for file in record.files():
        if file.iri in before.nodes and "created" in changed_properties(before.nodes[file.iri], file):
            for process in record.parts(file, "hasProcess"):
                if process.is_a("PmdoCapture"):
                    _date_capture(process, file)


def classify_new_entities(before: Record, record: Record) -> None:
    """Give each entity that `record` has gained since `before` its classes, which hold it to the record's standard."""
    for iri in record.nodes.keys() - before.nodes.keys():
        kind = next(kind for kind in PARTS.values() if kind.lower() == iris.kind_of(iri))
        class_in_schema = class_in(record.root.text("schema"), kind)
        record.nodes[iri].set("a", filter(None, (term(kind), class_in_schema)))
