"""Refuses shapes that an engine would pass over, or judge by something that a record does not hold."""

import difflib
import re
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import Any

import pyoxigraph as ox

from pmld.errors import InputError
from pmld.model import companions, physical, vocabulary
from pmld.model.record import PARTS
from pmld.model.terms import HOME, OWL, PMLD, RDF, RDFS, SH, compact, property_name
from pmld.validation import engines
from pmld.validation.own.reading import INSIDE, TARGETS, ShapeFile, compiled
from pmld.validation.rules import SEVERITIES

LONGEST = 1_000_000
_OF_SHAPES = ("property", "node", "not", "qualifiedValueShape")
_OF_LISTS = ("and", "or", "xone")
_OF_PROPERTIES = ("equals", "disjoint", "lessThan", "lessThanOrEquals", "targetSubjectsOf", "targetObjectsOf")
_BOUNDS = ("minInclusive", "minExclusive", "maxInclusive", "maxExclusive")
_IN_PATHS = ("inversePath", "alternativePath", "zeroOrMorePath", "oneOrMorePath", "zeroOrOnePath")
_IN_DECLARATIONS = ("declare", "prefix", "namespace")
_CORE = {*TARGETS, *_OF_SHAPES, *_OF_LISTS, *_OF_PROPERTIES, *_IN_PATHS, *_IN_DECLARATIONS}.union(
    re.findall(
        r"\w+",
        """path class datatype nodeKind minCount maxCount minExclusive minInclusive maxExclusive maxInclusive minLength
        maxLength pattern flags languageIn uniqueLang qualifiedMinCount qualifiedMaxCount qualifiedValueShapesDisjoint
        closed ignoredProperties hasValue in severity message deactivated name description order group defaultValue""",
    )
)
_RECORD_CLASSES = {"Object", *PARTS.values()}
_BETWEEN_RECORDS = {*physical.DERIVED, "conforms", "breaksRule", "advice", "doubt"}
_OUTWARD = {"derivedFrom", "migratedFrom", "linkedTo", "targetOf", "iccProfileOf", "formerly"}
_ONE_AT_A_TIME = "Shapes are run on one record at a time. Ask a SPARQL query instead."


def _unknown(iri: str, of_class: bool) -> Iterator[str]:
    name = iri.removeprefix(PMLD)
    known = [term.name for term in vocabulary.terms().values() if term.is_class == of_class]
    if iri.startswith(PMLD) and name not in known:
        nearest = difflib.get_close_matches(name, known, 1, 0)[0]
        yield f"pmld:{name} is not a {'class' if of_class else 'property'} of pmld. The nearest is pmld:{nearest}."
    elif "/pmld" in iri and not iri.startswith(HOME):
        yield f"<{iri}> is not a term of pmld, whose namespace is <{PMLD}>."
    elif iri != RDFS + "label" and (ours := vocabulary.narrower().get(iri)):
        yield f"Records have {compact(iri)} only under inference. Write {' or '.join(map(compact, ours[:6]))}."


def _is_of_records(name: str) -> bool:
    parents = vocabulary.nodes()[PMLD + name].links(f"<{RDFS}subClassOf>") if name in vocabulary.terms() else []
    return not _RECORD_CLASSES.isdisjoint([name, *(parent.removeprefix(PMLD) for parent in parents)])


def _of_property(iri: str, inverse: bool = False) -> Iterator[str]:
    yield from _unknown(iri, of_class=False)
    name = property_name(iri)
    domain = vocabulary.terms()[name].domain if name in vocabulary.terms() else ()
    if name in _BETWEEN_RECORDS or (domain and not any(kind == "Format" or _is_of_records(kind) for kind in domain)):
        yield f"pmld:{name} is not a record's own. {_ONE_AT_A_TIME}"
    if inverse and name not in (*PARTS, *INSIDE):
        yield f"{compact(iri)} may lead to other records when it is followed backwards. {_ONE_AT_A_TIME}"


