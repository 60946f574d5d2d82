"""SPARQL Update. Named graphs are the user's; changes to records are checked and audited."""

from contextlib import closing
from pathlib import Path

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.edit import Edit
from pmld.errors import UsageError
from pmld.model.dataset import Dataset
from pmld.store.sparql import updates
from pmld.store.store import Store
from pmld.store.workers import Pool
from pmld.updates.edits.graph_changes import GraphChanges, standard
from pmld.updates.edits.record_changes import Outcome, ViolationsError
from pmld.values.text import plural

__all__ = ["Outcome", "ViolationsError", "apply", "commit", "standard", "update", "update_safely"]


def apply(edit: Edit, text: str, dataset: Dataset) -> Outcome:
    """Run the update `text` against `dataset` in `edit`, and return the counts. Nothing is committed."""
    changes = GraphChanges(edit)
    graph = edit.transaction.graph
    for operation in updates.operations(text, edit.base, dataset):
        if isinstance(operation, updates.Manage):
            changes.manage(operation)
        elif operation.query and graph.changed and not graph.stands_still:
            raise UsageError(
                "On an external engine, a WHERE cannot follow a change in one update. Send them one by one."
            )
        else:
            remove, add = updates.effect(operation, graph)
            changes.change(remove, add)
    return changes.finish()


def commit(edit: Edit, outcome: Outcome) -> None:
    """Commit `edit` as an update, with the counts of `outcome` in its log entry."""
    reason = f"{plural(outcome.modifications, 'field')} changed in {plural(outcome.records, 'record')}"
    edit.commit("update", reason=reason)


def update(
    folder: Path, text: str, by: str | None, dataset: Dataset, dry_run: bool = False, wait: float = -1
) -> Outcome:
    """Run the update `text` on the store in `folder` under the name `by`, all or none, and return the counts.

    `dataset` has the graphs that the request names. A `dry_run` commits nothing. `wait` is how many seconds to wait
    for another writer, or -1 for no limit. Call this in a worker: the engine may crash on the text.
    """
    with editing(Store(folder), by, wait) as edit:
        outcome = apply(edit, text, dataset)
        if not dry_run:
            commit(edit, outcome)
        return outcome


def update_safely(store: Store, text: str, by: str | None, dry_run: bool = False) -> Outcome:
    """Run the update `text` on `store` as `update` does, in a worker of its own, and return the counts."""
    with viewing(store):
        pass  # An update to a store that is not there is a mistyped name.
    store.close()
    with closing(Pool(1)) as pool, pool.worker() as worker:
        return worker.call(update, store.layout.folder, text, by, Dataset(), dry_run)
