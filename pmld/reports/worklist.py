"""The migration worklist: which current files are due, which will be, and which cannot be judged."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property

from pmld.catalogue.view import Catalogue
from pmld.formats.policy import Rule
from pmld.index import findings
from pmld.index.holdings import files
from pmld.index.holdings.files import FileRow, Scope, Tally
from pmld.reports.queries import twins
from pmld.reports.rows import Rows

STATES = ("due", "upcoming", "uncertain")


@dataclass(frozen=True)
class WorkItem:
    """One file on the worklist. For a file that cannot be judged, `reason` says why not."""

    object: str
    identifier: str
    file: str
    path: str
    size: int | None
    format: str
    puid: str | None
    target: str | None
    due: date | None
    reason: str
    risk: str | None
    """The rating in imported advice. It has no say in what is due, unless a rule selects by it."""
    object_iri: str
    file_iri: str

    def row(self) -> list[str | int | None]:
        return [value.isoformat() if isinstance(value, date) else value for value in vars(self).values()]


COLUMNS = [column.name for column in fields(WorkItem)]


class Worklist:
    def __init__(
        self,
        catalogue: Catalogue,
        as_of: date | None = None,
        schema: str | None = None,
        collection: str | None = None,
        only: str | None = None,
    ) -> None:
        """`only` is the key of the one format to consider."""
        self.only = only
        self.catalogue = catalogue
        self.as_of = as_of or date.today()
        self.scope = Scope(schema, collection, current=True)
        self.totals = {
            key: tally for key, tally in files.totals(catalogue.db, self.scope).items() if only in (None, key)
        }
        self.rules: dict[str, Rule] = {}
        self.doubts: dict[str, str] = {}
        for key in self.totals:
            entry = catalogue.formats.get(key)
            if entry and (rule := catalogue.policy.rule_for(entry)):
                self.rules[key] = rule
            if doubt := catalogue.policy.doubt(entry, catalogue.registry):
                self.doubts[key] = doubt

    def formats(self, state: str, rule: str | None = None) -> list[str]:
        """The keys of the formats in one state, the most urgent first."""
        if state == "uncertain":
            return sorted(self.doubts, key=lambda key: (self.doubts[key], self.catalogue.format_label(key)))
        chosen = [
            key
            for key, deciding in self.rules.items()
            if (deciding.due <= self.as_of) == (state == "due") and rule in (None, deciding.key)
        ]
        return sorted(
            chosen, key=lambda key: (self.rules[key].due, self.rules[key].key, self.catalogue.format_label(key))
        )

    def tally(self, state: str, rule: str | None = None) -> Tally:
        return Tally.of([self.totals[key] for key in self.formats(state, rule)])

    def left_out(self) -> int:
        """How many files would be due or not judged, if they were not superseded or deleted."""
        catalogue, count = self.catalogue, 0
        for key, tally in files.totals(catalogue.db, replace(self.scope, current=False)).items():
            entry = catalogue.formats.get(key)
            rule = entry and catalogue.policy.rule_for(entry)
            if (rule and rule.due <= self.as_of) or catalogue.policy.doubt(entry, catalogue.registry):
                count += tally.files
        return count

    def items(self, state: str, rule: str | None = None, offset: int = 0) -> Iterator[WorkItem]:
        listed = files.listed(self.catalogue.db, self.formats(state, rule), self.scope, offset)
        return (self._item(file, None if state == "uncertain" else self.rules[file.format]) for file in listed)

    def rows(self, state: str, rule: str | None = None) -> Rows[WorkItem]:
        sparql = twins.worklist(self.catalogue.base, self.scope, self.only, self.as_of, state, rule)
        total = self.tally(state, rule).files
        return Rows(state, total, lambda offset: self.items(state, rule, offset), COLUMNS, WorkItem.row, sparql)

    @cached_property
    def _misnamed(self) -> set[str]:
        return findings.files_breaking(self.catalogue.db, "report-extension-mismatch")

    def _item(self, file: FileRow, rule: Rule | None) -> WorkItem:
        entry, base = self.catalogue.formats.get(file.format), self.catalogue.base
        reason = rule.reason if rule else self.doubts[file.format]
        if file.candidates:
            reason = "ambiguous: may be " + " or ".join(
                sorted(map(self.catalogue.format_label, file.candidates.split()))
            )
        elif file.identification == "extension only":
            reason += " (identified by its extension only)"
        elif file.key in self._misnamed:
            reason += " (extension mismatch)"
        return WorkItem(
            object=file.object_name,
            identifier=file.object_identifier,
            file=file.name,
            path=file.path,
            size=file.size,
            format=self.catalogue.format_label(file.format),
            puid=entry.puid if entry else None,
            target=rule.target.label if rule else None,
            due=rule.due if rule else None,
            reason=reason,
            risk=", ".join(self.catalogue.risks(entry)) or None,
            object_iri=base + file.object_iri,
            file_iri=base + file.iri,
        )
