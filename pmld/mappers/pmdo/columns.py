"""PMDO's 29 elements as columns, and how a header is matched to them."""

import difflib
import re
from collections.abc import Callable
from functools import lru_cache

from pmld.mappers.draft import Field
from pmld.mappers.nlnz.media import colour_space, dimensions
from pmld.mappers.round_trip.giving import Part, Write, as_it_is, either, one
from pmld.model.terms import Value
from pmld.model.vocabulary import squash
from pmld.values import numbers
from pmld.values.dates import sheet_date
from pmld.values.text import BadValueError, identifier, one_of, yes_no

_public = one_of({"Public Domain": "public|PD"}, others=True)
use = one_of(
    {
        "Master": "master image|archival master|preservation master",
        "Access": "access image|access copy",
        "Thumbnail": "thumb",
    }
)


def _copyright(text: str) -> str:
    if _public(text) == "Public Domain":
        return "Public Domain"
    try:
        return "Yes" if yes_no(text) else "No"
    except BadValueError:
        raise BadValueError("is not one of: Yes, No, Public Domain. Write one of those.") from None


def _resolution(text: str) -> dict[str, Value | None]:
    """Dots per inch for images, kHz for sound, and dots by lines for video."""
    if "hz" in text.lower():
        return {"sampleRate": numbers.sample_rate(text)}
    pair = re.fullmatch(r"([0-9]+) ?[x×] ?([0-9]+) ?(.*)", text.lower())
    if pair and pair[3] in ("", "px", "pixels"):
        return {"frameResolution": f"{pair[1]} x {pair[2]}"}
    across, unit = numbers.resolution(f"{pair[1]} {pair[3]}" if pair else text)
    down = numbers.resolution(pair[2])[0] if pair else across
    return {"xResolution": across, "yResolution": down, "resolutionUnit": unit or "inch"}


def _unless_none(text: str) -> str | None:
    return None if text.lower() in ("none", "no", "uncompressed") else text


def _as_resolution(part: Part, name: str) -> list[str]:
    if across := part.first(name):
        down = part.first("yResolution") or across
        unit = part.first("resolutionUnit", show=lambda value: {"inch": "dpi", "centimetre": "dpcm"}.get(str(value)))
        return [f"{across}{f' x {down}' * (down != across)} {unit}".strip()]
    return part.take("sampleRate", lambda value: f"{value} Hz", 1) or part.take(
        "frameResolution", lambda v: f"{v} px", 1
    )


def _as_dimensions(part: Part, name: str) -> list[str]:
    return [f"{part.first('height')} x {part.first('width')}"] if {"height", "width"} <= part.node.facts.keys() else []


def _as_use(value: Value) -> str | None:
    try:
        return use(str(value))
    except BadValueError:
        return {"original": "Master", "preservation": "Master"}.get(str(value).lower())


def _as_title(part: Part, name: str) -> list[str]:
    """PMDO has no column for a file's name, which it takes to be the ID."""
    if name in part.node.facts or part.node.texts("fileName") == part.giver.record.root.texts("objectIdentifier"):
        part.take("fileName", lambda value: "" if value in part.giver.record.root.all("objectIdentifier") else None)
        return part.take(name)
    called, path = part.first("fileName"), part.node.text("filePath")
    return [part.first("filePath") if path.endswith(called) and path else called]


def _column(name: str, term: str, parse: object = None, dated: bool = False, write: Write | None = None) -> Field:
    return Field(name, name, term, parse, dated, write or (one() if parse else as_it_is))  # type: ignore[arg-type]


