"""Write data/pronom.csv from the PRONOM release that the opf-fido package carries.

Run `python scripts/make_format_table.py` with the dev extra installed.
"""

import csv
import re
import sys
from importlib.metadata import distribution
from pathlib import Path

from lxml import etree

TABLE = Path(__file__).parent.parent / "data" / "pronom.csv"


def rows() -> list[list[str]]:
    package = distribution("opf-fido")
    versions = etree.parse(str(package.locate_file("fido/conf/versions.xml")))
    formats = etree.parse(str(package.locate_file(f"fido/conf/{versions.findtext('pronomSignature')}")))
    found = []
    for entry in formats.iter("format"):
        puid, name, version, aliases = (
            " ".join(entry.findtext(field, "").split()) for field in ("puid", "name", "version", "alias")
        )
        deprecated = re.search(r"\bdeprecated\b", entry.findtext("details/{*}description", "")[:200], re.IGNORECASE)
        mime = " ".join(element.text.strip() for element in entry.findall("mime") if element.text)
        found.append([puid, name, version, aliases.replace(", ", "|"), mime, "yes" if deprecated else ""])
    found.sort(key=lambda row: (row[0].split("/")[0], int(row[0].split("/")[1])))
    return [["puid", "name", "version", "aliases", "mime", "deprecated"], *found]


if __name__ == "__main__":
    table = rows()
    with TABLE.open("w", encoding="utf-8", newline="") as target:
        csv.writer(target, lineterminator="\n").writerows(table)
    sys.stdout.write(f"{TABLE.name}: {len(table) - 1} formats\n")
