"""How a timeline words a Modification."""

from pmld.catalogue.events import history
from pmld.catalogue.events.timeline import Event
from pmld.model import vocabulary


def field_name(event: Event) -> str:
    """Return the name of the field that `event` changed. A source may give only its number, such as "1.1"."""
    if history.is_event(event.iri):
        return event.what
    named = vocabulary.properties_named(event.what)
    if len(named) != 1:
        return event.what
    return vocabulary.property_label(min(named))


def change(event: Event) -> str:
    """Return what `event` did to its field. NLNZ and LMER record the old value alone, so no new one is not "empty"."""
    if history.is_event(event.iri) or event.new:
        return f"{event.old or '(empty)'} → {event.new or '(empty)'}"
    if event.old:
        return f"{field_name(event) or 'It'} was: {event.old}"
    return "The source gives no value"
