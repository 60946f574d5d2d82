"""The table of formats: PRONOM's entries in families and versions, and how one format bears on another."""

import csv
import re
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from pmld import resources
from pmld.formats import wording
from pmld.model import iris
from pmld.model.terms import RDFS, Fact, Ref, Value, term

PRONOM_PAGE = "https://www.nationalarchives.gov.uk/PRONOM/"
_PLAIN_VERSION = re.compile(r"\d+(\.\d+)*[a-z]?|\d+[a-z]?:\d{4}")


class Format(NamedTuple):
    key: str
    family: str | None
    version: str | None = None
    puid: str | None = None
    title: str | None = None
    """PRONOM's name."""
    known: bool = True
    """Whether the table has this family and version."""

    @property
    def iri(self) -> str:
        return f"id/format/{self.key}"

    @property
    def label(self) -> str:
        joint = "-" if (self.family or "").startswith("PDF/") else " "
        return joint.join(filter(None, (self.family, self.version))) or self.puid or self.key

    def facts(self) -> Iterator[Fact]:
        values: dict[str, Value | None] = {
            "a": term("Format"),
            f"<{RDFS}label>": self.label,
            "formatName": self.family,
            "formatVersion": self.version,
            "puid": self.puid,
            "registryName": self.title,
            "recognised": self.known,
            f"<{RDFS}seeAlso>": Ref(PRONOM_PAGE + self.puid) if self.puid else None,
        }
        return ((self.iri, name, value) for name, value in values.items() if value is not None)


class Entry(NamedTuple):
    """A row of the PRONOM table."""

    puid: str
    name: str
    version: str
    aliases: str = ""
    mime: str = ""
    deprecated: str = ""
    first_name: str = ""
    """If PRONOM has renamed the entry: what it was called, from which its family and version still come."""
    first_version: str = ""

    @property
    def versions(self) -> tuple[str, str]:
        return self.version, self.first_version


def bare(name: str) -> str:
    return re.sub(r"(?<!\d)\.|\.(?!\d)|[^\w.+#]|_", "", name.casefold())


def _bare_version(version: str) -> str:
    return re.sub(r"^(?:version|ver\.?|v\.?) ?(?=\d)", "", version.strip().lower()).replace(",", ".").rstrip(".")


@cache
def _bundled() -> tuple[list[Entry], dict[str, Any]]:
    with (resources.DATA / "pronom.csv").open(encoding="utf-8", newline="") as table:
        entries = [Entry(*row) for row in list(csv.reader(table))[1:]]
    return entries, tomllib.loads((resources.DATA / "format-families.toml").read_text(encoding="utf-8"))


