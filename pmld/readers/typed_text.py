"""Small texts that a person wrote, such as a policy or a query."""

from pathlib import Path

from pmld.errors import InputError
from pmld.readers import encoding


def decoded(content: bytes, where: str) -> str:
    """A small text that a person wrote, perhaps in Notepad."""
    try:
        return content.decode(encoding.marked_encoding(content) or "utf-8").replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{where}, line {line}: the text is not UTF-8. Save it again as UTF-8.") from None


def read_text(path: Path) -> str:
    try:
        return decoded(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check the path.") from None
