"""Format 1 did not keep the options of an ingest, which `pmld reread` needs."""

from collections.abc import Callable, Iterator
from pathlib import Path

from pmld.model import physical

_ENCODINGS = "cp1252 cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp1257 cp1258 cp874 cp437 cp850 cp852 cp866 koi8_r"
_ENCODINGS += " iso8859_2 iso8859_5 iso8859_7 iso8859_15 mac_roman mac_latin2 shift_jis cp932 euc_jp gbk big5 euc_kr"
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

Options = dict[str, str]


def _is_utf8(path: Path) -> bool:
    try:
        with path.open(encoding="utf-8") as text:
            while text.read(1_000_000):
                pass
    except UnicodeDecodeError:
        return False
    return True


def can_be_read_again(original: Path, schema: str) -> bool:
    """Return False for a tool's report that is not UTF-8. Nothing tells in which encoding format 1 read it."""
    return schema not in physical.TOOL_SCHEMAS or not original.is_file() or _is_utf8(original)


def _choices(original: Path, schema: str) -> Iterator[Options]:
    with original.open("rb") as content:
        is_workbook = schema == "pmdo" and content.read(4) in _WORKBOOK_STARTS
    if not is_workbook and not _is_utf8(original):
        yield from ({"encoding": name} for name in _ENCODINGS.split())
    yield {"date_order": "dmy"}
    yield {"date_order": "mdy"}


def likeliest_options(original: Path, schema: str, differences: Callable[[Options], int]) -> Options:
    """Return the options under which an original comes nearest to what is stored.

    `differences` counts the fields in which a reading with some options differs from the stored records.
    """
    best: Options = {}
    if schema in physical.TOOL_SCHEMAS:
        return best
    fewest = differences(best)
    for choice in _choices(original, schema):
        if not fewest:
            break
        if (count := differences(best | choice)) < fewest:
            best, fewest = best | choice, count
    return best
