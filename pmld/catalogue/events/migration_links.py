"""A migration is of certain bytes. These functions unlink it from an original that has other bytes, or has left."""

from collections.abc import Iterable, Mapping

from pmld.catalogue.edit import Edit
from pmld.catalogue.events import modifications
from pmld.catalogue.records import identity
from pmld.catalogue.records.comparison import Change
from pmld.index.holdings import descriptions
from pmld.model import iris
from pmld.model.record import Record, label
from pmld.model.terms import Ref, term


def unlink(edit: Edit, originals: Iterable[str], leaving: str = "") -> list[str]:
    """Unlink the migrations of some files, by key. Return the keys of those that had one.

    `leaving` is the key of a record that is being removed. The links inside it go with it.
    """
    keys = set(originals)
    links = [
        (new, old)
        for new, old in descriptions.migrations(edit.db, keys)
        if old in keys and iris.owner(iris.file_iri(new)) != leaving
    ]
    for held, result in edit.amending_each((iris.file_iri(new) for new, _ in links), by_hand=True):
        if leaving and term("migratedFrom") in result.all("inferred"):
            continue  # The link is derived from that record, and comes back with it.
        unlinked = [iri for iri in result.links("migratedFrom") if iris.key_of(iri) in keys]
        for iri in unlinked:
            result.discard("migratedFrom", Ref(iri))
        if unlinked:
            original = unlinked[0]
            change = Change("migratedFrom", label(result), edit.name_of(original), None, "file", (result.iri, original))
            modifications.add(held, [change], edit.author)
    return sorted({old for _, old in links})


def unlink_replaced(old: Record, new: Record, successors: Mapping[str, str]) -> list[str]:
    """Unlink the migrations of the files to which a correction gives other bytes. Return a warning for each."""
    before = {now: old.nodes[then] for then, now in successors.items() if then in old.nodes}
    warnings = []
    for result in new.files():
        if not iris.is_added(result.iri):
            continue
        if result.iri in old.nodes and not result.all("migratedFrom"):
            for dropped in old.parts(old.nodes[result.iri], "migratedFrom"):
                warnings.append(f"Should {label(dropped)} come back, record its migration to {label(result)} again.")
        for original in new.parts(result, "migratedFrom"):
            if original.iri not in before:
                continue
            old_digests = identity.digests(old, before[original.iri])
            new_digests = identity.digests(new, original)
            is_comparable = set(map(len, old_digests)) & set(map(len, new_digests))
            # After a migration in place, the old path has the result's bytes.
            expected = old_digests | identity.digests(new, result)
            if is_comparable and not new_digests & expected:
                result.set("migratedFrom", ())
                warnings.append(f"{label(original)} is not the file that was migrated, so it is no longer superseded.")
    return warnings
