"""Writes invented source files in the three schemas. The same seed gives the same bytes.

Of the described files, a quarter each are in NLNZ extractor documents of one file, NLNZ records of ten
files with a process, METS packages of four files with LMER and JHOVE, and PMDO sheets of 3,000 rows.
"""

import csv
import random
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from pmld.mappers.pmdo.columns import NAMES

_WORDS = [
    "harbour",
    "survey",
    "letters",
    "report",
    "mill",
    "river",
    "council",
    "school",
    "church",
    "railway",
    "minutes",
    "diary",
    "station",
    "bridge",
    "county",
    "Jäger",
    "Mühle",
    "Straße",
    "Māori",
    "weather",
    "census",
    "album",
    "portrait",
    "ledger",
    "flood",
    "island",
    "parish",
    "forest",
    "museum",
]
# Name, version, MIME type, extension, and how common it is.
_FORMATS = (
    ("PDF", "1.2", "application/pdf", "pdf", 2),
    ("PDF", "1.3", "application/pdf", "pdf", 8),
    ("PDF", "1.4", "application/pdf", "pdf", 20),
    ("TIFF", "6.0", "image/tiff", "tif", 30),
    ("JPEG", "1.01", "image/jpeg", "jpg", 20),
    ("GIF", "89a", "image/gif", "gif", 4),
    ("HTML", "4.01", "text/html", "html", 8),
    ("XML", "1.0", "text/xml", "xml", 5),
    ("WAVE", "", "audio/x-wav", "wav", 3),
)
_WEIGHTS = [entry[-1] for entry in _FORMATS]
_ROWS_IN_SHEET = 3000


def _tags(**values: object) -> str:
    return "".join(f"<{name}>{value}</{name}>" for name, value in values.items())


