"""RDF terms as plain Python values, and their Turtle and Oxigraph forms.

A property is named by its local name in the pmld namespace ("size"), by "a" for rdf:type, or by
"<iri>". IRIs that the catalogue mints are held relative to the base URL ("id/file/..."), so a
record and its digest are the same at every address.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import pyoxigraph as ox

HOME = "https://w3id.org/pmld/"
PMLD = HOME + "ns#"
OAIS = HOME + "oais#"
RULES = HOME + "shapes#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
XSD = "http://www.w3.org/2001/XMLSchema#"
OWL = "http://www.w3.org/2002/07/owl#"
SH = "http://www.w3.org/ns/shacl#"
SKOS = "http://www.w3.org/2004/02/skos/core#"
DCMITYPE = "http://purl.org/dc/dcmitype/"
PREMIS = "http://www.loc.gov/premis/rdf/v3/"
VOID = "http://rdfs.org/ns/void#"
PROV = "http://www.w3.org/ns/prov#"
EVENT_TYPE = "http://id.loc.gov/vocabulary/preservation/eventType/"
EVENT_OUTCOME = "http://id.loc.gov/vocabulary/preservation/eventOutcome/"

PREFIXES = {
    "pmld": PMLD,
    "oais": OAIS,
    "rule": RULES,
    "rdf": RDF,
    "rdfs": RDFS,
    "xsd": XSD,
    "owl": OWL,
    "sh": SH,
    "skos": SKOS,
    "dcterms": "http://purl.org/dc/terms/",
    "dcmitype": DCMITYPE,
    "premis": PREMIS,
    "prov": PROV,
    "evt": EVENT_TYPE,
    "foaf": "http://xmlns.com/foaf/0.1/",
    "void": VOID,
    "dcat": "http://www.w3.org/ns/dcat#",
    "sd": "http://www.w3.org/ns/sparql-service-description#",
}


class Ref(NamedTuple):
    """A link to a resource."""

    iri: str


class Typed(NamedTuple):
    """A literal that is not a plain string, an integer or a boolean."""

    text: str
    datatype: str
    language: str = ""


Value = str | int | bool | Ref | Typed
Fact = tuple[str, str, Value]

_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r"})


@lru_cache(maxsize=1024)
def term(name: str) -> Ref:
    """A term of the pmld vocabulary, as a value."""
    return Ref(PMLD + name)


def text_of(value: Value) -> str:
    """A value's lexical form or IRI."""
    if isinstance(value, tuple):
        return value[0]
    return str(value).lower() if isinstance(value, bool) else str(value)


def quoted(text: str) -> str:
    """A string literal for Turtle or SPARQL."""
    if '"' in text or "\\" in text or "\n" in text or "\r" in text:
        text = text.translate(_ESCAPES)
    return f'"{text}"'


def turtle(value: Value) -> str:
    if isinstance(value, str):
        return quoted(value)
    if isinstance(value, Ref):
        return f"<{value.iri}>"
    if isinstance(value, Typed):
        return quoted(value.text) + (f"@{value.language}" if value.language else f"^^<{value.datatype}>")
    return text_of(value)


def turtle_property(name: str) -> str:
    return name if name == "a" or name[0] == "<" else f":{name}"


def turtle_facts(facts: Iterable[Fact]) -> str:
    return "".join(f"<{subject}> {turtle_property(name)} {turtle(value)} .\n" for subject, name, value in facts)


def preamble(base: str) -> str:
    """What Turtle and SPARQL need in front of the text that this module writes."""
    return f"BASE <{base}>\nPREFIX : <{PMLD}>\n"


def relative(iri: str, base: str) -> str:
    return iri[len(base) :] if iri.startswith(base + "id/") else iri


def absolute(iri: str, base: str) -> str:
    return base + iri if iri.startswith("id/") else iri


@lru_cache(maxsize=1024)
def property_name(iri: str) -> str:
    local = iri.removeprefix(PMLD)
    if local.isascii() and local.isalnum() and local != "a":
        return local
    return "a" if iri == RDF + "type" else f"<{iri}>"


def property_iri(name: str) -> str:
    if name == "a":
        return RDF + "type"
    return name[1:-1] if name[0] == "<" else PMLD + name


def compact(iri: str) -> str:
    """An IRI with a well-known prefix in place of its namespace, where it has one."""
    for prefix, namespace in PREFIXES.items():
        if iri.startswith(namespace):
            return f"{prefix}:{iri[len(namespace) :]}"
    return iri


def to_value(node: object, base: str) -> Value:
    if isinstance(node, ox.NamedNode):
        return Ref(relative(node.value, base))
    if not isinstance(node, ox.Literal):
        return Ref(str(node))
    datatype, text = node.datatype.value, node.value
    if datatype == XSD + "string":
        return text
    if datatype == XSD + "integer" and len(text) < 100 and text.isascii() and text.removeprefix("-").isdigit():
        return int(text)
    if datatype == XSD + "boolean" and text in ("true", "false"):
        return text == "true"
    return Typed(text, datatype, node.language or "")


def to_fact(triple: ox.Triple | ox.Quad, base: str) -> Fact:
    subject = triple.subject
    iri = relative(subject.value, base) if isinstance(subject, ox.NamedNode) else str(subject)
    return iri, property_name(triple.predicate.value), to_value(triple.object, base)


def parse_turtle(text: str, base: str) -> list[ox.Quad]:
    return list(ox.parse(preamble(base) + text, ox.RdfFormat.TURTLE))


def to_triples(facts: Iterable[Fact], base: str) -> list[ox.Triple]:
    return [quad.triple for quad in parse_turtle(turtle_facts(facts), base)]


def parse_facts(text: str) -> list[Fact]:
    """The reverse of `turtle_facts`."""
    return [to_fact(quad, HOME) for quad in parse_turtle(text, HOME)]
