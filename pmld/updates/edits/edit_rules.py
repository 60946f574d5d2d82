"""What an update may do to one record."""

import difflib
import re

from pmld.catalogue.derived import supersession
from pmld.catalogue.edit import Edit
from pmld.catalogue.records import matched_files
from pmld.errors import ConflictError, ProtectedError, RefusedError
from pmld.messages.message import Message
from pmld.model import iris, physical, vocabulary
from pmld.model.record import PARTS, Node, Record, label
from pmld.model.terms import Ref, Value
from pmld.updates.edits import edit_effects
from pmld.updates.edits.edit_effects import changed_properties

PROTECTED_PROPERTIES = {
    "a",
    "schema",
    "collection",
    "conforms",
    "breaksRule",
    "withheld",
    "inferred",
    "suppliedAtIngest",
    "mergedInto",
    "undoneBy",
    "undoneOutcome",
    "scannedFolder",
    "intendedFormat",
    "successionDoubt",
    "sourceObjectVersion",
    *physical.KEPT,
}
"""The properties that only the catalogue may write."""
_TARGET_CLASSES = {
    "derivedFrom": "File",
    "linkedTo": "File",
    "startFile": "File",
    "targetOf": "File",
    "iccProfileOf": "File",
    "inFolder": "Folder",
}
_SUCCESSION_LINKS = ("supersedes", "migratedFrom")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ENDS_IN_XML_NAME = re.compile(r"[A-Za-z_][\w.-]*>$")


def _is_old_check(before: Record, holder: str, value: Value) -> bool:
    if holder not in before.nodes or not isinstance(value, Ref):
        return False
    return physical.is_check(value.iri) and value in before.nodes[holder].facts.get("hasProcess", ())


def _is_history(node: Node) -> bool:
    kind = iris.kind_of(node.iri)
    return kind == "modification" or (iris.is_added(node.iri) and kind == "process")


def _child_iri(before: Record, link: str, value: Value) -> str:
    """Return the IRI that a `link` to a child entity leads to. Refuse one of another kind, or in another record."""
    kind = PARTS[link]
    if isinstance(value, Ref) and iris.owner(value.iri) == before.key and iris.kind_of(value.iri) == kind.lower():
        return value.iri
    raise RefusedError(
        f'pmld:{link} of "{label(before.root)}" must lead to a {kind} of that record. '
        f"Write a new one as a blank node: pmld:{link} [ ... ]."
    )


def _reachable(edited: Record, before: Record) -> Record:
    """Return the entities that still hang from the object. Unlinking one removes it."""
    record = Record(edited.key)
    waiting = [edited.root.iri]
    for iri in waiting:  # The list grows as it is walked.
        node = record.node(iri)
        node.facts = {name: dict(values) for name, values in edited.node(iri).facts.items()}
        for link in PARTS:
            for value in node.all(link):
                if _is_old_check(before, iri, value):
                    continue
                child = _child_iri(before, link, value)
                if not edited.node(child).facts:
                    node.set(link, [other for other in node.all(link) if other != value])
                elif child not in record.nodes:
                    record.node(child)
                    waiting.append(child)
    return record


def _keep_history_of_removed_files(before: Record, edited: Record, record: Record) -> None:
    """What the catalogue recorded of a file stays with the object when the file goes."""
    for file in before.files():
        if file.iri in record.nodes:
            continue
        for process in edited.parts(file, "hasProcess"):
            if _is_history(process) and process.iri not in record.nodes:
                record.nodes.update((node.iri, node) for node in edited.held_by(process))
                record.root.add("hasProcess", process.ref)
        for check in filter(physical.is_check, file.links("hasProcess")):
            record.root.add("hasProcess", Ref(check))


def _check_nothing_unattached(before: Record, edited: Record, record: Record) -> None:
    for iri, node in edited.nodes.items():
        if node.facts and iri not in record.nodes and iri not in before.nodes:
            raise RefusedError(f'{iri} is not a part of "{label(before.root)}". Check the IRI.')


def _check_history(before: Record, record: Record) -> None:
    for iri in before.nodes.keys() | record.nodes.keys():
        old = before.nodes.get(iri, Node(iri))
        new = record.nodes.get(iri, Node(iri))
        unlinked = set(old.links("hasProcess")) - set(new.links("hasProcess"))
        loses_check = new.facts and any(map(physical.is_check, unlinked))
        alters_event = _is_history(old) and changed_properties(old, new)
        is_forged = iris.is_added(iri) and iri not in before.nodes and iris.kind_of(iri) != "checksum"
        if loses_check or alters_event or is_forged:
            raise ProtectedError(f'The history of "{label(before.root)}" cannot be altered. Nothing was changed.')


def _check_unread_values(before: Record, record: Record) -> None:
    for node in before.of_class("UnreadValue"):
        if node.iri in record.nodes and changed_properties(node, record.nodes[node.iri]):
            raise ProtectedError(
                "An unread value is kept as the source wrote it. Give the property its right value instead."
            )


