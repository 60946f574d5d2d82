"""Before store format 4, only a comment said that a Process was undone. Exports of that time still come in."""

import re

from pmld.catalogue.events import history
from pmld.model.record import Record

_COMMENT = re.compile(r"Taken back by entry (\d{1,9}) of the log")


def mark_undone_events(record: Record) -> None:
    """Give each such Process of a record the marks that an undone one has today."""
    for iri, node in record.nodes.items():
        if "comments" not in node.facts or "undoneBy" in node.facts or not history.is_event(iri):
            continue
        if said := _COMMENT.fullmatch(node.text("comments")):
            history.mark_undone(node, int(said[1]))
