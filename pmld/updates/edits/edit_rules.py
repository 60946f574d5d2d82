"""What an update may do to one record, and what follows from it."""

import difflib
import re

from pmld.catalogue.derived import supersession
from pmld.catalogue.edit import Edit
from pmld.catalogue.records import matched_files
from pmld.errors import ConflictError, ProtectedError, RefusedError
from pmld.formats.identify import EVIDENCE, identify
from pmld.mappers import lmer
from pmld.mappers.draft import class_in
from pmld.model import iris, physical, vocabulary
from pmld.model.record import PARTS, Node, Record, label
from pmld.model.terms import PMLD, Ref, Value, term

THE_CATALOGUES = {"a", "schema", "collection", "conforms", "breaksRule", "withheld", "inferred", "suppliedAtIngest"}
THE_CATALOGUES |= {
    *physical.KEPT,
    "mergedInto",
    "undoneBy",
    "undoneOutcome",
    "scannedFolder",
    "intendedFormat",
    "successionDoubt",
    "sourceObjectVersion",
}
_LINKS = dict.fromkeys(("derivedFrom", "linkedTo", "startFile", "targetOf", "iccProfileOf"), "File") | {
    "inFolder": "Folder"
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _changed(old: Node, new: Node) -> set[str]:
    def values(node: Node, name: str) -> set[str]:
        return set(map(repr, node.all(name)))  # To Python, true and 1 are equal.

    return {name for name in old.facts.keys() | new.facts.keys() if values(old, name) != values(new, name)}


def _is_old_check(before: Record, holder: str, value: Value) -> bool:
    held = before.nodes[holder].facts.get("hasProcess", ()) if holder in before.nodes else ()
    return isinstance(value, Ref) and physical.is_check(value.iri) and value in held


def _attached(edited: Record, before: Record) -> Record:
    """The parts that still hang from the object. Unlinking a part removes it."""
    record, waiting = Record(edited.key), [edited.root.iri]
    for iri in waiting:
        node = record.node(iri)
        node.facts = {name: dict(values) for name, values in edited.node(iri).facts.items()}
        for link, kind in PARTS.items():
            for value in node.all(link):
                if _is_old_check(before, iri, value):
                    continue
                if (
                    not isinstance(value, Ref)
                    or iris.owner(value.iri) != record.key
                    or iris.kind_of(value.iri) != kind.lower()
                ):
                    raise RefusedError(
                        f'pmld:{link} of "{label(before.root)}" must lead to a {kind} of that record. '
                        f"Write a new one as a blank node: pmld:{link} [ ... ]."
                    )
                if not edited.node(value.iri).facts:
                    node.set(link, [other for other in node.all(link) if other != value])
                elif value.iri not in record.nodes:
                    record.node(value.iri)
                    waiting.append(value.iri)
    for file in (file for file in before.files() if file.iri not in record.nodes):
        # What the catalogue recorded of a file stays with the object when the file goes.
        for process in (p for p in edited.parts(file, "hasProcess") if _is_history(p) and p.iri not in record.nodes):
            record.nodes.update((part.iri, part) for part in edited.held_by(process))
            record.root.add("hasProcess", process.ref)
        for check in filter(physical.is_check, file.links("hasProcess")):
            record.root.add("hasProcess", Ref(check))
    for iri, node in edited.nodes.items():
        if node.facts and iri not in record.nodes and iri not in before.nodes:
            raise RefusedError(f'{iri} is not a part of "{label(before.root)}". Check the IRI.')
    return record


def _is_history(node: Node) -> bool:
    kind = iris.kind_of(node.iri)
    return kind == "modification" or (iris.is_added(node.iri) and kind == "process")


def _check_history(before: Record, record: Record) -> None:
    for iri in before.nodes.keys() | record.nodes.keys():
        old, new = before.nodes.get(iri, Node(iri)), record.nodes.get(iri, Node(iri))
        unchecked = new.facts and any(map(physical.is_check, {*old.links("hasProcess")} - {*new.links("hasProcess")}))
        if (
            unchecked
            or (_is_history(old) and _changed(old, new))
            or (iris.is_added(iri) and iri not in before.nodes and iris.kind_of(iri) != "checksum")
        ):
            raise ProtectedError(f'The history of "{label(before.root)}" cannot be altered. Nothing was changed.')


def _check_properties(edit: Edit, record: Record, node: Node, changed: set[str], is_new: bool) -> None:
    fixed = THE_CATALOGUES - ({"a"} if is_new else set())
    if node is record.root and supersession.is_derived(record):
        fixed.add("supersedes")
    for name in sorted(changed & fixed):
        raise ProtectedError(
            f"{'rdf:type' if name == 'a' else 'pmld:' + name} is kept by the catalogue, and cannot be altered."
        )
    for name in sorted(changed):
        if name[0] != "<" and name != "a" and name in node.facts:
            if name not in vocabulary.terms():
                nearest = difflib.get_close_matches(name, vocabulary.terms(), 1, 0)[0]
                raise RefusedError(f"pmld:{name} is not in the vocabulary. The nearest term is pmld:{nearest}.")
            domain = vocabulary.terms()[name].domain
            if domain and not any(map(node.is_a, domain)):
                raise RefusedError(f"pmld:{name} belongs on a {' or '.join(domain)}, and {node.iri} is none.")
        if any(target.startswith(("_:", "<<")) or " " in target for target in node.links(name)):
            raise RefusedError(f"{vocabulary.property_label(name)}: a record cannot hold a blank node. Use an IRI.")
    for name in changed & node.facts.keys():
        if name[0] == "<" and (
            iris.kind_of(node.iri) in ("checksum", "step", "unreadvalue") or not re.search(r"[A-Za-z_][\w.-]*>$", name)
        ):
            raise RefusedError(
                f"{name} cannot be used here. Put it on an object, file or process, and end it in a name."
            )
        if any(_NOT_IN_XML.search(text) for text in node.texts(name)):
            raise RefusedError(
                f"{vocabulary.property_label(name)} holds a control character, which XML cannot carry. Remove it."
            )
    for name in changed & _LINKS.keys():
        for value in node.all(name):
            if not (
                isinstance(value, Ref) and (record.nodes.get(value.iri) or edit.node(value.iri)).is_a(_LINKS[name])
            ):
                raise RefusedError(f"pmld:{name} must lead to a {_LINKS[name]} in the catalogue. Check the IRI.")
    for target in (target for name in changed & {"supersedes", "migratedFrom"} for target in node.links(name)):
        kind = iris.kind_of(node.iri).capitalize()
        if target == node.iri or not iris.owner(target) or not edit.node(target).is_a(kind):
            raise RefusedError(f"pmld:supersedes must lead to another {kind} in the catalogue, and {target} is none.")


def _follow(edit: Edit, record: Record, node: Node, changed: set[str]) -> None:
    """Bring up to date what the mappers derive from the changed properties."""
    if "result" in changed and "outcome" not in changed and term("outcome") in node.all("inferred"):
        node.set("outcome", ())
        node.discard("inferred", term("outcome"))
    for marker in ("inferred", "suppliedAtIngest"):
        node.set(marker, [Ref(iri) for iri in node.links(marker) if iri.removeprefix(PMLD) not in changed])
    for kept in record.parts(node, "unreadValue"):
        if kept.text("intendedProperty").removeprefix(PMLD) in changed:
            node.set("unreadValue", [value for value in node.all("unreadValue") if value != kept.ref])
            del record.nodes[kept.iri]
    if "status" in changed and "deleted" not in changed:
        node.set("deleted", filter(None, [lmer.status(node.text("status"))["deleted"]]))
    if changed & {"format", "candidateFormat"}:
        if "format" in node.facts:
            node.set("candidateFormat", ())
        for iri in node.links("format") + node.links("candidateFormat"):
            entry = edit.format(iris.key_of(iri)) if iri.startswith("id/format/") else None
            if entry is None:
                raise RefusedError(
                    f"{iri} is not a Format. Use one such as <id/format/fmt-16>, or set pmld:declaredFormat."
                )
            edit.index.know([entry])
    elif changed.intersection(EVIDENCE):
        edit.index.know(identify(node, edit.registry))
    if node.is_a("Checksum"):
        node.set("checksumValue", [v.lower() if isinstance(v, str) else v for v in node.all("checksumValue")])


def _date_captures(before: Record, record: Record) -> None:
    """PMDO has one date for a file and its capture."""
    for file in (file for file in record.files() if file.iri in before.nodes):
        for capture in record.parts(file, "hasProcess") if "created" in _changed(before.nodes[file.iri], file) else ():
            if capture.is_a("PmdoCapture") and (
                term("completed") in capture.all("inferred") or "completed" not in capture.facts
            ):
                capture.set("completed", file.all("created"))
                (capture.add if "created" in file.facts else capture.discard)("inferred", term("completed"))


def _classify(before: Record, record: Record) -> None:
    """A new part is held to the standard of its record."""
    for iri in record.nodes.keys() - before.nodes.keys():
        kind = next(kind for kind in PARTS.values() if kind.lower() == iris.kind_of(iri))
        record.nodes[iri].set("a", filter(None, (term(kind), class_in(record.root.text("schema"), kind))))


def completed(edit: Edit, before: Record, edited: Record) -> Record:
    """The record as it should be stored after an update has turned `before` into `edited`."""
    if not before.root.is_a("Object"):
        raise RefusedError(
            f"{before.root.iri} is not an object in the catalogue. Objects are made by ingesting records."
        )
    if not edited.root.is_a("Object"):
        raise ConflictError(
            f'The update would remove "{label(before.root)}". Use `pmld remove`, which keeps its history.'
        )
    record = _attached(edited, before)
    _check_history(before, record)
    if any(
        _changed(node, record.nodes[node.iri]) for node in before.of_class("UnreadValue") if node.iri in record.nodes
    ):
        raise ProtectedError(
            "An unread value is kept as the source wrote it. Give the property its right value instead."
        )
    _classify(before, record)
    for node in list(record.nodes.values()):
        changed = _changed(before.nodes.get(node.iri, Node(node.iri)), node)
        for name in sorted(changed & edit.withheld):
            raise RefusedError(
                f"pmld:{name} is withheld, so its text lives in the original only. Correct it there and ingest again."
            )
        if changed:
            _check_properties(edit, record, node, changed, node.iri not in before.nodes)
            _follow(edit, record, node, changed)
        for link in (*_LINKS, "supersedes", "migratedFrom"):
            node.set(
                link,
                [
                    v
                    for v in node.all(link)
                    if not (isinstance(v, Ref) and v.iri in before.nodes and v.iri not in record.nodes)
                ],
            )
    _date_captures(before, record)
    matched_files.keep_matched(edit, before, record, {iri: iri for iri in record.nodes})
    return record