def _check_writable(edit: Edit, record: Record, node: Node, changed: set[str], is_new: bool) -> None:
    if withheld := changed & edit.withheld:
        raise RefusedError(
            f"pmld:{min(withheld)} is withheld, so its text lives in the original only. "
            "Correct it there and ingest again."
        )
    protected = set(PROTECTED_PROPERTIES)
    if is_new:
        protected.remove("a")
    if node is record.root and supersession.is_derived(record):
        protected.add("supersedes")
    if altered := changed & protected:
        name = min(altered)
        written = "rdf:type" if name == "a" else f"pmld:{name}"
        raise ProtectedError(f"{written} is kept by the catalogue, and cannot be altered.")


def _is_foreign(name: str) -> bool:
    """A property of another vocabulary is named by its IRI, in angle brackets."""
    return name.startswith("<")


def _check_term(node: Node, name: str) -> None:
    terms = vocabulary.terms()
    if name not in terms:
        (nearest,) = difflib.get_close_matches(name, terms, n=1, cutoff=0)
        raise RefusedError(f"pmld:{name} is not in the vocabulary. The nearest term is pmld:{nearest}.")
    domain = terms[name].domain
    if domain and not any(map(node.is_a, domain)):
        raise RefusedError(f"pmld:{name} belongs on a {' or '.join(domain)}, and {node.iri} is none.")


def _check_no_blank_node(node: Node, name: str) -> None:
    if any(target.startswith(("_:", "<<")) or " " in target for target in node.links(name)):
        raise RefusedError(f"{vocabulary.property_label(name)}: a record cannot hold a blank node. Use an IRI.")


def _check_fits_xml(node: Node, name: str) -> None:
    if _is_foreign(name):
        takes_foreign_properties = iris.kind_of(node.iri) not in ("checksum", "step", "unreadvalue")
        if not (takes_foreign_properties and _ENDS_IN_XML_NAME.search(name)):
            raise RefusedError(
                f"{name} cannot be used here. Put it on an object, file or process, and end it in a name."
            )
    if any(_NOT_IN_XML.search(text) for text in node.texts(name)):
        raise RefusedError(
            f"{vocabulary.property_label(name)} holds a control character, which XML cannot carry. Remove it."
        )


def _check_link_targets(edit: Edit, record: Record, node: Node, name: str) -> None:
    wanted = _TARGET_CLASSES[name]
    for value in node.all(name):
        if isinstance(value, Ref):
            target = record.nodes.get(value.iri) or edit.node(value.iri)
            if target.is_a(wanted):
                continue
        raise RefusedError(f"pmld:{name} must lead to a {wanted} in the catalogue. Check the IRI.")


def _check_predecessors(edit: Edit, node: Node, name: str) -> None:
    kind = iris.kind_of(node.iri).capitalize()
    for target in node.links(name):
        if target == node.iri or not iris.owner(target) or not edit.node(target).is_a(kind):
            raise RefusedError(f"pmld:supersedes must lead to another {kind} in the catalogue, and {target} is none.")


def _check_values(edit: Edit, record: Record, node: Node, changed: set[str]) -> None:
    for name in sorted(changed):
        if name in node.facts and name != "a" and not _is_foreign(name):
            _check_term(node, name)
        _check_no_blank_node(node, name)
    for name in changed & node.facts.keys():
        _check_fits_xml(node, name)
    for name in changed & _TARGET_CLASSES.keys():
        _check_link_targets(edit, record, node, name)
    for name in changed.intersection(_SUCCESSION_LINKS):
        _check_predecessors(edit, node, name)


def _drop_links_to_removed(before: Record, record: Record, node: Node) -> None:
    def is_removed(value: Value) -> bool:
        return isinstance(value, Ref) and value.iri in before.nodes and value.iri not in record.nodes

    for link in (*_TARGET_CLASSES, *_SUCCESSION_LINKS):
        node.set(link, [value for value in node.all(link) if not is_removed(value)])


def checked_record(edit: Edit, before: Record, edited: Record) -> Record:
    """Return the record as it should be stored, after an update in `edit` has turned `before` into `edited`.

    Raises RefusedError if the update may not do that.
    """
    if not before.root.is_a("Object"):
        raise RefusedError(
            f"{before.root.iri} is not an object in the catalogue. Objects are made by ingesting records."
        )
    if not edited.root.is_a("Object"):
        raise ConflictError(Message("update-removes-object", f'The update would remove "{label(before.root)}".'))
    record = _reachable(edited, before)
    _keep_history_of_removed_files(before, edited, record)
    _check_nothing_unattached(before, edited, record)
    _check_history(before, record)
    _check_unread_values(before, record)
    edit_effects.classify_new_entities(before, record)
    for node in list(record.nodes.values()):
        changed = changed_properties(before.nodes.get(node.iri, Node(node.iri)), node)
        if changed:
            _check_writable(edit, record, node, changed, is_new=node.iri not in before.nodes)
            _check_values(edit, record, node, changed)
            edit_effects.derive_again(edit, record, node, changed)
        _drop_links_to_removed(before, record, node)
    edit_effects.date_captures(before, record)
    matched_files.keep_matched(edit, before, record, {iri: iri for iri in record.nodes})
    return record
