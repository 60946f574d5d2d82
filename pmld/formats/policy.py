"""The migration policy: a TOML file of rules, and what each rule means for a Format."""

import difflib
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from typing import Any, NamedTuple

from pmld import resources
from pmld.errors import InputError
from pmld.formats.outside import RISKS, Advice
from pmld.formats.registry import Pairs, Registry
from pmld.formats.registry import registry as bundled
from pmld.formats.table import Format
from pmld.messages.message import Message, prefixed
from pmld.model import iris
from pmld.model.terms import RDFS, XSD, Fact, Ref, Typed, term
from pmld.values.text import tidy

_KEYS = ("format", "family", "versions", "risk", "target", "due", "reason")


@dataclass(frozen=True)
class Rule:
    key: str
    label: str
    formats: tuple[Format, ...]
    whole_family: str | None
    target: Format
    due: date
    reason: str
    profiles: tuple[str, ...] = ()
    """The families that count as the whole family too."""

    @property
    def iri(self) -> str:
        return f"id/rule/{self.key}"

    def covers(self, entry: Format) -> bool:
        return entry in self.formats or (
            self.whole_family is not None and entry.family in (self.whole_family, *self.profiles)
        )


@dataclass(frozen=True)
class Policy:
    name: str
    rules: tuple[Rule, ...]

    def rule_for(self, entry: Format) -> Rule | None:
        """Of several rules for one format, the one that is due first."""
        return min((rule for rule in self.rules if rule.covers(entry)), key=lambda r: (r.due, r.key), default=None)

    def doubt(self, entry: Format | None, registry: Registry) -> str | None:
        """Why the policy cannot say whether a file of this format is due, if it cannot."""
        if entry is None:
            return "unknown format"
        deciding = self.rule_for(entry)
        if not registry.knows_family(entry.family):
            return None if deciding or entry.title else "unknown format"
        # A rule for the whole family settles it, unless one for some version falls due before that.
        sooner = [rule for rule in self.rules if not deciding or rule.due < deciding.due]
        kin = [ruled for rule in sooner for ruled in rule.formats if ruled.family == entry.family]
        if entry.version and (entry.known or (deciding and entry in deciding.formats)):
            merged = any(registry.may_be_same(entry, ruled) for ruled in kin)
            return "PRONOM has merged versions, and the policy may mean this one" if merged else None
        if any(ruled.version or not entry.puid for ruled in kin):
            return f"{'unknown' if entry.version else 'no'} version, and the policy depends on it"
        return "the format never had this version" if registry.never_had(entry) and not deciding else None

    def facts(self, held: Iterable[Format], registry: Registry, advice: Mapping[str, list[Advice]]) -> Iterator[Fact]:
        """The rules and every format that they or the holdings name."""
        formats = {*held, *(entry for rule in self.rules for entry in (*rule.formats, rule.target))}
        for entry in formats:
            yield from entry.facts()
            for row in advice.get(entry.puid or "", ()):
                yield entry.iri, "advice", Ref(row.iri)
                yield from ((entry.iri, f"<{RDFS}seeAlso>", Ref(link)) for link in row.links.split())
                yield from row.facts()
            if doubt := self.doubt(entry, registry):
                yield entry.iri, "doubt", doubt
            if deciding := self.rule_for(entry):
                yield deciding.iri, "appliesTo", Ref(entry.iri)
        for rule in self.rules:
            yield rule.iri, "a", term("MigrationRule")
            yield rule.iri, f"<{RDFS}label>", rule.label
            yield rule.iri, "policyName", self.name
            yield rule.iri, "migrateTo", Ref(rule.target.iri)
            yield rule.iri, "dueDate", Typed(rule.due.isoformat(), XSD + "date")
            yield rule.iri, "reason", rule.reason


def example() -> str:
    return (resources.DATA / "policy.toml").read_text(encoding="utf-8")


class Names(NamedTuple):
    """An archive's own names, each with what it means."""

    aliases: Pairs = ()
    columns: Pairs = ()


@lru_cache(maxsize=8)
def names(text: str) -> Names:
    """Those of a policy. `parse` says what is wrong with them."""
    try:
        tables = map(tomllib.loads(text).get, Names._fields)
    except (ValueError, RecursionError):
        return Names()
    return Names._make(
        tuple((tidy(name), tidy(str(meaning))) for name, meaning in table.items()) if isinstance(table, dict) else ()
        for table in tables
    )


def _check_names(document: dict[str, Any], where: str) -> None:
    for name, example_line in (("aliases", '"urn:example:1" = "PDF 1.2"'), ("columns", '"Ver" = "Format Version"')):
        table = document.get(name, {})
        if not isinstance(table, dict) or not all(isinstance(meaning, str) for meaning in table.values()):
            raise InputError(
                f"{where} needs lines such as {example_line} under [{name}], both sides in quotation marks."
            )
    for alias, meaning in document.get("aliases", {}).items():
        found = bundled().resolve(tidy(meaning))
        if (own := bundled().resolve(tidy(alias)))[0].known and own != found:
            raise InputError(
                f'{where}: the alias "{alias}" already means {own[0].label}. Correct those records instead.'
            )
        if len(found) != 1 or not (found[0].known or found[0].puid):
            raise InputError(
                f'{where}: the alias "{alias}" stands for "{meaning}", which is not in the format table. '
                'Give a PUID, or a name such as "PDF 1.2".'
            )


def _nearest(word: str, words: Iterable[str]) -> str:
    return next((f' Did you mean "{close}"?' for close in difflib.get_close_matches(word, list(words), 1)), "")


def _text(table: dict[str, Any], key: str, example_value: str) -> str:
    value = table.get(key)
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f'needs `{key}` as text in quotation marks, such as {key} = "{example_value}".')
    return tidy(value)


