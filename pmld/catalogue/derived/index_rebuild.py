"""Fills an empty index from the graph."""

from collections.abc import Callable

from pmld.catalogue.view import Catalogue
from pmld.formats.table import Format
from pmld.index.summary import summarise
from pmld.index.writer import IndexWriter
from pmld.model import iris
from pmld.model.record import Node, Record
from pmld.model.terms import PMLD
from pmld.store.log import journal
from pmld.validation.findings import Finding


def _format(node: Node) -> Format:
    return Format(
        iris.key_of(node.iri),
        node.text("formatName") or None,
        node.text("formatVersion") or None,
        node.text("puid") or None,
        node.text("registryName") or None,
        node.one("recognised") is True,
    )


def enter_records(
    catalogue: Catalogue,
    index: IndexWriter,
    amend: Callable[[Record, list[Finding]], None] | None = None,
    derived: bool = False,
) -> None:
    """Enter every record of `catalogue` in the empty `index`.

    `amend` may change each record before it is entered. With `derived`, it gets the record as the graph has it.
    """
    index.know(_format(catalogue.node(iri)) for iri in catalogue.instances(PMLD + "Format"))
    keys = list(map(iris.key_of, catalogue.instances(PMLD + "Object", PMLD + "RemovedObject")))
    for batch in catalogue.batches(keys, derived):
        findings_by_key = catalogue.validated([record for record in batch if not record.removed])
        for record in batch:
            findings = findings_by_key.get(record.key, [])
            if amend:
                amend(record, findings)
            source_locations = {}
            if findings:
                source_locations = journal.places(catalogue.db, record.key, (finding.focus for finding in findings))
            index.add(summarise(record, findings, source_locations, undone=catalogue.undone.whole))
