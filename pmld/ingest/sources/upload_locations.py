"""Which earlier source an uploaded file is a new version of. An upload has a name, and no path to know it by."""

import sqlite3
from collections import Counter
from collections.abc import Iterable

from pmld.mappers.draft import base_name
from pmld.store.log import journal

_DIGITS = 16


def location(db: sqlite3.Connection, name: str, sha256: str, keys: Iterable[str]) -> str:
    """Return the location to record for the upload `name`, whose bytes have `sha256` and whose records have `keys`.

    That is the location of the source with the same file name that last listed the most of those records. If there is
    none, it is a new location: a name alone, such as export.csv, does not show that two files are one source.
    """
    file_name = base_name(name)
    sources = (journal.source_of(db, key) for key in keys)
    same_name = Counter(source for source in sources if source and base_name(source) == file_name)
    if same_name:
        return same_name.most_common(1)[0][0]
    return f"upload-{sha256[:_DIGITS]}/{file_name}"
