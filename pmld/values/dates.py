"""Dates and times. No zone, day or order of day and month is ever invented."""

import re
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache

from pmld.messages.message import Message
from pmld.model.terms import XSD, Typed
from pmld.values.text import BadValueError

# Abbreviations that name one offset. CST, IST, BST, AST and the like name several, and are left out.
_ZONES = {
    "Z": "Z UTC UT GMT WET",
    "+01:00": "CET MEZ MET WEST",
    "+02:00": "CEST MESZ MEST EET SAST",
    "+03:00": "EEST MSK",
    "+08:00": "AWST SGT HKT",
    "+09:00": "JST KST",
    "+09:30": "ACST",
    "+10:00": "AEST",
    "+10:30": "ACDT",
    "+11:00": "AEDT",
    "+12:00": "NZST",
    "+12:45": "CHAST",
    "+13:00": "NZDT",
    "+13:45": "CHADT",
    "-04:00": "EDT",
    "-05:00": "EST",
    "-06:00": "MDT",
    "-07:00": "MST PDT",
    "-08:00": "PST AKDT",
    "-09:00": "AKST",
    "-10:00": "HST",
}
_OFFSETS = {name: offset for offset, names in _ZONES.items() for name in names.split()}
_MONTH_NAMES = (
    "january januar|february februar|march märz mrz|april|may mai|june juni|july juli|august|september sept|"
    "october oktober|november|december dezember"
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_ZONE = r"(?: ?((?:GMT|UTC)?[+-]\d\d(?::?\d\d)?|[A-Z]{1,5}))?"
_CLOCK = re.compile(rf"(\d\d?):(\d\d)(?::(\d\d)(?:[.,:](\d{{1,9}}))?)?(?: ?([AP])\.?M\.?)?{_ZONE}", re.ASCII)
_PACKED_CLOCK = re.compile(rf"(\d\d)(\d\d)(?:(\d\d)[.,]?(\d{{1,9}})?)?(){_ZONE}", re.ASCII)
_WITH_TIME = re.compile(r"(.+?)(?:[Tt]|,? )(\d\d?:\d\d.*)|(\d{8})[Tt ]?(\d{6}.*)")
_YEAR_FIRST = re.compile(r"(\d{4})([-/. :]?)(\d\d?)\2(\d\d?)(?:Z|[+-]\d\d:\d\d)?", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)
_NOT_A_DATE = "is not a date. Write it like 2006-03-14 or 20060314."


def zone_offset(name: str) -> str | None:
    """ "+13:00" for NZDT or +1300; None for a name that is unknown or names several zones."""
    match = re.fullmatch(r"(?:GMT|UTC)?([+-](?:0\d|1[0-3]|14(?=:?00$|$))):?([0-5]\d)?", name.upper(), re.ASCII)
    if not match:
        return _OFFSETS.get(name.upper())
    offset = f"{match[1]}:{match[2] or '00'}"
    return "Z" if offset[1:] == "00:00" else offset


def order_shown(text: str) -> str | None:
    """ "dmy" or "mdy" if this date can only be read one way."""
    match = _YEAR_LAST.match(text)
    if not match or (int(match[1]) > 12) == (int(match[3]) > 12):
        return None
    return "dmy" if int(match[1]) > 12 else "mdy"


def column_order(shown: set[str]) -> str | None:
    """The order for a whole column, from those that its dates show."""
    return "mixed" if len(shown) > 1 else next(iter(shown), None)


def _day(year: int, month: int, day: int) -> Typed:
    try:
        return Typed(date(year, month, day).isoformat(), XSD + "date")
    except ValueError:
        raise BadValueError("is not a day of the calendar. Check the day and the month.") from None


def _year(digits: str, digital: bool) -> int:
    if len(digits) == 4:
        return int(digits)
    if not digital:
        raise BadValueError("does not give the century. Write the year with four digits.")
    return int(digits) + (1900 if int(digits) >= 60 else 2000)


def _numeric(match: re.Match[str], order: str | None, digital: bool) -> Typed:
    first, second = int(match[1]), int(match[3])
    order = order or order_shown(match[0]) or ("dmy" if first == second else None)
    if order not in ("dmy", "mdy"):
        cause = "the column holds dates in both orders" if order else "nothing shows which"
        raise BadValueError(Message("date-order-unclear", f"may be day/month or month/day, and {cause}."))
    day, month = (first, second) if order == "dmy" else (second, first)
    return _day(_year(match[4], digital), month, day)


def _worded(text: str, digital: bool) -> Typed:
    words = re.findall(r"[0-9]+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|^\w+day,? |\bof\b", " ", text.lower()))
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    numbers = [word for word in words if word.isascii() and word.isdigit() and len(word) in (1, 2, 4)]
    if len(months) == 1 and len(numbers) == len(words) - 1 and "?" not in text:
        if len(numbers) == 1 and len(numbers[0]) == 4:
            return Typed(_day(int(numbers[0]), months[0], 1).text[:7], XSD + "gYearMonth")
        if len(numbers) == 2:
            day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
            if len(year) > 1:
                return _day(_year(year, digital), months[0], int(day))
    raise BadValueError(_NOT_A_DATE)


