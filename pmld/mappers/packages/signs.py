"""What shows, from names and first bytes alone, that a folder may be a package."""

import os
import re
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from pmld.readers import sniff
from pmld.readers.files.inputs import Input
from pmld.readers.files.trees import file_member

BAG, RODA = "bagit.txt", "aip.json"
WRAPPED = ("data", "content")
"""Where a bag, and a Rosetta deposit, have their METS."""
HEADS = ("mets", "xip")
_XML = (".xml", ".xip", ".mets")
_ENTITY = re.compile(r"<(?:[\w.-]+:)?(?:object|event|agent|rightsStatement)IdentifierType\b")
_NO_FILE = re.compile(r"""type\s*=\s*["'](?:\w+:)?(?:representation|intellectualEntity)""")
_FEW, _MANY, _SAMPLE = 20, 300, 3


def is_xml_name(name: str) -> bool:
    return name.lower().endswith(_XML)


def role(head: bytes) -> str:
    """ "mets", "xip", "premis", "file" or "entity" for a bare PREMIS file object or other entity, or ""."""
    text = sniff.text_of(head)
    root, attributes = sniff.root_of(text)
    if root in (*HEADS, "premis"):
        return root
    if root in ("object", "event", "agent", "rights") and _ENTITY.search(text):
        return "file" if root == "object" and not _NO_FILE.search(attributes) else "entity"
    return ""


def has_documents(files: Collection[str], has_folders: bool, head_of: Callable[[str], bytes]) -> bool:
    """Whether a folder has XML that may belong with its neighbours. Of very many files, only some are looked at."""
    names = sorted(filter(is_xml_name, files))
    accompanied = has_folders or len(names) < len(files) or 1 < len(names) <= _FEW
    sample = names
    if len(names) > (_MANY if accompanied else _FEW):
        sample = [*names[:_SAMPLE], *names[-_SAMPLE:], *[name for name in names if "mets" in name.lower()][:_SAMPLE]]
    wanted = ("file", "entity", *HEADS) if accompanied else ("file", "entity")
    return any(role(head_of(name)) in wanted for name in sample)


def _head(path: Path) -> bytes:
    return file_member(Input(str(path), "")).head()


def _listing(folder: Path) -> tuple[list[str], list[str]]:
    _, folders, files = next(os.walk(folder), (None, [], []))
    return files, folders


def is_marked(files: Iterable[str], folders: Collection[str]) -> bool:
    return "representations" in folders or any(name in (BAG, RODA) for name in files)


def may_be_package(folder: Path) -> bool:
    files, folders = _listing(folder)
    if is_marked(files, folders) or has_documents(files, bool(folders), lambda name: _head(folder / name)):
        return True
    for inner in (folder / name for name in WRAPPED if name in folders):
        files, below = _listing(inner)
        if has_documents(files, bool(below), lambda name, inner=inner: _head(inner / name)):  # type: ignore[misc]
            return True
    return False
