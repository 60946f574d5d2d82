"""The source files that records came from, byte for byte."""

from pathlib import Path

from pmld.catalogue.view import Catalogue
from pmld.errors import NotFoundError, StoreError
from pmld.messages.message import Message
from pmld.store import disk
from pmld.store.log import journal


def original_of(catalogue: Catalogue, key: str, earlier: int = 0) -> tuple[Path, str]:
    """Where the file that a record came from is kept, checked against its checksum, and its name at the time."""
    versions = journal.versions(catalogue.db, key)
    if earlier >= len(versions):
        raise NotFoundError(f"The object has {len(versions) - 1} earlier versions, not {earlier}.")
    version = versions[earlier]
    path = catalogue.snapshot.original(version.sha256)
    if not path.is_file() or disk.sha256_of(path) != version.sha256:
        raise StoreError(Message("original-damaged", f"The original of {version.name} is damaged or missing."))
    return path, version.name
