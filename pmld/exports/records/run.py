"""One export of records, and the account of what its schema could not hold."""

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from pmld.catalogue.access import Store, viewing
from pmld.catalogue.view import Catalogue
from pmld.errors import NotFoundError, UsageError
from pmld.exports.records import supplementing
from pmld.exports.records.documents import OneDocument, Zipped
from pmld.exports.records.lmer import LmerWriter
from pmld.exports.records.nlnz import NlnzWriter
from pmld.exports.records.outgoing import Outgoing, Source
from pmld.exports.records.pmdo import Csv, PmdoWriter, Workbook
from pmld.exports.records.premis import OnePremis, PremisWriter
from pmld.exports.records.writing import Writer
from pmld.formats.identify import identify
from pmld.index import objects
from pmld.index.objects import Selection
from pmld.mappers.draft import Context
from pmld.mappers.round_trip import wholes
from pmld.mappers.round_trip.giving import Giver
from pmld.messages.message import Message
from pmld.model import iris, vocabulary
from pmld.model.record import PARTS, Node, Record
from pmld.model.terms import term
from pmld.store import disk
from pmld.validation import findings
from pmld.values.text import plural

SUFFIXES = {"nlnz": ("xml", "zip"), "lmer": ("xml", "zip"), "pmdo": ("xlsx", "csv"), "premis": ("xml", "zip")}
_FOLLOWING = {"a", "schema", "format", "candidateFormat", "modifiedProperty", *wholes.MARKERS, *PARTS}
"""These say nothing that other facts do not."""
_WITH = {"eventType": ("processType",), "outcome": ("result",), "deleted": ("status",)}


@dataclass
class ExportReport:
    schema: str
    records: int = 0
    files: int = 0
    no_place: Counter[str] = field(default_factory=Counter)
    """By element, the values that the schema has no place for, and that an ingest of the export does not bring back."""
    in_supplement: Counter[str] = field(default_factory=Counter)
    """The same for the values that the supplements do bring back."""
    lacking: Counter[str] = field(default_factory=Counter)
    """By essential element of the schema, the records that lack it or have it wrong."""
    invalid: Counter[str] = field(default_factory=Counter)
    """Where the XSD is not met, since nothing is invented."""
    invalid_records: int = 0
    blocks_left_out: Counter[str] = field(default_factory=Counter)
    """Why an NLNZ file's image, audio or video elements are among those with no place."""

    def sections(self) -> list[tuple[str, list[tuple[str, int]]]]:
        """Each heading that has any counts, with the highest first."""
        name, invalid = self.schema.upper(), plural(self.invalid_records, "record")
        every = (
            (f"No place in {name}, and left out", self.no_place),
            (f"No place in {name}, and kept in a supplement that only pmld reads", self.in_supplement),
            ("The XSD takes a file's image, audio or video elements only if these are there too", self.blocks_left_out),
            (f"Essential in {name}, and missing or wrong in this many records", self.lacking),
            (f"The XSD is not met in {invalid}, since nothing is invented", self.invalid),
        )
        return [(text, sorted(counts.items(), key=lambda c: (-c[1], c[0]))) for text, counts in every if counts]

    def lines(self) -> Iterator[str]:
        yield f"{plural(self.records, 'record')} with {plural(self.files, 'file')} written as {self.schema.upper()}."
        for heading, counts in self.sections():
            yield from (f"{heading}:", *(f"{count:>9,}  {what}" for what, count in counts))
        if not self.sections():
            yield "Everything has a place, and no essential element is missing."


def _left_over(giver: Giver, read: Record) -> Iterator[tuple[str, str]]:
    """The property and the element of each value that was not written, and that a reader does not work out."""
    schema = giver.record.root.text("schema")
    for iri, node in giver.record.nodes.items():
        kind, known = iris.kind_of(iri), read.nodes.get(iri, Node(iri))
        if iri not in giver.placed:
            yield "", next(vocabulary.property_label(name) for name in PARTS.values() if name.lower() == kind)
            continue
        for name in node.facts.keys() - _FOLLOWING if kind != "unreadvalue" else ():
            follows = term(name) in node.all("inferred") or any(other in node.facts for other in _WITH.get(name, ()))
            values = node.facts[name].keys() - known.all(name) if name != "collection" else node.all(name)
            left = sum((iri, name, value) not in giver.given for value in values)
            yield from [(name, vocabulary.element_title(name, schema, kind))] * left * (not follows)


