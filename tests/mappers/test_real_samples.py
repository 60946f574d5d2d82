"""Every real METS, PREMIS and report, against what plain XML, CSV and pattern matching find in the raw file."""

import csv
import json
import re
from collections import Counter
from xml.etree import ElementTree

import pytest

from tests.ingest.test_packages import read
from tests.support.desk import SAMPLES, needs_samples

pytestmark = needs_samples
PUID = re.compile(r"(?:x-)?fmt/\d+")
FOLDERS = ("mets", "premis", "rosetta", "preservica", "lmer", "packages")
PACKAGES = sorted(p for folder in FOLDERS for p in (SAMPLES / folder).glob("*") if p.suffix != ".xsd")
REPORTS = sorted((SAMPLES / "identification").glob("*"))


def catalogued(path):
    """A count of the files, and of each PUID, size, checksum and event."""
    records = read(path)[0]
    files = {file.iri: (record, file) for record in records for file in record.files()}.values()
    return {
        "files": len(files),
        "puids": Counter(puid for _, file in files for puid in file.texts("declaredPuid")),
        "sizes": Counter(size for _, file in files for size in file.texts("size")),
        "checksums": Counter(c.text("checksumValue") for record, file in files for c in record.parts(file, "checksum")),
        "events": sum(len(record.of_class("Process")) for record in records),
    }


def tally(files, events=0):
    """Each file is its PUIDs, its size and its checksums."""
    return {
        "files": len(files),
        "puids": Counter(puid for puids, _, _ in files for puid in set(puids)),
        "sizes": Counter(size for _, size, _ in files if size),
        "checksums": Counter(digits for _, _, sums in files for digits in {text.lower() for text in sums if text}),
        "events": events,
    }


def texts(element, path):
    found = element.iterfind("/".join(step if step == "." else f"{{*}}{step}" for step in path.split("/")))
    return [inner.text.strip() for inner in found if inner.text and inner.text.strip()]


def roots(path):
    if path.is_file():
        return [ElementTree.parse(path).getroot()]
    # Byte-identical documents count once, and the transfer's METS is payload.
    wanted = (p for p in sorted(path.rglob("*")) if p.is_file() and p.name.endswith("xml") and "objects" not in p.parts)
    return [ElementTree.fromstring(content) for content in dict.fromkeys(p.read_bytes() for p in wanted)]


def every(documents, name):
    return [e for root in documents for e in root.iter() if str(e.tag).rpartition("}")[2] == name]


def keys(element, name):
    return [key.text for key in every([element], "key") if key.get("id") == name and key.text]


# Counted by reading the documents: a scan that was deleted, and two objects from another package.
OBJECTS_WITHOUT_A_FILE = {"proarc-page.xml": 1, "eark-sip": 2}


def in_mets_and_premis(path):
    documents = roots(path)
    objects = [e for e in every(documents, "object") if any(value.endswith("file") for value in e.attrib.values())]
    described = [
        (
            PUID.findall(" ".join(texts(e, "objectCharacteristics/format/formatRegistry/formatRegistryKey"))),
            next(iter(texts(e, "objectCharacteristics/size")), ""),
            texts(e, "objectCharacteristics/fixity/messageDigest"),
        )
        for e in objects
    ]
    known = {digits.lower() for _, _, sums in described for digits in sums}
    listed = [e for section in every(documents, "fileSec") for e in every([section], "file")]
    attributes = [
        ([], e.get("SIZE"), [e.get("CHECKSUM")]) for e in listed if e.get("CHECKSUM", "").lower() not in known
    ]
    events = {
        (*texts(e, "eventIdentifier/eventIdentifierValue"), *texts(e, "eventType")) for e in every(documents, "event")
    }
    count = len(listed) + OBJECTS_WITHOUT_A_FILE.get(path.name, 0) if listed else len(objects)
    return tally(described + attributes, len(events - {()})) | {"files": count}


def in_rosetta(path):
    (root,) = roots(path)
    sections = {section.get("ID"): section for section in every([root], "amdSec")}
    own = [sections[file.get("ADMID")] for file in every([root], "file")]
    files = [(keys(s, "formatRegistryId"), "".join(keys(s, "fileSizeBytes")), keys(s, "fixityValue")) for s in own]
    return tally(files, len(keys(root, "eventDateTime")))


def in_xip(path):
    streams = roots(path)[0].findall("{*}Bitstream")
    return tally([([], *texts(s, "FileSize"), texts(s, "Fixities/Fixity/FixityValue")) for s in streams])


@pytest.mark.parametrize("path", PACKAGES, ids=lambda path: path.name)
def test_package_gives_what_its_raw_files_hold(path):
    raw = {"rosetta": in_rosetta, "preservica": in_xip}.get(path.parent.name, in_mets_and_premis)(path)
    assert catalogued(path) == raw


def in_report(path):
    text, files = path.read_text("utf-8"), {}

    def add(name, puids, size="", sums=()):
        files.setdefault(name, ([], size, sums))[0].extend(puid for puid in puids if PUID.fullmatch(puid))

    if path.suffix == ".xml":
        (root,) = roots(path)
        sums = [e.text for name in ("md5checksum", "checksum") for e in every([root], name)]
        add("", [e.text for e in every([root], "externalIdentifier")], every([root], "size")[0].text, sums)
    elif "no-profile" in path.name:
        for name, _, puid in (line.rpartition(",") for line in text.splitlines() if line.startswith("/")):
            add(name, [puid])
    elif path.suffix == ".json":
        for file in json.loads(text)["files"]:
            add(
                file["filename"],
                [m["id"] for m in file["matches"]],
                str(file["filesize"]),
                [file.get("md5"), file.get("sha1")],
            )
    elif path.suffix == ".yaml":
        for part in text.split("---\n")[2:]:
            name, size = re.match(r"filename : (.*)\nfilesize : (\d+)", part).groups()
            add(name, re.findall(r"\n +id +: '?([^'\n]+)", part), size, re.findall(r"\n(?:md5|sha1) +: (\w+)", part))
    else:
        header, *rows = csv.reader(text.splitlines())
        for cells in rows:
            row = dict(zip(header, cells, strict=False))
            sums = [digits for name, digits in row.items() if name.endswith(("HASH", "md5", "sha1"))]
            if "ID" not in row:
                add(cells[0], [c for c, name in zip(cells, header, strict=False) if name == "id"], cells[1], sums)
            elif row["TYPE"] != "Folder":
                add(row["ID"], cells[header.index("PUID") :: 4], row["SIZE"], sums)
    return tally(list(files.values()))


@pytest.mark.parametrize("path", REPORTS, ids=lambda path: path.name)
def test_report_gives_what_its_raw_file_holds(path):
    assert catalogued(path) == in_report(path)


@pytest.mark.parametrize("name", ["archivematica-aip", "eark-sip", "roda-aip"])
def test_real_package_is_one_object_and_exits_0(desk, name):
    assert "1 record: 1 new" in desk.run("ingest", SAMPLES / "packages" / name).stdout
