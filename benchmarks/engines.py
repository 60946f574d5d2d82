"""Starts real SPARQL servers on loopback, each in a folder of its own."""

import shutil
import socket
import subprocess
import sysconfig
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import requests

_VIRTUOSO_INI = """\
[Database]
DatabaseFile = virtuoso.db
ErrorLogFile = virtuoso.log
LockFile = virtuoso.lck
TransactionFile = virtuoso.trx
xa_persistent_file = virtuoso.pxa
TempStorage = TempDatabase
[TempDatabase]
DatabaseFile = temp.db
TransactionFile = temp.trx
[Parameters]
ServerPort = 127.0.0.1:{sql}
DisableUnixSocket = 1
CheckpointInterval = -1
NumberOfBuffers = {buffers}
MaxDirtyBuffers = {dirty}
DirsAllowed = ., {readable}
[HTTPServer]
ServerPort = 127.0.0.1:{http}
ServerThreads = 10
[SPARQL]
ResultSetMaxRows = {max_rows}
"""


class Engine(NamedTuple):
    query_url: str
    update_url: str
    sql_port: int = 0

    def sql(self, statements: str) -> None:
        """For Virtuoso, under the password that every new database has."""
        command = [program("isql-vt") or "isql-vt", f"127.0.0.1:{self.sql_port}", "dba", "dba", f"exec={statements}"]
        subprocess.run(command, check=True, capture_output=True)


def program(name: str) -> str | None:
    return shutil.which(name, path=sysconfig.get_path("scripts")) or shutil.which(name)


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@contextmanager
def running(command: list[str], url: str, folder: Path, patience: float = 120) -> Iterator[subprocess.Popen[bytes]]:
    """A process, from when `url` answers until the block ends."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "output.log").open("wb") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + patience
        while True:
            try:
                requests.get(url, params={"query": "ASK {}"}, timeout=patience).raise_for_status()
                break
            except requests.RequestException:
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{command[0]} did not start: see {folder / 'output.log'}") from None
                time.sleep(0.1)
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def oxigraph(folder: Path) -> Iterator[Engine]:
    address = f"127.0.0.1:{free_port()}"
    engine = Engine(f"http://{address}/query", f"http://{address}/update")
    with running([program("oxigraph") or "oxigraph", "serve", "-l", "db", "-b", address], engine.query_url, folder):
        yield engine


@contextmanager
def virtuoso(folder: Path, max_rows: int, buffers: int = 20_000) -> Iterator[Engine]:
    """Anyone may read at `query_url`. `update_url` takes the user dba with the password dba."""
    folder.mkdir(parents=True, exist_ok=True)
    sql, http = free_port(), free_port()
    sizes = {"buffers": buffers, "dirty": buffers * 3 // 4, "max_rows": max_rows}
    (folder / "virtuoso.ini").write_text(_VIRTUOSO_INI.format(sql=sql, http=http, readable=folder.parent, **sizes))
    engine = Engine(f"http://127.0.0.1:{http}/sparql", f"http://127.0.0.1:{http}/sparql-auth", sql)
    with running(["virtuoso-t", "-f", "-c", "virtuoso.ini"], engine.query_url, folder):
        yield engine
