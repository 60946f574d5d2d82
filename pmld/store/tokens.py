"""Named write tokens. Only their hashes are kept."""

import hashlib
import hmac
import json
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock

from pmld.errors import NotFoundError, StoreError, UsageError
from pmld.messages.message import Message
from pmld.store import disk

FILE_NAME = "tokens.json"
Tokens = dict[str, dict[str, str]]


def _hash(token: str) -> str:
    # A token is 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(token.encode("utf-8", "replace")).hexdigest()


def listed(folder: Path) -> Tokens:
    path = folder / FILE_NAME
    try:
        table = json.loads(path.read_text(encoding="utf-8"))
        return {
            name: {"sha256": str(entry["sha256"]), "created": str(entry["created"])} for name, entry in table.items()
        }
    except FileNotFoundError:
        return {}
    except (ValueError, KeyError, TypeError, AttributeError):
        raise StoreError(Message("tokens-damaged", f"{path} is damaged.")) from None


@contextmanager
def _changing(folder: Path) -> Iterator[Tokens]:
    # Its own lock, so that a token can be revoked while a long ingest runs.
    with FileLock(folder / "tokens.lock"):
        tokens = listed(folder)
        yield tokens
        disk.replace_text(folder / FILE_NAME, json.dumps(tokens, indent=2) + "\n", private=True)


def add(folder: Path, name: str) -> str:
    if not re.fullmatch(r"\w[\w .,@'-]{0,99}", name):
        raise UsageError(
            "A token's name is who will show in the history: up to 100 letters, digits, spaces and . , @ ' -"
        )
    token = "pmld_" + secrets.token_hex(32)
    with _changing(folder) as tokens:
        if name in tokens:
            raise UsageError(f'There is already a token "{name}". Revoke it first, or choose another name.')
        tokens[name] = {"sha256": _hash(token), "created": datetime.now(UTC).isoformat(timespec="seconds")}
    return token


def revoke(folder: Path, name: str) -> None:
    if name not in listed(folder):
        raise NotFoundError(f'There is no token "{name}". `pmld token list` shows the names.')
    with _changing(folder) as tokens:
        tokens.pop(name, None)


def stamp(folder: Path, name: str) -> str | None:
    """Differs once a name's token is revoked, even if the name then gets another."""
    return listed(folder).get(name, {}).get("sha256")


def holder(folder: Path, token: str) -> str | None:
    digest = _hash(token).encode()
    return next(
        (name for name, entry in listed(folder).items() if hmac.compare_digest(entry["sha256"].encode(), digest)), None
    )
