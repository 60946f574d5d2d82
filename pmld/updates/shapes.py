"""`pmld shapes`: puts an archive's own shapes in force, lists them and withdraws them."""

from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pmld.catalogue.access import editing, viewing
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


def _listed(catalogue: Catalogue) -> list[OwnRule]:
    totals = objects.rule_totals(catalogue.db)
    return [
        OwnRule(rule.source, name, rule.severity, rule.element, totals.get(name, 0), rule.message)
        for name, rule in catalogue.own_shapes.rules.items()
    ]


def in_force(store: Store) -> list[OwnRule]:
    with viewing(store) as catalogue:
        return _listed(catalogue)


def _held(catalogue: Catalogue, name: str) -> str:
    """A file is known by its name, with or without its folder and its extension."""
    held, given = sorted(catalogue.snapshot.state("shapes") or ()), tidy(Path(name).name)
    found = [one for one in held if one == given] or [one for one in held if Path(one).stem == given]
    if len(found) != 1:
        raise NotFoundError(f'"{name}" does not name one file of shapes. The store has: {", ".join(held) or "none"}.')
    return str(found[0])


def text_of(store: Store, name: str) -> str:
    with viewing(store) as catalogue:
        held = _held(catalogue, name)
        text, base = catalogue.snapshot.state("shapes")[held]
        return reading.as_of_today(text, base, catalogue.base)


def add(store: Store, path: Path, by: str | None = None) -> tuple[list[OwnRule], bool]:
    """Gives the file's rules, and whether it took the place of one with its name. Every record is validated again."""
    text, name = read_text(path), tidy(path.name)
    if len(text) > vetting.LONGEST:
        raise InputError(f"{name} has over {vetting.LONGEST:,} characters. Split it, or check that it holds shapes.")
    with editing(store, by) as edit:
        small = (key for key in objects.keys(edit.db) if not objects.outline(edit.db, key))
        sample = running.as_seen([edit.record(key) for key in islice(small, _SAMPLE)], edit.formats.values())
        running.within_limits(0, vetting.vet, name, text, edit.base, sample)
        held = edit.snapshot.state("shapes") or {}
        edit.set_state("shapes", held | {name: [text, edit.base]})
        rules = [rule for rule in _listed(edit) if rule.file == name]
        edit.commit("shapes", sources=[name], reason="Replaced" if name in held else "Added")
        return rules, name in held


def remove(store: Store, name: str, by: str | None = None) -> str:
    """Gives the file's name."""
    with viewing(store) as catalogue:
        _held(catalogue, name)
    with editing(store, by) as edit:
        held = edit.snapshot.state("shapes")
        del held[name := _held(edit, name)]
        edit.set_state("shapes", held)
        edit.commit("shapes", sources=[name], reason="Removed")
        return name
