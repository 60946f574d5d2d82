"""The changes of one commit, kept on disk until the engine has them all.

The protocol has no transaction that spans requests. So a commit is first made durable here, and then
sent record by record. Sending twice does no harm, so an interrupted delivery is simply taken up again.
"""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from itertools import chain, groupby, islice
from pathlib import Path
from typing import TypeVar

from pmld.store import database, disk
from pmld.store.remote.client import Client, RejectedError

TABLES = """
CREATE TABLE changes (unit, graph, subject, triple, adding, PRIMARY KEY (unit, graph, subject, triple)) WITHOUT ROWID;
CREATE TABLE drops (graph PRIMARY KEY);
"""
_PROGRESS = "CREATE TABLE IF NOT EXISTS sent (unit); CREATE TABLE IF NOT EXISTS refused (unit PRIMARY KEY, reason);"
_CHANGES = "SELECT unit, graph, triple, adding FROM changes"
_MOST_CHARACTERS = 2_000_000
_MOST_REFUSED = 50

T = TypeVar("T")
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


def _size(changes: Iterable[Change]) -> int:
    return sum(len(change[2]) for change in changes)


def in_halves(items: list[T], send: Callable[[list[T]], None], alone: Callable[[T, RejectedError], None]) -> None:
    """What the engine rejects may only be too much at once. `alone` gets each item that it rejects by itself."""
    try:
        send(items)
    except RejectedError as error:
        if len(items) == 1:
            return alone(items[0], error)
        for half in (items[: len(items) // 2], items[len(items) // 2 :]):
            in_halves(half, send, alone)


def _send_large(client: Client, changes: Iterator[Change]) -> None:
    """A unit too large for one request is gathered in two side graphs, and moved by one operation."""
    sides = [f"{client.settings.graph}#{name}" for name in ("leaving", "arriving")]
    clean_up = " ; ".join(f"CLEAR SILENT GRAPH <{side}>" for side in sides)

    def gather(chunk: list[Change]) -> None:
        client.update(f"INSERT DATA {{ {_blocks((sides[adding], triple) for _, _, triple, adding in chunk)} }}")

    def give_up(change: Change, error: RejectedError) -> None:
        raise error

    client.update(clean_up)
    while chunk := list(islice(changes, client.settings.request_triples)):
        graph = chunk[0][1]
        in_halves(chunk, gather, give_up)
    client.update(
        f"DELETE {{ GRAPH <{graph}> {{ ?s ?p ?o }} }} INSERT {{ GRAPH <{graph}> {{ ?a ?b ?c }} }} "
        f"WHERE {{ {{ GRAPH <{sides[0]}> {{ ?s ?p ?o }} }} UNION {{ GRAPH <{sides[1]}> {{ ?a ?b ?c }} }} }}"
    )
    client.update(clean_up)


class _Delivery:
    """A unit that the engine refuses is passed over, so that the others arrive."""

    def __init__(self, client: Client, db: sqlite3.Connection) -> None:
        self._client, self._db = client, db
        self._batch: list[list[Change]] = []
        self._triples = self._characters = 0
        self.refused: dict[str, str] = {}

    def _done(self, units: list[str]) -> None:
        self._db.execute("INSERT INTO sent VALUES (?)", (units[-1],))
        self._db.executemany("DELETE FROM refused WHERE unit = ?", ((unit,) for unit in units))

    def _send(self, units: list[list[Change]]) -> None:
        self._client.update(_operation(list(chain.from_iterable(units))))
        self._done([unit[0][0] for unit in units])

    def _alone(self, unit: list[Change], error: object = None, rest: Iterable[Change] = ()) -> None:
        try:
            _send_large(self._client, chain(unit, rest))
            self._done([unit[0][0]])
        except RejectedError as refusal:
            self.refused[unit[0][0]] = refusal.reason
            self._db.execute("INSERT OR REPLACE INTO refused VALUES (?, ?)", (unit[0][0], refusal.reason))
            if len(self.refused) >= _MOST_REFUSED:
                raise

    def flush(self) -> None:
        if self._batch:
            in_halves(self._batch, self._send, self._alone)
        self._batch, self._triples, self._characters = [], 0, 0

    def add(self, changes: Iterator[Change]) -> None:
        most = self._client.settings.request_triples
        unit = list(islice(changes, most + 1))
        if self._triples + len(unit) > most or self._characters + _size(unit) > _MOST_CHARACTERS:
            self.flush()
        if len(unit) > most:
            self._alone(unit, rest=changes)
        else:
            self._batch.append(unit)
            self._triples, self._characters = self._triples + len(unit), self._characters + _size(unit)


def opened(path: Path) -> sqlite3.Connection:
    """To read. Raises sqlite3.Error if it has been delivered meanwhile."""
    return sqlite3.connect(f"{database.uri_of(path)}?mode=ro", uri=True, timeout=60, check_same_thread=False)


def refusal(path: Path) -> str | None:
    """What the engine said, if it refused some of this outbox at the last attempt."""
    with suppress(sqlite3.OperationalError), closing(opened(path)) as db:
        for (reason,) in db.execute("SELECT reason FROM refused LIMIT 1").fetchall():
            return str(reason)
    return None


def deliver(client: Client, path: Path) -> None:
    """The outbox is gone afterwards, unless it has a `refusal`."""
    with closing(sqlite3.connect(path, isolation_level=None, timeout=60)) as db, closing(db.cursor()) as rows:
        db.executescript(_PROGRESS)
        delivery = _Delivery(client, db)
        try:
            client.clear_trial()
            for (graph,) in db.execute("SELECT graph FROM drops").fetchall():
                client.update(f"CLEAR SILENT GRAPH <{graph}>")
                db.execute("DELETE FROM drops WHERE graph = ?", (graph,))
            db.execute("PRAGMA synchronous = OFF")  # Losing a mark only means sending again.
            (last,) = db.execute("SELECT coalesce(max(unit), '') FROM sent").fetchone()
            for (unit,) in db.execute("SELECT unit FROM refused WHERE unit <= ? ORDER BY unit", (last,)).fetchall():
                if rows.execute(f"{_CHANGES} WHERE unit = ? LIMIT 1", (unit,)).fetchall():
                    delivery.add(rows.execute(f"{_CHANGES} WHERE unit = ?", (unit,)))
            for _, changes in groupby(
                rows.execute(f"{_CHANGES} WHERE unit > ? ORDER BY unit", (last,)), lambda c: c[0]
            ):
                delivery.add(changes)
            delivery.flush()
        except RejectedError as error:
            db.execute("INSERT OR REPLACE INTO refused VALUES ('', ?)", (error.reason,))
            return
    if not delivery.refused:
        disk.remove(path)
