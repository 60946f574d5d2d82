"""Changes that a person types in. Each becomes a SPARQL Update, and is validated and recorded like any."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pmld.catalogue.access import editing
from pmld.catalogue.edit import Edit
from pmld.catalogue.view import Catalogue
from pmld.errors import RefusedError, UsageError
from pmld.formats.identify import EVIDENCE, is_set_by_hand
from pmld.index import findings, objects
from pmld.model import iris
from pmld.model.dataset import Dataset
from pmld.model.record import Node, Record
from pmld.model.terms import Ref, Typed, preamble, quoted, turtle
from pmld.store.store import Store
from pmld.updates.edits import fields, sparql
from pmld.validation.rules import Rule
from pmld.values.text import BadValueError

_THEIR_OWN = ("checksum", "objectIdentifier", "persistentIdentifier", "fileIdentifier", "size")
"""One value cannot be right for several records."""


class Entered(NamedTuple):
    """One field of a form."""

    iri: str
    name: str
    was: list[str]
    """What the form showed."""
    now: list[str]

    @property
    def is_changed(self) -> bool:
        return set(self.now) != {text for text in self.was if text.strip()}


class FieldsError(RefusedError):
    """`problems` has what is wrong, by the IRI and the name of each field."""

    def __init__(self, problems: dict[tuple[str, str], str], held: dict[tuple[str, str], list[str]]) -> None:
        super().__init__(problems, held)
        self.problems, self.held = problems, held
        """`held` has the present values of those that someone else has changed."""

    def __str__(self) -> str:
        return " ".join(["Nothing was saved.", *self.problems.values()])


def _written(catalogue: Catalogue, name: str, text: str) -> str:
    value = fields.value_of(catalogue, name, text)
    if isinstance(value, tuple) and not isinstance(value, Ref | Typed):
        return f"[ :checksumValue {quoted(value[0])} {f'; :checksumAlgorithm {quoted(value[1])}' if value[1] else ''} ]"
    return turtle(value)


def _run(edit: Edit, removed: Sequence[str], added: Sequence[str]) -> sparql.Outcome:
    text = f"{preamble(edit.base)} DELETE DATA {{ {' '.join(removed)} }} ; INSERT DATA {{ {' '.join(added)} }}"
    outcome = sparql.apply(edit, text, Dataset())
    if outcome.records:
        sparql.commit(edit, outcome)
    return outcome


def _at_stake(record: Record, entered: Sequence[Entered]) -> Iterator[Entered]:
    """The changed fields, and those that follow from them."""
    changed = [one for one in entered if one.is_changed]
    identified = {one.iri for one in changed if one.name in EVIDENCE}
    yield from changed
    for one in (one for one in entered if one.name == "format"):
        node = record.nodes.get(one.iri, Node(one.iri))
        if one.iri in identified and not one.is_changed:
            yield one
        elif (
            one.is_changed
            and one.iri not in identified
            and node.is_a("PmdoFile")
            and not node.facts.keys() & {*EVIDENCE}
        ):
            yield Entered(one.iri, "declaredFormat", [], one.now)  # It is an essential element there.


def _check_identifier(edit: Edit, record: Record, text: str) -> None:
    if row := objects.holder(edit.db, text, record.root.text("schema"), record.root.text("collection"), record.key):
        raise BadValueError(f'already identifies "{row.name}" in this collection. Give another.')


def mend(store: Store, key: str, entered: Sequence[Entered], by: str) -> sparql.Outcome:
    """All of the changed fields or none. One that someone else has changed in the meantime is refused."""
    with editing(store, by) as edit:
        record = edit.record(key)
        removed, added, problems, changed = [], [], {}, {}
        for iri, name, was, now in _at_stake(record, entered):
            if iri not in record.nodes or record.removed or not fields.is_editable(name):
                raise RefusedError("Nothing was saved: a part of this record was removed after you opened the form.")
            held = fields.texts(edit, record, record.nodes[iri], name)
            if set(held) not in (set(was), set(now)):
                shown = "; ".join(held)
                problems[iri, name] = (
                    f'Someone has changed this to "{shown}" since you opened the form. Save again to replace that.'
                )
                changed[iri, name] = list(held)
                continue
            if name == "checksum" and held and not now and any(file.settled.place for file in edit.described(iri)):
                problems[iri, name] = "Without a checksum, damage would go unseen. Correct it, or accept the change."
            removed += [f"<{iri}> :{name} {turtle(value)} ." for text, value in held.items() if text not in now]
            for text in (text for text in now if text not in held):
                try:
                    if name == "objectIdentifier":
                        _check_identifier(edit, record, text)
                    added.append(f"<{iri}> :{name} {_written(edit, name, text)} .")
                except BadValueError as problem:
                    problems[iri, name] = f'"{text}" {problem}'
        if problems:
            raise FieldsError(problems, changed)
        return _run(edit, removed, added)


def can_supply(rule: Rule) -> bool:
    return rule.is_about_absence and fields.is_editable(rule.property or "") and rule.property not in _THEIR_OWN


def lacking(catalogue: Catalogue, rule: Rule) -> Iterator[str]:
    """The parts that have no value at all. One whose value could not be read needs a look of its own.

    So does a file whose format was set by hand, if the value would take its place.
    """
    foci = findings.foci(catalogue.db, rule.name)
    for start in range(0, len(foci), 200):
        nodes = Record("", catalogue.facts_about(some := foci[start : start + 200])).nodes
        for node in (nodes.get(iri, Node(iri)) for iri in some if iris.owner(iri)):
            is_settled = rule.property in EVIDENCE and is_set_by_hand(node, catalogue.registry)
            if rule.property not in node.facts and not is_settled:
                yield node.iri


def supply(store: Store, name: str, text: str, expected: int, by: str) -> sparql.Outcome:
    """Give one value to all the parts that break a rule by lacking it, if they are still as many as `expected`."""
    with editing(store, by) as edit:
        rule = edit.rules.get(name)
        if not (rule and rule.property and can_supply(rule)):
            raise UsageError("One value cannot mend this rule. Mend each record by itself.")
        if len(foci := list(lacking(edit, rule))) != expected:
            raise RefusedError(f"Nothing was saved: it is now missing in {len(foci):,} places. Look at the list again.")
        try:
            value = _written(edit, rule.property, text)
        except BadValueError as problem:
            raise UsageError(f'"{text}" {problem}') from None
        return _run(edit, (), [f"<{iri}> :{rule.property} {value} ." for iri in foci])
