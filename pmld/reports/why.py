"""Why a file is due, is not, or cannot be judged: the chain from its sources to the verdict."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from pmld.catalogue.derived.supersession import Chains
from pmld.catalogue.records import describe
from pmld.catalogue.view import Catalogue
from pmld.formats.identify import EVIDENCE
from pmld.index import claims, findings, objects
from pmld.index.holdings import descriptions
from pmld.index.holdings.descriptions import Description
from pmld.model import iris, physical
from pmld.validation.rules import OF_JOINED_FILES

_STATEMENTS = {
    "declaredFormat": "format",
    "declaredFormatVersion": "version",
    "declaredPuid": "PUID",
    "identifiedFormat": "identified as",
    "mimeType": "MIME type",
    "identification": "identification",
}
_VERDICTS = {
    "due": "is due for migration",
    "upcoming": "is not due yet",
    "uncertain": "cannot be judged",
    "no rule": "is not due: no rule covers its format",
    "superseded": "is not due: it has been superseded",
    "deleted": "is not due: its object is deleted",
    "gone": "is not due: its absence was accepted",
    "clutter": "is not due: it is desktop clutter",
}


class Reason(NamedTuple):
    topic: str
    text: str
    iri: str = ""
    """What it speaks of, if that has a page."""


@dataclass(frozen=True)
class Explanation:
    file: str
    file_iri: str
    verdict: str
    """One of: due, upcoming, uncertain, no rule, superseded, deleted, gone, clutter."""
    reasons: list[Reason]

    @property
    def headline(self) -> str:
        return f"{self.file} {_VERDICTS[self.verdict]}."


def _record(catalogue: Catalogue, key: str) -> str:
    row = catalogue.object(key)
    assert row
    identifier = f" ({row.identifier})" if row.identifier not in ("", row.name) else ""
    return f'"{row.name}"{identifier} in {catalogue.source_name(key)}'


def _source(catalogue: Catalogue, file: Description) -> str:
    if iris.is_added(file.iri):
        return "A recorded migration"
    return _record(catalogue, file.object_key)


def _evidence(catalogue: Catalogue, file: Description) -> list[Reason]:
    node, edits = catalogue.node(file.iri), list(_edits(catalogue, file))
    said = [f'{word} "{text}"' for name, word in _STATEMENTS.items() for text in node.texts(name)]
    read = " or ".join(sorted(map(catalogue.format_label, file.own.candidates.split() or [file.own.own_format])))
    verb = "gives, with the changes below," if edits else "gives"
    text = f"{_source(catalogue, file)} {verb} {', '.join(said) or 'no format'}."
    if read:
        text += f" That {'may be' if file.own.candidates else 'is'} {read}."
    for name in filter(catalogue.registry.alias, node.texts("declaredFormat")):
        text += f' The policy has an alias for "{name}".'
    return [Reason("Source", text, file.iri), *edits]


def _edits(catalogue: Catalogue, file: Description) -> Iterator[Reason]:
    """What has changed the evidence since the source gave it."""
    changes = describe.changes_to(catalogue, file.iri, ("format", *EVIDENCE))
    for change in sorted(changes, key=lambda node: physical.sortable(node.text("modified"))):
        old, new = (
            f'"{change.text(name)}"' if name in change.facts else "nothing" for name in ("oldValue", "newValue")
        )
        said = f"{change.text('modifier')} changed {change.text('fieldModified')} from {old} to {new}"
        yield Reason("Change", f"{said} on {change.text('modified')[:10]}.", change.iri)


def _result(catalogue: Catalogue, key: str) -> str:
    """What a successor's processes say of the migration."""
    record = catalogue.gather(key, [iris.object_iri(key)], ("hasProcess",))
    processes = (node for node in record.parts(record.root, "hasProcess") if node.text("eventType").endswith("/mig"))
    return "".join(f' Result: "{result}".' for process in processes for result in process.texts("result"))


