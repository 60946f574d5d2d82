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


def plain_mets(*files, attributes='OBJID="plain"', more=""):
    """Each file is a path, or None, and the attributes of its element."""
    listed = "".join(
        f'<file ID="f{number}" {own}>' + (f'<FLocat LOCTYPE="URL" href="{path}"/>' if path else "") + "</file>"
        for number, (path, own) in enumerate(files)
    )
    return f"<mets {attributes}>{more}<fileSec><fileGrp>{listed}</fileGrp></fileSec></mets>"


def sized(digits="a", kind="application/pdf"):
    return f'SIZE="10" MIMETYPE="{kind}" CHECKSUMTYPE="MD5" CHECKSUM="{digits * 32}"'


def roles(sources, outcomes, kind="UUID"):
    """For the end of an event."""
    return "".join(
        _identifier("linkingObjectIdentifier", name, kind).replace(
            "</linkingObjectIdentifier>", f"<linkingObjectRole>{role}</linkingObjectRole></linkingObjectIdentifier>"
        )
        for role, names in (("source", sources), ("outcome", outcomes))
        for name in names
    )


def migration(id, sources, outcomes, kind="UUID", **changes):
    return event(id, **({"eventType": "migration"} | changes)).replace(
        "</event>", roles(sources, outcomes, kind) + "</event>"
    )


def uuid(number):
    return f"{number:08x}-1111-4222-8333-444455556666"


def dnx(name, **sections):
    """Each section is a record, or a list of them."""
    written = "".join(
        f'<section id="{section}">'
        + "".join(
            "<record>" + "".join(f'<key id="{key}">{text}</key>' for key, text in keys.items() if text) + "</record>"
            for keys in (records if isinstance(records, list) else [records])
        )
        + "</section>"
        for section, records in sections.items()
    )
    wrap = f'<mdWrap MDTYPE="OTHER" OTHERMDTYPE="dnx"><xmlData><dnx>{written}</dnx></xmlData></mdWrap>'
    return f'<amdSec ID="{name}-amd"><techMD ID="{name}-tech">{wrap}</techMD></amdSec>'


def rosetta_file(path="a.pdf", puid="fmt/16", size=10, digits="a" * 32, **more):
    return path, {
        "generalFileCharacteristics": {"fileSizeBytes": size, "formatLibraryId": puid and "fmt/18"},
        "fileFixity": {"fixityType": "MD5", "fixityValue": digits},
        **({"fileFormat": {"formatRegistry": "PRONOM", "formatRegistryId": puid}} if puid else {}),
        **more,
    }


def rosetta(*representations, title="Tide tables", pid="IE1", modified="2020-01-02 03:04:05"):
    """Each representation is its characteristics, and its files."""
    own = {"internalIdentifierType": "PID", "internalIdentifierValue": pid}
    sections, groups = dnx("ie", internalIdentifier=own, objectCharacteristics={"modificationDate": modified}), ""
    for number, (characteristics, *files) in enumerate(representations, 1):
        sections += dnx(f"REP{number}", generalRepCharacteristics=characteristics)
        groups += f'<fileGrp USE="VIEW" ID="REP{number}" ADMID="REP{number}-amd">'
        for place, (path, described) in enumerate(files):
            sections += dnx(name := f"FL{number}-{place}", **described)
            groups += f'<file ID="{name}" ADMID="{name}-amd"><FLocat LOCTYPE="URL" href="{path}"/></file>'
        groups += "</fileGrp>"
    described = (
        f'<dmdSec ID="ie-dmd"><mdWrap><xmlData><record><title>{title}</title></record></xmlData></mdWrap></dmdSec>'
    )
    return f"<mets>{described}{sections}<fileSec>{groups}</fileSec></mets>"


MASTER = {"preservationType": "PRESERVATION_MASTER", "RevisionNumber": 1}


def generation(name="a.pdf", puid="fmt/16", active=True, content="c1", size=10, digits="a" * 32):
    formats = (
        f"<Formats><Format><PUID>{puid}</PUID><IdentificationMethod>Signature</IdentificationMethod></Format></Formats>"
    )
    fixity = f"<Fixity><FixityAlgorithmRef>MD5</FixityAlgorithmRef><FixityValue>{digits}</FixityValue></Fixity>"
    return (
        f'<Generation active="{str(active).lower()}"><ContentObject>{content}</ContentObject>'
        f"<Bitstreams><Bitstream>{content}/{name}</Bitstream></Bitstreams>{formats * bool(puid)}</Generation>"
        f"<Bitstream><Filename>{name}</Filename><FileSize>{size}</FileSize>"
        f"<PhysicalLocation>{content}</PhysicalLocation><Fixities>{fixity}</Fixities></Bitstream>"
    )


def asset(ref="i1", *contents):
    listed = "".join(f"<ContentObject>{content}</ContentObject>" for content in contents or ["c1"])
    return (
        f"<InformationObject><Ref>{ref}</Ref><Title>Tide tables</Title></InformationObject>"
        f"<Representation><InformationObject>{ref}</InformationObject><Type>Preservation</Type>"
        f"<ContentObjects>{listed}</ContentObjects></Representation>"
    )


def xip(*parts, version="7.7"):
    return f'<XIP xmlns="http://preservica.com/XIP/v{version}">{"".join(parts)}</XIP>'


def fits(*identities, path="/d/a.pdf", valid="true"):
    """Each identity is a name, a PUID or None, and any versions."""
    written = "".join(
        f'<identity format="{name}" mimetype="application/pdf">'
        + "".join(f"<version>{version}</version>" for version in versions)
        + f'<externalIdentifier type="puid">{puid}</externalIdentifier>' * bool(puid)
        + "</identity>"
        for name, puid, *versions in identities or [("Portable Document Format", "fmt/16", "1.2")]
    )
    info = f"<size>5</size><filepath>{path}</filepath><md5checksum>{'a' * 32}</md5checksum><fslastmodified>86400500</fslastmodified>"
    status = f"<filestatus><well-formed>true</well-formed><valid>{valid}</valid></filestatus>"
    return f'<fits version="1.6"><identification>{written}</identification><fileinfo>{info}</fileinfo>{status}</fits>'


def rep_info(uri="/d/a.pdf", format="PDF", version="1.2", status="Well-Formed and valid", signed=True, size=5):
    return (
        f'<repInfo uri="{uri}"><reportingModule>{format}-hul</reportingModule><size>{size}</size><format>{format}</format>'
        f"<version>{version}</version><status>{status}</status><sigMatch>{f'<module>{format}-hul</module>' * signed}</sigMatch></repInfo>"
    )


def jhove_output(*files):
    return f'<jhove release="1.28"><date>2020-01-02</date>{"".join(files)}</jhove>'
