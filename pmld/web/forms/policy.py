"""The policy editor. A policy is saved only after its effect has been shown."""

from flask import Blueprint, Response, request

from pmld.errors import PmldError, UsageError
from pmld.formats import policy_text
from pmld.formats.outside import RISKS
from pmld.formats.policy_text import Line
from pmld.model import iris
from pmld.updates import policy
from pmld.updates.edits import fields
from pmld.web.context import catalogue, link
from pmld.web.forms.posting import archivist, done, page, posted, typed, write

routes = Blueprint("policy", __name__)
_WHERE = "Policy editor"


def _lines() -> list[Line]:
    columns = [list(map(str.strip, posted().getlist(name))) for name in Line._fields]
    if len(set(map(len, columns))) > 1:
        raise UsageError("The form is damaged. Open it again.")
    cells = zip(*columns, strict=True)
    dropped = posted().getlist("drop")
    return [Line(*row) for number, row in enumerate(cells) if any(row) and str(number) not in dropped]


@routes.route("/policy", methods=["GET", "POST"])
def edit() -> Response:
    text, error, effect = str(catalogue().snapshot.state("policy")), None, None
    opened, (name, lines) = typed("opened") or iris.fingerprint(text), policy_text.lines(text)
    if request.method == "POST":
        name, lines = typed("name"), _lines()
        text = policy_text.with_lines(text, name, lines)
        try:
            if typed("action") == "save" and typed("shown") == iris.fingerprint(text):
                write(policy.load_policy, text, _WHERE, archivist().name, opened)
                return done(link("migration"), "The policy is saved.")
            effect = write(policy.try_policy, text, _WHERE)
        except PmldError as failure:
            error = failure
    formats = fields.format_names(catalogue())
    families = sorted({entry.family for entry in catalogue().registry.by_puid.values() if entry.family} - {*formats})
    return page(
        "policy.html",
        error,
        heading="Migration policy",
        name=name,
        lines=[*lines, Line()],
        opened=opened,
        shown=iris.fingerprint(text) if effect else "",
        effect=effect,
        present=policy.effect_of(catalogue()),
        is_unsaved=typed("action") == "save",
        formats=[*families, *formats],
        risks=RISKS if catalogue().advice else (),
    )
