"""Builders of invented records. Each conforms unless a test changes it; None leaves an element out."""

import csv
import hashlib
import io
from xml.sax.saxutils import escape


def elements(defaults, changes):
    """Values that start with "<" and end with ">" are XML; anything else is text."""

    def content(value):
        text = str(value)
        return text if text.startswith("<") and text.endswith(">") else escape(text)

    return "".join(
        f"<{name}>{content(value)}</{name}>" for name, value in (defaults | changes).items() if value is not None
    )


def nlnz_file(name="report.pdf", format="PDF", version="1.2", more="", **changes):
    stem, _, extension = name.rpartition(".")
    defaults = {
        "FileIdentifier": f"1-{stem}",
        "Filename": elements({"Name": stem, "Extension": extension}, {}),
        "Size": 1000,
        "Mimetype": "application/pdf",
        "FileFormat": elements({"Format": format, "Version": version}, {}) or None,
    }
    return f"<File>{elements(defaults, changes)}{more}</File>"


def nlnz_process(**changes):
    defaults = {
        "Process": "Checked",
        "Purpose": "To be sure",
        "ProcessCreator": "Archive",
        "Permission": "Curator",
        "PermissionDate": "<Date>2002-06-15</Date>",
        "Steps": "<Step>Opened it</Step>",
        "Result": "Sound",
        "CompletionDate": "<Date>2002-06-16</Date><Time>09:13:07</Time>",
    }
    return f"<Process>{elements(defaults, changes)}</Process>"


def nlnz_modification(**changes):
    defaults = {"Modifier": "Archive", "DateTime": "<Date>2003-01-02</Date>", "FieldModified": "1.1", "Data": "Old"}
    return f"<Modification>{elements(defaults, changes)}</Modification>"


def nlnz(id=1, **changes):
    defaults = {
        "ID": id,
        "Name": f"Report {id}",
        "ReferenceNumber": f"MS-{id}",
        "OriginalIdentifier": "Yes",
        "PersistentIdentifier": f"20.500.99999/{id}",
        "MasterCreationDate": '<Date format="yyyyMMdd">20021113</Date>',
        "ObjectComposition": "simple",
        "MetadataRecordCreator": "Archive",
        "MetadataCreationDate": '<Date format="yyyyMMdd">20021114</Date>',
        "Files": nlnz_file(f"report-{id}.pdf"),
    }
    return f"<Object>{elements(defaults, changes)}</Object>"


def extracted(name="a.pdf", path="/in/a.pdf", id=0, files=None, composition="simple", **changes):
    """In the shape that the NLNZ extractor writes."""
    changes = {
        "FileIdentifier": "",
        "Path": path,
        "Filename": f"<Name>{name}</Name><Extension>pdf</Extension>",
    } | changes
    files = files or nlnz_file(name, **({"format": "Abobe PDF"} | changes))
    moment = '<Date format="yyyyMMdd">20260105</Date><Time format="HHmmssSSS">061438997</Time>'
    return (
        f'<Object><Name>Batch</Name><ID>{id}</ID><ReferenceNumber/><MasterCreationDate locale="NZDT">{moment}'
        f"</MasterCreationDate><ObjectComposition>{composition}</ObjectComposition>"
        "<StructuralType><Name/><Extension/></StructuralType><HardwareEnvironment>amd64</HardwareEnvironment>"
        f"<SoftwareEnvironment>OS: Linux 6, JVM:Some 17</SoftwareEnvironment><Files>{files}</Files></Object>"
    )


def lmer_file(name="thesis.pdf", format="PDF1.2", more="", **changes):
    defaults = {
        "fileIdentifier": "f1",
        "name": name,
        "size": 2000,
        "fileChecksum": hashlib.md5(name.encode()).hexdigest(),
        "contentType": "application/pdf",
        "format": format,
    }
    return f"<lmerFile>{elements(defaults, changes)}{more}</lmerFile>"


def lmer_process(**changes):
    defaults = {
        "purpose": "Migration",
        "processCreator": "Tool",
        "result": "Done",
        "completionDate": "2010-01-01T10:00:00",
    }
    return f"<lmerProcess>{elements(defaults, changes)}</lmerProcess>"


