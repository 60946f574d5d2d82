"""NLNZ 3.12 to 3.15: the Image, Audio, Video and Text blocks of a File. The codes are TIFF's."""

import re
from collections.abc import Callable

from pmld.mappers.draft import Draft, Field
from pmld.mappers.leaves import Leaves
from pmld.mappers.nlnz import dates
from pmld.mappers.round_trip.giving import Part, Write, among, coded, never, one
from pmld.model.record import Node
from pmld.model.terms import Value, text_of
from pmld.readers import xml
from pmld.values import numbers
from pmld.values.text import BadValueError, one_of, yes_no

_named_unit = one_of({"inch": "inches|in|dpi|ppi", "centimetre": "centimetres|centimeters|cm|dpcm", "none": ""})
# The first spelling of each is the XSD's code.
_COLOUR_SPACES = {
    "WhiteIsZero": "0",
    "BlackIsZero": "1",
    "RGB": "2",
    "Palette": "3|palette colour|RGB palette",
    "Transparency mask": "4",
    "CMYK": "5",
    "YCbCr": "6",
    "CIELab": "8",
}
_ORIENTATIONS = {
    "normal": "1|0degrees",
    "rotated 180": "3|180degrees|normal rotated 180",
    "rotated 90 clockwise": "6|normal rotated cw 90",
    "rotated 90 anticlockwise": "8|normal rotated ccw 90",
}
_COMPRESSIONS = {
    "Uncompressed": "1|0|none",
    "CCITT 1D": "2",
    "CCITT Group 3": "3|Group 3 Fax",
    "CCITT Group 4": "4|Group 4 Fax|ITU Group 4",
    "LZW": "5",
    "JPEG": "6",
    "PackBits": "32773",
}
colour_space, orientation, compression_scheme = (
    one_of(words, others=True) for words in (_COLOUR_SPACES, _ORIENTATIONS, _COMPRESSIONS)
)
_CHANNELS = {"mono": 1, "stereo": 2, "2 channel stereo": 2, "5 channel surround": 5}


def _unit(text: str) -> str:
    if text.isdigit():
        raise BadValueError("is a code that JFIF and Exif read differently. Write inches, centimetres or none.")
    return _named_unit(text)


def _resolution(text: str) -> dict[str, Value | None]:
    amount, unit = numbers.resolution(text)
    return {"xResolution": amount, "yResolution": amount, "resolutionUnit": unit}


def dimensions(text: str, width_first: bool = False) -> dict[str, Value | None]:
    height, width = numbers.height_by_width(text, width_first)
    return {"height": height, "width": width}


def bits_per_sample(text: str) -> str:
    if not re.fullmatch(r"[0-9]{1,2}([, ]+[0-9]{1,2})*", text):
        raise BadValueError("is not a list of bit counts. Write it like 8 or 8,8,8.")
    return ",".join(re.findall("[0-9]+", text))


def _channels(text: str) -> dict[str, Value | None]:
    if text.isdigit():
        return {"channelCount": numbers.count(text)}
    return {"channelLayout": text, "channelCount": _CHANNELS.get(text.lower())}


def _rate_or_depth(text: str) -> dict[str, Value | None]:
    # The extractor writes the sample rate under BitRate, the word length under Resolution, and 0 for unknown.
    number = numbers.sample_rate(text) if "hz" in text.lower() else numbers.count(text)
    return {"bitDepth" if number <= 64 else "sampleRate": number or None}


def _word_length(text: str) -> int:
    number = numbers.count(text)
    if number > 64:
        raise BadValueError("is too large for a word length. Write the bits per sample, such as 16 or 24.")
    return number


def _is_sample_rate(text: str | None) -> bool:
    try:
        return "sampleRate" in _rate_or_depth(text or "0")
    except BadValueError:
        return False


def _code(words: dict[str, str]) -> Write:
    return coded({word: spellings.partition("|")[0] for word, spellings in words.items()})


def _matching(pattern: str) -> Write:
    return one(lambda value: text_of(value) if re.fullmatch(pattern, text_of(value)) else None)


def _side(part: Part, name: str) -> list[str]:
    """The XSD has a place for both or for neither."""
    return _whole(part, name) if all(part.node.text(side).strip("0") for side in ("width", "height")) else []


def _as_channels(part: Part, name: str) -> list[str]:
    listed = {"1": "Mono", "2": "2 channel stereo", "5": "5 channel surround"}
    part.take(name, lambda value: "" if text_of(value).lower() in (*_CHANNELS, "other") else None)
    return coded(listed)(part, "channelCount") or ["other"] * bool(part.node.facts.keys() & {name, "channelCount"})


def _as_orientation(part: Part, name: str) -> list[str]:
    return _code(_ORIENTATIONS)(part, name) or ["9"]  # The code for "unknown".


def _number(element: str, source: str, name: str, parse: Callable[[str], object]) -> Field:
    return Field(element, source, name, parse, write=_whole, needed=True)  # type: ignore[arg-type]


_whole = _matching("[1-9][0-9]*")
_as_unit = coded({"inch": "inches", "centimetre": "centimetres", "none": "none"})
_as_bits = among("1", "4", "8", "8,8,8", "16,16,16", "8,8,8,8")
_COLOUR = "PhotometricInterpretation/ColourSpace|PhotometricInterpretation"

