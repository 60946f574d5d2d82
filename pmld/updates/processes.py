"""`pmld process`: records anything else that was done to an object or a file."""

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.events.event_details import Particulars, moment
from pmld.errors import UsageError
from pmld.model.record import label
from pmld.model.terms import EVENT_OUTCOME, Ref
from pmld.store.store import Store
from pmld.values import outcomes
from pmld.values.text import stated


def record_process(
    store: Store,
    name: str,
    kind: str,
    purpose: str | None = None,
    result: str | None = None,
    completed: str | None = None,
    particulars: Particulars = Particulars(),  # noqa: B008 - frozen
    collection: str | None = None,
    by: str | None = None,
) -> str:
    """`name` stands for an object, or else for a file. Says what was recorded."""
    if not (called := stated(kind)):
        raise UsageError('The process needs a type, such as "Virus check".')
    with viewing(store) as catalogue:
        catalogue.check_collection(collection)
    with editing(store, by) as edit:
        row, files = edit.find_with_files(name, collection)
        if row.removed:
            raise UsageError(f'"{row.name}" was removed from the catalogue. Bring it back with `pmld undo` first.')
        file = edit.find_file(name, collection)[0] if files else None
        with edit.amending(file.object_key if file else row.key, [file.iri] if file else []) as record:
            owner = record.nodes[file.iri] if file else record.root
            process = edit.add_process(record, owner, called, None, succeeded=True)
            code = "fai" if outcomes.says_failed(result or "") else outcomes.outcome(result or "")
            process.set("outcome", [Ref(EVENT_OUTCOME + code)] if code else [])
            process.add("purpose", stated(purpose))
            process.add("result", stated(result))
            if completed:
                process.set("completed", [moment(completed, "--completed")])
            particulars.add_to(record, process)
        edit.commit("process", sources=[label(owner)], reason=called)
    return f'"{called}" is recorded for {label(owner)}.'
