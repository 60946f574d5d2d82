"""Backups as BagIt bags: N-Quads, the journal, the originals and the settings of one commit."""

import json
import logging
import shutil
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import bagit
import pyoxigraph as ox

import pmld
from pmld.errors import InputError, StoreError, warn
from pmld.exports import rdf
from pmld.store import disk, folders, settings, tokens
from pmld.store.log import journal
from pmld.store.snapshot import Snapshot, original_path
from pmld.store.store import Store, new_index
from pmld.upkeep import repair
from pmld.values.text import first_few

_SETTINGS = (settings.FILE_NAME, tokens.FILE_NAME, "FORMAT")
_DATA, _GRAPHS = "catalogue.nq", "graphs.json"

logging.getLogger("bagit").addHandler(logging.NullHandler())


class _Bag(bagit.Bag):  # type: ignore[misc]
    """A bag that someone has looked at in the Finder or the Explorer is still whole."""

    def payload_files(self) -> Iterator[str]:
        return (name for name in super().payload_files() if not folders.is_of_system(Path(name).name))


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
    target.chmod(source.stat().st_mode & 0o666 | 0o600)  # A bag may have been made read-only.


def backup(store: Store, target: Path) -> None:
    folder = store.layout.folder
    with store.still() as snapshot, folders.filling(target, "bagit.txt", like=folder) as work:
        with (work / _DATA).open("wb") as output:
            rdf.export(snapshot, output)
        # N-Quads cannot say that an empty graph exists.
        (work / _GRAPHS).write_text(json.dumps(snapshot.graph.named_graphs()), encoding="utf-8")
        for name in _SETTINGS:
            if (folder / name).exists():
                _copy(folder / name, work / name)
        settings.write_base(work, snapshot.base)
        for number in range(1, snapshot.head.number + 1):
            for _ in journal.lines(journal.path_of(folder, number)):
                pass
            _copy(journal.path_of(folder, number), journal.path_of(work, number))
        for sha256, number, name in journal.originals(snapshot.db):
            path = original_path(store.layout.originals(number), sha256)
            if not path.is_file() or disk.sha256_of(path) != sha256:
                raise StoreError(f"The original of {name} is damaged, so no backup was made. Run `pmld check`.")
            _copy(path, work / path.relative_to(folder))
        info = {
            "Bag-Software-Agent": f"pmld {pmld.__version__}",
            "Pmld-Store-Format": str(snapshot.state("format") or 1),
        }
        bagit.make_bag(str(work), info, checksums=["sha256"])


def _checked_payload(bag: Path) -> Path:
    try:
        held = _Bag(str(bag))
        missing, stray = held.compare_manifests_with_fs()
        if missing:
            raise ValueError(f"it lacks {first_few(sorted(missing))}")
        if stray:
            raise InputError(f"{bag} holds what is no part of the backup: {first_few(sorted(stray))}. Move that away.")
        held.info.pop("Payload-Oxum", None)  # It would only say that the sizes differ, and not which.
        held.validate()
    except (bagit.BagError, OSError, ValueError) as error:
        raise InputError(f"{bag} is not an intact backup: {error}. Use another copy.") from None
    if not (bag / "data" / _DATA).is_file():
        raise InputError(f"{bag} is a BagIt bag, but not one that `pmld backup` wrote.")
    if names := folders.strays(bag, ["data", *held.entries, *(Path(name).name for name in held.tagmanifest_files())]):
        warn(f"{bag} also holds {names}, which is no part of the backup.")
    return bag / "data"


def restore(bag: Path, target: Path) -> None:
    """Make a new store from a backup. A pmld.toml that is already in the folder is used in place of the backup's."""
    payload = _checked_payload(bag)
    own_settings = target / settings.FILE_NAME
    settings.load(target)  # A mistake in it is told under its own path.
    with folders.filling(target, "FORMAT", like=bag, may_hold=(settings.FILE_NAME,)) as work:
        store = Store(work)
        for name in _SETTINGS:
            if (payload / name).exists():
                _copy(payload / name, work / name)
        store.exists()  # Refuses the backup of a later format.
        base = store.settings.base_url
        if own_settings.exists():
            _copy(own_settings, work / settings.FILE_NAME)
            if (own := settings.load(work).base_url) not in (base, settings.DEFAULT_BASE):
                warn(f"{own_settings} gets the backup's base URL, {base}. `pmld rebase {own}` then moves the IRIs.")
            settings.write_base(work, base)
        else:
            settings.drop_engine(work)
        store.layout.mark_engine(store.settings.engine)
        store.layout.make_folders()
        for name in ("journal", "originals"):
            if (payload / name).is_dir():
                for path in (payload / name).rglob("*"):
                    if path.is_file() and not folders.is_of_system(path.name):
                        _copy(path, work / path.relative_to(payload))
        head = repair.journal_head(store.layout)
        with closing(new_index(store.layout.index, "")) as db:
            journal.enter(db, 1, ["state", "base", base])
            graph = store.backend.writer(Snapshot(store.layout, db, head), head.generation, "new")
        try:
            graph.load(ox.parse(path=payload / _DATA, format=ox.RdfFormat.N_QUADS))
            for name in json.loads((payload / _GRAPHS).read_text(encoding="utf-8")):
                graph.create_graph(name)
        except BaseException:
            graph.close(keep=False)
            raise
        graph.close(keep=True)
        store.deliver(head.generation)
        repair.build_index(store, store.layout.index, head)
        disk.switch(store.layout.stage_pointer(head))
        store.layout.tidy(head)
