"""The bundled shapes, as text for the engines and as a table of rules for people."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import pyoxigraph as ox

from pmld import resources
from pmld.messages.command_line import REMEDIES
from pmld.messages.message import Message
from pmld.model import vocabulary
from pmld.model.terms import PMLD, PREFIXES, RDFS, RULES, SH, Fact, Ref, term

SEVERITIES = ("Violation", "Warning", "Info")
ONE_MASTER, UNSOUND_SUCCESSOR = "one-current-master", "unsound-successor"
MAY_BE_SAME, FORMATS_DIFFER, CHECKSUMS_DIFFER = "may-be-same-file", "formats-differ", "checksums-differ"
OFF_TARGET, SHARED_COPY, COPY_LOST = "migration-off-target", "migration-shared-copy", "migration-copy-lost"
OF_JOINED_FILES = (MAY_BE_SAME, FORMATS_DIFFER, CHECKSUMS_DIFFER, OFF_TARGET, SHARED_COPY, COPY_LOST)
OWN = "own-"
"""How the name of each of an archive's own rules starts."""
_BETWEEN_RECORDS = "catalogue.ttl"


@dataclass(frozen=True)
class Rule:
    name: str
    element: str
    severity: str
    message: str
    property: str | None
    """The property that the shape's path is, if it is a single one."""
    values_of: tuple[str, ...]
    """The properties whose values are the shape's focus nodes."""
    source: str = ""
    """For an archive's own rule: the name of its file."""
    shape: str = ""
    """For an archive's own rule: the IRI that its shape, or the one that holds that, has there."""
    is_about_absence: bool = False
    """Whether a part breaks it by lacking the element, as opposed to having a wrong value."""

    def facts(self) -> Iterator[Fact]:
        """What the graph says of it: its element, severity and remedy, without the shape."""
        iri = iri_of(self.name)
        yield from ((iri, "a", term("ValidationRule")), (iri, vocabulary.LABEL, self.element))
        yield from ((iri, f"<{SH}severity>", Ref(SH + self.severity)), (iri, f"<{SH}message>", self.message))
        yield from [(iri, f"<{PREFIXES['dcterms']}source>", self.source)] if self.source else ()
        yield from [(iri, f"<{RDFS}seeAlso>", Ref(self.shape))] if self.shape else ()


def iri_of(name: str) -> str:
    return f"id/shape/{name}" if name.startswith(OWN) else RULES + name


def name_of(iri: str) -> str:
    return iri.removeprefix(RULES).removeprefix("id/shape/")


def _text(between_records: bool) -> str:
    paths = [
        path for path in sorted(resources.SHAPES.glob("*.ttl")) if between_records or path.name != _BETWEEN_RECORDS
    ]
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


def record_shapes() -> str:
    """The shapes that can be checked on one record alone."""
    return _text(between_records=False)


@cache
def triples() -> list[ox.Triple]:
    return [quad.triple for quad in ox.parse(_text(between_records=True), ox.RdfFormat.TURTLE)]


def _message(name: str, text: str) -> str:
    """A shape has the command line's wording, so that it is complete in any SHACL engine."""
    code = f"rule-{name}"
    if code not in REMEDIES:
        return text
    return Message(code, text.removesuffix(f" {REMEDIES[code]}"))


@cache
def rules() -> dict[str, Rule]:
    found = {}
    for iri, node in vocabulary.as_nodes(triples()).items():
        if iri.startswith(RULES):
            name, path = iri.removeprefix(RULES), node.text(f"<{SH}path>")
            found[name] = Rule(
                name=name,
                element=node.text(vocabulary.LABEL),
                severity=node.text(f"<{SH}severity>").removeprefix(SH),
                message=_message(name, node.text(f"<{SH}message>")),
                property=path.removeprefix(PMLD) if path.startswith(PMLD) else None,
                values_of=tuple(target.removeprefix(PMLD) for target in node.texts(f"<{SH}targetObjectsOf>")),
                is_about_absence=node.text(f"<{PREFIXES['dcterms']}type>") == "absence",
            )
    return found
