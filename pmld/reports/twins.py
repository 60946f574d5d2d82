"""For each list that the index gives, the SPARQL query that gives the same rows from the triples."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import cache

from pmld.index import words
from pmld.index.files import Scope
from pmld.index.objects import Selection
from pmld.model.terms import PREFIXES, quoted
from pmld.validation.rules import ONE_MASTER

_CURRENT = [
    "FILTER NOT EXISTS { ?object pmld:deleted true }",
    "FILTER NOT EXISTS { ?laterObject pmld:supersedes ?object }",
]
_SHARED_PID = [
    "?object pmld:persistentIdentifier ?pid . ?other pmld:persistentIdentifier ?pid .",
    "FILTER (?other != ?object)",
    *_CURRENT,
    "FILTER NOT EXISTS { ?other pmld:deleted true }",
    "FILTER NOT EXISTS { ?laterOther pmld:supersedes ?other }",
]
_NO_FORMAT = "?file a pmld:File . FILTER NOT EXISTS { ?file pmld:format ?any }"


def _query(select: str, lines: Sequence[str], tail: str) -> str:
    body = f"SELECT {select} WHERE {{\n" + "".join(f"  {line}\n" for line in lines) + f"}}\n{tail}"
    return (
        "".join(
            f"PREFIX {name}: <{iri}>\n" for name, iri in PREFIXES.items() if f" {name}:" in body or f"^{name}:" in body
        )
        + body
    )


def _scope(schema: str | None, collection: str | None) -> list[str]:
    lines = [f"?object pmld:schema {quoted(schema)} ."] if schema else []
    if collection == "":
        return [*lines, "FILTER NOT EXISTS { ?object pmld:collection ?anyCollection }"]
    return [*lines, f"?object pmld:collection {quoted(collection)} ."] if collection else lines


@cache
def _spellings() -> dict[str, str]:
    """The Latin, Greek and Cyrillic characters that fold to each letter or pair."""
    found: dict[str, str] = defaultdict(str)
    for char in map(chr, (*range(0xC0, 0x250), *range(0x386, 0x460), *range(0x1E00, 0x2000), *range(0xFB00, 0xFB07))):
        if char.isalpha() and char == char.lower() and words.fold(char) != char:
            found[words.fold(char)] += char
    return dict(found)


def _pattern(word: str) -> str:
    def letter(char: str) -> str:
        return f"[{char}{_spellings()[char]}]" if char in _spellings() else char

    parts, rest = [], word
    while rest:
        joined = _spellings().get(rest[:2]) if len(rest) > 1 else None
        parts.append(f"([{joined}]|{letter(rest[0])}{letter(rest[1])})" if joined else letter(rest[0]))
        rest = rest[2 if joined else 1 :]
    return r"(^|[^\p{L}\p{N}])" + "".join(parts)


def _search(query: str) -> list[str]:
    own, of_file = (
        "|".join(f"pmld:{name}" for name in names) for names in (words.SEARCHED_IN_OBJECT, words.SEARCHED_IN_FILE)
    )
    path = f"{own}|(pmld:hasFile/({of_file}|(pmld:checksum/pmld:checksumValue)))"
    tests = [
        f'FILTER EXISTS {{ ?object {path} ?text FILTER REGEX(?text, {quoted(_pattern(word))}, "i") }}'
        for word in words.words(query)
    ]
    return tests or ["FILTER (false)"]


def objects(selection: Selection, base: str) -> str:
    lines = ["?object a pmld:Object .", *_scope(selection.schema, selection.collection)]
    if selection.rule:
        lines += _SHARED_PID if selection.rule == ONE_MASTER else [f"?object pmld:breaksRule rule:{selection.rule} ."]
    if selection.conforms is not None:
        lines.append(f"?object pmld:conforms {str(selection.conforms).lower()} .")
    if selection.format is not None:
        having = f"?file pmld:format <{base}id/format/{selection.format}>" if selection.format else _NO_FORMAT
        lines.append(f"FILTER EXISTS {{ ?object pmld:hasFile ?file . {having} }}")
    lines += _search(selection.q) if selection.q is not None else []
    lines += ["OPTIONAL { ?object pmld:name ?aName }", "OPTIONAL { ?object pmld:objectIdentifier ?identifier }"]
    return _query("?object (MIN(?aName) AS ?name) ?identifier", lines, "GROUP BY ?object ?identifier\nORDER BY ?name")


def _files(start: list[str], scope: list[str], more: str = "") -> str:
    optional = ["OPTIONAL { ?file pmld:fileName ?fileName }", "OPTIONAL { ?file pmld:size ?size }"]
    lines = [*start, "?object pmld:hasFile ?file .", *scope, *optional]
    return _query(f"?object ?file ?fileName ?size ?format{more}", lines, "ORDER BY ?format ?fileName")


def files(formats: Sequence[str] | None, schema: str | None, collection: str | None, base: str) -> str:
    """`formats` are keys; None is every file, and [""] those with no format."""
    scope = _scope(schema, collection)
    if formats is None:
        return _files([], [*scope, "OPTIONAL { ?file pmld:format ?format }"])
    if list(formats) == [""]:
        return _files([_NO_FORMAT], scope)
    values = " ".join(f"<{base}id/format/{key}>" for key in formats)
    return _files([f"VALUES ?format {{ {values} }}", "?file pmld:format ?format ."], scope)


def files_of(iri: str) -> str:
    return _files([f"VALUES ?object {{ <{iri}> }}"], ["OPTIONAL { ?file pmld:format ?format }"])


def worklist(base: str, within: Scope, only: str | None, as_of: date, state: str, rule: str | None) -> str:
    scope = [*_scope(within.schema, within.collection), *_CURRENT]
    scope += ["FILTER NOT EXISTS { ?laterFile pmld:supersedes ?file }"]
    scope += [f"?file pmld:format <{base}id/format/{only}> ."] if only else []
    if state == "uncertain":
        start = ["{ ?format pmld:doubt ?reason . ?file pmld:format ?format }", f"UNION {{ {_NO_FORMAT} }}"]
        return _files(start, scope, " ?reason")
    start = [
        *([f"VALUES ?rule {{ <{base}id/rule/{rule}> }}"] if rule else []),
        "?rule pmld:appliesTo ?format ; pmld:dueDate ?due ; pmld:migrateTo ?target ; pmld:reason ?reason .",
        f'FILTER (?due {"<=" if state == "due" else ">"} "{as_of}"^^xsd:date)',
        "?file pmld:format ?format .",
    ]
    return _files(start, scope, " ?target ?due ?reason")


def formats() -> str:
    lines = ["?file pmld:format ?format .", "?format rdfs:label ?label ."]
    return _query("?format ?label (COUNT(?file) AS ?files)", lines, "GROUP BY ?format ?label\nORDER BY DESC(?files)")


def broken_rules() -> str:
    shared = [f"  {line}" for line in (*_SHARED_PID, f"BIND ( rule:{ONE_MASTER} AS ?rule)")]
    lines = ["{ ?object pmld:breaksRule ?rule } UNION {", *shared, "}"]
    return _query("?rule (COUNT(DISTINCT ?object) AS ?records)", lines, "GROUP BY ?rule\nORDER BY DESC(?records)")


def timeline(iri: str) -> str:
    """The latest first."""
    lines = [
        f"{{ <{iri}> pmld:hasProcess|pmld:hasModification ?event BIND (<{iri}> AS ?holder) }}",
        f"UNION {{ <{iri}> pmld:hasFile ?holder . ?holder pmld:hasProcess ?event }}",
        "OPTIONAL { ?event pmld:completed|pmld:modified ?aTime }",
    ]
    return _query(
        "?event (MIN(?holder) AS ?of) (MIN(STR(?aTime)) AS ?when)",
        lines,
        "GROUP BY ?event\nORDER BY DESC(?when) ?event",
    )
