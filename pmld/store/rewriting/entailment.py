"""Makes a query match what the vocabulary's alignments entail, each triple once, with nothing stored."""

import re
from collections.abc import Iterator
from itertools import groupby

from pmld.errors import UsageError
from pmld.model import vocabulary
from pmld.model.terms import PMLD, RDF
from pmld.store.rewriting.ordering import Count, by_connection, sizes_in
from pmld.store.rewriting.patterns import Clause, Group, Path, Query, Triple, UnsupportedError

_TYPE = RDF + "type"
_SHORT_CONSTRUCT = re.compile(r"\s*CONSTRUCT(?=[^{]*$)", re.I)


def _pairs(of_classes: bool) -> Iterator[tuple[str, str]]:
    for broad, ours in vocabulary.narrower().items():
        yield from ((iri, broad) for iri in ours if vocabulary.terms()[iri.removeprefix(PMLD)].is_class == of_classes)


class _Entailer:
    def __init__(self, query: Query, count: Count | None) -> None:
        self._query, self._lateral = query, bool(count)
        self._bound: set[str] = set()
        """The variables that LATERAL brings to the pattern at hand, which VALUES may not bind again."""
        self._size = sizes_in(query, count) if count else len

    def _branch(self, start: str, end: str, places: list[str], rows: list[tuple[str, ...]]) -> Iterator[str]:
        """Each row is a term that is stored between `start` and `end`, and what it entails for the `places`."""
        fitting = []
        for stored, *entailed in rows:
            bound: dict[str, str] = {}
            if all(
                (bound.setdefault(place, iri) if place[0] == "?" else self._query.iri(place)) == iri
                for place, iri in zip(places, entailed, strict=True)
            ):
                fitting.append((stored, bound))
        if fitting and not fitting[0][1]:
            yield from (f"{start} <{stored}> {end}" for stored, _ in fitting)
        elif fitting and not self._lateral and not fitting[0][1].keys() & {*start.split(), end}:
            # Virtuoso may pass over a VALUES inside a UNION, and give too few rows.
            for stored, bound in fitting:
                yield f"{start} <{stored}> {end} " + " ".join(f"BIND (<{iri}> AS {v})" for v, iri in bound.items())
        elif fitting:
            table = " ".join("(" + " ".join(f"<{iri}>" for iri in (s, *bound.values())) + ")" for s, bound in fitting)
            stored = self._query.fresh()
            names = {name: self._query.fresh() if name in self._bound else name for name in fitting[0][1]}
            tests = (f"FILTER sameTerm({name}, {other})" for name, other in names.items() if name != other)
            yield f"{start} {stored} {end} VALUES ({stored} {' '.join(names.values())}) {{ {table} }} {' '.join(tests)}"

    def _widened(self, path: Path | str) -> Path | str:
        if isinstance(path, Path):
            return Path(path.operator, tuple(map(self._widened, path.parts)))
        if (iri := self._query.iri(path)) == _TYPE:
            raise UnsupportedError("rdf:type under *, + or ?")
        ours = [f"<{stored}>" for stored, broad in _pairs(of_classes=False) if broad == iri]
        return Path("|", (path, *ours)) if ours else path

    def _triple(self, triple: Triple) -> tuple[str, bool]:
        """A pattern in its place, and whether that is the same."""
        subject, predicate, value = triple
        if isinstance(predicate, Path) and predicate.operator == "|":
            options = [self._block(self._query.steps(triple._replace(predicate=part))) for part in predicate.parts]
            is_same = all(same for _, same in options)
            return (str(triple), True) if is_same else (" UNION ".join(f"{{ {text} }}" for text, _ in options), False)
        if isinstance(predicate, Path):
            return str(triple._replace(predicate=self._widened(predicate))), True
        branches = [
            *self._branch(subject, value, [predicate], list(_pairs(of_classes=False))),
            *self._branch(f"{subject} a", "", [predicate, value], [(s, _TYPE, c) for s, c in _pairs(of_classes=True)]),
        ]
        if not branches:
            return str(triple), True
        union = " UNION ".join(f"{{ {branch} }}" for branch in (triple, *branches))
        if not triple.variables:
            return f"{{ FILTER EXISTS {{ {union} }} }}", False
        # Virtuoso 7.2.5 loses rows when it joins a DISTINCT subquery that has no LIMIT.
        fence = "" if self._lateral else "LIMIT 2000000000"
        return f"{{ SELECT DISTINCT {' '.join(sorted(triple.variables))} {{ {union} }} {fence} }}", False

    def _block(self, triples: list[Triple]) -> tuple[str, bool]:
        patterns = {triple: self._triple(triple) for triple in triples}
        is_same = all(same for _, same in patterns.values())
        text = " ".join(patterns[triple][0] for triple in triples)
        if self._lateral and not is_same and not any(isinstance(triple.predicate, Path) for triple in triples):
            # The engine would work out each subquery for the whole store.
            steps = by_connection(triples, set(), lambda triple: self._size(patterns[triple][0]) if triples[1:] else 0)
            chain = []
            for triple in steps:
                chain.append(f"{{ {self._triple(triple)[0]} }}")
                self._bound |= triple.variables
            text, self._bound = "{ " + " LATERAL ".join(chain) + " }", set()
        return text, is_same

    def clause(self, clause: Clause) -> None:
        for group in clause.groups:
            self._group(group)

    def _group(self, group: Group) -> None:
        """Filters hold for the whole group wherever they stand, and do not end a block of triples."""
        items: list[Triple | Clause] = []
        filters = [item for item in group.items if isinstance(item, Clause) and item.kind in ("FILTER", "NOT")]
        others = [item for item in group.items if not any(item is one for one in filters)]
        for _, run in groupby([*others, *filters], type):
            some = list(run)
            for clause in (item for item in some if isinstance(item, Clause)):
                self.clause(clause)
                items.append(clause)
            if triples := [item for item in some if isinstance(item, Triple)]:
                text, used = self._block(triples)[0], {name for triple in triples for name in triple.variables}
                own = sorted(name for name in used if not self._query.is_fresh(name))
                if self._query.has_star and self._query.has_fresh(triples):
                    text = f"{{ SELECT {' '.join(own) or self._query.fresh()} {{ {text} }} }}"
                items.append(Clause("{", [text]))
        group.items = items


def entailed(text: str, base: str, count: Count | None) -> str:
    """`count` is given if the engine has LATERAL, and needs to be told an order. The text must be valid SPARQL."""
    try:
        query = Query(text, base)
        head = str(query.body.parts[0])
        if _SHORT_CONSTRUCT.match(head):
            query.body.parts[0] = f"CONSTRUCT {query.body.groups[0]} {head.strip()[len('CONSTRUCT') :]}"
        _Entailer(query, count).clause(query.body)
    except (UnsupportedError, RecursionError) as error:
        what = error if isinstance(error, UnsupportedError) else "nesting as deep as this"
        raise UsageError(
            f"Inference cannot follow {what}. Write the query without it, or turn inference off."
        ) from None
    return query.written(query.body)
