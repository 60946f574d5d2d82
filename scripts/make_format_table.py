"""Bring data/pronom.csv up to date from a DROID signature file, plain or gzipped.

Run `python scripts/make_format_table.py DROID_SignatureFile.xml`. A signature file has neither the other names of a
format nor whether it is deprecated, so those columns are kept from the table as it is. So are the name and
the version that an entry had first, from which its family comes: policies and queries rely on those.
"""

import csv
import gzip
import sys
from pathlib import Path

from lxml import etree

TABLE = Path(__file__).parent.parent / "data" / "pronom.csv"
COLUMNS = ["puid", "name", "version", "aliases", "mime", "deprecated", "first_name", "first_version"]


def rows(signatures: Path) -> list[dict[str, str]]:
    with TABLE.open(encoding="utf-8", newline="") as table:
        found = {row["puid"]: dict.fromkeys(COLUMNS, "") | row for row in csv.DictReader(table)}
    held = set(found)
    with gzip.open(signatures) if signatures.suffix == ".gz" else signatures.open("rb") as source:
        for entry in etree.parse(source).iter("{*}FileFormat"):
            puid, name, version, mime = (
                " ".join(entry.get(n, "").split()) for n in ("PUID", "Name", "Version", "MIMEType")
            )
            row = found.setdefault(puid, dict.fromkeys(COLUMNS, ""))
            if row["name"] and not row["first_name"] and (row["name"], row["version"]) != (name, version):
                row.update(first_name=row["name"], first_version=row["version"])
            row.update(puid=puid, name=name, version=version, mime=" ".join(mime.replace(",", " ").split()))
    renamed = {row["name"]: row["first_name"] for row in found.values() if row["first_name"]}
    renamed = {
        name: first
        for name, first in renamed.items()
        if all(found[p]["name"] != name or found[p]["first_name"] for p in held)
    }
    for row in (found[puid] for puid in found.keys() - held):
        if renamed.get(row["name"], row["name"]) != row["name"]:
            row.update(first_name=renamed[row["name"]], first_version=row["version"])
    return sorted(found.values(), key=lambda row: (row["puid"].split("/")[0], int(row["puid"].split("/")[1])))


if __name__ == "__main__":
    formats = rows(Path(sys.argv[1]))
    with TABLE.open("w", encoding="utf-8", newline="") as target:
        writer = csv.DictWriter(target, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(formats)
    sys.stdout.write(f"{TABLE.name}: {len(formats)} formats\n")
