"""Splits a SPARQL Update into operations, and works out which quads each would remove and add.

The engine would apply an update without saying what it changed, and every change to a record has to
be checked and recorded. So the engine only parses the templates and evaluates the WHERE clauses.
"""

import re
from typing import NamedTuple

import pyoxigraph as ox

from pmld.errors import UsageError
from pmld.model.dataset import RDFLIB_DEFAULT, Dataset
from pmld.store.graph import Graph
from pmld.store.sparql import guard, queries, syntax, templates
from pmld.store.sparql.syntax import IRI

_DATA = re.compile(r"(INSERT|DELETE)\s*(DATA|WHERE)\s*\{(\d+)\}", re.I)
_LABEL = re.compile(r"(?<![\w:.-])_:\w(?:[\w.-]*[\w-])?")
_USING = re.compile(rf"USING\s*(NAMED(?=[\s<]))?\s*({IRI})\s*", re.I)
_MODIFY = re.compile(
    rf"(?:WITH\s*(?P<with>{IRI}))?\s*(?:DELETE\s*\{{(?P<delete>\d+)\}})?\s*(?:INSERT\s*\{{(?P<insert>\d+)\}})?\s*"
    rf"(?P<using>(?:{_USING.pattern})*)WHERE\s*\{{(?P<where>\d+)\}}",
    re.I,
)
_TARGET = rf"(?:(?:GRAPH(?![\w.-]*:)\s*)?({IRI})|(DEFAULT|NAMED|ALL))"
_MANAGE = re.compile(
    rf"(CLEAR|DROP|CREATE|ADD|MOVE|COPY)\s*(SILENT(?![\w.-]*:))?\s*{_TARGET}(?:\s*TO\s*{_TARGET})?", re.I
)


class Modify(NamedTuple):
    """DELETE and INSERT in any of their forms."""

    delete: list[ox.Quad]
    insert: list[ox.Quad]
    query: str | None = None
    dataset: Dataset | None = None
    graph: str | None = None


class Manage(NamedTuple):
    """An operation on whole graphs. A target is an IRI, or DEFAULT, NAMED or ALL."""

    verb: str
    silent: bool
    target: str
    destination: str | None


class _Reader(templates.Reader):
    def select(self, group: str) -> str:
        return f"{self.prologue}\nSELECT * WHERE {group}"

    def operation(self, outline: str, groups: list[str], given: Dataset) -> Modify | Manage:
        dataset = given if given.default or given.named else None
        if match := _DATA.fullmatch(outline):
            group = groups[int(match[3])]
            if match[1].upper() == "INSERT":
                return Modify([], self.template(group))
            return Modify(
                self.template(group), [], self.select(group) if match[2].upper() == "WHERE" else None, dataset
            )
        if match := _MODIFY.fullmatch(outline):
            using = [(bool(named), self.iri(written)) for named, written in _USING.findall(match["using"])]
            if dataset and (using or match["with"]):
                raise UsageError(
                    "The update has USING or WITH, so the request must not name graphs too. Drop one of them."
                )
            if using:
                dataset = templates.dataset_of(using)
            delete, insert = (self.template(groups[int(n)]) if n else [] for n in match.group("delete", "insert"))
            graph = self.iri(match["with"]) if match["with"] else None
            return Modify(delete, insert, self.select(groups[int(match["where"])]), dataset, graph)
        if match := _MANAGE.fullmatch(outline):
            source, destination = (self.iri(match[n]) if match[n] else (match[n + 1] or "").upper() for n in (3, 5))
            return Manage(match[1].upper(), bool(match[2]), source, destination or None)
        raise UsageError(f'This operation is not understood: "{outline[:80]}". Put spaces between its words.')


def _in_default_graph(operation: Modify | Manage) -> Modify | Manage:
    """See RDFLIB_DEFAULT."""
    if isinstance(operation, Manage):
        return operation
    graph = None if operation.graph == RDFLIB_DEFAULT else operation.graph

    def moved(quads: list[ox.Quad]) -> list[ox.Quad]:
        return [ox.Quad(*q.triple) if q.graph_name == ox.NamedNode(RDFLIB_DEFAULT) and not graph else q for q in quads]

    return operation._replace(delete=moved(operation.delete), insert=moved(operation.insert), graph=graph)


def operations(text: str, base: str, dataset: Dataset) -> list[Modify | Manage]:
    reader, found = _Reader(base), []
    outlines, groups, ends = syntax.outlines(text)
    start = lines = 0
    labels: set[str] = set()
    for outline, end in zip(outlines, ends, strict=True):
        # One by one, since the engine takes PREFIX only at the very start. The padding keeps an error's column.
        before = reader.prologue + "\n" + " " * min(start - text.rfind("\n", 0, start) - 1, 10_000)
        guard.check(before + text[start:end], update=True, lines_added=1 - lines)
        start, lines = end + 1, lines + text.count("\n", start, end)
        if rest := reader.after_prologue(outline):
            found.append(_in_default_graph(reader.operation(rest, groups, dataset)))
            if (data := _DATA.fullmatch(rest)) and data[2].upper() == "DATA":
                own = set(_LABEL.findall(syntax.TOKEN.sub(" ", groups[int(data[3])])))
                if shared := own & labels:
                    raise UsageError(f"Two operations use the blank node {min(shared)}. Join them, or rename one.")
                labels |= own
    return found


def effect(operation: Modify, graph: Graph) -> tuple[set[ox.Quad], set[ox.Quad]]:
    """The quads to remove, and those to add after that."""
    if operation.query is None:
        return set(operation.delete), set(operation.insert)
    dataset = operation.dataset
    if operation.graph and not dataset:
        dataset = Dataset((operation.graph,), tuple(graph.named_graphs()))
    remove: set[ox.Quad] = set()
    add: set[ox.Quad] = set()
    try:
        for solution in queries.evaluate(graph, operation.query, dataset):  # type: ignore[union-attr]
            remove.update(templates.filled(operation.delete, solution, operation.graph))
            add.update(templates.filled(operation.insert, solution, operation.graph))
    except RuntimeError as error:
        raise UsageError(f"The update cannot be run: {error}.") from None
    normalised = ox.Store()  # So that "01"^^xsd:integer is seen to be the 1 that the store holds.
    normalised.extend(add)
    return remove, set(normalised)