def _writer(catalogue: Catalogue, schema: str, suffix: str, output: IO[bytes]) -> Writer:
    if schema == "pmdo":
        return PmdoWriter(catalogue, Csv(output) if suffix == "csv" else Workbook(output))
    if schema == "premis":
        return PremisWriter(catalogue, Zipped(output) if suffix == "zip" else OnePremis(output))
    documents = Zipped(output) if suffix == "zip" else OneDocument(output)
    return NlnzWriter(catalogue, documents) if schema == "nlnz" else LmerWriter(catalogue, documents)


def _export_one(catalogue: Catalogue, writer: Writer, outgoing: Outgoing, report: ExportReport) -> None:
    record, written = outgoing.record, writer.write(outgoing)
    read = written.read(Context(record.root.text("collection") or None)).record
    found = supplementing.supplement(record, read, written.files, outgoing.is_own)
    written.send(found._replace(of=outgoing.whole * (outgoing.whole != record.key)), read)
    for file in read.files():
        identify(file, catalogue.registry)
    report.records += 1
    report.files += len(written.files)
    for name, element in _left_over(written.giver, read):
        (report.in_supplement if outgoing.is_own or name in supplementing.ALWAYS else report.no_place)[element] += 1
    report.blocks_left_out += written.giver.blocks_left_out
    report.lacking.update({one.element for one in findings.check([read])[read.key] if one.severity == "Violation"})
    report.invalid += written.giver.invalid
    report.invalid_records += bool(written.giver.invalid)


def checked_suffix(schema: str, name: str) -> str:
    """The kind of file that a name asks for."""
    if schema not in SUFFIXES:
        raise UsageError(f'Records cannot be written as "{schema}". Choose one of: {", ".join(SUFFIXES)}.')
    if (suffix := name.rpartition(".")[2].lower()) not in SUFFIXES[schema]:
        raise UsageError(f'{schema.upper()} is written as .{" or .".join(SUFFIXES[schema])}, and "{name}" is neither.')
    return suffix


def export(catalogue: Catalogue, selection: Selection, schema: str, suffix: str, output: IO[bytes]) -> ExportReport:
    if not objects.count(catalogue.db, selection):
        raise NotFoundError("There are no records to export.")
    report, source = ExportReport(schema), Source(catalogue, selection, schema)
    writer = _writer(catalogue, schema, suffix, output)
    for outgoing in source:
        _export_one(catalogue, writer, outgoing, report)
    writer.finish()
    report.no_place += source.left_out
    return report


def selected_to_file(folder: Path, selection: Selection, schema: str, target: Path) -> ExportReport:
    """A file of that name stays as it was unless the whole export succeeds."""
    suffix, staged = checked_suffix(schema, target.name), target.with_name(f".{target.name}.{os.getpid()}")
    try:
        output = staged.open("wb")
    except OSError as error:
        raise UsageError(
            f"{target} cannot be written: {error.strerror}. Name a file in a folder that exists."
        ) from None
    try:
        with output, viewing(Store(folder)) as catalogue:
            report = export(catalogue, selection, schema, suffix, output)
        staged.replace(target)
    finally:
        disk.remove(staged)
    return report


def to_file(store: Store, schema: str, target: Path, collection: str | None, name: str | None) -> ExportReport:
    """`name` stands for one object."""
    checked_suffix(schema := schema.lower(), target.name)
    with viewing(store) as catalogue:
        catalogue.check_collection(collection)
        row = catalogue.find(name, collection) if name else None
    if row and row.removed:
        raise NotFoundError(Message("object-removed", f'"{row.name}" was removed from the catalogue.'))
    return selected_to_file(
        store.layout.folder, Selection(collection=collection, key=row.key if row else None), schema, target
    )
