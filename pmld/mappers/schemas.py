"""The schemas that pmld reads, and how a document finds its mapper."""

import difflib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import groupby

from pmld.errors import ForeignError, InputError, UsageError
from pmld.mappers import drs, foreign, lmer, mets, preservica, rdf, rosetta
from pmld.mappers.draft import Context, Draft, Field, title
from pmld.mappers.nlnz import mapper as nlnz
from pmld.mappers.packages import bags, signs
from pmld.mappers.packages.parsed import Package
from pmld.mappers.pmdo import columns
from pmld.mappers.pmdo import mapper as pmdo
from pmld.mappers.premis import mapper as premis
from pmld.mappers.tool_reports import droid, fits, jhove, report, siegfried
from pmld.messages.message import Message, prefixed
from pmld.model.vocabulary import squash
from pmld.readers import sniff, xml
from pmld.readers.files import bundles
from pmld.readers.files.inputs import Document
from pmld.readers.rdf import syntax_of as rdf_syntax
from pmld.readers.sheets import databases, tables, workbooks
from pmld.values.text import BadValueError, stated


@dataclass(frozen=True)
class XmlMapper:
    name: str
    fields: tuple[Field, ...]
    elements: Set[str]
    """The local names, in lower case, of the elements that may be its records."""
    claims: Callable[[xml.Element, xml.XmlReader], bool]
    read: Callable[[Iterable[xml.Element], xml.XmlReader, Context], Iterator[Draft]]


@dataclass(frozen=True)
class TableMapper:
    name: str
    fields: tuple[Field, ...]
    header_score: Callable[[list[str]], int]
    read: Callable[[Iterable[tables.Sheet], Callable[[str], None], Context], Iterator[Draft]]


@dataclass(frozen=True)
class TextMapper:
    name: str
    fields: tuple[Field, ...]
    claims: Callable[[str], bool]
    """Whether a document that starts with this text is in the schema."""
    read: Callable[[Document, Context], Iterator[Draft]]


@dataclass(frozen=True)
class PackageMapper:
    name: str
    fields: tuple[Field, ...]


def _is_plain_mets(element: xml.Element, reader: xml.XmlReader) -> bool:
    return xml.name_of(element) == "mets" and not any(
        other.claims(element, reader) for other in (lmer, rosetta, premis)
    )


MAPPERS: tuple[XmlMapper | TableMapper | TextMapper | PackageMapper, ...] = (
    XmlMapper("nlnz", nlnz.FIELDS, nlnz.ELEMENTS, nlnz.claims, nlnz.read),
    XmlMapper("lmer", lmer.FIELDS, lmer.ELEMENTS, lmer.claims, lmer.read),
    TableMapper("pmdo", columns.FIELDS, columns.header_score, pmdo.read),
    XmlMapper("rosetta", rosetta.FIELDS, {"mets"}, rosetta.claims, rosetta.read),
    XmlMapper("premis", premis.FIELDS, premis.ELEMENTS, premis.claims, premis.read),
    XmlMapper("mets", (), {"mets"}, _is_plain_mets, premis.read_plain),
    PackageMapper("bag", bags.FIELDS),
    XmlMapper("preservica", preservica.FIELDS, {"xip"}, preservica.claims, preservica.read),
    TableMapper("droid", report.FIELDS, droid.header_score, droid.read),
    TextMapper("droid", report.FIELDS, droid.claims, droid.read_text),
    TableMapper("siegfried", report.FIELDS, siegfried.header_score, siegfried.read_table),
    TextMapper("siegfried", report.FIELDS, siegfried.claims, siegfried.read_text),
    XmlMapper("fits", report.FIELDS, {"fits"}, fits.claims, fits.read),
    XmlMapper("jhove", report.FIELDS, {"repinfo"}, jhove.claims, jhove.read),
    XmlMapper("drs", drs.FIELDS, {"transaction"}, drs.claims, drs.read),
)
NAMES = tuple(dict.fromkeys(mapper.name for mapper in MAPPERS))
_NO_HEADER = "No row of it is a header that names known columns"
_HINTS = {
    "xml": "It is XML of another kind",
    "bundle": "It is a package of another kind",
    "database": "No table of this Access database has known columns",
    "workbook": _NO_HEADER,
    "text": _NO_HEADER,
}
_SHEETS = {"workbook": workbooks.sheets, "database": databases.sheets}


def check_name(schema: str | None) -> None:
    if schema is not None and schema not in NAMES:
        raise UsageError(f'"{schema}" is not a schema. Choose one of: {", ".join(NAMES)}.')


def _from_xml(document: Document, mappers: list[XmlMapper], context: Context) -> Iterator[Draft]:
    wanted = {name for mapper in mappers for name in mapper.elements}
    with closing(xml.XmlReader(document, wanted, mets.BULKY)) as reader:

        def claimed(elements: Iterable[xml.Element]) -> Iterator[tuple[XmlMapper, xml.Element]]:
            for element in elements:
                if mapper := next((mapper for mapper in mappers if mapper.claims(element, reader)), None):
                    yield mapper, element
                elif inner := xml.outermost(list(element), wanted):
                    yield from claimed(inner)
                else:
                    name = xml.written_name(element)
                    statement = f"line {element.sourceline}: <{name}> stands outside any record, and is not catalogued."
                    document.note(Message("element-outside-record", statement))

        for mapper, group in groupby(claimed(reader), lambda pair: pair[0]):
            yield from mapper.read((element for _, element in group), reader, context)