class Table:
    def __init__(self, more: Iterable[Sequence[str]] = ()) -> None:
        """`more` are entries that the bundled table lacks."""
        entries, curated = _bundled()
        self._curated = {family: facts for family, facts in curated.items() if family != "_exact"}
        self._patterns = [
            (re.compile(pattern), family, version)
            for family, facts in self._curated.items()
            for pattern, version in facts.get("members", {}).items()
        ]
        self._any_pattern = re.compile("|".join(f"(?:{pattern.pattern})" for pattern, _, _ in self._patterns))
        self.entries = {row[0]: Entry(*row) for row in more} | {entry.puid: entry for entry in entries}
        self.by_puid: dict[str, Format] = {}
        self.members: dict[str, list[Format]] = {}
        self._families = {bare(family): family for family in self._curated}
        # Deprecated entries come last, so that a name finds the current entry first.
        for entry in sorted(
            self.entries.values(), key=lambda entry: (bool(entry.deprecated), len(entry.puid), entry.puid)
        ):
            first = (entry.first_name, entry.first_version) if entry.first_name else (entry.name, entry.version)
            family, version = self._grouped(*first)
            family = self._families.setdefault(bare(family), family)
            found = Format(entry.puid.replace("/", "-"), family, version or None, entry.puid, entry.name)
            self.by_puid[entry.puid] = found
            self.members.setdefault(family, []).append(found)
        self._exact = {bare(name): self.by_puid[puid] for name, puid in curated["_exact"].items()}
        self._learn_names()

    def _grouped(self, name: str, version: str) -> tuple[str, str]:
        """The family and the version that PRONOM's name and version stand for."""
        if not self._any_pattern.fullmatch(name):
            return name, version
        match, family, template = next((m, f, v) for p, f, v in self._patterns if (m := p.fullmatch(name)))
        blank = "{}" in template and not version
        return family, "" if blank else version.join(part.format(*match.groups()) for part in template.split("{}"))

    def _learn_names(self) -> None:
        for family, facts in self._curated.items():
            self._families.update({bare(alias): family for alias in facts.get("aliases", ())})
        self._named: dict[str, list[Format]] = defaultdict(list)
        for puid, found in self.by_puid.items():
            entry = self.entries[puid]
            # An alias such as "PDF/A (1)" is too vague about its version to name an entry.
            aliases = (re.sub(r" ?\(.*", "", alias) for alias in entry.aliases.split("|"))
            for name in {bare(name) for name in (entry.name, entry.first_name, *aliases)} - {""}:
                self._named[name].append(found)

    def knows_family(self, family: str | None) -> bool:
        return family in self.members

    def family_named(self, name: str) -> str | None:
        families = {found.family for found in self._named.get(bare(name), ())}
        return self._families.get(bare(name)) or (families.pop() if len(families) == 1 else None)

    def of_puid(self, puid: str) -> Format:
        return self.by_puid.get(puid) or Format(puid.replace("/", "-"), None, puid=puid, known=False)

    def as_reported(self, puid: str, name: str, version: str) -> Format:
        """A PUID that is newer than the table, under the name and version that a tool gives it."""
        family, version = self._grouped(name, version)
        return Format(puid.replace("/", "-"), self.family_named(family) or family, version or None, puid, name, False)

    def of_family(self, family: str) -> Format:
        """The node for "some version of this family": PRONOM's generic entry, where it has one."""
        generic = [f for f in self.members[family] if not f.version and not self.entries[f.puid or ""].deprecated]
        return generic[0] if len(generic) == 1 else Format(iris.readable_key(family, family), family)

    def of_key(self, key: str) -> Format | None:
        if puid := re.fullmatch(r"((?:x-)?fmt)-([1-9][0-9]*)", key):
            return self.by_puid.get(f"{puid[1]}/{puid[2]}")
        families = (family for family in self.members if key.startswith(iris.slug(family)))
        return next((found for found in map(self.of_family, families) if found.key == key), None)

    def listed(self, family: str, version: str) -> Format | None:
        wanted = _bare_version(version)
        versions = {_bare_version(f.version): f for f in reversed(self.members.get(family, [])) if f.version}
        for written in (wanted, wording.shortest(wanted)):
            if written in versions:
                return versions[written]
        if puid := self._curated.get(family, {}).get("versions", {}).get(wanted):
            return self.by_puid[puid]
        # "6" is "6.0" only where no 6.1 exists: a spreadsheet drops the zero, but so does a vague record.
        major = wanted.removesuffix(".0")
        same = [name for name in versions if name.partition(".")[0] == major]
        return versions[same[0]] if len(same) == 1 and same[0].removesuffix(".0") == major else None

    def of_version(self, family: str, version: str | None) -> Format:
        if version and (found := self.listed(family, version)):
            return found
        plain = _bare_version(version or "")
        if _PLAIN_VERSION.fullmatch(plain):
            return Format(iris.readable_key(f"{family} {plain}", family, plain), family, plain, known=False)
        return self.of_family(family)

    def has_version(self, entry: Format, version: str | None) -> bool:
        """Whether PRONOM itself writes this version for the entry."""
        return not version or (entry.puid in self.entries and version in self.entries[entry.puid or ""].versions)

    def deprecated(self, entry: Format) -> bool:
        return entry.puid in self.entries and bool(self.entries[entry.puid or ""].deprecated)

    def may_be_same(self, one: Format, other: Format) -> bool:
        """PRONOM has merged some entries into one for several versions, such as RTF 1.2 into "1.0-1.4"."""
        old, new = sorted((one, other), key=self.deprecated, reverse=True)
        if one.family != other.family or not self.deprecated(old) or self.deprecated(new):
            return False
        first, dash, last = (new.version or "").partition("-")
        if dash and len(first) == len(last) == len(old.version or ""):
            return first <= (old.version or "") <= last
        return new.version == old.version or not _PLAIN_VERSION.fullmatch(new.version or "")

    def contradicts(self, named: Format, entry: Format) -> bool:
        """Whether a version that the table knows cannot be true of a file with this PUID."""
        if not (named.known and named.version and entry.known) or self.may_be_same(named, entry):
            return False
        if named.family == entry.family:
            return bool(entry.version) and named.version != entry.version
        return not self._refines(named, entry) and not self._refines(entry, named)

    def _media_types(self, family: str | None) -> str:
        return " ".join(self.entries[entry.puid or ""].mime for entry in self.members.get(family or "", ()))

    def binary_family(self, name: str) -> str | None:
        """The family that a MIME type or an extension stands for, if its files are never plain text."""
        family = self._families.get(bare(name))
        types = self._media_types(family)
        return family if family in self._curated and types and not re.search("text/|xml", types) else None

    def profiles(self, family: str | None) -> list[str]:
        """The families that a rule for this one covers too."""
        return [name for name, facts in self._curated.items() if family and facts.get("profile_of") == family]

    def never_had(self, entry: Format) -> bool:
        """Whether the table lists versions of the family, and not this one."""
        return not (entry.known or entry.puid) and any(
            listed.version for listed in self.members.get(entry.family or "", ())
        )

    def impossible(self, entry: Format) -> bool:
        """The same, in a family whose every version the table is sure to have."""
        return self.never_had(entry) and bool(self._curated.get(entry.family or "", {}).get("complete"))

    def rules_out(self, media_type: str, entry: Format) -> str | None:
        """The family that a MIME type stands for, if a file of this format cannot have that type."""
        family = self.binary_family(media_type)
        if not family or not self.knows_family(entry.family) or media_type in self._media_types(entry.family):
            return None
        related = len(self.most_exact([self.of_family(family), entry])) == 1
        # PRONOM's own families include variants, such as GeoTIFF, so only a family of ours is sure to differ.
        differs = (entry.family in self._curated or family == "PDF") and family not in (entry.title or "")
        return family if differs and not related else None

    def too_early(self, entry: Format) -> bool:
        """Whether no profile of the family can stand for this version, as PDF/A cannot for PDF 1.2."""
        return entry.version in self._curated.get(entry.family or "", {}).get("too_early", ())

    def is_profile(self, entry: Format, of: Format) -> bool:
        return entry.family != of.family and self._refines(entry, of._replace(version=None))

    def _refines(self, exact: Format, broad: Format) -> bool:
        if exact.family == broad.family:
            return bool(exact.version) and not broad.version
        facts = self._curated.get(exact.family or "", {})
        if broad.family and broad.family in (facts.get("refines"), facts.get("profile_of")):
            return not self.too_early(broad)
        carriers = [self._curated.get(found.family or "", {}).get("carrier", False) for found in (exact, broad)]
        return bool(carriers[1] and (not carriers[0] or broad.family == "Plain Text"))

    def most_exact(self, formats: Iterable[Format]) -> list[Format]:
        """Drop each answer that another one includes. More than one left means that they disagree."""
        found = list(dict.fromkeys(formats))
        if len(found) > 1:
            found = [f for f in found if f.puid or self.knows_family(f.family)] or found
            found = [broad for broad in found if not any(self._refines(exact, broad) for exact in found)]
        return sorted(found, key=lambda entry: entry.key)
