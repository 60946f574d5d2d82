"""What kind of file a document is, by its content. The name proves nothing."""

import re

from pmld.errors import ForeignError
from pmld.readers.encoding import marked_encoding
from pmld.readers.files import bundles
from pmld.readers.files.inputs import Document

_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_PACKINGS = {
    "zip": rb"PK\x03\x04|PK\x05\x06",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9]1AY&SY",
    "xz": rb"\xfd7zXZ\x00",
    "tar": rb"(?s:.{257})ustar[ \x00]",
}
_PACKED = re.compile(b"|".join(b"(?P<%s>%s)" % (name.encode(), start) for name, start in _PACKINGS.items()))
_OFFICE = b"\xd0\xcf\x11\xe0"
_DATABASES = (b"Standard Jet DB", b"Standard ACE DB")
_ROOT = re.compile(
    r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\])?\s*>)*+<(?:[\w.-]+:)?([\w.-]+)([^>]*)", re.DOTALL | re.I
)


def text_of(head: bytes) -> str:
    """The start of a file, decoded well enough to recognise it."""
    return head.decode(marked_encoding(head) or "latin-1", "ignore").lstrip("\ufeff \t\r\n")


def opening_text(document: Document) -> str:
    return text_of(document.head())


def root_of(text: str) -> tuple[str, str]:
    """The local name of an XML document's root, in lower case, and its attributes as written."""
    root = _ROOT.match(text)
    return (root[1].lower(), root[2]) if root else ("", "")


def packing(head: bytes) -> str | None:
    match = _PACKED.match(head)
    return match and match.lastgroup


def is_binary(head: bytes) -> bool:
    """Whether it is neither text nor anything that pmld opens."""
    if packing(head) or head.startswith(_OFFICE) or head[4:19] in _DATABASES:
        return False
    text = text_of(head[:4096])
    # A report has a clean first line, and may then have control characters in a few names.
    most = 8 + len(text) // 20 if re.match(r"[ -\xff\t]{3,}[\r\n]|\{[ -~]{40}", text) else 2
    return head.startswith(b"%PDF") or len(_CONTROL.findall(text)) > most


def kind_of(document: Document) -> str:
    """ "xml", "workbook", "database", "bundle" or "text"."""
    head = document.head()
    if head.startswith((b"PK\x03\x04", _OFFICE)):
        return "bundle" if head.startswith(b"PK") and bundles.is_bundle(document.open()) else "workbook"
    if head[4:19] in _DATABASES:
        return "database"
    if head.startswith(b"7z\xbc\xaf"):
        raise ForeignError("It is a 7-Zip archive. Unpack it, and ingest the folder.")
    text = text_of(head)
    if not text and document.size <= 4096:
        raise ForeignError("It is empty. Check that it was saved or copied whole.")
    if is_binary(head):
        raise ForeignError("It is a binary file, not a metadata record. Ingest the XML or the table that describes it.")
    return "xml" if text.startswith("<") else "text"
