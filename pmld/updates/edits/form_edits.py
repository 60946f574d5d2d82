"""Changes that a person types in. Each becomes a SPARQL Update, and is validated and recorded like any."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pmld.catalogue.access import editing
from pmld.catalogue.edit import Edit
from pmld.catalogue.view import Catalogue
from pmld.errors import RefusedError, UsageError
from pmld.formats.identify import EVIDENCE, is_set_by_hand
from pmld.index import findings, objects
from pmld.messages.message import prefixed
from pmld.model import iris
from pmld.model.dataset import Dataset
from pmld.model.record import Node, Record
from pmld.model.terms import preamble, quoted, turtle
from pmld.store.store import Store
from pmld.updates.edits import field_values, fields, sparql
from pmld.validation.rules import Rule
from pmld.values import checksums
from pmld.values.text import BadValueError, tidy

_UNIQUE_TO_A_RECORD = ("checksum", "objectIdentifier", "persistentIdentifier", "fileIdentifier", "size")
_PARTS_AT_ONCE = 200
_NOTHING_SAVED = "Nothing was saved."


class Entered(NamedTuple):
    """One field of a form."""

    iri: str
    name: str
    was: list[str]
    """What the form showed."""
    now: list[str]

    @property
    def is_changed(self) -> bool:
        """Whether the person changed it."""
        return set(self.now) != {text for text in self.was if text.strip()}


class FieldsError(RefusedError):
    """`problems` has what is wrong, by the IRI and the name of each field."""

    def __init__(self, problems: dict[tuple[str, str], str], held: dict[tuple[str, str], list[str]]) -> None:
        super().__init__(problems, held)
        self.problems = problems
        self.held = held
        """The present values of the fields that someone else has changed."""

    @property
    def messages(self) -> list[str]:
        return [_NOTHING_SAVED, *self.problems.values()]

    def __str__(self) -> str:
        return " ".join(self.messages)


def _as_turtle(catalogue: Catalogue, schema: str, name: str, text: str) -> dict[str, str | None]:
    """What `text` in the field `name` gives each property, in Turtle. Raises BadValueError."""
    if name == "format":
        return {name: turtle(fields.format_named(catalogue, text))}
    if name == "checksum":
        digits, algorithm = checksums.checksum(text)
        facts = [f":checksumValue {quoted(digits)}"]
        if algorithm := algorithm or checksums.algorithm_by_length(digits):
            facts.append(f":checksumAlgorithm {quoted(algorithm)}")
        return {name: f"[ {' ; '.join(facts)} ]"}
    values = field_values.read(schema, name, text)
    return {term: None if value is None else turtle(value) for term, value in values.items()}


def _run(edit: Edit, removed: Sequence[str], added: Sequence[str]) -> sparql.Outcome:
    text = f"{preamble(edit.base)} DELETE DATA {{ {' '.join(removed)} }} ; INSERT DATA {{ {' '.join(added)} }}"
    outcome = sparql.apply(edit, text, Dataset())
    if outcome.records:
        sparql.commit(edit, outcome)
    return outcome


def _affected(record: Record, entered: Sequence[Entered]) -> Iterator[Entered]:
    """The changed fields, and those that follow from them."""
    changed = [one for one in entered if one.is_changed]
    with_new_evidence = {one.iri for one in changed if one.name in EVIDENCE}
    yield from changed
    for one in entered:
        if one.name != "format":
            continue
        if one.iri in with_new_evidence:
            if not one.is_changed:
                yield one
        elif one.is_changed and _lacks_declared_format(record.nodes.get(one.iri, Node(one.iri))):
            yield Entered(one.iri, "declaredFormat", [], one.now)


def _lacks_declared_format(file: Node) -> bool:
    """File Format is an essential element of PMDO."""
    return file.is_a("PmdoFile") and file.facts.keys().isdisjoint(EVIDENCE)


class _Changes:
    """Collects the triples that a form removes from one record and adds to it, and what is wrong with its fields."""

    def __init__(self, edit: Edit, record: Record, entered: Sequence[Entered]) -> None:
        self._edit = edit
        self._record = record
        self._changed = {(one.iri, one.name) for one in entered if one.is_changed}
        self.removed: list[str] = []
        self.added: list[str] = []
        self.problems: dict[tuple[str, str], str] = {}
        self.changed_by_others: dict[tuple[str, str], list[str]] = {}

    def take(self, entered: Entered) -> None:
        iri, name, was, now = entered
        if iri not in self._record.nodes or self._record.removed or not fields.is_editable(name):
            raise RefusedError("Nothing was saved: a part of this record was removed after you opened the form.")
        held = fields.texts(self._edit, self._record, self._record.nodes[iri], name)
        if set(held) not in (set(was), set(now)):
            self.problems[iri, name] = (
                f'Someone has changed this to "{"; ".join(held)}" since you opened the form. '
                "Save again to replace that."
            )
            self.changed_by_others[iri, name] = list(held)
            return
        if name == "checksum" and held and not now and self._is_located(iri):
            self.problems[iri, name] = "Without a checksum, damage would go unseen. Correct it, or accept the change."
        self.removed += [f"<{iri}> :{name} {turtle(value)} ." for text, value in held.items() if text not in now]
        for text in now:
            if text in held:
                continue
            try:
                self._add(entered, text)
            except BadValueError as problem:
                self.problems[iri, name] = prefixed(f'"{text}" ', str(problem))

    def _is_located(self, iri: str) -> bool:
        return any(file.resolved.place for file in self._edit.descriptions_of(iri))

    def _add(self, entered: Entered, text: str) -> None:
        iri, schema = entered.iri, self._record.root.text("schema")
        if entered.name == "objectIdentifier":
            self._check_identifier(tidy(text))
        for name, value in _as_turtle(self._edit, schema, entered.name, text).items():
            if name != entered.name:
                if (iri, name) in self._changed:
                    continue  # What was typed into its own field stands.
                if len(entered.now) == 1:
                    self.removed += [f"<{iri}> :{name} {turtle(old)} ." for old in self._record.nodes[iri].all(name)]
            if value is not None:
                self.added.append(f"<{iri}> :{name} {value} .")

    def _check_identifier(self, text: str) -> None:
        root = self._record.root
        holder = objects.holder(self._edit.db, text, root.text("schema"), root.text("collection"), self._record.key)
        if holder:
            raise BadValueError(f'already identifies "{holder.name}" in this collection. Give another.')


def mend(store: Store, key: str, entered: Sequence[Entered], by: str) -> sparql.Outcome:
    """Save all the changed fields among `entered` to the record `key`, or none, under the name `by`.

    Returns how much was changed. Raises FieldsError for a value that cannot be read, and for a field that someone
    else has changed in the meantime.
    """
    with editing(store, by) as edit:
        record = edit.record(key)
        changes = _Changes(edit, record, entered)
        for one in _affected(record, entered):
            changes.take(one)
        if changes.problems:
            raise FieldsError(changes.problems, changes.changed_by_others)
        return _run(edit, changes.removed, changes.added)


def can_supply(rule: Rule) -> bool:
    """Return whether one value could be right for all the records that break `rule`."""
    if not rule.is_about_absence or not rule.property:
        return False
    return fields.is_editable(rule.property) and rule.property not in _UNIQUE_TO_A_RECORD


def lacking(catalogue: Catalogue, rule: Rule) -> Iterator[str]:
    """Yield the IRI of each part that breaks `rule` and has no value for its property.

    A file whose format was set by hand is left out, if the value would take the place of that format.
    """
    foci = [iri for iri in findings.foci(catalogue.db, rule.name) if iris.owner(iri)]
    for start in range(0, len(foci), _PARTS_AT_ONCE):
        batch = foci[start : start + _PARTS_AT_ONCE]
        nodes = Record("", catalogue.facts_about(batch)).nodes
        for iri in batch:
            node = nodes.get(iri, Node(iri))
            if rule.property in node.facts:
                continue
            if rule.property in EVIDENCE and is_set_by_hand(node, catalogue.registry):
                continue
            yield iri


def _supplied(catalogue: Catalogue, iri: str, name: str, text: str) -> list[str]:
    """The triples that give `text` to the part `iri`, as the schema of its record reads that."""
    row = catalogue.object(iris.owner(iri) or "")
    try:
        values = _as_turtle(catalogue, row.schema if row else "", name, text)
    except BadValueError as problem:
        raise UsageError(prefixed(f'"{text}" ', str(problem))) from None
    if values[name] is None:
        raise UsageError(f'"{text}" counts as no value. Give one, or leave the records as they are.')
    if len(values) > 1:  # Only empty places are filled.
        held = catalogue.node(iri).facts
        values = {term: value for term, value in values.items() if term not in held}
    return [f"<{iri}> :{term} {value} ." for term, value in values.items() if value is not None]


def supply(store: Store, name: str, text: str, expected: int, by: str) -> sparql.Outcome:
    """Give the value `text` to all the parts that break the rule `name` by lacking it, under the name `by`.

    Returns how much was changed. Raises RefusedError unless the parts are still as many as `expected`.
    """
    with editing(store, by) as edit:
        rule = edit.rules.get(name)
        if not (rule and rule.property and can_supply(rule)):
            raise UsageError("One value cannot mend this rule. Mend each record by itself.")
        foci = list(lacking(edit, rule))
        if len(foci) != expected:
            raise RefusedError(f"Nothing was saved: it is now missing in {len(foci):,} places. Look at the list again.")
        added = [triple for iri in foci for triple in _supplied(edit, iri, rule.property, text)]
        return _run(edit, (), added)
