"""Counts, sizes, resolutions, dimensions and durations."""

import re
from decimal import Decimal

from pmld.model.terms import XSD, Typed
from pmld.values.text import BadValueError, refuse_rounded

_NUMBER = r"\d(?:[\d.,' ’]{0,24}\d)?"
_QUANTITY = re.compile(rf"({_NUMBER})[ -]?([^\d]*)", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ’])\d{3}(?:\1\d{3})*")
_DIMENSIONS = re.compile(
    rf"(?:([hw])[a-z]*[ :=]*)?({_NUMBER}) ?(?:px|pixels?)? ?(?:([hw])[a-z]*)? ?(?:[x×*]|by) ?"
    rf"(?:[hw][a-z]*[ :=]*)?({_NUMBER}) ?(?:px|pixels?)? ?(?:[hw][a-z]*)?",
    re.ASCII,
)
_CLOCK = re.compile(r"(?:(\d{1,5}):)?(\d{1,5}):(\d{1,2})(?:([.,:])(\d{1,9}))?", re.ASCII)
_ISO_DURATION = re.compile(r"PT(?=\d)(?:(\d{1,5})H)?(?:(\d{1,7})M)?(?:(\d{1,9}(?:\.\d{1,9})?)S)?", re.ASCII)
_BYTES = {"": 1, "b": 1, "byte": 1, "bytes": 1}
_BYTES |= {f"{prefix}b": 1000**power for power, prefix in enumerate("kmgtp", 1)}
_BYTES |= {f"{prefix}ib": 1024**power for power, prefix in enumerate("kmgtp", 1)}
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，", "0123456789.,")
_LARGEST = 2**53


def _amount(digits: str, *, whole: bool) -> Decimal:
    """Read a number. In a count, 1.234 and 1,234 are thousands; elsewhere only the point is sure."""
    grouped = _GROUPED.fullmatch(digits)
    if grouped:
        mark = grouped[1]
        if whole or digits.count(mark) > 1 or mark not in ".,":
            return Decimal(digits.replace(mark, ""))
        if mark == ",":
            raise BadValueError("may hold thousands or decimals. Leave the comma out, or write a point.")
    parts = re.fullmatch(r"(.*?)(?:[.,](\d+))?", digits)
    if parts and (parts[1].isdigit() or _GROUPED.fullmatch(parts[1])):
        return Decimal(re.sub(r"\D", "", parts[1]) + "." + (parts[2] or "0"))
    raise BadValueError("is not a number. Write digits only.")


def _quantity(text: str, what: str, example: str) -> tuple[str, str]:
    refuse_rounded(text, what)
    match = _QUANTITY.fullmatch(text.translate(_FULL_WIDTH).lower())
    if not match:
        raise BadValueError(f"is not {what}. Write it like {example}.")
    return match[1], match[2].strip(" .")


def _whole(amount: Decimal) -> int:
    if amount != int(amount) or amount > _LARGEST:
        raise BadValueError("is not a whole number of a possible size. Write digits only.")
    return int(amount)


def count(text: str) -> int:
    """A whole number, perhaps with "pixels" or "bit" after it."""
    if text.isascii() and text.isdigit() and len(text) < 16:
        return int(text)
    digits, unit = _quantity(text, "a whole number", "24")
    if unit and not re.fullmatch(r"px|pixels?|frames|bpp|bits?(?:[ ,(].*)?", unit):
        raise BadValueError("is not a whole number. Write digits only.")
    return _whole(_amount(digits, whole=True))


def byte_count(text: str) -> int:
    """A size in bytes. GB is 10^9 bytes and GiB is 2^30."""
    if text.isdigit():
        return count(text)
    digits, unit = _quantity(text, "a size", "529123 or 200.6GB")
    if unit not in _BYTES:
        raise BadValueError("has a unit that is not a size. Use bytes, KB, MB, GB or TB.")
    amount = _amount(digits, whole=_BYTES[unit] == 1) * _BYTES[unit]
    return _whole(amount if _BYTES[unit] == 1 else Decimal(round(amount)))


def _decimal(amount: Decimal) -> Typed:
    return Typed(f"{amount.normalize():f}", XSD + "decimal")


def rate(text: str) -> Typed:
    """A decimal number, perhaps with "fps" after it."""
    digits, unit = _quantity(text, "a number", "25 or 29.97")
    if unit not in ("", "fps", "frames per second"):
        raise BadValueError("is not a number. Write it like 25 or 29.97.")
    return _decimal(_amount(digits, whole=False))


def sample_rate(text: str) -> int:
    digits, unit = _quantity(text, "a sample rate", "44100 or 44.1 kHz")
    if unit not in ("", "hz", "khz"):
        raise BadValueError("is not a sample rate. Write it like 44100 or 44.1 kHz.")
    return _whole(_amount(digits, whole=unit != "khz") * (1000 if unit == "khz" else 1))


def resolution(text: str) -> tuple[Typed, str | None]:
    """A spatial resolution, and its unit if the text gives one."""
    digits, unit = _quantity(text, "a resolution", "600 dpi")
    if unit in ("dpi", "ppi", "spi", "dots per inch", "pixels per inch", "pixels/inch"):
        named = "inch"
    elif unit in ("d/cm", "p/cm", "dpcm", "ppcm", "pixels/cm"):
        named = "centimetre"
    elif unit:
        raise BadValueError("has a unit that is not a resolution. Write it like 600 dpi.")
    else:
        named = None
    return _decimal(_amount(digits, whole=True)), named


def height_by_width(text: str, width_first: bool = False) -> tuple[int, int]:
    """A height and a width in pixels. The text may mark which of its two counts is which."""
    match = _DIMENSIONS.fullmatch(text.lower())
    if not match:
        raise BadValueError("is not height x width in pixels. Write it like 4096 x 6144.")
    first, second = count(match[2]), count(match[4])
    return (second, first) if (match[1] or match[3] or ("w" if width_first else "h")) == "w" else (first, second)


def duration(text: str, pattern: str = "", *, unpadded: bool = False) -> Typed:
    """A length of time. With `unpadded`, the digits after the point count milliseconds: .5 is 5 ms."""
    clock, iso = _CLOCK.fullmatch(text), _ISO_DURATION.fullmatch(text)
    if pattern == "ms":
        seconds = Decimal(count(text)) / 1000
    elif pattern.lower().startswith("hhmmss") and re.fullmatch(r"\d{6}(\d{3})?", text, re.ASCII):
        seconds = int(text[:2]) * 3600 + int(text[2:4]) * 60 + Decimal(f"{text[4:6]}.{text[6:]}0")
    elif clock and clock[1] and not clock[4] and re.fullmatch(r"m+:s+:S+", pattern):
        seconds = int(clock[1]) * 60 + Decimal(f"{clock[2]}.{clock[3]:0>2}")
    elif clock:
        fraction = clock[5] or "0"
        fraction = fraction.zfill(3) if unpadded and clock[4] == "." else fraction
        seconds = int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + Decimal(f"{clock[3]}.{fraction}")
    elif iso:
        seconds = int(iso[1] or 0) * 3600 + int(iso[2] or 0) * 60 + Decimal(iso[3] or 0)
    else:
        raise BadValueError("is not a duration. Write hours:minutes:seconds:milliseconds, like 01:27:38:247.")
    minutes, rest = divmod(seconds, 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    time = "".join(f"{part.normalize():f}{mark}" for part, mark in ((hours, "H"), (minutes, "M"), (rest, "S")) if part)
    text = (f"{days:f}D" if days else "") + (f"T{time}" if time else "")
    return Typed("P" + (text or "T0S"), XSD + "dayTimeDuration")
