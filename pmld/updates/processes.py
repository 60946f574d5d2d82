"""`pmld process`: records anything else that was done to an object or a file."""

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.events.event_details import EventDetails, moment
from pmld.errors import UsageError
from pmld.mappers.premis import events
from pmld.messages.message import Message
from pmld.model.record import Node, label
from pmld.model.terms import EVENT_OUTCOME, EVENT_TYPE, Ref
from pmld.store.store import Store
from pmld.values import outcomes
from pmld.values.text import stated

_WITH_CONSEQUENCES = ("fix", "mig", "del")
"""The catalogue takes its own events of these types for checks, migrations and deletions that it has recorded."""
_OTHER_NAMES = {"virus scan": "vir", "antivirus check": "vir", "antivirus scan": "vir", "malware scan": "vir"}


def _event_code(kind: str) -> str | None:
    """The Library of Congress's code for a kind of process, if it has one that a person may record."""
    event_type = events.event_type(_OTHER_NAMES.get(kind.lower(), kind))
    if event_type is None:
        return None
    code = event_type.iri.removeprefix(EVENT_TYPE)
    if code in _WITH_CONSEQUENCES:
        return None
    return code


def _set_result(process: Node, event_code: str | None, result: str | None) -> None:
    process.add("result", stated(result))
    process.set("outcome", [])
    if outcome := outcomes.of_process(event_code, result or ""):
        process.add("outcome", Ref(EVENT_OUTCOME + outcome))


def record_process(
    store: Store,
    name: str,
    kind: str,
    purpose: str | None = None,
    result: str | None = None,
    completed: str | None = None,
    details: EventDetails = EventDetails(),  # noqa: B008 - frozen
    collection: str | None = None,
    by: str | None = None,
) -> str:
    """Record a process under the name `by`, and return a sentence that says so.

    `name` stands for an object, or else for a file, within `collection` if that is given. `kind` is the type of
    process, such as "Virus check", and gives the event type. `result` gives the outcome. `completed` is a date,
    and defaults to now. `purpose` and `details` are kept as they are.
    """
    process_type = stated(kind)
    if not process_type:
        raise UsageError('The process needs a type, such as "Virus check".')
    event_code = _event_code(process_type)
    with viewing(store) as catalogue:
        catalogue.check_collection(collection)
    with editing(store, by) as edit:
        row, files = edit.find_with_files(name, collection)
        if row.removed:
            raise UsageError(Message("object-removed-for-process", f'"{row.name}" was removed from the catalogue.'))
        key, file_iris = row.key, []
        if files:
            file = edit.find_file(name, collection)[0]
            key, file_iris = file.object_key, [file.iri]
        with edit.amending(key, file_iris) as record:
            owner = record.nodes[file_iris[0]] if file_iris else record.root
            process = edit.add_process(record, owner, process_type, event_code, succeeded=True)
            _set_result(process, event_code, result)
            process.add("purpose", stated(purpose))
            if completed:
                process.set("completed", [moment(completed, "The completion date")])
            details.add_to(record, process)
        edit.commit("process", sources=[label(owner)], reason=process_type)
    return f'"{process_type}" is recorded for {label(owner)}.'
