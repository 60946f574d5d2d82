"""For each list that the index gives, the SPARQL query that gives the same rows from the triples."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import cache

from pmld.index import words
from pmld.index.holdings.files import Scope
from pmld.index.objects import Selection
from pmld.model.terms import PREFIXES, quoted
from pmld.validation.rules import OF_JOINED_FILES, ONE_MASTER, OWN, iri_of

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
_NO_SETTLED_FORMAT = f"{_NO_FORMAT} FILTER NOT EXISTS {{ ?file pmld:settledFormat ?settled }}"
_FORMAT = "{ ?file pmld:format ?format FILTER NOT EXISTS { ?file pmld:settledFormat ?other } } "
_FORMAT += "UNION { ?file pmld:settledFormat ?format }"
_FINDING = "pmld:hasFile/pmld:finding"
_PRINCIPAL = "FILTER NOT EXISTS { ?file pmld:sameFileAs ?canonical }"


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
    path = f"{own}|((pmld:hasFile|pmld:hadFile)/({of_file}|(pmld:checksum/pmld:checksumValue)))"
    tests = [
        f'FILTER EXISTS {{ ?object {path} ?text FILTER REGEX(?text, {quoted(_pattern(word))}, "i") }}'
        for word in words.words(query)
    ]
    return tests or ["FILTER (false)"]


def objects(selection: Selection, base: str) -> str:
    lines = ["?object a pmld:Object .", *_scope(selection.schema, selection.collection)]
    if selection.rule:
        link = _FINDING if selection.rule in OF_JOINED_FILES else "pmld:breaksRule"
        rule = f"<{base}{iri_of(selection.rule)}>" if selection.rule.startswith(OWN) else f"rule:{selection.rule}"
        broken = [f"?object {link} {rule} ."]
        lines += _SHARED_PID if selection.rule == ONE_MASTER else broken
    if selection.conforms is not None:
        lines.append(f"?object pmld:conforms {str(selection.conforms).lower()} .")
    if selection.format is not None:
        having = f"?file pmld:format <{base}id/format/{selection.format}>" if selection.format else _NO_FORMAT
        lines.append(f"FILTER EXISTS {{ ?object pmld:hasFile ?file . {having} }}")
    lines += _search(selection.q) if selection.q is not None else []
    lines += ["OPTIONAL { ?object pmld:name ?aName }", "OPTIONAL { ?object pmld:objectIdentifier ?identifier }"]
    return _query("?object (MIN(?aName) AS ?name) ?identifier", lines, "GROUP BY ?object ?identifier\nORDER BY ?name")


def _counted_once(schema: str | None, collection: str | None) -> list[str]:
    """A file is in a schema or a collection if any of its descriptions is."""
    scope = " ".join(_scope(schema, collection)).replace("?object", "?holder")
    holders = "{ ?holder pmld:hasFile ?file } UNION { ?further pmld:sameFileAs ?file . ?holder pmld:hasFile ?further }"
    return [_PRINCIPAL, f"FILTER EXISTS {{ {holders} {scope} }}"] if scope else [_PRINCIPAL]


def _files(start: list[str], scope: list[str], more: str = "") -> str:
    optional = ["OPTIONAL { ?file pmld:fileName ?fileName }", "OPTIONAL { ?file pmld:size ?size }"]
    lines = [*start, "?object pmld:hasFile ?file .", *scope, *optional]
    return _query(f"?object ?file ?fileName ?size ?format{more}", lines, "ORDER BY ?format ?fileName")


def files(formats: Sequence[str] | None, schema: str | None, collection: str | None, base: str) -> str:
    """`formats` are keys; None is every file, and [""] those with no format."""
    scope = _counted_once(schema, collection)
    if formats is None:
        return _files([], [*scope, f"OPTIONAL {{ {_FORMAT} }}"])
    if list(formats) == [""]:
        return _files([_NO_SETTLED_FORMAT], scope)
    values = " ".join(f"<{base}id/format/{key}>" for key in formats)
    return _files([f"VALUES ?format {{ {values} }}", _FORMAT], scope)


def files_of(iri: str) -> str:
    return _files([f"VALUES ?object {{ <{iri}> }}"], ["OPTIONAL { ?file pmld:format ?format }"])


def worklist(base: str, within: Scope, only: str | None, as_of: date, state: str, rule: str | None) -> str:
    scope = [*_counted_once(within.schema, within.collection), *_CURRENT]
    scope += ["FILTER NOT EXISTS { ?laterFile pmld:supersedes ?file }"]
    scope += [f"FILTER (?format = <{base}id/format/{only}>)"] if only else []
    scope += ["FILTER NOT EXISTS { ?file pmld:clutter true }"]
    if state == "uncertain":
        start = [f"{{ ?format pmld:doubt ?reason . {_FORMAT} }}", f"UNION {{ {_NO_SETTLED_FORMAT} }}"]
        return _files(start, scope, " ?reason")
    start = [
        *([f"VALUES ?rule {{ <{base}id/rule/{rule}> }}"] if rule else []),
        "?rule pmld:appliesTo ?format ; pmld:dueDate ?due ; pmld:migrateTo ?target ; pmld:reason ?reason .",
        f'FILTER (?due {"<=" if state == "due" else ">"} "{as_of}"^^xsd:date)',
        _FORMAT,
    ]
    return _files(start, scope, " ?target ?due ?reason")


def formats() -> str:
    lines = [_FORMAT, "?object pmld:hasFile ?file .", _PRINCIPAL, "?format rdfs:label ?label ."]
    return _query("?format ?label (COUNT(?file) AS ?files)", lines, "GROUP BY ?format ?label\nORDER BY DESC(?files)")


def broken_rules() -> str:
    shared = [f"  {line}" for line in (*_SHARED_PID, f"BIND ( rule:{ONE_MASTER} AS ?rule)")]
    lines = [f"{{ ?object pmld:breaksRule ?rule }} UNION {{ ?object {_FINDING} ?rule }} UNION {{", *shared, "}"]
    return _query("?rule (COUNT(DISTINCT ?object) AS ?records)", lines, "GROUP BY ?rule\nORDER BY DESC(?records)")


def timeline(iri: str | None, files: Sequence[str]) -> str:
    """Of an object with its own files, and of some more files. The latest first."""
    parts = [
        f"{{ <{file}> pmld:hasProcess ?event BIND (<{file}> AS ?holder) }} UNION "
        f"{{ ?event pmld:concerns <{file}> BIND (<{file}> AS ?holder) }}"
        for file in files
    ]
    if iri:
        parts.append(f"{{ <{iri}> pmld:hasProcess|pmld:hasModification ?event BIND (<{iri}> AS ?holder) }}")
        parts.append(f"{{ <{iri}> pmld:hasFile|pmld:hadFile ?holder . ?holder pmld:hasProcess ?event }}")
    lines = [f"{'UNION ' * bool(number)}{part}" for number, part in enumerate(parts or ["{ FILTER (false) }"])]
    return _query(
        "?event (MIN(?holder) AS ?of) (MIN(STR(?aTime)) AS ?when)",
        [*lines, "OPTIONAL { ?event pmld:completed|pmld:modified ?aTime }"],
        "GROUP BY ?event\nORDER BY DESC(?when) ?event",
    )
