"""Puts a query's patterns in the order that the data calls for. docs/architecture.md gives the equivalences.

The engine has no statistics, and does not see a constant in a filter. So the store is asked how common each pattern is,
up to a limit, and LATERAL then holds the engine to the order that follows.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Set
from functools import cache
from itertools import pairwise, takewhile
from typing import Any

from pmld.model import vocabulary
from pmld.store.rewriting.patterns import Clause, Group, Path, Query, Triple, UnsupportedError, variables

FEW = 1000
_WORTH_READING = re.compile(r"\b(?:FILTER|OPTIONAL|MINUS)\b|LIMIT\s+\d+\s*\}|[.;/]\s*[^\s}]", re.I)
_LEFT_ALONE = re.compile(r"(?<![\w?$:/#])(?:FROM|GRAPH|LATERAL)\b|\bCONSTRUCT\s+WHERE|\\[uU]", re.I)
_STOPS_EARLY = re.compile(r"(?<![\w?$:])(?:LIMIT|ASK)\b", re.I)
_NEEDS_ALL = re.compile(r"(?<![\w?$:])(?:ORDER|GROUP)\s+BY", re.I)
_CHANCE = re.compile(r"(?:RAND|UUID|BNODE)\s*\(", re.I)
_SHORT_LIST = re.compile(
    r"\{\s*SELECT\s+(?:DISTINCT\s+)?((?:[?$]\w+\s*)+)(?:WHERE\s*)?\{.*\sLIMIT\s+\d{1,3}\s*\}", re.I | re.S
)
_ONE_COLUMN = re.compile(
    r'VALUES\s*[?$](\w+)\s*\{((?:\s*(?:"\d+"|<m:\d+>|[A-Za-z][\w-]*:[\w-]+)(?=[\s}]))+)\s*\}', re.I
)
_LONGEST, _MOST_TRIPLES = 5000, 30

_FEW_OF = frozenset({"Total", "Format", "MigrationRule", "Advice"})

Count = Callable[[str], int]
"""Runs a query whose answer is one number."""
Seeds = dict[str, list[str]]
"""For a variable, the only values that a filter lets through."""


def _is_open(term: object, bound: set[str]) -> bool:
    return isinstance(term, str) and term[0] == "?" and term not in bound


def by_connection(
    triples: list[Triple], bound: set[str], size: Callable[[Triple], int] = lambda t: 0, narrow: Set[str] = frozenset()
) -> list[Triple]:
    """Each shares a variable with an earlier one if any does. Tests come first, then steps from a known subject."""
    left, found, bound = list(triples), [], set(bound)

    def cost(triple: Triple) -> tuple[int, ...]:
        if triple.variables & bound:
            return 0, _is_open(triple.subject, bound), _is_open(triple.value, bound | narrow), size(triple)
        return 1, size(triple), _is_open(triple.subject, bound), _is_open(triple.value, bound)

    while left:
        left.remove(best := min(left, key=cost))
        found.append(best)
        bound |= best.variables
    return found


def _only(tree: Any) -> Any:
    """An expression without the levels of precedence that have one operand."""
    while getattr(tree, "name", "").endswith("Expression") and set(tree) == {"expr"}:
        tree = tree.expr
    return tree


def _is_plain(item: Triple | Clause) -> bool:
    return isinstance(item, Triple) and not isinstance(item.predicate, Path)


def _has_length(predicate: Path | str) -> bool:
    """A path of no steps matches a given term even if the graph lacks it, and a variable only if the graph has it."""
    return not isinstance(predicate, Path) or (
        predicate.operator not in "*?" and all(map(_has_length, predicate.parts))
    )


def _own_groups(clause: Clause) -> list[Group]:
    """Not those of an EXISTS, whose variables may be bound from outside."""
    pairs = pairwise(clause.parts)
    return [
        part for text, part in pairs if isinstance(part, Group) and not str(text).upper().rstrip().endswith("EXISTS")
    ]


def sizes_in(query: Query, count: Count) -> Callable[[str], int]:
    """How many matches a pattern has, up to FEW."""
    text = "SELECT (COUNT(*) AS {}) {{ SELECT * {{ {} }} LIMIT {} }}".format
    return cache(lambda pattern: count(query.written(text(query.fresh(), pattern, FEW))))


def _is_about_few(text: str) -> bool:
    """Whether it names only totals, formats and the policy. Reading such a query takes longer than running it."""
    known = [vocabulary.terms().get(name) for name in re.findall(r"pmld:(\w+)", text)]
    return bool(known or "void:" in text) and all(
        term and term.domain and _FEW_OF.issuperset(term.domain) for term in known
    )


class _Planner:
    def __init__(self, query: Query, count: Count) -> None:
        self._query, self._size = query, sizes_in(query, count)
        text = str(query.body)
        self._uses = Counter(variables(text))
        self._stops_early = bool(_STOPS_EARLY.search(text)) and not _NEEDS_ALL.search(text)
        self.changed = False

    def _constant(self, tree: Any) -> str | None:
        """An IRI or a plain string, which is equal to no term but itself."""
        name = getattr(tree := _only(tree), "name", type(tree).__name__)
        is_exact = name in ("URIRef", "pname") or (name == "literal" and set(tree) == {"string"})
        return str(self._query.term(tree)) if is_exact else None

    def _seeds(self, tree: Any) -> Iterator[tuple[str, list[str]]]:
        name = getattr(tree := _only(tree), "name", "")
        if name == "ConditionalAndExpression":
            yield from (seed for part in (tree.expr, *tree.other) for seed in self._seeds(part))
        elif name == "ConditionalOrExpression":
            options = [dict(self._seeds(part)) for part in (tree.expr, *tree.other)]
            for shared in (name for name in options[0] if all(name in option for option in options)):
                yield shared, [value for option in options for value in option[shared]]
        elif (
            name == "RelationalExpression"
            and tree.op in ("=", "IN")
            and (tree.op == "=" or isinstance(tree.other, list))
        ):
            sides = (
                [(tree.expr, tree.other)] if tree.op == "IN" else [(tree.expr, [tree.other]), (tree.other, [tree.expr])]
            )
            for one, others in sides:
                values = [value for value in map(self._constant, others) if value]
                if type(_only(one)).__name__ == "Variable" and len(values) == len(others):
                    yield f"?{_only(one)}", values

    def _seeded(self, triple: Triple, seeds: Seeds, bound: set[str]) -> str:
        names = sorted(triple.variables & seeds.keys() - bound)[:1]
        if not names:
            return str(triple)
        values = f"VALUES {names[0]} {{ {' '.join(seeds[names[0]])} }}"
        return f"{{ SELECT DISTINCT {names[0]} {{ {values} }} }} LATERAL {{ {triple} }}"

    def _chain(self, triples: list[Triple], seeds: Seeds, bound: set[str]) -> str | None:
        """None if no pattern is rare enough to start from, or they are not all connected."""
        sizes = {} if bound else {triple: self._size(self._seeded(triple, seeds, set())) for triple in triples}
        if sizes and min(sizes.values()) >= FEW:
            return None
        steps, bound = [], set(bound)
        for triple in by_connection(triples, bound, lambda triple: sizes.get(triple, 0), set(seeds)):
            if bound and triple.variables and not triple.variables & bound:
                return None
            steps.append(f"{{ {self._seeded(triple, seeds, bound)} }}")
            bound |= triple.variables
        return " LATERAL ".join(steps)

    def _simple(self, group: Group) -> tuple[list[Triple], Seeds, str] | None:
        """A group of plain triples, and of filters on their own variables."""
        triples = [item for item in group.items if isinstance(item, Triple) and _is_plain(item)]
        filters = [
            item for item in group.items if isinstance(item, Clause) and item.kind == "FILTER" and not item.groups
        ]
        own = {name for triple in triples for name in triple.variables}
        if not triples or len(triples + filters) < len(group.items) or not set(variables(group)) <= own:
            return None
        return (
            triples,
            dict(seed for one in filters for seed in self._seeds(one.expression)),
            " ".join(map(str, filters)),
        )

    def _negation(self, clause: Clause, certain: set[str], is_small: Callable[[], bool]) -> Clause:
        """MINUS reads its pattern once, and NOT EXISTS once for each row."""
        inside = Counter(variables(inner := clause.groups[0]))
        shared = {name for name in inside if name in certain}
        # A variable that also stands elsewhere may be bound in some rows, and there the two differ.
        if not shared or any(self._uses[name] > inside[name] for name in inside.keys() - shared):
            return clause
        if not (simple := self._simple(inner)):
            return clause
        (triples, seeds, filters), self.changed = simple, True
        plain = " ".join(map(str, triples))
        if self._stops_early or is_small():
            return Clause("NOT", [f"FILTER NOT EXISTS {{ {self._chain(triples, seeds, shared) or plain} {filters} }}"])
        return Clause("MINUS", [f"MINUS {{ {self._chain(triples, seeds, set()) or plain} {filters} }}"])

    def _leading(self, items: list[Triple | Clause]) -> tuple[list[Triple], list[Triple | Clause]]:
        """The triples that may go first. One passes an OPTIONAL or a MINUS if all they share was bound before that."""
        lead: list[Triple] = []
        rest: list[Triple | Clause] = []
        loose: set[str] | None = set()
        for item in items:
            if isinstance(item, Triple) and _is_plain(item) and loose is not None and not item.variables & loose:
                lead.append(item)
                continue
            rest.append(item)
            if isinstance(item, Clause) and item.kind in ("OPTIONAL", "MINUS") and loose is not None:
                loose |= set(variables(item)).difference(*(triple.variables for triple in lead))
            else:
                loose = None
        return lead, rest

    def _follow_list(self, group: Group) -> None:
        """The triples after a subquery with a small LIMIT are looked up for each of its rows."""
        first, rest = next(iter(group.items), None), group.items[1:]
        inner = first.groups[0].items if isinstance(first, Clause) and first.kind == "{" and first.groups else []
        if len(inner) != 1 or not (listed := _SHORT_LIST.fullmatch(str(first).strip())):
            return
        steps, bound = [str(first)], set(variables(listed[1]))
        for item in rest:
            if not (isinstance(item, Triple) and item.variables & bound and _has_length(item.predicate)):
                break
            steps.append(f"{{ {item} }}")
            bound |= item.variables
        if steps[1:]:
            group.items, self.changed = [Clause("{", [" LATERAL ".join(steps)]), *rest[len(steps) - 1 :]], True

    def group(self, group: Group) -> None:
        self._follow_list(group)
        filters = [item for item in group.items if isinstance(item, Clause) and item.kind in ("FILTER", "NOT")]
        items = [item for item in group.items if not any(item is one for one in filters)]
        joined = takewhile(lambda item: isinstance(item, Triple) or item.kind == "VALUES", items)
        tables = [(item, table) for item in joined if (table := _ONE_COLUMN.fullmatch(str(item)))]
        lead, rest = self._leading([item for item in items if not any(item is one for one, _ in tables)])
        branches = takewhile(lambda item: isinstance(item, Clause) and item.kind == "UNION", rest[1:])
        for inner in (*rest[:1], *branches) if not (lead or tables) else ():
            for part in (
                _own_groups(inner) if isinstance(inner, Clause) and inner.kind in ("SELECT", "{", "UNION") else ()
            ):
                self.group(part)
        # The engine orders all the parts of a join together, and would be hindered by a fixed order among some.
        is_closed = all(isinstance(item, Clause) and item.kind in ("OPTIONAL", "MINUS", "BIND") for item in rest)
        if not (lead and is_closed) or len(lead) > _MOST_TRIPLES:
            return
        certain = {name for triple in lead for name in triple.variables}
        seeds = dict(seed for one in filters if one.kind == "FILTER" for seed in self._seeds(one.expression))
        seeds |= {f"?{table[1]}": table[2].split() for _, table in tables}
        chain = self._chain(lead, seeds, set()) if lead[1:] or certain & seeds.keys() else None
        if tables and not (chain and all(f"?{table[1]}" in certain for _, table in tables)):
            return
        self.changed |= bool(chain)
        start = chain or " ".join(map(str, lead))

        def is_small() -> bool:
            return bool(chain or not lead[1:]) and self._size(start) < FEW

        rest = [
            self._negation(i, certain, is_small) if isinstance(i, Clause) and i.kind == "MINUS" else i for i in rest
        ]
        filters = [self._negation(one, certain, is_small) if one.kind == "NOT" else one for one in filters]
        group.items = [Clause("{", [start]), *(item for item, _ in tables), *rest, *filters]


def ordered(text: str, base: str, count: Count) -> str:
    """The same query, perhaps in a quicker form."""
    if len(text) > _LONGEST or _LEFT_ALONE.search(text) or _CHANCE.search(text) or not _WORTH_READING.search(text):
        return text
    if _is_about_few(text):
        return text
    try:
        query = Query(text, base)
        # A blank node or a path has become a variable, which * would show.
        if query.has_star and any(map(query.is_fresh, variables(query.body))):
            return text
        planner = _Planner(query, count)
        for group in _own_groups(query.body):
            planner.group(group)
    except (UnsupportedError, RecursionError):
        return text
    return query.written(query.body) if planner.changed else text
