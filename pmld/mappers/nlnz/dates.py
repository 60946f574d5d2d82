"""The NLNZ DateTime type: a Date and a Time, each with a Java pattern, and a zone called `locale`."""

import re

from pmld.model.terms import Typed, Value, text_of
from pmld.readers import xml
from pmld.values import dates, numbers

NAMES = {"mastercreationdate", "metadatacreationdate", "filedatetime", "permissiondate", "completiondate"}
NAMES |= {"datetime", "duration"}


class DateTimeText(str):
    """The text of a DateTime element, with its parts."""

    date: str | None
    date_pattern: str
    time: str | None
    time_pattern: str
    zone: str | None


def element_text(element: xml.Element) -> str | None:
    if not len(element) or xml.name_of(element) not in NAMES:
        return xml.text(element)
    date, time = xml.child(element, "date"), xml.child(element, "time")
    day, clock = xml.text(date), xml.text(time)
    if not day and not clock:
        return xml.text(element)
    text = DateTimeText(" ".join(filter(None, (day, clock))))
    text.date, text.time, text.zone = day, clock, element.get("locale")
    text.date_pattern = "" if date is None else date.get("format", "")
    text.time_pattern = "" if time is None else time.get("format", "")
    return text


def moment(text: str, order: str | None) -> Typed:
    # The XSD's default zone, NZST, is not applied: the extractor leaves the zone out wherever it runs.
    if not isinstance(text, DateTimeText) or not text.date:
        return dates.timestamp(str(text), order)
    day = dates.patterned(text.date, text.date_pattern, order)
    if not text.time:
        return day
    return dates.with_time(day, text.time, dates.zone_offset(text.zone.strip()) if text.zone else None)


def duration(text: str) -> Typed:
    if not isinstance(text, DateTimeText) or not text.time:
        return numbers.duration(text)
    # The extractor pads nothing under this pattern, so that 0:0:3.5 is 3 seconds and 5 milliseconds.
    padded = all(len(part) == 2 for part in text.time.partition(".")[0].split(":"))
    return numbers.duration(text.time, text.time_pattern, unpadded=text.time_pattern == "hh:mm:ss.sss" and not padded)


def _text(date: str, date_pattern: str, time: str = "", time_pattern: str = "", zone: str = "") -> DateTimeText:
    text = DateTimeText(f"{date} {time}".strip())
    text.date, text.date_pattern, text.time, text.time_pattern, text.zone = date, date_pattern, time, time_pattern, zone
    return text


def as_moment(value: Value) -> DateTimeText | None:
    written = re.fullmatch(r"(\d{4}(?:-\d\d){0,2})(?:T([\d:]{8})(?:\.(\d+))?)?(Z|[+-]\d\d:\d\d)?", text_of(value))
    if not written:
        return None
    day, clock, fraction, zone = (part or "" for part in written.groups())
    if len(day) < 10:
        return _text(day, "yyyy-MM"[: len(day)])
    fraction = fraction and fraction.ljust(3, "0")
    pattern = "HHmmss" + "S" * len(fraction)
    return _text(day.replace("-", ""), "yyyyMMdd", clock.replace(":", "") + fraction, pattern, zone.replace("Z", "UTC"))


def as_duration(value: Value) -> DateTimeText | None:
    written = re.fullmatch(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)(?:\.(\d{1,3}))?S)?", text_of(value))
    if not written:
        return None
    days, hours, minutes, seconds = (int(part or 0) for part in written.groups()[:4])
    return _text("", "", f"{24 * days + hours:02}:{minutes:02}:{seconds:02}:{written[5] or '':0<3}", "HH:mm:ss:SSS")
