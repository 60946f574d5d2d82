"""Keeps a description matched with its file on disk through a change of what matched them."""

from collections.abc import Mapping

from pmld.catalogue.view import Catalogue
from pmld.model import physical
from pmld.model.record import Record
from pmld.values import paths


def keep_matched(catalogue: Catalogue, old: Record, new: Record, successors: Mapping[str, str]) -> None:
    """Record in `new` where each file lies, if either its checksum or its object's ID has changed since `old`.

    Either may be what matched it with a scan. If both change, it is taken to be of another file.
    """
    has_new_identifier = old.root.text("objectIdentifier") != new.root.text("objectIdentifier")
    for file in old.files():
        successor = new.nodes.get(successors.get(file.iri, ""))
        if successor is None:
            continue
        has_new_checksum = physical.sums_of(old, file) != physical.sums_of(new, successor)
        if has_new_identifier == has_new_checksum:
            continue
        members = catalogue.descriptions_of(file.iri)
        own = next((member.own for member in members if member.iri == file.iri), None)
        if own and not paths.is_anchored(own.location) and paths.is_anchored(members[0].resolved.place):
            successor.set("foundAt", [members[0].resolved.place])
