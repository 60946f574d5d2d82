"""The form of a stored record, and one value for all the records that lack it."""

import json
from collections.abc import Iterator

from flask import Blueprint, Response, request

from pmld.errors import NotFoundError, PmldError, UsageError
from pmld.model import iris
from pmld.reports import file_lists
from pmld.updates.edits import fields, form_edits, record_form
from pmld.updates.edits.form_edits import Entered, FieldsError
from pmld.updates.edits.record_form import Section
from pmld.updates.edits.sparql import Outcome, ViolationsError
from pmld.values.text import plural
from pmld.web.context import catalogue, link, page_of
from pmld.web.forms.posting import archivist, done, page, posted, typed, write
from pmld.web.pages import tables
from pmld.web.wording import for_browser

routes = Blueprint("mending", __name__)


def _as_sent(text: str) -> str:
    """What a browser makes of a value that nobody has touched."""
    return text.replace("\r\n", "\n").replace("\r", "\n").strip()


def _entered() -> Iterator[Entered]:
    """A field is called "IRI name", and "was IRI name" has what the form first showed in it."""
    for key, written in posted().items():
        if key.startswith("was "):
            try:
                (_, iri, name), was = key.split(" "), list(map(str.__str__, json.loads(written)))
            except (ValueError, TypeError):
                raise UsageError("The form is damaged. Open it again.") from None
            untouched = {_as_sent(text): text for text in was}
            now = [untouched.get(text, text) for text in map(_as_sent, posted().getlist(f"{iri} {name}")) if text]
            yield Entered(iri, name, was, list(dict.fromkeys(now)))


def _told(outcome: Outcome) -> str:
    if not outcome.records:
        return "Nothing was changed."
    return f"Changed {plural(outcome.modifications, 'field')} in {plural(outcome.records, 'record')}."


def _put_back(sections: list[Section], entered: list[Entered], error: PmldError | None) -> None:
    """What was typed stays, with what is wrong beside it."""
    slots = {(section.iri, slot.field.name): slot for section in sections for slot in section.slots}
    for one in (one for one in entered if one[:2] in slots):
        slot = slots[one.iri, one.name]
        if one.is_changed:
            slot.was, slot.now = one.was, one.now
        if isinstance(error, FieldsError) and (problem := error.problems.get((one.iri, one.name))):
            slot.was, slot.findings = error.held.get((one.iri, one.name), one.was), [("Not saved", problem)]
        elif isinstance(error, ViolationsError):
            rules = catalogue().rules
            slot.findings = [
                ("Not saved", result.message)
                for results in error.results
                for result in results
                if result.focus_iri.endswith(one.iri) and one.name in record_form.concerned(rules[result.rule])
            ] or slot.findings


def _format_names(names: set[str]) -> list[str]:
    return list(fields.format_names(catalogue())) if names & {"format", "declaredFormat"} else []


def _reasons(error: PmldError | None) -> list[str]:
    found = error.results if isinstance(error, ViolationsError) else ()
    return list(
        dict.fromkeys(f"{result.element}: {for_browser(result.message)}" for results in found for result in results)
    )[:20]


@routes.route("/edit/<any(object, file, process):kind>/<key>", methods=["GET", "POST"])
def edit(kind: str, key: str) -> Response:
    iri, error, entered = f"id/{kind}/{key}", None, []
    if request.method == "POST":
        entered = list(_entered())
        try:
            outcome = write(form_edits.mend, iris.owner(iri) or "", entered, archivist().name)
            return done(page_of(iri), _told(outcome))
        except PmldError as failure:
            error = failure
    try:
        row, sections = record_form.of(catalogue(), iri, request.args.get("only"))
    except NotFoundError as gone:
        if not entered:
            raise
        words = "; ".join(text for one in entered if one.is_changed for text in one.now)
        raise NotFoundError(f"Nothing was saved. {for_browser(gone)} You had typed: {words}") from None
    _put_back(sections, entered, error)
    elsewhere = kind == "object" and row.files > record_form.FILES_WITH_OBJECT
    return page(
        "edit.html",
        error,
        heading=row.name if kind == "object" else catalogue().name_of(iri),
        iri=iri,
        row=row,
        sections=sections,
        reasons=_reasons(error),
        files=tables.of_files(file_lists.of_object(catalogue(), row)) if elsewhere else None,
        formats=_format_names({slot.field.name for section in sections for slot in section.slots}),
    )


@routes.route("/supply", methods=["GET", "POST"])
def supply() -> Response:
    name, error = request.args.get("rule", ""), None
    if not ((rule := catalogue().rules.get(name)) and rule.property and form_edits.can_supply(rule)):
        raise NotFoundError("One value cannot mend this rule. Mend each record by itself.")
    if request.method == "POST":
        try:
            if not (typed("value") and typed("places").isdecimal()):
                raise UsageError("Give the value.")
            outcome = write(form_edits.supply, name, typed("value"), int(typed("places")[:18]), archivist().name)
            return done(link("validation"), _told(outcome))
        except PmldError as failure:
            error = failure
    places = list(form_edits.lacking(catalogue(), rule))
    return page(
        "supply.html",
        error,
        heading=f"Supply {rule.element}",
        rule=rule,
        field=record_form.field_at(catalogue(), places[0], rule.property) if places else None,
        places=len(places),
        records=len(set(map(iris.owner, places))),
        reasons=_reasons(error),
        formats=_format_names({rule.property}),
    )
