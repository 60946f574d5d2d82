"""Changes that are not ingests: a new policy, removing an object, moving to another base URL."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyoxigraph as ox

from pmld.archive import history
from pmld.archive.catalogue import Catalogue
from pmld.archive.differences import Change
from pmld.archive.editing import editing, locked, login_name
from pmld.archive.remarks import Remark
from pmld.errors import InputError, NotFoundError, StoreError, UsageError
from pmld.formats import policy
from pmld.index.objects import ObjectRow
from pmld.mappers.draft import base_name
from pmld.model import iris
from pmld.model.record import Record, label
from pmld.model.terms import XSD, Typed, term
from pmld.readers import encoding
from pmld.store import disk, journal, settings
from pmld.store.store import Store
from pmld.values.text import tidy


def decoded(content: bytes, where: str) -> str:
    """A small text that a person wrote, perhaps in Notepad."""
    try:
        return content.decode(encoding.marked_encoding(content) or "utf-8").replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{where}, line {line}: the text is not UTF-8. Save it again as UTF-8.") from None


def read_text(path: Path) -> str:
    try:
        return decoded(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check the path.") from None


def original_of(catalogue: Catalogue, key: str, earlier: int = 0) -> tuple[Path, str]:
    """Where the file that a record came from is kept, checked against its checksum, and its name at the time."""
    versions = journal.versions(catalogue.db, key)
    if earlier >= len(versions):
        raise NotFoundError(f"The object has {len(versions) - 1} earlier versions, not {earlier}.")
    version = versions[earlier]
    path = catalogue.snapshot.original(version.sha256)
    if not path.is_file() or disk.sha256_of(path) != version.sha256:
        raise StoreError(f"The original of {version.name} is damaged or missing. `pmld check` says what to do.")
    return path, version.name


def load_policy(store: Store, text: str, where: str, by: str | None = None) -> policy.Policy:
    with editing(store, by) as edit:
        loaded = policy.parse(text, edit.registry, edit.formats.values(), where, edit.advice)
        edit.transaction.set_state("policy", text)
        edit.commit("policy", sources=[where])
        return loaded


def remove(store: Store, name: str, reason: str, by: str | None = None, collection: str | None = None) -> ObjectRow:
    """Take an object out of the catalogue. Its IRI, its originals and the history that pmld wrote stay."""
    if not (reason := tidy(reason)):
        raise UsageError("Say why the object is removed, with --reason.")
    with store.snapshot() as snapshot:
        row = Catalogue(snapshot).find(name, collection)
    with editing(store, by) as edit:
        old = edit.record(row.key)
        if old.removed:
            raise UsageError(f'"{row.name}" was already removed on {old.root.text("removed")[:10]}.')
        tombstone = Record(row.key)
        for owner in (old.root, *old.files()):
            for link in ("hasModification", "hasProcess"):
                for node in old.parts(owner, link):
                    if iris.is_added(node.iri):
                        kept = tombstone.node(node.iri)
                        kept.facts = kept.facts or dict(node.facts)
                        tombstone.root.add(link, node.ref)
                        if owner is not old.root and "description" not in kept.facts:
                            kept.add("description", label(owner))
        for name in ("name", "objectIdentifier", "schema", "collection"):
            tombstone.root.set(name, old.root.all(name))
        tombstone.root.add("a", term("RemovedObject"))
        tombstone.root.add("removed", Typed(edit.author.time, XSD + "dateTime"))
        tombstone.root.add("reason", reason)
        history.add_modifications(tombstone, [Change("removed", None, None, reason)], edit.author)
        edit.rewrite(old.facts(), tombstone)
        edit.commit("remove", sources=[row.key], reason=reason)
    return row


def rebase(store: Store, url: str, by: str | None = None) -> str:
    """Give every IRI that the store minted a new base. Returns the old one."""
    new = settings.base_url(url)
    if not store.exists():
        with store.locked():
            settings.write_base(store.layout.folder, new)
    with locked(store, by), store.snapshot() as before:
        old = before.base

        def moved(part: Any) -> Any:
            if isinstance(part, ox.NamedNode) and part.value.startswith((old + "id/", old + "graphs/")):
                return ox.NamedNode(new + part.value[len(old) :])
            return part

        if old != new:
            with store.transaction(empty_graph=True) as transaction:
                transaction.graph.load(ox.Quad(*map(moved, quad)) for quad in before.graph.quads())
                for name in before.graph.named_graphs():
                    transaction.graph.create_graph(moved(ox.NamedNode(name)).value)
                transaction.set_state("base", new)
                transaction.commit("rebase", by or login_name(), sources=[new])
        settings.write_base(store.layout.folder, new)
    return old


def log(catalogue: Catalogue, kind: str | None = None, most: int = -1) -> Iterator[tuple[int, dict[str, Any]]]:
    """The commits, the latest first."""
    sql = "SELECT number, entry FROM log WHERE ?1 IS NULL OR kind = ?1 ORDER BY number DESC LIMIT ?2"
    return ((number, json.loads(entry)) for number, entry in catalogue.db.execute(sql, (kind, most)))


def remarks(catalogue: Catalogue, number: int) -> list[Remark]:
    rows = catalogue.db.execute("SELECT kind, place, message FROM remarks WHERE number = ? ORDER BY rowid", (number,))
    return [Remark._make(row) for row in rows]


def entry(catalogue: Catalogue, number: int) -> dict[str, Any] | None:
    row = catalogue.db.execute("SELECT entry FROM log WHERE number = ?", (number,)).fetchone()
    return json.loads(row[0]) if row else None


def described(logged: dict[str, Any]) -> str:
    """What an ingest read, in a few words and without the folders above."""
    names = [base_name(source) or source for source in logged["sources"]]
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")