def _of_targets(file: ShapeFile, node: Any) -> Iterator[str]:
    for iri in (value.value for value in file.all(node, "targetClass")):
        yield from _unknown(iri, of_class=True)
        if not _is_of_records(iri.removeprefix(PMLD)):
            yield f"No part of a record is a {compact(iri)}. Aim at pmld:Object, pmld:File or pmld:Process."
    for name in (property_name(v.value) for kind in TARGETS[1:] for v in file.all(node, kind)):
        if name == "a" or (name in vocabulary.terms() and vocabulary.terms()[name].domain == ("Format",)):
            yield "It aims at what is no part of a record. Aim at pmld:File, with the path ( pmld:format ... )."
    if any(property_name(value.value) not in PARTS for value in file.all(node, "targetObjectsOf")) and (
        file.all(node, "path") or file.all(node, "property")
    ):
        yield "It aims at values, which belong to no record. Use sh:targetSubjectsOf, and start sh:path there."


def _of_path(file: ShapeFile, node: Any) -> Iterator[str]:
    for path in file.all(node, "path"):
        steps = list(file.steps(path))
        yield from (fault for step in steps for fault in _of_property(*step))
        looks_on = steps[1:] or any(file.all(node, name) for name in ("class", *_OF_SHAPES, *_OF_LISTS))
        for name in _OUTWARD.intersection(property_name(iri) for iri, _ in steps if looks_on):
            yield f"pmld:{name} may lead to another record, so it can be counted but not followed. {_ONE_AT_A_TIME}"
        if file.all(node, "property"):
            yield "It has both sh:path and sh:property. Put the inner one in sh:node [ ... ]."


def _of_comparisons(file: ShapeFile, node: Any) -> Iterator[str]:
    """The engines agree on numbers, text and days, and on nothing else."""
    others = [value.value for name in ("lessThan", "lessThanOrEquals") for value in file.all(node, name)]
    bounds = [value for name in _BOUNDS for value in file.all(node, name)]
    last = [list(file.steps(path))[-1:] for path in file.all(node, "path")] if others or bounds else []
    for name in map(property_name, [*others, *(iri for steps in last for iri, _ in steps)]):
        if name in companions.DAYS:
            yield f"pmld:{name} has dates of four types, which do not compare. Write pmld:{companions.DAYS[name]}."
    kinds = [value.datatype.value for value in bounds if isinstance(value, ox.Literal)]
    kinds += [vocabulary.terms()[name].range for name in map(property_name, others) if name in vocabulary.terms()]
    for kind in (kind for kind in kinds if re.search("(?i)#.*(duration|time|gYear|gMonth|gDay)", kind)):
        yield f"The engines do not compare {compact(kind)} alike. Compare numbers, text, or an xsd:date."


def _of_values(file: ShapeFile, node: Any) -> Iterator[str]:
    for value in (*file.all(node, "hasValue"), *file.all(node, RDF + "first")):
        if isinstance(value, ox.NamedNode) and "/id/format/" in value.value and not value.value.startswith(HOME):
            yield f"{value} is not under this store's base URL. Write it like <id/format/fmt-16>."


def _of_node(file: ShapeFile, node: Any) -> Iterator[str]:
    for iri in file.nodes[node]:
        name = iri.removeprefix(SH)
        if iri == OWL + "imports":
            yield "pmld fetches nothing, so owl:imports cannot be followed. Put those shapes in this file."
        elif name == "targetNode":
            yield "sh:targetNode names one resource. Aim at a class, and pick it out with sh:or or sh:hasValue."
        elif iri.startswith(SH) and name not in _CORE:
            near = difflib.get_close_matches(name, _CORE, 1, 0.8)
            yield f"sh:{name} is not SHACL Core, which is all that pmld runs." + "".join(
                f" Is it sh:{n}?" for n in near
            )
    yield from _of_targets(file, node)
    yield from _of_path(file, node)
    yield from _of_comparisons(file, node)
    yield from _of_values(file, node)
    yield from (fault for name in _OF_PROPERTIES for v in file.all(node, name) for fault in _of_property(v.value))
    yield from (fault for value in file.all(node, "class") for fault in _unknown(value.value, of_class=True))
    if any(value.value.removeprefix(SH) not in SEVERITIES for value in file.all(node, "severity")):
        yield "Its severity must be sh:Violation, sh:Warning or sh:Info."
    if set(file.text(node, "flags")) - set("im"):
        yield "Of sh:flags, both engines have only i and m."
    try:
        re.compile(file.text(node, "pattern"))
    except (re.error, OverflowError) as error:
        yield f"Its sh:pattern is no regular expression that both engines read: {error}."


