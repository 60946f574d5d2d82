"""pmld.toml: the settings of one store."""

import dataclasses
import difflib
import re
import tomllib
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

import pyoxigraph as ox

from pmld.errors import InputError, UsageError
from pmld.readers.limits import Limits
from pmld.readers.typed_text import decoded
from pmld.store import disk

FILE_NAME = "pmld.toml"
_NEXT_BASE = "NEXT_BASE"
DEFAULT_BASE = "http://localhost:8000/"

_TEMPLATE = """\
# The settings of this store. docs/settings.md describes each one.

# Where every IRI starts. Change it with `pmld rebase URL`, not here.
base_url = "{base}"

# Elements whose text stays in the originals, because it may hold serial numbers, passwords and keys.
withhold = ["installationRequirements", "accessInhibitors"]
"""


@dataclass(frozen=True)
class ServerSettings:
    timeout: float = 30.0
    workers: int = 4
    queue: int = 32
    worker_memory_mb: int = 2000
    query_kb: int = 1000
    request_mb: int = 100
    result_mb: int = 4000
    cors: bool = False
    hosts: tuple[str, ...] = ()
    folders: tuple[str, ...] = ()


@dataclass(frozen=True)
class EngineSettings:
    query_url: str = ""
    update_url: str = ""
    graph: str = "urn:pmld:catalogue"
    timeout: float = 120.0
    attempts: int = 4
    request_triples: int = 3000
    max_rows: int = 10_000_000


@dataclass(frozen=True)
class DatasetSettings:
    title: str = "Catalogue of preservation metadata"
    description: str = ""
    publisher: str = ""
    licence: str = ""


@dataclass(frozen=True)
class Settings:
    base_url: str = DEFAULT_BASE
    withhold: tuple[str, ...] = ("installationRequirements", "accessInhibitors")
    reorder_queries: bool = True
    limits: Limits = field(default_factory=Limits)
    server: ServerSettings = field(default_factory=ServerSettings)
    engine: EngineSettings = field(default_factory=EngineSettings)
    dataset: DatasetSettings = field(default_factory=DatasetSettings)


def base_url(text: str) -> str:
    """A checked base URL in ASCII, ending in a slash."""
    try:
        parts = urlsplit(text.strip())
        host = parts.netloc.encode("idna").decode()
        good = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        good = good and not (parts.query or parts.fragment or set(host) & set('@<>"{}|\\^` %'))
    except ValueError:
        good = False
    if not good or {".", ".."} & set(parts.path.split("/")):
        raise UsageError(f'"{text}" cannot be a base URL. Write it like https://archive.example.org/catalogue/.')
    return f"{parts.scheme}://{host}{quote(parts.path.rstrip('/'), safe='/%~')}/"


def _checked(value: object, default: object, where: str) -> object:
    if dataclasses.is_dataclass(default) and isinstance(value, dict):
        return _filled(type(default), value, where + ".")
    if isinstance(default, tuple):
        if isinstance(value, list) and all(isinstance(item, str) for item in value):
            return tuple(value)
        raise UsageError(f"{where} must be a list of text in quotation marks.")
    if isinstance(default, bool | str) or dataclasses.is_dataclass(default):
        if type(value) is type(default):
            return value
        kind = {bool: "true or false", str: "text in quotation marks"}.get(type(default), "a [section]")
        raise UsageError(f"{where} must be {kind}.")
    if type(value) in (int, type(default)) and 0 < value < 1e15:  # type: ignore[operator]
        return value
    raise UsageError(f"{where} must be a number above 0, such as {default}.")


def _filled(kind: Any, table: dict[str, object], where: str) -> Any:
    defaults = vars(kind())
    for key in table.keys() - defaults.keys():
        homes: dict[str, object] = {"at the top, before any [section]": Settings()}
        homes |= {f"under [{name}]": part for name, part in vars(Settings()).items() if dataclasses.is_dataclass(part)}
        if places := [place for place, part in homes.items() if key in vars(part)]:
            raise UsageError(f"{where}{key} is in the wrong place. Write it {' or '.join(places)}.")
        nearest = difflib.get_close_matches(key, defaults, 1, 0)[0]
        raise UsageError(f"{where}{key} is not a setting. The nearest here is {nearest}.")
    return kind(**{key: _checked(value, defaults[key], where + key) for key, value in table.items()})


def load(folder: Path) -> Settings:
    path = folder / FILE_NAME
    try:
        return _parsed(path.read_bytes(), path)
    except (FileNotFoundError, NotADirectoryError):
        return Settings()


def _text(content: bytes, path: Path) -> str:
    """Every command reads it, and only its comments are likely to have accents, so the encoding goes untold."""
    try:
        return decoded(content, str(path), lambda said: None)
    except InputError as error:
        raise UsageError(str(error)) from None


@lru_cache(maxsize=8)
def _parsed(content: bytes, path: Path) -> Settings:
    try:
        table = tomllib.loads(_text(content, path))
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path} is not valid TOML: {error}.") from None
    settings: Settings = _filled(Settings, table, f"{path}: ")
    urls = (settings.engine.query_url, settings.engine.update_url)
    if any(urls) and not all(re.fullmatch(r"https?://[^/@\s]+(/\S*)?", url) for url in urls):
        raise UsageError(
            f"{path}: [engine] needs both query_url and update_url, as http or https addresses without a password. "
            "Credentials go in PMLD_ENGINE_USER and PMLD_ENGINE_PASSWORD."
        )
    if not re.fullmatch(r"[a-z][a-z0-9+.-]*:[!$-;=?-\[\]_a-z~]+", settings.engine.graph):
        raise UsageError(f"{path}: engine.graph must be an IRI without #, such as {EngineSettings.graph}.")
    try:
        ox.NamedNode(settings.dataset.licence or DEFAULT_BASE)
    except ValueError:
        raise UsageError(f"{path}: dataset.licence must be the address of a licence, starting https://.") from None
    return dataclasses.replace(settings, base_url=base_url(settings.base_url))


def write_base(folder: Path, base: str) -> None:
    """Set base_url, and keep everything else in the file as it is."""
    path = folder / FILE_NAME
    if not path.exists():
        disk.replace_text(path, _TEMPLATE.format(base=base))
    elif load(folder).base_url != base:
        import tomlkit

        document = tomlkit.parse(_text(path.read_bytes(), path))
        document["base_url"] = base
        disk.replace_text(path, tomlkit.dumps(document))


def announce_base(folder: Path, base: str) -> None:
    """Before the commit of a rebase, so that the next writer can finish one that is killed just after it."""
    disk.replace_text(folder / _NEXT_BASE, base)


def finish_rebase(folder: Path, base: str) -> None:
    """`base` is that of the latest commit."""
    if (path := folder / _NEXT_BASE).exists():
        if path.read_text(encoding="utf-8") == base:
            write_base(folder, base)
        disk.remove(path)


def drop_engine(folder: Path) -> None:
    import tomlkit

    document = tomlkit.parse(_text((folder / FILE_NAME).read_bytes(), folder / FILE_NAME))
    if document.pop("engine", None) is not None:
        disk.replace_text(folder / FILE_NAME, tomlkit.dumps(document))