def _calendar(text: str, order: str | None, digital: bool) -> Typed:
    if (match := _YEAR_FIRST.fullmatch(text)) and (match[2] or len(text) == 8):
        return _day(int(match[1]), int(match[3]), int(match[4]))
    if match := _YEAR_LAST.fullmatch(text):
        return _numeric(match, order, digital)
    if re.fullmatch(r"[01][0-9]{3}|2[0-1][0-9]{2}", text) and text != "0000":
        return Typed(text, XSD + "gYear")
    if re.fullmatch(r"[12][0-9]{3}-(0[1-9]|1[0-2])", text):
        return Typed(text, XSD + "gYearMonth")
    return _worded(text, digital)


def with_time(day: Typed, clock: str, zone: str | None = None) -> Typed:
    """Join a day and a time of day. `zone` counts only where the time has none of its own."""
    match = _CLOCK.fullmatch(clock.upper()) or _PACKED_CLOCK.fullmatch(clock.upper())
    if not match or day.datatype != XSD + "date":
        raise BadValueError("is not a date and time. Write it like 2006-03-14T09:13:07.")
    hour = int(match[1])
    if match[5] and hour <= 12:
        hour = hour % 12 + (12 if match[5] == "P" else 0)
    try:
        moment = time(hour, int(match[2]), int(match[3] or 0)).isoformat()
    except ValueError:
        raise BadValueError("is not a time of day. Check the hours, minutes and seconds.") from None
    offset = zone_offset(match[6]) if match[6] else zone
    if match[6] and not offset:
        raise BadValueError("has a time zone that is unknown or ambiguous. Write an offset, like +13:00.")
    fraction = f".{match[4] or ''}".rstrip("0").rstrip(".")
    return Typed(f"{day.text}T{moment}{fraction}{offset or ''}", XSD + "dateTime")


@lru_cache(maxsize=4096)
def timestamp(text: str, order: str | None = None, digital: bool = True) -> Typed:
    """A year, month, day or moment, as exact as the text.

    `order` is "dmy", "mdy", or "mixed" for a column that shows both. A `digital` date is one in
    the life of a computer file, which settles the century of a two-digit year.
    """
    match = _WITH_TIME.fullmatch(text)
    if not match:
        return _calendar(text, order, digital)
    return with_time(_calendar(match[1] or match[3], order, digital), match[2] or match[4])


def sheet_date(text: str, order: str | None = None, digital: bool = True) -> Typed:
    """A date from a table. Spreadsheets add midnight to a day, and show a day as 38790 if unformatted."""
    if digital and re.fullmatch(r"[2-5][0-9]{4}", text):
        return Typed((date(1899, 12, 30) + timedelta(days=int(text))).isoformat(), XSD + "date")
    value = timestamp(re.sub(r"^([0-9]{4}|[0-9]{8})[.,]0+$", r"\1", text), order, digital)
    return Typed(value.text[:10], XSD + "date") if value.text.endswith("T00:00:00") else value


@lru_cache(maxsize=4096)
def patterned(text: str, pattern: str, order: str | None = None) -> Typed:
    """A date that comes with its Java pattern, such as "yyyyMMdd" or "dd/MM/yyyy"."""
    pattern = pattern.lower()
    if pattern.startswith(("d", "m")):
        order = "dmy" if pattern[0] == "d" else "mdy"
    if text.isdigit() and len(text) == len(pattern) and pattern in ("ddmmyyyy", "mmddyyyy"):
        text = f"{text[:2]}/{text[2:4]}/{text[4:]}"
    elif re.match("yy[^y]", pattern) and len(short := re.findall("[0-9]{2}", text)) == 3:
        return _day(_year(short[0], digital=True), int(short[1]), int(short[2]))
    return timestamp(text, order)


def from_milliseconds(text: str) -> str:
    """A time as Java counts it, in ISO 8601 to the second. Any other text stays as it is."""
    if not text.isdecimal() or len(text) > 14:
        return text
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=int(text) // 1000)).isoformat()
