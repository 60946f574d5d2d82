"""How values are shown on pages."""

import re
from typing import NamedTuple

from flask import g
from jinja2 import Environment, StrictUndefined

from pmld.model import companions, physical, vocabulary
from pmld.model.terms import HOME, PMLD, RULES, XSD, Ref, Typed, Value, compact, text_of
from pmld.reports import fixity
from pmld.validation.rules import rules
from pmld.values.text import plural
from pmld.web import wording
from pmld.web.context import catalogue, here, link, page_of

NONE = "-"
"""In an address, stands for "no collection" or "no format"."""
_WEB_ADDRESS = re.compile(r"https?://[^\s<>\"]+", re.IGNORECASE)


class Cell(NamedTuple):
    text: str
    href: str | None = None
    note: str = ""
    """Smaller text underneath."""
    badge: str = ""
    """ "good", "warn", "bad" or "plain" draws the text as a label."""
    alarm: str = ""
    """A red label after it."""
    action: tuple[str, str] | None = None
    """The words and the address of a link for those who are signed in."""


def size(count: int | None) -> str:
    if count is None:
        return ""
    amount = float(count)
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if amount < 999.95:
            return f"{count} bytes" if unit == "bytes" else f"{amount:.1f} {unit}"
        amount /= 1000
    return f"{amount:,.1f} PB"


def moment(text: str) -> str:
    """A date and time without the T and the fraction."""
    return re.sub(r"^(.{10})T(.{8})(?:\.\d+)?(.*)", r"\1 \2 \3", text).replace("Z", "UTC").strip()


def anchor(iri: str) -> str:
    """Where /ns describes one of our terms."""
    return iri.removeprefix(PMLD) if iri.startswith(PMLD) else iri.removeprefix(HOME).replace("#", "-")


def href(iri: str) -> str | None:
    if iri.startswith("id/"):
        return page_of(iri) if re.fullmatch(r"id/[a-z]+/[a-z0-9_~-]+", iri) else None
    if iri.startswith(RULES) and iri.removeprefix(RULES) in rules():
        return f"{link('shapes')}#{iri.removeprefix(RULES)}"
    if iri in vocabulary.nodes():
        return f"{link('ns')}#{anchor(iri)}"
    return iri if _WEB_ADDRESS.fullmatch(iri) else None


def raw_cell(value: Value | None) -> Cell:
    """A value in a query result, as it is."""
    if isinstance(value, Ref):
        return Cell(compact(value.iri), href(value.iri))
    text = "" if value is None else text_of(value)
    return Cell(text, text if _WEB_ADDRESS.fullmatch(text) else None)


def cell(value: Value, name: str = "") -> Cell:
    """A value in a description, as a person would say it."""
    if isinstance(value, Ref):
        return Cell(catalogue().name_of(value.iri), href(value.iri))
    if isinstance(value, bool):
        return Cell("Yes" if value else "No")
    if name == "persistentIdentifier" and (resolver := companions.resolver_of(value)):
        return Cell(text_of(value), resolver.iri)
    if name == "size" and isinstance(value, int) and value >= 1000:
        return Cell(f"{size(value)} ({value:,} bytes)")
    if isinstance(value, Typed) and value.datatype == XSD + "dateTime":
        return Cell(moment(value.text))
    if isinstance(value, Typed) and value.datatype == XSD + "dayTimeDuration":
        units = {"D": " d ", "H": " h ", "M": " min ", "S": " s", "P": "", "T": ""}
        return Cell(value.text.translate(str.maketrans(units)).strip())
    return raw_cell(value)


def severity(name: str) -> Cell:
    return Cell(name, badge={"Violation": "bad", "Warning": "warn"}.get(name, "plain"))


def risk(levels: list[str]) -> Cell:
    """`levels` has the worst first."""
    return (
        Cell(" or ".join(levels), badge={"High": "bad", "Moderate": "warn", "Low": "good"}[levels[0]])
        if levels
        else Cell("")
    )


def condition(state: str) -> Cell:
    """A file's state of fixity."""
    words = {
        "unchecked": "Not checked",
        "unlisted": "No longer in its report",
        "contained": "Checked with its container",
        "gone": "Gone, as accepted",
    }
    badge = "bad" if state in physical.FAILURES else "good" if state == "intact" else "plain"
    return Cell(words.get(state, state.capitalize()), badge=badge)


def verdict(conforms: bool) -> Cell:
    return Cell("Conforms", badge="good") if conforms else Cell("Does not conform", badge="bad")


def damage(key: str) -> str:
    """What must be said beside an object's verdict, if its files have failed their checks."""
    if "damaged" not in g:
        g.damaged = fixity.damaged_objects(catalogue())
    return f"{plural(g.damaged[key], 'file')} failed fixity" if key in g.damaged else ""


def install(environment: Environment) -> None:
    environment.undefined = StrictUndefined
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.globals.update(
        link=link, here=here, page_of=page_of, severity=severity, verdict=verdict, plural=plural, damage=damage
    )
    environment.finalize = wording.finalize
    environment.filters.update(for_browser=wording.for_browser, size=size, moment=moment, number="{:,}".format)