ID = _column("Digital Object ID", "objectIdentifier", identifier)
OBJECT = (
    ID,
    _column("Title of Original", "name"),
    _column("Local Repository ID", "localRepositoryId", identifier, write=either("referenceNumber")),
    _column("Collection Source", "collectionSource"),
    _column("Project ID", "projectId", identifier, write=either("groupIdentifier")),
    _column("Copyright Ownership", "copyright", _copyright),
    _column("Creation Date of Source", "sourceCreated", lambda text, order: sheet_date(text, order, False), True),
)
FILE = (
    _column("Title of Digital", "title", write=_as_title),
    _column("Digital Creation Date", "created", sheet_date, True),
    _column("Resolution", "xResolution", _resolution, write=_as_resolution),
    _column("Compression", "compressed", lambda text: yes_no(_unless_none(text) or "no")),
    _column("Compression Type", "compression", _unless_none),
    _column("Compression Degree", "compressionLevel", _unless_none),
    _column("Dimensions", "height", dimensions, write=_as_dimensions),
    _column("Bit Depth", "bitDepth", numbers.count),
    _column("Color Space", "colourSpace", colour_space),
    _column("Watermark", "watermarked", lambda text: yes_no(_unless_none(text) or "no")),
    _column("File Format", "declaredFormat"),
    _column("Purpose", "use", use, write=one(_as_use)),
)
BEYOND = (_column("Format Version", "declaredFormatVersion"), _column("PUID", "declaredPuid"))
"""Not in the standard, which has no place for a version."""
SUPPLEMENT = "pmld Supplement"
"""The column that an export adds."""
CAPTURE = (
    _column("Digital Creator", "performedBy"),
    _column("Capture Hardware", "hardwareUsed"),
    _column("Capture Hardware Accessories", "hardwareAccessories"),
    _column("Capture Software", "softwareUsed"),
    _column("Capture Software Settings", "softwareSettings"),
    _column("Manipulation Software", "manipulationSoftware"),
    _column("Manipulation Software Settings", "manipulationSettings"),
)
CHECKSUM = _column("Checksum", "checksum")
REVISION_DATE = _column("Revision Date", "completed", sheet_date, True)
REVISION_HISTORY = _column("Revision History", "description")
FIELDS = (*OBJECT, *FILE, *CAPTURE, CHECKSUM, REVISION_DATE, REVISION_HISTORY)

NAMES = [
    "Digital Object ID",
    "Title of Original",
    "Title of Digital",
    "Local Repository ID",
    "Collection Source",
    "Project ID",
    "Digital Creation Date",
    "Digital Creator",
    "Capture Hardware",
    "Capture Hardware Accessories",
    "Capture Software",
    "Capture Software Settings",
    "Manipulation Software",
    "Manipulation Software Settings",
    "Resolution",
    "Compression",
    "Compression Type",
    "Compression Degree",
    "Dimensions",
    "Bit Depth",
    "Color Space",
    "Watermark",
    "File Format",
    "Purpose",
    "Checksum",
    "Revision Date",
    "Revision History",
    "Copyright Ownership",
    "Creation Date of Source",
]
_BY_SPELLING = {squash(name): name for name in (*NAMES, SUPPLEMENT, *(entry.source for entry in BEYOND))} | {
    "fileformatversion": "Format Version",
    "copyright": "Copyright Ownership",
    "creationdateoforiginalobject": "Creation Date of Source",
    "colourspace": "Color Space",
}
_UNIT_IN_HEADER = {
    "Resolution": re.compile(r"\b(k?hz|[dp]pcm|(pixels|[dp])/cm)\b"),
    "Dimensions": re.compile(r"\b(cm|mm|inch(es)?|in(?=\.?[)\]]))\b"),
}


@lru_cache(maxsize=4096)
def column_named(header: str) -> str | None:
    """The element that a header names, whatever its case, spacing, asterisk or remark in brackets."""
    bare = squash(re.sub(r"\(.*?\)|\[.*?\]|_x0020_", "", header[:200]))
    # Revisions repeat, so their columns may be numbered.
    return _BY_SPELLING.get(re.sub(r"(?<=^revisiondate)\d+$|(?<=^revisionhistory)\d+$", "", bare))


def with_remark(header: str) -> Callable[[str], str] | None:
    """A header may give a unit or an order in brackets. This writes it into each value that has none of its own."""
    remark = " ".join(re.findall(r"\(.*?\)|\[.*?\]", header[:200].lower()))
    units = _UNIT_IN_HEADER.get(column_named(header) or "")
    if not remark or not units:
        return None
    unit = units.search(remark)
    width_first = re.search(r"\bw(idth)? ?(x|×|\*|by) ?h", remark)
    before, after = "w " if width_first else "", f" {unit[0]}" if unit else ""
    return lambda text: before * text[0].isdigit() + text + after * text[-1].isdigit()


def nearest(header: str) -> str:
    return _BY_SPELLING[difflib.get_close_matches(squash(header[:200]), _BY_SPELLING, 1, 0)[0]]


def header_score(cells: list[str]) -> int:
    return len({column_named(cell) for cell in cells[:500]}.intersection(NAMES))