def _from_table(document: Document, kind: str, mappers: list[TableMapper], context: Context) -> Iterator[Draft]:
    for mapper in mappers:

        def score(cells: list[str], mapper: TableMapper = mapper) -> int:
            return mapper.header_score(context.headers(cells) if mapper.name == "pmdo" else cells)

        sheets = _SHEETS[kind](document) if kind in _SHEETS else [tables.delimited(document, score)]
        found = False
        for draft in mapper.read(sheets, document.note, context):
            found = True
            yield draft
        if found:
            return


def _has_header_of_report(opening: str) -> bool:
    headers = [re.split("[,;\t|]", line) for line in re.split("[\r\n]+", opening, maxsplit=10)[:10]]
    return any(tool.header_score(cells) >= tool.ENOUGH for tool in (droid, siegfried) for cells in headers)


def _from_bundle(document: Document, schema: str | None, context: Context) -> Iterator[Draft]:
    with ExitStack() as stack:
        bundle = bundles.Bundle(document, stack)
        package = Package(bundle, stack)
        found: Iterable[Draft] = ()
        if package.head and package.head != signs.RODA:
            head = bundle[bundle.base + package.head]
            head.package = package
            found = drafts(head, schema, context)
        elif signs.BAG in bundle:
            found = [bags.read(bundle, context)] if schema in (None, "bag") else []
        elif schema in (None, "premis"):
            found = [premis.read_package(package, context)]
        listed = bags.manifest(bundle) if signs.BAG not in bundle else {}
        for draft in found:
            bags.supply(draft, listed, bundle.base)
            yield draft


def drafts(document: Document, schema: str | None, context: Context) -> Iterator[Draft]:
    """The records in a document. Raises InputError, perhaps after some records, if it cannot be read whole."""
    kind, opening = sniff.kind_of(document), sniff.opening_text(document)
    mappers = [mapper for mapper in MAPPERS if schema in (None, mapper.name)]
    if syntax := rdf_syntax(opening) if kind in ("xml", "text") else None:
        found = rdf.read(document, syntax, context, NAMES, schema)
    elif kind == "bundle":
        found = _from_bundle(document, schema, context)
    elif kind == "xml":
        if what := foreign.of_xml(opening):
            raise ForeignError(what)
        document.odd_names = sniff.root_of(opening)[0] in ("fits", "jhove")
        found = _from_xml(document, [m for m in mappers if isinstance(m, XmlMapper)], context)
    elif kind == "text" and (
        reader := next((m for m in mappers if isinstance(m, TextMapper) and m.claims(opening)), None)
    ):
        document.odd_names = True
        found = reader.read(document, context)
    else:
        document.odd_names = kind == "text" and _has_header_of_report(opening)
        found = _from_table(document, kind, [m for m in mappers if isinstance(m, TableMapper)], context)
    empty = True
    try:
        for draft in found:
            empty = False
            yield draft
    except InputError:
        if not (empty and foreign.of_text(opening)):
            raise
    if empty and not document.relations:
        tried = ", ".join(dict.fromkeys(mapper.name.upper() for mapper in mappers))
        raise ForeignError(
            foreign.of_text(opening)
            or f"It holds no records in a schema that was tried ({tried}). "
            f"{_HINTS[kind]}; check that it is the right file."
        )


def _spellings(schema: str, entry: Field) -> set[str]:
    full = title(schema, entry.element, entry.term)
    element = full.partition(" ")[2]
    names = [element, entry.element, entry.term, *entry.source.split("|")]
    if entry.element[0].isdigit():
        names.append(element.partition(" ")[2])
    return {squash(prefix + name) for name in names for prefix in ("", schema, "pmld")}


def supplied_values(settings: Mapping[str, str], date_order: str | None) -> dict[tuple[str, str, str], str]:
    """What --set gives, keyed as mappers look for it."""
    supplied: dict[tuple[str, str, str], str] = {}
    fields = [(mapper.name, entry) for mapper in MAPPERS for entry in mapper.fields] if settings else []
    for element, written in settings.items():
        text = stated(written)
        matches = [(schema, entry) for schema, entry in fields if squash(element) in _spellings(schema, entry)]
        if not matches:
            titles = {title(schema, entry.element, entry.term) for schema, entry in fields}
            nearest = difflib.get_close_matches(element, sorted(titles), 1, 0)[0]
            raise UsageError(f'"{element}" is not an element that can be supplied. The nearest is "{nearest}".')
        if not text:
            raise UsageError(f'"{element}" has no value. Write it as "{element}=VALUE".')
        problem = None
        before = len(supplied)
        for schema, entry in matches:
            try:
                if entry.parse:
                    entry.parse(text, date_order) if entry.dated else entry.parse(text)
                supplied[schema, entry.element, entry.term] = text
            except BadValueError as error:
                problem = error
        if problem and len(supplied) == before:
            raise UsageError(prefixed(f'The value for {element}: "{text}" ', str(problem)))
    return supplied
