"""The tables of an Access database as sheets, through the programs of mdbtools."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pmld.errors import InputError
from pmld.readers.files.inputs import Document, copy_of
from pmld.readers.sheets import tables
from pmld.readers.sheets.tables import Sheet

_BY_HAND = "Open the table in Access, choose External Data, Export, Excel, and ingest the .xlsx file."
_AS_TEXT = ("--date-format=%Y-%m-%d", "--datetime-format=%Y-%m-%dT%H:%M:%S", "--boolean-words", "--bin=strip")
_SECONDS = 600


def _run(document: Document, output: Path, program: str, *arguments: str) -> None:
    """mdbtools goes on after a damaged page, with a line on standard error, so any such line is a failure."""
    environment = os.environ | {"MDBICONV": "UTF-8"} | ({"LC_ALL": "C.UTF-8"} if os.name == "posix" else {})
    environment |= {"MDB_JET3_CHARSET": document.encoding} if document.encoding else {}
    try:
        with output.open("wb") as target:
            done = subprocess.run(
                [program, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=target,
                stderr=subprocess.PIPE,
                env=environment,
                timeout=_SECONDS,
                check=False,
            )
        said = " ".join(done.stderr.decode(errors="replace").split())[:200] or (
            f"status {done.returncode}" * bool(done.returncode)
        )
    except (subprocess.TimeoutExpired, OSError) as error:
        said = "it did not finish" if isinstance(error, subprocess.TimeoutExpired) else str(error.strerror)
    if said:
        raise InputError(f"It is an Access database that {program} cannot read whole ({said}). {_BY_HAND}")


def sheets(document: Document) -> Iterator[Sheet]:
    if not (shutil.which("mdb-tables") and shutil.which("mdb-export")):
        raise InputError(
            f"It is an Access database. {_BY_HAND} Or install mdbtools, through which pmld reads it: "
            "`apt install mdbtools` on Debian and Ubuntu, `brew install mdbtools` on macOS."
        )
    with tempfile.TemporaryDirectory(prefix="pmld-") as scratch:
        database, output = Path(scratch, "database"), Path(scratch, "output")
        document.save(database)
        _run(document, output, "mdb-tables", "-1", str(database))
        names = [name for name in output.read_text("utf-8", "replace").split("\n") if name.strip()]
        if not names:
            raise InputError(f"It is an Access database in which mdbtools finds no table. {_BY_HAND}")
        for name in names:
            _run(document, output, "mdb-export", *_AS_TEXT, "--", str(database), name)
            with output.open("rb") as exported:
                table = copy_of(exported, name, document.limits)
            with table.stream:
                yield Sheet(name, tables.exported(table))
