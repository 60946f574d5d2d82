"""The changes of one commit, kept on disk until the engine has them all.

The protocol has no transaction that spans requests. So a commit is first made durable here, and then
sent record by record. Sending twice does no harm, so an interrupted delivery is simply taken up again.
"""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, groupby, islice
from pathlib import Path

from pmld.store import disk
from pmld.store.remote.client import Client

TABLES = """
CREATE TABLE changes (unit, graph, subject, triple, adding, PRIMARY KEY (unit, graph, subject, triple)) WITHOUT ROWID;
CREATE TABLE drops (graph PRIMARY KEY);
"""

Change = tuple[str, str, str, bool]
"""The unit that must arrive whole, the graph, a triple in N-Triples, and whether it is added."""


def _blocks(triples: Iterable[tuple[str, str]]) -> str:
    return " ".join(
        f"GRAPH <{graph}> {{\n" + "".join(f"{triple} .\n" for _, triple in group) + "}"
        for graph, group in groupby(sorted(triples), lambda pair: pair[0])
    )


def _operation(changes: list[Change]) -> str:
    """One operation, because Virtuoso commits each operation of a request by itself."""
    remove, add = (_blocks(change[1:3] for change in changes if change[3] == adding) for adding in (False, True))
    if remove and add:
        return f"DELETE {{ {remove} }} INSERT {{ {add} }} WHERE {{}}"
    return f"INSERT DATA {{ {add} }}" if add else f"DELETE DATA {{ {remove} }}"


def _send_large(client: Client, changes: Iterator[Change]) -> None:
    """A unit too large for one request is gathered in two side graphs, and moved by one operation."""
    sides = [f"{client.settings.graph}#{name}" for name in ("leaving", "arriving")]
    clean_up = " ; ".join(f"CLEAR SILENT GRAPH <{side}>" for side in sides)
    client.update(clean_up)
    while chunk := list(islice(changes, client.settings.request_triples)):
        graph = chunk[0][1]
        client.update(f"INSERT DATA {{ {_blocks((sides[adding], triple) for _, _, triple, adding in chunk)} }}")
    client.update(
        f"DELETE {{ GRAPH <{graph}> {{ ?s ?p ?o }} }} INSERT {{ GRAPH <{graph}> {{ ?a ?b ?c }} }} "
        f"WHERE {{ {{ GRAPH <{sides[0]}> {{ ?s ?p ?o }} }} UNION {{ GRAPH <{sides[1]}> {{ ?a ?b ?c }} }} }}"
    )
    client.update(clean_up)


def deliver(client: Client, path: Path) -> None:
    most = client.settings.request_triples
    with closing(sqlite3.connect(path, isolation_level=None)) as db, closing(db.cursor()) as rows:
        db.execute("CREATE TABLE IF NOT EXISTS sent (unit)")
        for (graph,) in db.execute("SELECT graph FROM drops").fetchall():
            client.update(f"CLEAR SILENT GRAPH <{graph}>")
            db.execute("DELETE FROM drops WHERE graph = ?", (graph,))
        db.execute("PRAGMA synchronous = OFF")  # Losing the mark only means sending again.
        (last,) = db.execute("SELECT coalesce(max(unit), '') FROM sent").fetchone()
        batch: list[Change] = []

        def send() -> None:
            if batch:
                client.update(_operation(batch))
                db.execute("INSERT INTO sent VALUES (?)", (batch[-1][0],))
                batch.clear()

        rows.execute("SELECT unit, graph, triple, adding FROM changes WHERE unit > ? ORDER BY unit", (last,))
        for _, changes in groupby(rows, lambda change: change[0]):
            unit = list(islice(changes, most + 1))
            if len(batch) + len(unit) > most:
                send()
            if len(unit) > most:
                _send_large(client, chain(unit, changes))  # noqa: B031 - only the rest of the group
            else:
                batch += unit
        send()
    disk.remove(path)
