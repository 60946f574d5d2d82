"""Whether a record that arrives under a stored identity is a correction, or another object."""

from collections import defaultdict

from pmld.model.record import Record, label
from pmld.model.terms import term

_DECISIVE = ("name", "persistentIdentifier", "referenceNumber", "checksumValue")
_OF_FILES = ("fileName", "title", "size", "created", "format")


def _marks(record: Record) -> dict[str, set[str]]:
    marks: dict[str, set[str]] = defaultdict(set)
    for node in record.nodes.values():
        for name in (*_DECISIVE, *_OF_FILES):
            if name in node.facts and term(name) not in node.all("inferred"):
                marks[name].update(node.texts(name))
    marks["fileName"] -= {record.root.text("objectIdentifier")}  # PMDO names a file by the identifier itself.
    return {name: values for name, values in marks.items() if values}


def is_another(old: Record, new: Record) -> bool:
    """True if no name, identifier or checksum agrees, and too much else differs for a correction."""
    before, after = _marks(old), _marks(new)
    compared = before.keys() & after.keys()
    agreeing = {name for name in compared if before[name] & after[name]}
    if agreeing.intersection(_DECISIVE):
        return False
    return len(compared - agreeing) >= (3 if agreeing - {"format", "created"} else 2)


def losses(old: Record, new: Record, successors: dict[str, str]) -> list[str]:
    """What a correction does that nobody should miss: files that go, and checksums that change."""
    gone, changed = [], []
    for file in old.files():
        successor = new.nodes.get(successors.get(file.iri, file.iri))
        if successor is None:
            gone.append(label(file))
            continue
        before, after = (
            {c.text("checksumValue") for c in r.parts(f, "checksum")} for r, f in ((old, file), (new, successor))
        )
        if before and after and not before & after:
            changed.append(label(file))
    return [
        f"{what}: {', '.join(names[:10])}" + (f" and {len(names) - 10:,} more." if len(names) > 10 else ".")
        for what, names in (("It no longer has", sorted(gone)), ("The checksum has changed for", sorted(changed)))
        if names
    ]