class Generator:
    def __init__(self, seed: int = 1) -> None:
        self.random = random.Random(seed)
        self.number = seed * 100_000_000

    def _next(self) -> int:
        self.number += 1
        return self.number

    def _title(self) -> str:
        return " ".join(self.random.choices(_WORDS, k=4)).capitalize() + f" {self.random.randint(1850, 2005)}"

    def _day(self, mark: str = "") -> str:
        return mark.join((str(self.random.randint(1998, 2012)), *(f"{self.random.randint(1, n):02}" for n in (12, 28))))

    def _moment(self) -> str:
        clock = "".join(f"{self.random.randrange(n):02}" for n in (24, 60, 60))
        return f'<Date format="yyyyMMdd">{self._day()}</Date><Time format="HHmmssSSS">{clock}125</Time>'

    def _digest(self, digits: int) -> str:
        return f"{self.random.getrandbits(4 * digits):0{digits}x}"

    def _nlnz_file(self, identifier: str) -> str:
        name, version, mime, extension, _ = self.random.choices(_FORMATS, _WEIGHTS)[0]
        file = f"{self.random.choice(_WORDS[:15])}-{self._next()}.{extension}"
        size = _tags(Width=self.random.randint(600, 6000), Length=self.random.randint(600, 6000))
        image = _tags(Image=_tags(ImageDimension=size, BitsPerSample="8,8,8", Compression=_tags(Scheme=1)))
        common = _tags(
            FileIdentifier=identifier,
            Path=f"/archive/{file}",
            Filename=_tags(Name=file, Extension=extension),
            Size=self.random.randint(10**3, 10**8),
            FileDateTime=self._moment(),
            Mimetype=mime,
            FileFormat=_tags(Format=name, Version=version),
        )
        return _tags(File=common + (image if mime.startswith("image") else _tags(Text=_tags(CharacterSet="UTF-8"))))

    def extractor_document(self) -> str:
        return _tags(
            Object=_tags(
                Name=self._title(),
                ID=self.number // 1000,
                ReferenceNumber="",
                PersistentIdentifier="",
                MasterCreationDate=self._moment(),
                ObjectComposition="simple",
                HardwareEnvironment="amd64",
                SoftwareEnvironment="OS: Linux 6.1, JVM:Example 17",
                MetadataCreationDate=self._moment(),
                Files=self._nlnz_file(""),
            )
        )

    def nlnz_record(self, files: int = 10) -> str:
        number = self._next()
        process = _tags(Process="Migration", Purpose="A current format", ProcessCreator="Archive", Permission="Curator")
        process += _tags(PermissionDate=self._moment(), Steps=_tags(Step="Converted"), Result="Sound")
        tree = _tags(Path="archive") + "".join(self._nlnz_file(f"{number}-{n}") for n in range(files))
        return _tags(
            Object=_tags(
                ID=number,
                Name=self._title(),
                ReferenceNumber=f"MS-{number}",
                OriginalIdentifier="Yes",
                PersistentIdentifier=f"20.500.99999/{number}",
                MasterCreationDate=self._moment(),
                ObjectComposition="complex",
                MetadataRecordCreator="Archive",
                MetadataCreationDate=self._moment(),
                Files=_tags(Folder=tree),
                Processes=_tags(Process=process + _tags(CompletionDate=self._moment())),
            )
        )

    def mets_package(self, files: int = 4, properties: int = 5) -> Iterator[str]:
        def section(name: str, kind: str, content: str) -> str:
            return f'<techMD ID="{name}"><mdWrap OTHERMDTYPE="{kind}"><xmlData>{content}</xmlData></mdWrap></techMD>'

        moment = f"{self._day('-')}T14:50:14"
        about = _tags(name=self._title(), persistentIdentifier=f"urn:nbn:de:0000-{self._next()}", objectVersion=1)
        about += _tags(masterCreationDate=moment, metadataCreationDate=moment, metadataRecordCreator="Depot")
        yield '<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink"><amdSec>'
        yield section("o", "lmerObject", about + _tags(numberOfFiles=files))
        chosen = self.random.choices(_FORMATS, _WEIGHTS, k=files)
        detail = _tags(properties=_tags(property=_tags(name="Detail", values=_tags(value="Some text"))) * properties)
        for n, (name, version, *_) in enumerate(chosen):
            report = _tags(repInfo=_tags(format=name, version=version, status="Well-Formed and valid") + detail)
            declared = '<format REGISTRYNAME="DIAS">urn:example:format:1</format>'
            yield section(f"t{n}", "lmerFile", f'{declared}<xmlData MDTYPE="JHOVE">{_tags(jhove=report)}</xmlData>')
        yield '</amdSec><fileSec><fileGrp ADMID="o">'
        for n, (_, _, mime, extension, _) in enumerate(chosen):
            yield (
                f'<file ID="F{n}" ADMID="t{n}" MIMETYPE="{mime}" SIZE="{self.random.randint(10**3, 10**8)}" '
                f'CREATED="{moment}" CHECKSUM="{self._digest(40)}" CHECKSUMTYPE="SHA-1">'
                f'<FLocat LOCTYPE="URL" xlink:href="file://./d1/{self._next()}.{extension}"/></file>'
            )
        yield "</fileGrp></fileSec></mets>"

    def pmdo_rows(self, count: int) -> Iterator[list[object]]:
        for n in range(count):
            if n % 3 == 0:
                identifier, title, day = f"scan{self._next()}", self._title(), self._day()
            use, dpi = (("Master", 600), ("Access", 150), ("Thumbnail", 72))[n % 3]
            compression = ["No", "", ""] if use == "Master" else ["Yes", "JPEG", 80]
            yield [
                *(identifier, title, title, "ARCH", "Photographs", "P1", day, "Studio", "Flatbed scanner", "Lamp"),
                *("Scan 4", "Plain", "Photo 9", "Levels", dpi, *compression, f"{8 * dpi} x {10 * dpi}", 24, "RGB"),
                *("No", "TIFF" if use == "Master" else "JPG", use, self._digest(32), "", "", "Yes", title[-4:]),
            ]


def write_text(path: Path, parts: Iterable[str]) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8") as target:
        target.writelines(parts)
    return path


def write_sheet(path: Path, rows: Iterable[list[object]]) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as target:
        writer = csv.writer(target)
        writer.writerow(NAMES)
        writer.writerows(rows)
    return path


def generate(folder: Path, files: int, seed: int = 1) -> None:
    """`files` is a multiple of 80."""
    made, share = Generator(seed), files // 4
    for n in range(share):
        write_text(folder / "extractor" / f"{n // 1000:04}" / f"{n}.xml", [made.extractor_document()])
    for n in range(share // 10):
        write_text(folder / "nlnz" / f"{n // 1000:04}" / f"{n}.xml", [made.nlnz_record()])
    for n in range(share // 4):
        write_text(folder / "lmer" / f"{n // 1000:04}" / f"{n}.xml", made.mets_package())
    for start in range(0, share, _ROWS_IN_SHEET):
        write_sheet(folder / "pmdo" / f"{start}.csv", made.pmdo_rows(min(_ROWS_IN_SHEET, share - start)))


if __name__ == "__main__":
    generate(Path(sys.argv[1]), int(sys.argv[2]))
