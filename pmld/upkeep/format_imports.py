"""Brings outside knowledge of formats into a store."""

from pathlib import Path

from pmld.catalogue.access import editing
from pmld.errors import InputError
from pmld.formats import outside, registry
from pmld.readers import sniff
from pmld.readers.files import unpacking
from pmld.store.store import Store


def import_formats(store: Store, path: Path, by: str | None = None, encoding: str | None = None) -> str:
    """Read NARA's plan or a DROID signature file, and say what it brought."""
    for document in unpacking.documents_in(path, store.settings.limits, encoding):
        try:
            kind = sniff.kind_of(document)
            entries = outside.signature_file(document) if kind == "xml" else []
            advice, without = ([], 0) if entries else outside.nara_plan(document, kind == "workbook")
        except InputError as error:
            raise InputError(f"{document.name}: {error}") from None
        with editing(store, by) as edit:
            if entries:
                more = {row[0]: row for row in edit.imported_formats}
                more |= {entry.puid: entry for entry in entries if entry.puid not in registry.registry().entries}
                said = (
                    f"{len(entries):,} formats read; {len(more) - len(edit.imported_formats):,} are new to this store."
                )
                edit.set_state("formats", sorted(more.values()))
            else:
                formats = len({row.puid for row in advice})
                said = (
                    f"{len(advice):,} rows of advice on {formats:,} formats; "
                    f"{without:,} rows name no PUID and were left out."
                )
                edit.set_state("advice", sorted(advice))
            edit.commit("formats", sources=[document.name], reason=said)
        return " ".join([said, *document.notes])
    raise InputError(f"{path} holds no file.")