IMAGE = (
    Field("3.12.1", "ImageResolution/SamplingFrequencyUnit", "resolutionUnit", _unit, write=_as_unit),
    Field("3.12.1", "ImageResolution/XSamplingFrequency", "xResolution", numbers.rate, write=_whole),
    Field("3.12.1", "ImageResolution/YSamplingFrequency", "yResolution", numbers.rate, write=_whole),
    Field("3.12.1", "ImageResolution|Resolution", "xResolution", _resolution, write=never, needed=True),
    Field("3.12.2", "ImageDimension/Width", "width", numbers.count, write=_side),
    Field("3.12.2", "ImageDimension/Length", "height", numbers.count, write=_side),
    Field("3.12.2", "ImageDimension|ImageDimensions|Dimensions", "height", dimensions, write=never),
    Field("3.12.3", "BitsPerSample", "bitsPerSample", bits_per_sample, write=_as_bits, needed=True),
    Field("3.12.4", _COLOUR, "colourSpace", colour_space, write=_code(_COLOUR_SPACES), needed=True),
    Field("3.12.5", "PhotometricInterpretation/ICCProfileName|ICCProfileName", "iccProfile", needed=True),
    Field("3.12.6", "ColorMap|ColourMap", "colourMap"),
    Field(
        "3.12.7", "Orientation", "orientation", lambda t: None if t == "9" else orientation(t), write=_as_orientation
    ),
    Field(
        "3.12.8",
        "Compression/Scheme|Compression",
        "compression",
        compression_scheme,
        write=_code(_COMPRESSIONS),
        needed=True,
    ),
    Field("3.12.8", "Compression/Level", "compressionLevel", write=_whole, needed=True),
)
WORD_LENGTH = Field("3.13.3", "BitRate", "bitDepth", _word_length)
AUDIO = (
    _number("3.13.1", "Resolution", "sampleRate", _rate_or_depth),
    Field("3.13.2", "Duration", "duration", dates.duration, write=one(dates.as_duration), needed=True),
    _number("3.13.3", "BitRate", "bitDepth", _rate_or_depth),
    Field("3.13.4", "Compression", "compression"),
    Field("3.13.5", "EncapsulationName|Encapsulation", "encapsulation", needed=True),
    Field("3.13.5", "EncapsulationVersion", "encapsulationVersion", needed=True),
    Field("3.13.6", "Channels", "channelLayout", _channels, write=_as_channels, needed=True),
)
VIDEO = (
    Field("3.14.1", "VideoFrameDimension/Width", "width", numbers.count, write=_side),
    Field("3.14.1", "VideoFrameDimension/Length", "height", numbers.count, write=_side),
    Field(
        "3.14.1", "VideoFrameDimension|FrameDimensions", "width", lambda t: dimensions(t, width_first=True), write=never
    ),
    Field("3.14.2", "Duration", "duration", dates.duration, write=one(dates.as_duration), needed=True),
    _number("3.14.3", "Frames", "frameCount", numbers.count),
    Field("3.14.4", "FrameRate", "frameRate", numbers.rate, write=one(), needed=True),
    Field("3.14.5", "CodecName|Codec", "codec"),
    Field("3.14.5", "CodecVersion", "codecVersion", needed=True),
    Field("3.14.6", "AspectRatio", "aspectRatio", write=_matching("[0-9]+:[0-9]+"), needed=True),
    Field("3.14.7", "ScanMode", "scanMode", one_of({"Progressive": "", "Interlaced": ""}), write=one(), needed=True),
    Field("3.14.8", "SoundIndicator", "hasSound", yes_no, write=one(), needed=True),
)
TEXT = (
    Field("3.15.1", "CharacterSet", "characterSet", needed=True),
    Field("3.15.2", "MarkupLanguage", "markupLanguage", write=among("SGML", "XML", "HTML", "RTF")),
)
BLOCKS = {"image": IMAGE, "audio": AUDIO, "video": VIDEO, "text": TEXT}


class _RunTogether:
    """The extractor gives a TIFF of n images n Image blocks, each value being all n values joined."""

    def __init__(self, draft: Draft, file: Node, leaves: Leaves, images: int) -> None:
        self.draft, self.file, self.leaves, self.images = draft, file, leaves, images

    def take(self, path: str) -> list[str]:
        entry = next(entry for entry in IMAGE if entry.source == path)
        values = []
        for text in self.leaves.take(path):
            first = text[: len(text) // self.images]
            if first * self.images == text:
                values.append(first)
            elif any(map(str.isdigit, text)) and entry.term != "orientation":
                problem = f"is the values of {self.images} images run together. Write the first image's value."
                self.draft.unread(self.file, entry, text, problem)
            else:
                values.append(text)
        return values


def describe(draft: Draft, file: Node, source: Leaves, from_extractor: bool) -> None:
    for name, fields in BLOCKS.items():
        blocks = source.elements(name)
        for block in blocks:
            leaves = Leaves(block, dates.NAMES, dates.element_text)
            if name == "audio" and _is_sample_rate(leaves.peek("Resolution")):
                draft.fill(file, [WORD_LENGTH], leaves)
            joined = from_extractor and name == "image" and len(blocks) > 1
            draft.fill(file, fields, _RunTogether(draft, file, leaves, len(blocks)) if joined else leaves)
            leaves.report_rest(draft, xml.written_name(block))
