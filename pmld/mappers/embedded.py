"""Other schemas' XML inside a record: JHOVE, FITS, MIX, textMD, audioMD and videoMD."""

import re
from collections.abc import Callable
from decimal import Decimal

from pmld.mappers.draft import Draft, Field
from pmld.mappers.nlnz import media
from pmld.mappers.tool_reports import fits
from pmld.model.record import Node
from pmld.model.terms import Value, text_of
from pmld.readers import xml
from pmld.readers.xml import Element
from pmld.values import numbers
from pmld.values.text import one_of

# MIX 0.2 says ImageLength; 1.0 and 2.0 say imageHeight.
_MIX = (
    Field("xmlData", "imagewidth", "width", numbers.count),
    Field("xmlData", "imageheight|imagelength", "height", numbers.count),
)
_TEXT_MD = (Field("xmlData", "charset", "characterSet"),)


def _field(source: str, term: str, parse: Callable[[str], Value | None] | None = None) -> Field:
    return Field("xmlData", source, term, parse)


def _in_thousands(text: str) -> int:
    """audioMD gives kbit/s."""
    return int(Decimal(text_of(numbers.rate(text))) * 1000)


def _sample_rate(text: str) -> int:
    return numbers.sample_rate(text + " kHz" * bool(re.fullmatch(r"[0-9]{1,3}(\.[0-9]+)?", text)))


_unit = one_of({"none": "1|no absolute unit of measurement", "inch": "2|in.|inches", "centimetre": "3|cm"})
_SOUND = (
    _field("samplingfrequency|samplerate", "sampleRate", _sample_rate),
    _field("numchannels", "channelCount", numbers.count),
)
_BLOCKS = {
    "mix": (
        *_MIX,
        _field("xsamplingfrequency", "xResolution", numbers.rate),
        _field("ysamplingfrequency", "yResolution", numbers.rate),
        _field("samplingfrequencyunit", "resolutionUnit", _unit),
        _field("bitspersample", "bitsPerSample", media.bits_per_sample),
        _field("samplesperpixel", "samplesPerPixel", numbers.count),
        _field("colorspace", "colourSpace", media.colour_space),
        _field("iccprofilename|profilename", "iccProfile"),
        _field("compressionscheme", "compression", media.compression_scheme),
        _field("compressionlevel|compressionratio", "compressionLevel"),
        _field("orientation", "orientation", media.orientation),
        _field("byteorder", "byteOrder"),
    ),
    "textmd": (
        *_TEXT_MD,
        _field("byte_order", "byteOrder"),
        _field("linebreak", "lineBreak"),
        _field("language", "language"),
        _field("markup_language|markup_basis", "markupLanguage"),
    ),
    "audiomd": (
        *_SOUND,
        _field("bitspersample|bitdepth|wordsize", "bitDepth", numbers.count),
        _field("codecname|audiodataencoding", "compression"),
        _field("duration", "duration", numbers.duration),
        _field("datarate", "dataRate", _in_thousands),
    ),
    "videomd": (
        *_SOUND,
        _field("pixelshorizontal", "width", numbers.count),
        _field("pixelsvertical", "height", numbers.count),
        _field("framerate", "frameRate", numbers.rate),
        _field("framecount", "frameCount", numbers.count),
        _field("dar|aspectratio", "aspectRatio"),
        _field("codecname", "codec"),
        _field("bitspersample", "bitDepth", numbers.count),
        _field("duration", "duration", numbers.duration),
    ),
}


def _inside_pdf(element: Element) -> bool:
    """JHOVE also reports MIX for each picture inside a PDF, which says nothing of the file itself."""
    return any(
        xml.name_of(outer) == "repinfo" and xml.text(outer, "format") == "PDF" for outer in element.iterancestors()
    )


def _value(element: Element) -> str | None:
    """MIX 1.0 and 2.0 write a rate as a fraction, and the bits of each sample in an element of their own."""
    above, below = xml.text(element, "numerator"), xml.text(element, "denominator") or "1"
    if above and all(part.isdecimal() and len(part) < 16 for part in (above, below)) and int(below):
        return f"{round(Decimal(above) / Decimal(below), 4):f}"
    samples = [text for inner in element if xml.name_of(inner) == "bitspersamplevalue" and (text := xml.text(inner))]
    return ",".join(samples) or xml.text(element)


def describe_fully(draft: Draft, file: Node, container: Element, with_format: bool = True) -> None:
    """Read every block, and note that the rest stays in the original."""
    read: set[Element] = set()
    for block in xml.descendants(container, "repinfo", "fits", *_BLOCKS):
        if xml.name_of(block) == "fits":
            _fits(draft, file, block, with_format)
        elif xml.name_of(block) == "repinfo":
            _jhove(file, block, with_format)
            read.update(inner for inner in block if xml.name_of(inner) in ("format", "version", "status"))
        elif not _inside_pdf(block):
            for entry in (entry for entry in _BLOCKS[xml.name_of(block)] if entry.term not in file.facts):
                found = (e for name in entry.source.split("|") for e in xml.descendants(block, name))
                if (element := next(found, None)) is not None and (text := _value(element)):
                    draft.put(file, entry, text)
                    read.update(element.iter())
    for block in container:
        if any(not len(e) and e not in read and xml.text(e) for e in block.iter("*")):
            draft.unmapped[f"xmlData/{xml.written_name(block)}/…"] = None


def describe(draft: Draft, file: Node, container: Element, with_format: bool = True) -> None:
    for element in xml.descendants(container, "repinfo", "mix", "textmd"):
        kind = xml.name_of(element)
        if kind == "repinfo":
            _jhove(file, element, with_format)
            continue
        for entry in _MIX if kind == "mix" else _TEXT_MD:
            text = xml.text(next(xml.descendants(element, *entry.source.split("|")), None))
            if text and entry.term not in file.facts and not _inside_pdf(element):
                draft.put(file, entry, text)


def _fits(draft: Draft, file: Node, block: Element, with_format: bool) -> None:
    entry = fits.entry_of(block)
    for match in entry.matches:
        named = match.puid or " ".join(filter(None, (match.name, match.version)))
        file.add("identifiedFormat" if with_format else "formatInfo", named)
    if entry.size and "size" not in file.facts:
        draft.put(file, _field("size", "size", numbers.byte_count), entry.size)
    for algorithm, digits in entry.checksums.items():
        draft.second_checksum(file, _field("md5checksum", "checksum"), digits, algorithm, "the output of FITS")


def _jhove(file: Node, report: Element, with_format: bool) -> None:
    name, version = xml.text(report, "format"), xml.text(report, "version")
    if name and name.lower() != "bytestream":
        file.add("identifiedFormat" if with_format else "formatInfo", f"{name} {version}" if version else name)
        file.add("formatStatus", xml.text(report, "status"))
