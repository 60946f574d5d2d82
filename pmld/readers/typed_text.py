"""Small texts that a person wrote, such as a policy or a query, however their editor or shell saved them."""

import io
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from pmld.errors import InputError, warn
from pmld.readers import encoding
from pmld.readers.files.inputs import Document
from pmld.readers.limits import Limits

_CODE_PAGES = "cp1252 cp850 cp437 cp1250 cp852 cp1251 cp866 cp1253 cp737 cp1254 cp857 cp1255 cp1256 cp1257 cp775"
_CODE_PAGES += " cp1258 cp874 cp932 gb18030 cp949 cp950 mac_roman"


def composed(text: str) -> str:
    """Records are stored so, and an accent that stands by itself would not match them."""
    return unicodedata.normalize("NFC", text)


def _tidied(text: str) -> str:
    return composed(text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))


def decoded(content: bytes, where: str, tell: Callable[[str], None] = warn) -> str:
    document = Document(where, "", len(content), io.BytesIO(content), Limits())
    try:
        codec = encoding.detect(document)
        text = _tidied("".join(encoding.text_chunks(document, codec)))
    except InputError:
        raise InputError(f"{where} mixes encodings, or is cut off. Save it again as UTF-8.") from None
    if document.notes:
        example = next((word for word in text.split() if not word.isascii()), "")[:80]
        tell(
            f"{where} is not UTF-8, and was read as {codec}, which gives {example}. If that is wrong, save it as UTF-8."
        )
    return text


def readings(content: bytes) -> Iterator[str]:
    """What a text that is not Unicode may say, for a caller that can tell which is right."""
    with suppress(UnicodeError):
        content.decode(encoding.marked_encoding(content) or "utf-8")
        return
    for page in _CODE_PAGES.split():
        with suppress(UnicodeError):
            yield _tidied(content.decode(page))


def content_of(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check the path.") from None


def read_text(path: Path) -> str:
    return decoded(content_of(path), str(path))
