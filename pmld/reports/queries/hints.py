"""Why a query that runs may not answer what was meant."""

import difflib
import re
from collections.abc import Iterator
from functools import cache
from itertools import islice

from pmld.model import vocabulary
from pmld.model.companions import DAYS
from pmld.model.terms import OAIS, PMLD, PREFIXES, RDFS, compact
from pmld.store.sparql import syntax

_NO_DAY = r'(?:(?i:NOW)\(\)|\d+|""(?!\^\^)|""\^\^\S*(?:dateTime|gYear))'
_LONGEST, _MOST = 100_000, 5
_DECLARED = re.compile(r"PREFIX\s*([\w.-]*):\s*<([^>]*)>", re.I)
_NAME = re.compile(r"<([^<>\s]*)>|(?<![\w?$:])([\w-]*):([\w-]+)")


def _bare(text: str) -> str:
    """Without comments, and with empty strings."""
    pieces, at = [], 0
    for token in syntax.tokens(text):
        pieces += [text[at : token.start()], " " if token["comment"] else '""' if token[0][0] in "\"'" else token[0]]
        at = token.end()
    return "".join([*pieces, text[at:]])


@cache
def _comparable() -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for iri, node in vocabulary.nodes().items():
        for other in node.links("comparableTo"):
            found.setdefault(other, []).append(iri)
    return found


def _either(iris: list[str]) -> str:
    return " or ".join(map(compact, iris[:6]))


def _unknown(name: str) -> str:
    known = {vocabulary.squash(own): own for own in vocabulary.terms()}
    same_kind = {key: own for key, own in known.items() if own[0].isupper() == name[:1].isupper()}
    exact = [own for own in vocabulary.terms() if own.lower() == name.lower()] or sorted(
        vocabulary.properties_named(name)
    )
    near = exact or [same_kind[key] for key in difflib.get_close_matches(vocabulary.squash(name), same_kind, 1, 0)]
    return f"pmld:{name} is not in the vocabulary. The nearest is {_either([PMLD + own for own in near])}."


def _hints(text: str, infer: bool) -> Iterator[str]:
    prefixes = PREFIXES | dict(_DECLARED.findall(text))
    # A CONSTRUCT may give its result in any terms.
    text = re.sub(r"(?i)CONSTRUCT\s*\{[^}]*\}", " ", _DECLARED.sub(" ", text))
    places = [(m[1] or prefixes.get(m[2], "") + (m[3] or ""), m) for m in _NAME.finditer(text)]
    used = dict.fromkeys(iri for iri, _ in places)
    ours = {iri.removeprefix(PMLD) for iri in used if iri.startswith(PMLD)}
    # These queries are about the vocabulary, in which aligned terms do stand.
    is_about_terms = ours & {"oaisCategory", "comparableTo"} or {RDFS + "subClassOf", RDFS + "subPropertyOf"} & set(
        used
    )
    for iri in used:
        if iri.startswith(PMLD) and iri != PMLD and iri not in vocabulary.nodes():
            yield _unknown(iri.removeprefix(PMLD)[:60])
        elif iri.startswith(OAIS) and iri != OAIS and iri not in vocabulary.nodes():
            near = difflib.get_close_matches(iri, [one for one in vocabulary.nodes() if one.startswith(OAIS)], 1, 0)
            yield f"{compact(iri):.60} is not in the vocabulary. The nearest is {_either(near)}."
        elif is_about_terms or (iri == RDFS + "label" and not (ours and ours <= {"Object", "File", "hasFile"})):
            continue
        elif not infer and (stored := vocabulary.narrower().get(iri)):
            yield f"Records have {compact(iri)} only under inference. Turn that on, or write {_either(stored)}."
        elif iri not in vocabulary.narrower() and (stored := _comparable().get(iri)):
            yield f"No record has {compact(iri)}. The nearest is {_either(stored)}, which has another kind of value."
    for iri, place in places:
        day = re.compile(r"\s*[?$](\w+)").match(text, place.end()) if iri.removeprefix(PMLD) in DAYS.values() else None
        if day and re.search(
            rf"[?$]{day[1]}\s*[<>=!]+\s*{_NO_DAY}|(?<!\()\b{_NO_DAY}\s*[<>=!]+\s*[?$]{day[1]}\b", text
        ):
            yield f'{compact(iri)} compares only with an xsd:date. Write "2005-01-01"^^xsd:date, or xsd:date(NOW()).'
        value = re.compile(r"\s*[?$](\w+)").match(text, place.end()) if iri.removeprefix(PMLD) in DAYS else None
        if value and re.search(rf"[?$]{value[1]}\s*(?:[>=]|<[=\s\"?$]|<xsd:)|(?:[<=]|\s>)\s*[?$]{value[1]}\b", text):
            yield (
                f"{compact(iri)} is a year, a month, a date or a time, and one kind does not compare with another, "
                f"so rows drop out. Compare pmld:{DAYS[iri.removeprefix(PMLD)]}, which is always an xsd:date."
            )


def of_query(text: str, infer: bool = False) -> list[str]:
    return list(dict.fromkeys(islice(_hints(_bare(text), infer), _MOST))) if len(text) < _LONGEST else []


def is_update(text: str) -> bool:
    words = re.sub(r"(?:PREFIX\s*[\w.-]*:|BASE)\s*<[^>]*>", "", _bare(text[:_LONGEST]), flags=re.I)
    return bool(re.match(r"\s*(INSERT|DELETE|WITH|LOAD|CLEAR|CREATE|DROP|COPY|MOVE|ADD)\b", words, re.I))
