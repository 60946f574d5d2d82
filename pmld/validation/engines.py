"""Two SHACL engines behind one function. Tests hold them to the same results."""

import threading
from collections.abc import Callable, Iterator
from functools import lru_cache
from importlib.util import find_spec
from typing import NamedTuple

from pmld.errors import UsageError
from pmld.model.terms import HOME, RULES, SH, compact, preamble, relative
from pmld.validation.rules import record_shapes

NAMES = ("fast", "pyshacl")
_CLOSED = "ClosedConstraintComponent"


class Result(NamedTuple):
    focus: str
    """An IRI relative to the base URL, or a literal's text."""
    rule: str
    component: str
    value: str | None
    """Of a closed shape, the property that it does not allow."""


Engine = Callable[[str, str], Iterator[Result]]
"""Takes Turtle, and the base URL of its records."""


def _fast(text: str) -> Engine:
    import shacl

    shapes = shacl.Shapes.from_turtle(text)

    def run(turtle: str, base: str) -> Iterator[Result]:
        for result in shapes.validate_turtle(preamble(base) + turtle).results:
            value, focus = result.value_plain, result.focus_node
            yield Result(
                relative(focus[1:-1] if focus[0] == "<" else value or "", base),
                (result.root_shape or "")[len(RULES) + 1 : -1],
                result.component,
                compact((result.path or "")[1:-1]) if result.component == _CLOSED else value and relative(value, base),
            )

    return run


def _pyshacl(text: str) -> Engine:
    import pyshacl
    import rdflib

    shapes = rdflib.Graph().parse(data=text, format="turtle")
    sh = rdflib.Namespace(SH)
    # pySHACL changes rdflib's global handling of literals while it runs.
    one_at_a_time = threading.Lock()

    def run(turtle: str, base: str) -> Iterator[Result]:
        with one_at_a_time:
            normalising = rdflib.NORMALIZE_LITERALS
            try:
                data = rdflib.Graph().parse(data=preamble(base) + turtle, format="turtle")
                report = pyshacl.validate(data, shacl_graph=shapes, inplace=True)[1]
            finally:
                rdflib.NORMALIZE_LITERALS = normalising
        for result in report.objects(None, sh.result):
            value = report.value(result, sh.value)
            if report.value(result, sh.sourceConstraintComponent) == sh[_CLOSED]:
                value = rdflib.Literal(compact(str(report.value(result, sh.resultPath))))
            yield Result(
                relative(str(report.value(result, sh.focusNode)), base),
                str(report.value(result, sh.sourceShape)).removeprefix(RULES),
                str(report.value(result, sh.sourceConstraintComponent)).removeprefix(SH),
                None if value is None else relative(str(value), base),
            )

    return run


def chosen(name: str | None) -> str:
    """The engine to use: the one asked for, or the fast one where it is installed."""
    available = find_spec("shacl") is not None
    if name not in (None, *NAMES):
        raise UsageError(f'"{name}" is not a SHACL engine. Choose fast or pyshacl.')
    if name == "fast" and not available:
        raise UsageError("The fast engine, the `shacl` package, is not installed here. Use --engine pyshacl.")
    return name or ("fast" if available else "pyshacl")


@lru_cache(maxsize=8)
def engine(name: str | None = None, shapes: str | None = None) -> Engine:
    """For the bundled shapes, or for others as Turtle."""
    return (_fast if chosen(name) == "fast" else _pyshacl)(record_shapes() if shapes is None else shapes)


def results(name: str | None, shapes: str, turtle: str) -> list[Result]:
    return list(engine(name, shapes)(turtle, HOME))
