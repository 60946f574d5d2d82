"""Tools write a file's name into a report as it is on the disk, with any stray byte, quote or control character."""

import codecs
import csv
import json
import re
from collections.abc import Iterable, Iterator

CODEC = "utf-8 with stray bytes"
ERRORS = "pmld-stray-bytes"
# Two private-use blocks carry what a parser would refuse.
_BYTES, _CONTROLS = 0x10FF00, 0x10FE00
_SPELT = {_BYTES + byte: f"\\x{byte:02x}" for byte in range(0x80, 0x100)}
_HIDDEN = {code: _CONTROLS + code for code in (*range(0x20), *range(0x7F, 0xA0)) if chr(code) not in "\t\r\n"}
_LINE_ENDS = {code: _CONTROLS + code for code in b"\r\n"}
_SHOWN = {hidden: code for code, hidden in (_HIDDEN | _LINE_ENDS).items()}
_ESCAPES = str.maketrans({"\b": "\\b", "\f": "\\f", "\n": "\\n", "\r": "\\r", "\t": "\\t"})
_ODD = re.compile("[\x00-\x1f\x7f\U0010ff80-\U0010ffff]")
_YAML_TEXT = re.compile(r"( *(?:- +)?\w+ *: +')(.*)('\s*)")
_JSON_TEXT = re.compile(r'("\w+"\s*:\s*")(.*?)("\s*(?=,\s*"\w+"\s*:|\}\s*(?:\]|,\s*\{|,?\s*$)))', re.DOTALL)
_MOST_LINES = 20


def _stray_byte(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return chr(_BYTES + error.object[error.start]), error.start + 1


codecs.register_error(ERRORS, _stray_byte)


def is_odd(name: str) -> bool:
    return not name.isprintable() and bool(_ODD.search(name))


def spelt(name: str) -> str:
    """With each stray byte as a scan writes it."""
    return name if name.isascii() else name.translate(_SPELT)


def shown(name: str) -> str:
    """With control characters spelt out too."""
    return _ODD.sub(lambda odd: f"\\x{ord(odd[0]):02x}", spelt(name))


def yaml_lines(lines: Iterator[str]) -> Iterator[str]:
    """With bare apostrophes doubled, and control characters hidden until `restored`."""
    for line in lines:
        if line.startswith("filename") and "'" in line and not _closes(line):
            held = [line]
            while len(held) < _MOST_LINES and not _closes(held[-1]) and (following := next(lines, "")):
                held.append(following)
            line = "".join(held)
            if _closes(line) and (line.replace("''", "").count("'") > 2 or "\n---" in line):
                line = line.rstrip().translate(_LINE_ENDS) + "\n"
        yield _yaml_line(line)


def _closes(line: str) -> bool:
    return line.rstrip().endswith(("'", '"')) or not re.search(r": +'|^(?!filename)", line)


def _yaml_line(line: str) -> str:
    if line.count("'") > 2 and (text := _YAML_TEXT.fullmatch(line)) and "'" in text[2].replace("''", ""):
        line = text[1] + text[2].replace("'", "''") + text[3]
    return line if line[:-1].isprintable() else line.translate(_HIDDEN)


def xml_text(text: str) -> str:
    """With the control characters that XML forbids hidden until `restored`."""
    return text.translate(_HIDDEN)


def restored(text: str) -> str:
    return text if text.isascii() else text.translate(_SHOWN)


def json_object(text: str) -> str:
    """With each text that is not valid JSON taken as it stands."""

    def escaped(member: re.Match[str]) -> str:
        try:
            json.loads(f'"{member[2]}"', strict=False)
        except ValueError:
            return member[1] + json.dumps(member[2])[1:-1] + member[3]
        return member[0]

    return _JSON_TEXT.sub(escaped, text)


def windows_path(text: str) -> str:
    """In JSON, an unescaped C:\\temp reads as C:, a tab, and emp."""
    return text.translate(_ESCAPES) if re.match("[A-Za-z]:[\b\f\n\r\t]", text) else text


def _strictly(text: str, separator: str) -> list[str] | None:
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True, strict=True), [])
    except csv.Error:
        return None


def _unescaped(line: str, separator: str, width: int) -> list[str] | None:
    """The cells of a row whose quotation marks were not doubled."""
    line, between = line.rstrip("\r\n"), f'"{separator}"'
    if line.startswith('"') and line.endswith('"') and between in line:
        cells = line[1:-1].split(between)
        return cells if len(cells) >= width else None
    first, _, rest = line.partition(f'"{separator}' if line.startswith('"') and f'"{separator}' in line else separator)
    others = _strictly(rest, separator) or []
    quoted = line[len(first) :].startswith('"')
    return [first[quoted:], *others] if len(others) + 1 >= width else None


def rows(lines: Iterable[str], separator: str, width: int) -> Iterator[list[str] | None]:
    """Rows of `width` cells, in which no quotation mark swallows the next row. None is for one that never ends."""
    held: list[str] = []
    for line in lines:
        held.append(line)
        text = "".join(held)
        cells = _strictly(text, separator)
        if cells is None or (len(cells) < width and '""' in text):
            cells = _unescaped(text, separator, width) or cells
        if cells is not None or len(held) > _MOST_LINES:
            yield cells
            held.clear()
    if held:
        yield None