def _judged(catalogue: Catalogue, first: Description, as_of: date) -> tuple[str, list[Reason]]:
    entry, policy = catalogue.formats.get(first.resolved.format), catalogue.policy
    rule, doubt = entry and policy.rule_for(entry), policy.doubt(entry, catalogue.registry)
    if entry:
        puid = f" ({entry.puid})" if entry.puid not in (None, entry.label) else ""
        reasons = [Reason("Format", f"{entry.label}{puid}.", entry.iri)]
    else:
        reasons = [Reason("Format", "None is settled. Correct the record, or scan the file.")]
    if rule:
        said = f'"{policy.name}" migrates it to {rule.target.label} from {rule.due}. Reason: {rule.reason}'
        reasons.append(Reason("Rule", said, rule.iri))
    elif not doubt:
        reasons.append(Reason("Rule", f'No rule of "{policy.name}" covers it.'))
    if doubt and entry:
        reasons.append(Reason("Doubt", f"{doubt[0].upper()}{doubt[1:]}."))
    return "due" if rule and rule.due <= as_of else "uncertain" if doubt else "upcoming" if rule else "no rule", reasons


def _successors(catalogue: Catalogue, members: list[Description]) -> Iterator[Reason]:
    keys = {file.key for file in members}
    copying = [new for new, old in descriptions.migrations(catalogue.db, keys) if old in keys]
    for copy in {file.canonical: file for file in descriptions.by_keys(catalogue.db, copying)}.values():
        state = catalogue.descriptions_of(copy.iri)[0].resolved
        said = f"{_source(catalogue, copy)} records that it was migrated to {copy.own.name}."
        yield Reason("Successor", said + (f" That copy is {state.status}." if state.status else ""), copy.iri)
    chains = Chains(catalogue)
    for key in dict.fromkeys(file.object_key for file in members):
        for iri in objects.superseders(catalogue.db, key, iris.object_iri(key)):
            said = f"{_record(catalogue, iris.key_of(iri))} replaces its object."
            yield Reason("Successor", said + _result(catalogue, iris.key_of(iri)), iri)
        for new in chains.successors(claims.by_key(catalogue.db, key)):
            if (reason := chains.verdict(new).refused.get(key)) and claims.doubts_of(catalogue.db, new):
                said = f"{_record(catalogue, new.key)} claims to replace its object. That does not count: {reason}."
                yield Reason("Claim", said + _result(catalogue, new.key), iris.object_iri(new.key))
    for file in (file for file in members if file.deleted):
        yield Reason(
            "Deletion", f"{_record(catalogue, file.object_key)} is marked deleted.", iris.object_iri(file.object_key)
        )


def of_file(catalogue: Catalogue, members: list[Description], as_of: date | None = None) -> Explanation:
    first = members[0]
    verdict, judged = _judged(catalogue, first, as_of or date.today())
    reasons = [
        *(reason for file in members for reason in _evidence(catalogue, file)),
        *judged,
        *_successors(catalogue, members),
    ]
    if first.resolved.current == descriptions.REPLACED:
        verdict = "deleted" if first.deleted else "superseded"
    elif all(file.gone for file in members):
        verdict = "gone"
    elif first.resolved.current == descriptions.CLUTTER:
        verdict = "clutter"
    found = findings.of_parts(catalogue.db, (file.iri for file in members))
    reasons += [Reason("Finding", finding.message) for finding, _ in found if finding.rule in OF_JOINED_FILES]
    for file in describe.dependants(catalogue, members) if verdict == "due" else ():
        reasons.append(Reason("Linked", f"{file.label} is linked to it, and may have to change with it.", file.iri))
    return Explanation(first.own.name, catalogue.base + first.iri, verdict, reasons)


def named(catalogue: Catalogue, name: str, collection: str | None = None, as_of: date | None = None) -> Explanation:
    catalogue.check_collection(collection)
    return of_file(catalogue, catalogue.find_file(name, collection), as_of)