class _Holdings(NamedTuple):
    formats: list[Format]
    complete: bool
    advice: Sequence[Advice]


def _known(name: str, registry: Registry, held: _Holdings) -> Format:
    """A mistyped name would select nothing, in silence, so it must be in the table or the holdings."""
    entry = registry.resolve(name)[0]
    if not entry.known:
        entry = next((known for known in held.formats if not known.known and known.label == name), entry)
    if entry.known or entry.puid or entry in held.formats or not held.complete:
        return entry
    if registry.knows_family(entry.family):
        versions = ", ".join(filter(None, (known.version for known in registry.members[entry.family or ""])))
        raise ValueError(f'names "{name}", a version that no format table or record has. Known versions: {versions}.')
    raise ValueError(f'names "{name}", which no format table or record has.{_nearest(name, registry.members)}')


def _selection(table: dict[str, Any], registry: Registry, held: _Holdings) -> tuple[list[Format], str | None]:
    if ("format" in table) == ("family" in table):
        raise ValueError('needs either `format` or `family`, or else `risk`, such as format = "PDF 1.2".')
    name = _text(table, "format" if "format" in table else "family", "PDF")
    family = next((f.family for f in held.formats if f.family == name), None) or _known(name, registry, held).family
    if "versions" in table:
        versions = table["versions"]
        if not versions or not isinstance(versions, list) or not all(isinstance(v, str) for v in versions):
            raise ValueError('needs `versions` as a list of text in quotation marks, such as ["1.0", "1.1"].')
        return [registry.listed(family or "", v) or _known(f"{family} {v}", registry, held) for v in versions], None
    if family == name and not registry.knows_family(family):
        return [], family
    entry = _known(name, registry, held)
    if not entry.version and [f for f in registry.members.get(family or "", ()) if not registry.deprecated(f)] == [
        entry
    ]:
        return registry.members[family or ""], family  # PRONOM's one current entry stands for every version.
    if entry.version or (entry.puid and entry.puid in name.lower()) or family not in registry.members:
        return [entry], None
    if any(map(str.isdigit, name)) and not registry.family_named(name):
        raise ValueError(f'names "{name}", whose version is not clear. Use `family` and a list of `versions`.')
    return [entry, *registry.members[family or ""]], family


def _by_risk(table: dict[str, Any], registry: Registry, held: _Holdings) -> tuple[list[Format], str]:
    """The formats that any row of imported advice gives this risk, within the rule's other selection."""
    written = table["risk"] if isinstance(table["risk"], list) else [table["risk"]]
    levels = [str(level).partition(" ")[0].capitalize() for level in written]
    if not levels or not set(levels) <= set(RISKS):
        raise ValueError(f"needs `risk` as one or more of: {', '.join(RISKS)}.")
    if held.complete and not held.advice:
        raise ValueError(Message("advice-not-imported", "selects by risk, and no advice is imported."))
    formats = [registry.of_puid(puid) for puid in sorted({row.puid for row in held.advice if row.risk in levels})]
    label = f"{' or '.join(levels)} risk"
    if table.keys() & {"format", "family"}:
        within, family = _selection(table, registry, held)
        return [
            entry for entry in formats if entry in within
        ], f"{label} {family or ', '.join(e.label for e in within)}"
    return formats, f"{label} formats"


def _rule(table: object, registry: Registry, held: _Holdings) -> Rule:
    if not isinstance(table, dict):
        raise ValueError("must start with the line [[rule]].")
    for key in table.keys() - set(_KEYS):
        raise ValueError(f"has the unknown key `{key}`.{_nearest(key, _KEYS)}")
    if "risk" in table:
        (formats, selected), family = _by_risk(table, registry, held), None
    else:
        formats, family = _selection(table, registry, held)
        selected = family or ", ".join(entry.label for entry in formats)
    due = table.get("due")
    try:
        due = due.date() if isinstance(due, datetime) else date.fromisoformat(str(due))
    except ValueError:
        raise ValueError("needs `due` as a date, such as due = 2030-01-01.") from None
    target = registry.resolve(_text(table, "target", "PDF/A-2b"))[0]
    key = iris.readable_key(selected, selected, target.key, due.isoformat())
    reason = _text(table, "reason", "Readers are dropping it")
    return Rule(
        key,
        f"{selected} to {target.label}",
        tuple(formats),
        family,
        target,
        due,
        reason,
        tuple(registry.profiles(family)),
    )


def parse(
    text: str, registry: Registry, held: Iterable[Format] = (), where: str | None = None, advice: Sequence[Advice] = ()
) -> Policy:
    """Read a policy. `held` are the formats beyond the table that rules may name.

    A new policy comes with `where` it is from. One that is already in force may name formats no longer held.
    """
    known = _Holdings(list(held), where is not None, advice)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(Message("policy-not-toml", f"{where} is not valid TOML: {error}.")) from None
    for key in document.keys() - {"name", "rule", *Names._fields}:
        raise InputError(
            f"{where} has the unknown key `{key}`. It may hold `name`, [aliases], [columns] and [[rule]]s."
        )
    if where:
        _check_names(document, where)
    tables = document.get("rule")
    if not isinstance(tables, list):
        raise InputError(f"{where} has no rules. Start each with the line [[rule]], or write rule = [] for none.")
    rules: dict[str, Rule] = {}
    for number, table in enumerate(tables, 1):
        try:
            rule = _rule(table, registry, known)
        except ValueError as error:
            raise InputError(prefixed(f"{where}, rule {number} ", str(error))) from None
        rules.setdefault(rule.key, rule)
    return Policy(tidy(str(document.get("name", "Migration policy"))), tuple(rules.values()))
