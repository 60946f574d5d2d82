"""What a person says of a Process that they record."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from pmld.errors import UsageError
from pmld.model.record import Node, Record
from pmld.model.terms import Typed, text_of
from pmld.values import dates
from pmld.values.text import BadValueError, stated


def moment(text: str, what: str) -> Typed:
    """Return the date or time in `text`. Raises UsageError if it is unclear or in the future, naming it as `what`."""
    try:
        found = dates.timestamp(text, None)
    except BadValueError:
        raise UsageError(f'{what} "{text}" is not a clear date. Write it like 2026-04-03.') from None
    tomorrow = date.today() + timedelta(days=1)  # Somewhere it is that day already.
    if text_of(found)[:10] > str(tomorrow):
        raise UsageError(f'{what} "{text}" is in the future. Record only what has been done.')
    return found


@dataclass(frozen=True)
class EventDetails:
    """The details of an event: NLNZ 2.8, 2.5, 2.6 and 2.9."""

    software: str | None = None
    permission: str | None = None
    permission_date: str | None = None
    steps: Sequence[str] = ()

    def add_to(self, record: Record, process: Node) -> None:
        """Write these details on `process`, which is a part of `record`."""
        process.add("softwareUsed", stated(self.software))
        process.add("permission", stated(self.permission))
        if self.permission_date:
            process.add("permissionDate", moment(self.permission_date, "The permission date"))
        steps = [text for text in map(stated, self.steps) if text]
        for number, text in enumerate(steps, 1):
            step = record.part(process, "hasStep", str(number), added=True)
            step.add("stepNumber", number)
            step.add("description", text)
