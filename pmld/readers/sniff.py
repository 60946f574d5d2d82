"""What kind of file a document is, by its content. The name proves nothing."""

import re

from pmld.errors import InputError
from pmld.readers.encoding import marked_encoding
from pmld.readers.inputs import Document

_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")


def opening_text(document: Document) -> str:
    """The start of a document, decoded well enough to recognise it."""
    head = document.head()
    return head.decode(marked_encoding(head) or "latin-1", "ignore").lstrip("\ufeff \t\r\n")


def kind_of(document: Document) -> str:
    """ "xml", "workbook" or "text"."""
    head = document.head(32)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "workbook"
    if head[4:19] in (b"Standard Jet DB", b"Standard ACE DB"):
        raise InputError(
            "It is an Access database. Open the table in Access, choose External Data, Export, Excel, "
            "and ingest the .xlsx file."
        )
    text = opening_text(document)
    if not text and document.size <= 4096:
        raise InputError("It is empty. Check that it was saved or copied whole.")
    # A report has a clean first line, and may then have control characters in a few names.
    most = 8 + len(text) // 20 if re.match(r"[ -\xff\t]{3,}[\r\n]|\{[ -~]{40}", text) else 2
    if head.startswith(b"%PDF") or len(_CONTROL.findall(text)) > most:
        raise InputError("It is a binary file, not a metadata record. Ingest the XML or the table that describes it.")
    return "xml" if text.startswith("<") else "text"
