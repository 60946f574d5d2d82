"""`pmld shapes`: puts an archive's own shapes in force, lists them and withdraws them."""

from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.edit import Edit
from pmld.catalogue.view import Catalogue
from pmld.errors import InputError, NotFoundError
from pmld.index import objects
from pmld.readers.typed_text import read_text
from pmld.store.store import Store
from pmld.validation.own import reading, running, vetting
from pmld.values.text import tidy

_SAMPLE = 10


class OwnRule(NamedTuple):
    """One of an archive's own rules, and the number of records that break it."""

    file: str
    rule: str
    severity: str
    element: str
    records: int
    message: str


class Added(NamedTuple):
    """The rules of a file of shapes that was put in force."""

    rules: list[OwnRule]
    replaced: bool
    """Whether it took the place of a file with its name."""


def _own_rules(catalogue: Catalogue) -> list[OwnRule]:
    totals = objects.rule_totals(catalogue.db)
    return [
        OwnRule(rule.source, name, rule.severity, rule.element, totals.get(name, 0), rule.message)
        for name, rule in catalogue.own_shapes.rules.items()
    ]


def in_force(store: Store) -> list[OwnRule]:
    """Return the archive's own rules that are in force in a store."""
    with viewing(store) as catalogue:
        return _own_rules(catalogue)


def _stored_name(catalogue: Catalogue, name: str) -> str:
    """Return the name of the one file of shapes that `name` means, with or without its folder and its extension."""
    stored = sorted(catalogue.snapshot.state("shapes") or ())
    given = tidy(Path(name).name)
    if given in stored:
        return given
    same_stem = [file for file in stored if Path(file).stem == given]
    if len(same_stem) != 1:
        listed = ", ".join(stored) or "none"
        raise NotFoundError(f'"{name}" does not name one file of shapes. The store has: {listed}.')
    return str(same_stem[0])


def text_of(store: Store, name: str) -> str:
    """Return the text of a store's file of shapes with a name, brought up to date with the store's base URL."""
    with viewing(store) as catalogue:
        name = _stored_name(catalogue, name)
        text, base = catalogue.snapshot.state("shapes")[name]
        return reading.as_of_today(text, base, catalogue.base)


def _try_on_sample(edit: Edit, name: str, text: str) -> None:
    """Vet a file of shapes in a worker, on a few of the small records."""
    small = (key for key in objects.keys(edit.db) if not edit.is_large(key))
    records = [edit.record(key) for key in islice(small, _SAMPLE)]
    sample = running.as_seen(records, edit.formats.values())
    running.within_limits(0, vetting.vet, name, text, edit.base, sample)


def add(store: Store, path: Path, by: str | None = None) -> Added:
    """Put the shapes in the file at `path` in force, validate every record again, and return the file's rules.

    `by` is who makes the change.
    """
    text = read_text(path)
    name = tidy(path.name)
    if len(text) > vetting.LONGEST:
        raise InputError(f"{name} has over {vetting.LONGEST:,} characters. Split it, or check that it holds shapes.")
    with editing(store, by) as edit:
        _try_on_sample(edit, name, text)
        stored = edit.snapshot.state("shapes") or {}
        edit.set_state("shapes", stored | {name: [text, edit.base]})
        rules = [rule for rule in _own_rules(edit) if rule.file == name]
        replaced = name in stored
        edit.commit("shapes", sources=[name], reason="Replaced" if replaced else "Added")
        return Added(rules, replaced)


def remove(store: Store, name: str, by: str | None = None) -> str:
    """Withdraw the file of shapes that `name` means, and return its full name. `by` is who makes the change."""
    # A wrong name is refused before the store is opened for writing.
    with viewing(store) as catalogue:
        _stored_name(catalogue, name)
    with editing(store, by) as edit:
        stored = edit.snapshot.state("shapes")
        name = _stored_name(edit, name)
        del stored[name]
        edit.set_state("shapes", stored)
        edit.commit("shapes", sources=[name], reason="Removed")
        return name
