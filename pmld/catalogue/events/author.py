"""Who records events in one commit, and which events those are."""

import getpass
from dataclasses import dataclass, field

from pmld.model.record import Node, Record
from pmld.model.terms import EVENT_OUTCOME, EVENT_TYPE, XSD, Ref, Typed, term


def login_name() -> str:
    """Return the name of the user who runs this process."""
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):
        return "unnamed user"


@dataclass
class Author:
    """Makes the Processes and Modifications of one commit. The record writer ties each to its log entry."""

    name: str
    time: str
    commit: int
    unwritten: dict[str, int] = field(default_factory=dict)
    """The log entry of each event that the journal does not have yet, by IRI."""
    _events_made: int = 0

    @property
    def moment(self) -> Typed:
        return Typed(self.time, XSD + "dateTime")

    def new_event(self, record: Record, holder: Node, link: str) -> Node:
        """Add an empty event to `holder` through `link`, which is "hasProcess" or "hasModification"."""
        self._events_made += 1
        # Two catalogues number their entries alike. The time keeps their events apart.
        node = record.part(holder, link, str(self.commit), self.time, str(self._events_made), added=True)
        self.unwritten[node.iri] = self.commit
        return node

    def describe_process(self, process: Node, kind: str, event_type: str | None, succeeded: bool) -> None:
        """Say what a Process was, and that this author did it now. `event_type` is a Library of Congress code."""
        process.add("a", term("Process"))
        process.add("processType", kind)
        if event_type:
            process.add("eventType", Ref(EVENT_TYPE + event_type))
        process.add("outcome", Ref(EVENT_OUTCOME + ("suc" if succeeded else "fai")))
        process.add("performedBy", self.name)
        process.add("completed", self.moment)
