"""Which files there are, and in which formats."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from datetime import date

from pmld.catalogue.view import Catalogue
from pmld.formats.table import Format
from pmld.index.holdings import descriptions, files
from pmld.index.holdings.descriptions import Description
from pmld.index.holdings.files import FileRow, Scope, Tally
from pmld.index.objects import ObjectRow, Selection
from pmld.model import iris
from pmld.reports import rows
from pmld.reports.queries import twins
from pmld.reports.rows import Rows
from pmld.values import checksums

__all__ = ["FileRow", "Scope", "Tally", "copies", "formats", "in_formats", "of_object", "one", "standing", "totals"]


def totals(catalogue: Catalogue) -> dict[str, Tally]:
    """Files and bytes by the key of their format."""
    return files.totals(catalogue.db, Scope())


def _listed(catalogue: Catalogue, total: int, items: Callable[[int], Iterable[FileRow]], sparql: str) -> Rows[FileRow]:
    def values(f: FileRow) -> tuple[object, ...]:
        own = (f.name, f.path, f.use, f.size, catalogue.format_label(f.format), bool(f.current))
        return (*own, f.object_name, catalogue.base + f.object_iri, catalogue.base + f.iri)

    columns = ("file", "path", "use", "size", "format", "current", "object", "object_iri", "file_iri")
    return Rows("files", total, items, columns, values, sparql)


def in_formats(catalogue: Catalogue, keys: Sequence[str] | None, scope: Scope) -> Rows[FileRow]:
    """None is every format, and the key "" no format."""
    counts = files.totals(catalogue.db, scope)
    held = [key for key in counts if keys is None or key in keys]
    held.sort(key=lambda key: catalogue.format_label(key) or "No format")
    return _listed(
        catalogue,
        sum(counts[key].files for key in held),
        lambda offset: files.listed(catalogue.db, held, scope, offset),
        twins.files(keys, scope.schema, scope.collection, catalogue.base),
    )


def of_object(catalogue: Catalogue, row: ObjectRow) -> Rows[FileRow]:
    sparql = twins.files_of(catalogue.base + row.iri)
    listed = _listed(catalogue, row.files, lambda offset: files.of_object(catalogue.db, row.key, offset), sparql)
    return dataclasses.replace(listed, objects=Selection(key=row.key))


def named(catalogue: Catalogue, query: str, most: int) -> list[FileRow]:
    return files.named(catalogue.db, query, most)


def with_risk(catalogue: Catalogue, risk: str) -> list[str]:
    """The formats whose worst rating is this one."""
    return [key for key, entry in catalogue.formats.items() if catalogue.risks(entry)[:1] == [risk]]


def one(catalogue: Catalogue, iri: str) -> FileRow | None:
    return files.by_key(catalogue.db, iris.key_of(iri))


def copies(catalogue: Catalogue, members: Sequence[Description], most: int = 20) -> list[Description]:
    """Other files with the name and the checksum of the one that has these descriptions."""
    sums, own = {name: digits for file in members for name, digits in file.sums.items()}, members[0].key
    found = descriptions.with_checksum(catalogue.db, members[0].own.match_key, list(sums.values()), 10 * most)
    others = {file.canonical: file for file in found if file.canonical != own and not file.gone}
    return [file for file in others.values() if checksums.agree(sums, file.sums)][:most]


def standing(catalogue: Catalogue, entry: Format) -> str:
    """What the policy says of a format today."""
    if rule := catalogue.policy.rule_for(entry):
        return f"Due since {rule.due}" if rule.due <= date.today() else f"Due on {rule.due}"
    return "Cannot be judged" if catalogue.policy.doubt(entry, catalogue.registry) else "No rule"


def formats(catalogue: Catalogue) -> Rows[tuple[Format, Tally]]:
    def values(item: tuple[Format, Tally]) -> tuple[object, ...]:
        entry, tally = item
        risks = ", ".join(catalogue.risks(entry))
        return entry.label, entry.puid, *tally, standing(catalogue, entry), risks, catalogue.base + entry.iri

    found = [(catalogue.formats[key], tally) for key, tally in totals(catalogue).items() if key]
    found.sort(key=lambda item: (-item[1].files, item[0].label))
    columns = ("format", "puid", "files", "bytes", "policy", "risk", "format_iri")
    return rows.of("formats", found, columns, values, twins.formats())
