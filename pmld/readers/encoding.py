"""Which encoding a document has, and its text."""

import codecs
import re
import unicodedata
from collections.abc import Iterator

from pmld.errors import InputError, UsageError
from pmld.messages.message import Message
from pmld.readers import odd_names
from pmld.readers.files.inputs import Document

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ALIASES = {"macintosh": "mac_roman", "x-mac-roman": "mac_roman", "windows-31j": "cp932", "ansi": "cp1252"}
# In order of how often archives meet them. The first that reads best wins.
_CODE_PAGES = ("cp1252", "mac_roman", "cp1250", "cp850", "cp1251")
_OTHER_PAGES = ["cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1255", "cp1256", "cp866", "cp874"]
_PUNCTUATION = set("‘’“”„–—…«»°©®£€§×·½¼¾¿¡\xa0")
_RARE_LETTERS = set("ŠŽšžŸÿÐðÞþƒªºµıˆˇﬁﬂ")
_CHUNK = 1 << 18


def codec_named(name: str) -> str | None:
    try:
        codec = codecs.lookup(_ALIASES.get(name.lower(), name)).name
        b"0000".decode(codec, "ignore")
    except (LookupError, ValueError):
        return None
    return codec


def checked_codec(option: str | None) -> str | None:
    if option and not codec_named(option):
        raise UsageError(f'"{option}" is not an encoding. Write it like utf-8, cp1252 or mac_roman.')
    return codec_named(option) if option else None


def marked_encoding(head: bytes) -> str | None:
    """The encoding that the first bytes prove: a byte-order mark, or the zeros of UTF-16."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    even, odd = head[0:40:2], head[1:40:2]
    if odd and odd.count(0) > len(odd) * 0.6 and even.count(0) <= len(even) * 0.15:
        return "utf-16-le"
    if even and even.count(0) > len(even) * 0.6 and odd.count(0) <= len(odd) * 0.15:
        return "utf-16-be"
    return None


def chunks(document: Document) -> Iterator[bytes]:
    stream = document.open()
    return iter(lambda: stream.read(_CHUNK), b"")


def is_utf8(document: Document) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for chunk in chunks(document):
            decoder.decode(chunk)
    except UnicodeDecodeError:
        return False
    return not decoder.getstate()[0]


def _oddness(word: str) -> int:
    """How unlike a real word this is. A wrong code page puts capitals and symbols among small letters."""
    odd = 0
    for before, char, after in zip(" " + word, word, word[1:] + " ", strict=False):
        if char.isascii():
            continue
        if not char.isalpha():
            inside = before.isalpha() and after.isalpha()
            odd += 2 * (char in "°©®£€§×·½¼¾" and not (before.isascii() and after.isascii()))
            odd += 3 * (char not in _PUNCTUATION or (inside and char not in "’–—\xa0"))
            continue
        odd += char in _RARE_LETTERS
        odd += 3 * (char.isupper() and before.islower())
        if unicodedata.name(char, "").startswith("LATIN"):
            odd += not before.isascii() and not after.isascii()
        else:
            odd += 3 * any(other.isascii() and other.isalpha() for other in (before, after))
    return odd


def _code_page(document: Document) -> str:
    words: dict[bytes, None] = {}
    for chunk in chunks(document):
        words.update(dict.fromkeys(w[:80] for w in re.findall(rb"[@-~\x80-\xff]+", chunk) if not w.isascii()))
        if len(words) > 2000:
            break
    example = next(iter(words), b"")
    valid = [word for word in words if "\ufffd" not in word.decode("utf-8", "replace")]
    if any(len(word) > 3 for word in valid):
        if document.odd_names and len(valid) * 5 >= len(words):
            return odd_names.CODEC
        if len(valid) * 2 >= len(words):
            raise InputError("It mixes UTF-8 with another encoding, or is cut off. Save the whole file again as UTF-8.")
    scores = {page: sum(_oddness(word.decode(page, "replace")) for word in words) for page in _CODE_PAGES}
    best = min(scores, key=scores.__getitem__)
    if scores[best] >= 2 * len(words):
        from charset_normalizer import from_bytes

        match = from_bytes(b" ".join(words), cp_isolation=_OTHER_PAGES, threshold=0.5).best()
        best = match.encoding if match else best
    statement = f'It is not UTF-8, and was read as {best}, which gives "{example.decode(best, "replace")}".'
    document.note(Message("encoding-guessed", statement))
    return best


def detect(document: Document, declared: str | None = None) -> str:
    """A mark decides first, then --encoding, then valid UTF-8, then what the file declares."""
    if known := marked_encoding(document.head(64)) or document.encoding:
        return known
    codec = codec_named(declared) if declared else "utf-8"
    if codec is None:
        raise InputError(Message("encoding-unknown", f'It declares the unknown encoding "{declared}".'))
    # An editor that saves as UTF-8 leaves the old declaration, and other text is hardly ever valid UTF-8.
    if not codec.startswith(("iso2022", "utf-7")) and is_utf8(document):
        return "utf-8"
    if codec.startswith(("utf-8", "utf-16", "utf-32", "ascii")):
        return _code_page(document)
    return "cp1252" if codec == "iso8859-1" else codec


def _undefined_in_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return chr(error.object[error.start]), error.start + 1


codecs.register_error("pmld-latin-1", _undefined_in_cp1252)


def text_chunks(document: Document, encoding: str) -> Iterator[str]:
    errors = "pmld-latin-1" if encoding == "cp1252" else "strict"
    if encoding == odd_names.CODEC or (document.odd_names and encoding.startswith("utf-8")):
        encoding, errors = "utf-8", odd_names.ERRORS
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    try:
        for chunk in chunks(document):
            yield decoder.decode(chunk)
        yield decoder.decode(b"", final=True)
    except UnicodeError:
        raise InputError(Message("encoding-invalid", f"It is not valid {encoding}, or is cut off.")) from None