def lmer(id="obj1", files=None, more="", **changes):
    files = files if files is not None else lmer_file(f"{id}.pdf")
    defaults = {
        "objectIdentifier": id,
        "name": f"Thesis {id}",
        "persistentIdentifier": f"urn:nbn:de:0000-{id}",
        "masterCreationDate": "2003-11-24T16:25:00",
        "metadataCreationDate": "2003-11-24T16:28:00",
        "metadataRecordCreator": "Depot",
        "numberOfFiles": files.count("<lmerFile>"),
    }
    return f"<lmerObject>{elements(defaults, changes)}{more}{files}</lmerObject>"


def jhove(format="PDF", version="1.2", more=""):
    report = elements({"format": format, "version": version, "status": "Well-Formed and valid"}, {})
    return (
        f'<xmlData MDTYPE="JHOVE"><jhove xmlns="urn:example:jhove"><repInfo>{report}{more}</repInfo></jhove></xmlData>'
    )


def mets(version=1, process="", files=(("file://./d1/thesis.pdf", "1.2"),), padding=""):
    """LMER inside METS, the fields standing directly in xmlData."""

    def section(tag, id, kind, content):
        inner = f'<m:xmlData xmlns="http://www.ddb.de/LMER{kind}">{content}</m:xmlData>'
        return (
            f'<m:{tag} ID="{id}"><m:mdWrap MDTYPE="OTHER" OTHERMDTYPE="lmer{kind.title()}">{inner}</m:mdWrap></m:{tag}>'
        )

    fields = {"name": "Dunes", "persistentIdentifier": "urn:nbn:de:0000-7", "objectVersion": version}
    sections = section(
        "techMD",
        "o",
        "object",
        elements(fields, {"metadataRecordCreator": "Depot", "numberOfFiles": len(files), "startFile": "F0"}),
    )
    sections += section("digiprovMD", "p", "process", process) if process else ""
    listed = ""
    for n, (href, pdf) in enumerate(files):
        sections += section(
            "techMD", f"t{n}", "file", f'<format REGISTRYNAME="DIAS">urn:x:1</format>{jhove("PDF", pdf, padding)}'
        )
        listed += (
            f'<m:file ID="F{n}" ADMID="t{n}" MIMETYPE="application/pdf" SIZE="330" CREATED="2006-01-12T14:50:16" '
            f'CHECKSUM="{"AB" * 20}" CHECKSUMTYPE="SHA-1"><m:FLocat LOCTYPE="URL" x:href="{href}"/></m:file>'
        )
    return (
        '<m:mets xmlns:m="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink" OBJID="">'
        f'<m:amdSec>{sections}</m:amdSec><m:fileSec><m:fileGrp ADMID="p o">{listed}</m:fileGrp></m:fileSec></m:mets>'
    )


def wrapped(*records):
    return f"<records>{''.join(records)}</records>"


def row(id="img1", use="Master", **changes):
    """A PMDO row. Keywords are column names with underscores."""
    cells = {
        "Digital Object ID": id,
        "Title of Original": "Müller's café, 1908",
        "Title of Digital": "Front",
        "Local Repository ID": "ARCH",
        "Collection Source": "Photographs",
        "Project ID": "P1",
        "Digital Creation Date": "20060314",
        "Digital Creator": "Studio",
        "Capture Hardware": "Scanner",
        "Capture Hardware Accessories": "Lamp",
        "Capture Software": "Scan 4",
        "Capture Software Settings": "Plain",
        "Manipulation Software": "Photo 9",
        "Manipulation Software Settings": "Levels",
        "Resolution": "600",
        "Compression": "No",
        "Compression Type": "",
        "Compression Degree": "",
        "Dimensions": "4096 x 6144",
        "Bit Depth": "24",
        "Color Space": "RGB",
        "Watermark": "No",
        "File Format": "TIFF",
        "Purpose": use,
        "Checksum": hashlib.md5(f"{id}{use}".encode()).hexdigest(),
        "Revision Date": "",
        "Revision History": "",
        "Copyright Ownership": "Public Domain",
        "Creation Date of Source": "1908",
    }
    return cells | {name.replace("_", " "): value for name, value in changes.items()}


def grid(*rows):
    return [list(rows[0]), *(list(cells.values()) for cells in rows)]


def as_csv(cells, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(cells)
    return text.getvalue()


def sheet(*rows):
    return as_csv(grid(*rows))