def _inner(file: ShapeFile, node: Any) -> list[Any]:
    listed = (item for name in _OF_LISTS for value in file.all(node, name) for item in file.items(value))
    return [*(value for name in _OF_SHAPES for value in file.all(node, name)), *listed]


def _faults(file: ShapeFile) -> Iterator[tuple[Any, str]]:
    if any(isinstance(triple.object, ox.Triple) for triple in file.triples):
        yield None, "It holds triple terms, which are not SHACL."
    try:
        TopologicalSorter({node: _inner(file, node) for node in file.nodes}).prepare()
    except CycleError as cycle:
        yield cycle.args[1][0], "It refers to itself, and SHACL does not say what that means."
    yield from ((node, fault) for node in file.nodes for fault in _of_node(file, node))
    reached = dict.fromkeys(waiting := file.targeted())
    for node in waiting:
        for inner in (inner for inner in _inner(file, node) if inner not in reached):
            reached[inner] = None
            waiting.append(inner)
            if isinstance(inner, ox.NamedNode) and inner not in file.nodes:
                yield node, f"It refers to the shape <{inner.value}>, which is not in this file."
    of_no_shape = {SH + name for name in (*_IN_PATHS, *_IN_DECLARATIONS, "order", "name", "description")}
    for node, facts in file.nodes.items():
        if node not in reached and any(name.startswith(SH) and name not in of_no_shape for name in facts):
            yield node, "It has no target, and no shape with one refers to it. Give it one: sh:targetClass pmld:File."
        if node in reached and (alien := [n for n in facts if "shacl" in n.lower() and not n.startswith(SH)]):
            yield node, f"<{alien[0]}> is not SHACL Core, whose namespace is <{SH}>."
        if any(getattr(kind, "value", "") == SH + "ConstraintComponent" for kind in file.all(node, RDF + "type")):
            yield node, "It defines a constraint component, and pmld runs SHACL Core only."


def _ill_formed(file: ShapeFile) -> Iterator[tuple[Any, str]]:
    """By the shapes for shapes in the standard's appendix."""
    import pyshacl.entrypoints
    import rdflib

    text = ox.serialize(file.triples, format=ox.RdfFormat.N_TRIPLES)
    conforms, report, _ = pyshacl.entrypoints.meta_validate(
        rdflib.Graph().parse(data=text, format="nt"), inference="none"
    )
    for result in () if conforms else report.objects(None, rdflib.SH.result):
        path, value = (report.value(result, name) for name in (rdflib.SH.resultPath, rdflib.SH.value))
        what = compact(str(path)) if isinstance(path, rdflib.URIRef) else "A shape"
        shown = f" with {value.n3()}" if isinstance(value, rdflib.Literal | rdflib.URIRef) else ""
        yield None, f"{what}{shown} is not well-formed SHACL: {report.value(result, rdflib.SH.resultMessage)!s:.200}"


def vet(name: str, text: str, base: str, sample: str) -> None:
    """Call it in a worker. `sample` is the Turtle of some records, on which each engine tries the shapes."""
    try:
        file = ShapeFile(name, text, base)
        for node, fault in (found for faults in (_faults, _ill_formed) for found in faults(file)):
            raise InputError(f"{name}{'' if node is None else f', shape {file.title(node)!r}'}: {fault}")
        own = compiled(((name, text, base),))
    except RecursionError:
        raise InputError(f"{name}: a path or a shape holds itself, or is nested too deeply.") from None
    if not own.rules:
        raise InputError(f"{name} has no shape with both a target and a constraint. SHACL's namespace is <{SH}>.")
    for engine in dict.fromkeys((engines.chosen(None), "pyshacl")):
        try:
            engines.results(engine, own.turtle, sample)
        except Exception as error:
            raise InputError(f"{name}: the {engine} engine cannot run it: {' '.join(str(error).split())}") from None
