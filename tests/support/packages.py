"""Builders of invented PREMIS documents, identification reports and DRS batches."""

import json
from pathlib import Path

from tests.support.records import as_csv, elements

CASES = Path(__file__).parent.parent / "fixtures" / "packages"
"""Small invented inputs, each written as some producer writes them."""


def _identifier(name, value, kind="UUID"):
    stem = name.replace("Identification", "Identifier")
    return f"<{name}><{stem}Type>{kind}</{stem}Type><{stem}Value>{value}</{stem}Value></{name}>"


def premis_file(
    id="u1", name="a.pdf", puid="fmt/16", format="Acrobat PDF", version=None, more="", kind="UUID", **changes
):
    designation = elements({"formatName": format, "formatVersion": version}, {})
    characteristics = {
        "fixity": f"<messageDigestAlgorithm>sha256</messageDigestAlgorithm><messageDigest>{'c' * 64}</messageDigest>",
        "size": 10,
        "format": f"<formatDesignation>{designation}</formatDesignation><formatRegistry><formatRegistryKey>{puid or ''}</formatRegistryKey></formatRegistry>",
    }
    return (
        f'<object xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:type="p:file">{_identifier("objectIdentifier", id, kind) if id else ""}'
        f"<objectCharacteristics>{elements(characteristics, changes)}</objectCharacteristics><originalName>%transferDirectory%objects/{name}</originalName>{more}</object>"
    )


def relation(subtype, other, event="", suffix="Identifier"):
    linked = _identifier(f"relatedObject{suffix}", other) + (
        _identifier(f"relatedEvent{suffix}", event) if event else ""
    )
    return f"<relationship><relationshipType>derivation</relationshipType><relationshipSubType>{subtype}</relationshipSubType>{linked}</relationship>"


def event(id="e1", about="", **changes):
    fields = {
        "eventType": "virus check",
        "eventDateTime": "2020-09-08 19:02:43.028477+00:00",
        "eventOutcomeInformation": "<eventOutcome>Pass</eventOutcome>",
    }
    links = _identifier("linkingAgentIdentifier", "7", "user") + (
        _identifier("linkingObjectIdentifier", about) if about else ""
    )
    return f"<event>{_identifier('eventIdentifier', id) if id else ''}{elements(fields, changes)}{links}</event>"


AGENT = f"<agent>{_identifier('agentIdentifier', '7', 'user')}<agentName>Scanner room</agentName></agent>"


def premis(*entities, namespace="http://www.loc.gov/premis/v3"):
    return f'<premis xmlns="{namespace}">{"".join(entities)}</premis>'


def aip(*files, uuid="11111111-2222-3333-4444-555555555555"):
    """Each file is its USE, its path, and the PREMIS entities of its amdSec."""
    sections = groups = ""
    for number, (use, path, *entities) in enumerate(files):
        wraps = (
            f'<digiprovMD ID="d{number}-{n}"><mdWrap MDTYPE="PREMIS:EVENT"><xmlData>{entity}</xmlData></mdWrap></digiprovMD>'
            for n, entity in enumerate(entities)
        )
        sections += f'<amdSec ID="amd{number}">{"".join(wraps)}</amdSec>'
        groups += f'<fileGrp USE="{use}"><file ID="f{number}" ADMID="amd{number}"><FLocat LOCTYPE="OTHER" href="objects/{path}"/></file></fileGrp>'
    return f'<mets>{sections}<fileSec>{groups}</fileSec><structMap><div LABEL="letters-{uuid}"/></structMap></mets>'


def droid(*rows):
    """Each row is an ID, a path, a TYPE, a METHOD and any PUIDs."""
    header = "ID,PARENT_ID,URI,FILE_PATH,NAME,METHOD,STATUS,SIZE,TYPE,EXT,LAST_MODIFIED,EXTENSION_MISMATCH,MD5_HASH,FORMAT_COUNT,PUID,MIME_TYPE,FORMAT_NAME,FORMAT_VERSION"
    lines = [header.split(",")]
    for id, path, kind, method, *puids in rows:
        uri, plain = (f"zip:file:{path}", "") if "!/" in path else (f"file:{path}", path)
        cells = [
            id,
            0,
            uri,
            plain,
            "",
            method,
            "Done",
            5,
            kind,
            "",
            "2015-01-21T03:13:44",
            "false",
            "a" * 32,
            len(puids),
        ]
        lines.append(cells + [cell for puid in puids or [""] for cell in (puid, "", "", "")])
    return as_csv(lines)


def siegfried(form, *files, errors=""):
    """Each file is a path, then pairs of id and warning."""
    entries = [
        {
            "filename": path,
            "filesize": 5,
            "modified": "2015-01-21T02:21:48+11:00",
            "errors": errors,
            "matches": [
                {"ns": "pronom", "id": id, "format": "", "version": "", "mime": "", "basis": "", "warning": warning}
                for id, warning in matches
            ],
        }
        for path, *matches in files
    ]
    if form == "json":
        return json.dumps({"siegfried": "1.11", "files": entries})
    if form == "csv":
        block = ["namespace", "id", "format", "version", "mime", "basis", "warning"]
        rows = [
            [*list(entry.values())[:4], *match.values(), "loc", "fdd1", "", "", "", "", ""]
            for entry in entries
            for match in entry["matches"]
        ]
        return as_csv([["filename", "filesize", "modified", "errors", *block, *block], *rows])
    text = "---\nsiegfried   : 1.6.7\n"
    for entry in entries:
        name = entry["filename"].replace("'", "''")
        text += f"---\nfilename : '{name}'\nfilesize : 5\nmodified : {entry['modified']}\nerrors   : \nmatches  :\n"
        text += "".join(
            f"  - ns      : pronom\n    id      : {match['id']}\n    version : \n    warning : '{match['warning']}'\n"
            for match in entry["matches"]
        )
    return text


def drs_object(file="w1.tif", role="ARCHIVAL_MASTER", quality=10, access="P", **changes):
    data = {
        "owner": "OIS",
        "ownerSuppliedName": "w1",
        "billingCode": "B1",
        "fileFormat": "TIFF",
        "signature": "a" * 32,
        "createDate": "03192000",
        "mimetype": "image/tiff",
    }
    flags = f'<role value="{role}"/><purpose value="NA"/><quality value="{quality}"/>' + (
        f'<access value="{access}"/>' if access else ""
    )
    image = "<BitsPerSample>8 8 8</BitsPerSample><Compression>1</Compression><PhotoInterp>2</PhotoInterp><ImageWidth>30</ImageWidth><imageheight>20</imageheight><Producer>Studio</Producer>"
    return f"<object><file>{file}</file><objectData>{elements(data, changes)}{flags}</objectData><metaData><imageMetdata>{image}</imageMetdata></metaData></object>"


def drs_relation(new, old):
    return f'<relationshipMap>{new}<relationship value="IS_DERIVATIVE_OF"/>{old}</relationshipMap>'


def drs(*added, name="batch-1"):
    return (
        f'<batch name="{name}"><contactInfo/>'
        + "".join(f"<transaction><add>{part}</add></transaction>" for part in added)
        + "</batch>"
    )
