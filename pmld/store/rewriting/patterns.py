"""A query as groups of patterns. rdflib's grammar reads the patterns, and all else stays as it was written."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from typing import Any, NamedTuple

from pmld.store.sparql import syntax, templates

_VARIABLE = re.compile(r"[?$]([\w\u00b7\u0300-\u036f\u203f\u2040]+)")
_START = re.compile(r"[\s.]*(?:(\}|\{)|(OPTIONAL|MINUS|UNION|GRAPH|FILTER|BIND|VALUES|SELECT)(?![\w.-]*:))?", re.I)
_NO_PATTERN = re.compile(r"(?<![\w?$:])(?:CONSTRUCT|VALUES[^{}]*)\s*$", re.I)
_NEGATION = re.compile(r"FILTER\s*(?:(\()\s*)?(?:NOT\s*|!\s*)EXISTS\s*", re.I)
_STAR = re.compile(r"(?:SELECT|DISTINCT|REDUCED|DESCRIBE)\s*\*", re.I)
_MASKED = re.compile(r'"([0-9]+)"|<m:([0-9]+)>')


class UnsupportedError(Exception):
    """The query has a form that is not read here. The message names it."""


class Path(NamedTuple):
    operator: str
    """One of / | ^ * + ?"""
    parts: tuple["Path | str", ...]

    def __str__(self) -> str:
        inner = self.operator.join(map(str, self.parts))
        return f"(^{inner})" if self.operator == "^" else f"({inner}{self.operator * (self.operator in '*+?')})"


class Triple(NamedTuple):
    subject: str
    predicate: Path | str
    value: str

    def __str__(self) -> str:
        return f"{self.subject} {self.predicate} {self.value} ."

    @property
    def variables(self) -> set[str]:
        return {part for part in self if isinstance(part, str) and part[0] == "?"}


@dataclass
class Clause:
    """Anything in a group but a triple: text, and the groups inside it."""

    kind: str
    """Its keyword; "{" for a group; "NOT" for a filter that is one NOT EXISTS."""
    parts: list["str | Group"]
    expression: Any = None

    def __str__(self) -> str:
        return "".join(map(str, self.parts))

    @property
    def groups(self) -> list["Group"]:
        return [part for part in self.parts if isinstance(part, Group)]


@dataclass
class Group:
    items: list[Triple | Clause] = field(default_factory=list)

    def __str__(self) -> str:
        return "{ " + " ".join(map(str, self.items)) + " }"


def variables(item: object) -> list[str]:
    return [f"?{name}" for name in _VARIABLE.findall(str(item))]


@cache
def _grammar() -> dict[str, Any]:
    from pyparsing import Located
    from rdflib.plugins.sparql import parser

    rules = {"": parser.TriplesSameSubjectPath, "FILTER": parser.Filter, "BIND": parser.Bind}
    return {name: Located(rule) for name, rule in rules.items()}


class Query:
    """Strings and IRIs are masked by numbers, so that no escape or bracket in them is ever read or written anew."""

    def __init__(self, text: str, base: str) -> None:
        self._reader, self._masks = templates.Reader(base), list[str]()
        self._iris: dict[str, str | None] = {}
        self._stem, self._numbers = "?" + "_" * (1 + max(map(len, re.findall("_+", text)), default=0)), count()
        self._blanks: dict[str, str] = {}
        self._text = self._masked(self._reader.after_prologue(self._masked(text, only_comments=True)))
        self.has_star = bool(_STAR.search(self._text))
        self.body = Clause("SELECT", self._parts(0, len(self._text))[0])

    def _masked(self, text: str, only_comments: bool = False) -> str:
        pieces, at = [], 0
        for token in syntax.tokens(text):
            is_term = token[0][0] in "<\"'" and not only_comments
            pieces += [
                text[at : token.start()],
                " " if token["comment"] else self.mask(token[0]) if is_term else token[0],
            ]
            at = token.end()
        return "".join([*pieces, text[at:]])

    def mask(self, term: str) -> str:
        self._masks.append(term)
        return f"<m:{len(self._masks) - 1}>" if term[0] == "<" else f'"{len(self._masks) - 1}"'

    def written(self, part: object) -> str:
        """With the query's prologue, ready to run."""
        return self._reader.prologue + _MASKED.sub(lambda mask: self._masks[int(mask[1] or mask[2])], str(part))

    def fresh(self) -> str:
        return f"{self._stem}{next(self._numbers)}"

    def is_fresh(self, variable: str) -> bool:
        return variable.startswith(self._stem)

    def has_fresh(self, triples: list[Triple]) -> bool:
        """Whether * would show more than it did."""
        has_path = any(isinstance(triple.predicate, Path) for triple in triples)
        return has_path or any(self.is_fresh(name) for triple in triples for name in triple.variables)

    def iri(self, term: str) -> str | None:
        """What a term names, if it is an IRI."""
        if term not in self._iris:
            text = _MASKED.sub(lambda mask: self._masks[int(mask[1] or mask[2])], term)
            self._iris[term] = None if term[0] in '?"' else self._reader.iri(text)
        return self._iris[term]

    def _parts(self, at: int, end: int) -> tuple[list[str | Group], int]:
        """Text with the groups in it, up to `end` or a closing brace."""
        parts: list[str | Group] = []
        start = at
        while (brace := re.compile("[{}]").search(self._text, at, end)) and brace[0] == "{":
            if _NO_PATTERN.search(self._text, at, brace.start()):
                at = self._text.index("}", brace.end()) + 1
                continue
            group, at = self._group(brace.end())
            parts += [self._text[start : brace.start()], group]
            start = at
        stop = brace.start() if brace else end
        return [*parts, self._text[start:stop]], stop

    def _parsed(self, rule: str, at: int) -> tuple[Any, int]:
        from pyparsing import ParseException

        try:
            found = _grammar()[rule].parse_with_tabs().parse_string(self._text[at:])
        except (ParseException, RecursionError):
            raise UnsupportedError("a pattern that is not plain SPARQL 1.1") from None
        return list(found[1]), at + found[2]

    def _group(self, at: int) -> tuple[Group, int]:
        group = Group()
        while start := _START.match(self._text, at):
            kind, at = (start[1] or start[2] or "").upper(), start.end() - len(start[1] or start[2] or "")
            if kind == "}":
                break
            if not kind:
                terms, at = self._parsed("", at)
                for n in range(0, len(terms), 3):
                    group.items += self._steps(*map(self.term, terms[n : n + 3]))  # type: ignore[arg-type]
            elif kind in ("FILTER", "BIND"):
                tree, end = self._parsed(kind, at)
                clause, at = Clause(kind, self._parts(at, end)[0], tree[0].expr), end
                negation = _NEGATION.fullmatch(str(clause.parts[0]))
                if negation and len(clause.parts) == 3 and str(clause.parts[2]).strip() == ")" * bool(negation[1]):
                    clause.kind = "NOT"
                group.items.append(clause)
            elif kind == "SELECT":
                parts, at = self._parts(at, len(self._text))
                group.items.append(Clause(kind, parts))
            elif kind == "VALUES":
                end = self._text.index("}", at) + 1
                group.items.append(Clause(kind, [self._text[at:end]]))
                at = end
            else:
                brace = self._text.index("{", at)
                inner, end = self._group(brace + 1)
                group.items.append(Clause(kind, [self._text[at:brace], inner]))
                at = end
        return group, at + 1

    def _steps(self, subject: str, predicate: Path | str, value: str) -> Iterator[Triple]:
        """The standard defines a sequence and an inverse by these triples."""
        if isinstance(predicate, Path) and predicate.operator == "^":
            yield from self._steps(value, predicate.parts[0], subject)
        elif isinstance(predicate, Path) and predicate.operator == "/":
            nodes = [subject, *(self.fresh() for _ in predicate.parts[1:]), value]
            for n, part in enumerate(predicate.parts):
                yield from self._steps(nodes[n], part, nodes[n + 1])
        else:
            yield Triple(subject, predicate, value)

    def steps(self, triple: Triple) -> list[Triple]:
        return list(self._steps(*triple))

    def term(self, node: Any) -> Path | str:
        """A term or a path from rdflib's parse tree. A blank node becomes a variable."""
        from rdflib import BNode, Literal, URIRef, Variable

        if isinstance(node, Variable):
            return f"?{node}"
        if isinstance(node, BNode):
            return self._blanks.setdefault(str(node), self.fresh())
        if isinstance(node, URIRef):
            return f"<{node}>" if node.startswith("m:") else self.mask(f"<{node}>")
        if isinstance(node, Literal):
            return self.mask(node.n3())
        match getattr(node, "name", None):
            case "pname":
                return f"{node.prefix or ''}:{node.localname or ''}"
            case "literal":
                suffix = f"^^{self.term(node.datatype)}" if "datatype" in node else f"@{node.lang}" * ("lang" in node)
                return f'"{node.string}"{suffix}'
            case "PathAlternative" | "PathSequence":
                parts = tuple(map(self.term, node.part))
                return Path("/" if node.name == "PathSequence" else "|", parts) if parts[1:] else parts[0]
            case "PathElt":
                return Path(node.mod, (self.term(node.part),)) if node.mod else self.term(node.part)
            case "PathEltOrInverse":
                return Path("^", (self.term(node.part),))
        raise UnsupportedError("a negated property set")
