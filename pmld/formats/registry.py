"""Resolves the names, versions and PUIDs that sources write to formats of the table."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from pmld.formats import wording
from pmld.formats.table import Format, Table, bare
from pmld.model import iris

_PUID = re.compile(r"(?<![\w-])((?:x-)?fmt)(?:/|%2f)0*([0-9]{1,6})(?!\w)", re.IGNORECASE)
_VERSION_IN_NAME = re.compile(
    r"(?:(?<![a-z])(?:version|ver\.?|v\.?|rev\.?|revision)[ =]?|(?<=pdf)v)?(\d[\w.,:/+-]*)", re.IGNORECASE
)
Pairs = tuple[tuple[str, str], ...]


def puid_in(text: str) -> str | None:
    match = _PUID.search(text)
    return f"{match[1].lower()}/{match[2]}" if match else None


class Registry(Table):
    def __init__(self, more: Iterable[Sequence[str]] = (), aliases: Pairs = ()) -> None:
        """`aliases` are an archive's own names for formats."""
        super().__init__(more)
        self._aliases = {bare(name): meaning for name, meaning in aliases}
        self.resolve = lru_cache(maxsize=4096)(self._resolve)

    def alias(self, name: str) -> str | None:
        """What the archive's own name stands for."""
        return self._aliases.get(bare(name))

    def _of_name(self, name: str) -> Format | None:
        if bare(name) in self._exact:
            return self._exact[bare(name)]
        if family := self._families.get(bare(name)):
            return self.of_family(family)
        named = self._named.get(bare(name), [])
        # A name settles the version only if it spells it out, even where the table has just one.
        if len(named) == 1 and self.entries[named[0].puid or ""].version in name:
            return named[0]
        if family := self.family_named(name):
            return self.of_family(family)
        for match in reversed(list(_VERSION_IN_NAME.finditer(name))):
            rest = (name[: match.start()] + name[match.end() :]).strip(" ,")
            if family := self.family_named(rest) or self.family_named(wording.without_generic_word(rest)):
                return self.of_version(family, match[1].rstrip(",:-"))
        if parts := wording.with_remark(name):
            main, remark = (self._of_name(part) for part in parts)
            agreed = self.most_exact([found for found in (main, remark) if found])
            # "PDF (JPEG)" is a PDF of JPEG pictures, so two names in one are no answer. Nor is a name after a comma.
            if len(agreed) != 1 or not (main or "(" in name):
                return None
            return self._unless_contradicted(agreed[0], parts[1])
        shorter = wording.without_generic_word(name)
        return self._of_name(shorter) if shorter not in (name, "") else None

    def _unless_contradicted(self, found: Format, remark: str) -> Format:
        """A remark with another version, as in "PDF 1.4 (was 1.2)", leaves the version open."""
        family = found.family or ""
        others = {self.listed(family, version) for version in wording.versions_in(remark)} - {None, found}
        return self.of_family(family) if others and found.version else found

    def _is_pronoms(self, name: str, version: str | None) -> bool:
        return any(
            self.has_version(found, version) and found.title == name for found in self._named.get(bare(name), ())
        )

    def is_guess(self, name: str, version: str | None = None) -> bool:
        """Whether the writer says that the format itself is in doubt."""
        return wording.is_guess(f"{name} {version or ''}".strip()) and not self._is_pronoms(name, version)

    def _resolve(self, name: str, version: str | None = None) -> tuple[Format, ...]:
        """What a name and a version mean: one Format, or two if they contradict each other."""
        written = f"{name} {version or ''}"
        if meaning := self.alias(written):
            return self._read(meaning, None)
        if meaning := self.alias(name):
            return self._read(meaning, version)
        renamed = (f for f in self._named.get(bare(name), ()) if self.entries[f.puid or ""].first_name)
        if version and (
            same := [f for f in renamed if (f.title, self.entries[f.puid or ""].version) == (name, version)]
        ):
            return (same[0],)
        if self._is_pronoms(name, version):
            return self._read(name, version)
        found = self._read(wording.plain(name), version)
        if not found[0].known and not self.knows_family(found[0].family):
            found = self._read(name, version)  # A name of the archive's own stays as it is written.
        whole = bare(written) in self._exact or (len(found) == 1 and found[0].version == version and found[0].known)
        if version and version[0].isdigit() and not whole and (parts := wording.with_remark(version)):
            found = tuple(self._unless_contradicted(one, parts[1]) for one in self._read(wording.plain(name), parts[0]))
        if wording.is_range(written) or wording.is_guess(written):  # "PDF <1.4" and "PDF 1.3?" state no version.
            found = tuple(self.of_family(f.family) if f.family and self.knows_family(f.family) else f for f in found)
        return tuple(dict.fromkeys(found))

    def _read(self, name: str, version: str | None) -> tuple[Format, ...]:
        if named := [self.of_puid(puid_in(match[0]) or "") for match in _PUID.finditer(name)]:
            beside = self._of_name(_PUID.sub("", name[:200]).strip(" ()[],;:"))
            others = [beside, self.listed(named[0].family or "", version) if version else None]
            stated = [f for f in others if f and (self._refines(f, named[0]) or self.contradicts(f, named[0]))]
            return tuple(self.most_exact(named + [f for f in stated if f.version and f.known]))
        found = self._of_name(name[:200])
        if not found or not found.family:
            label = name.strip(" ,") or name
            return (Format(iris.readable_key(label, label, version or ""), label, version, known=False),)
        if not version:
            return (found,)
        if version.isdigit() and (family := self._families.get(bare(f"{name} {version}"))) in self._curated:
            return (self.of_family(family),)  # "JPEG" and "2000"
        # The version may finish the name ("PDF" and "A-1b") or repeat it ("PDF 1.2").
        if not version[0].isdigit() or bare(f"{name} {version}") in self._exact:
            for reading in (self._of_name(f"{name} {version}"[:200]), self._of_name(version[:200])):
                if reading and (reading.family == found.family or self._refines(reading, found)):
                    return tuple(self.most_exact([found, reading]))
        if not found.version:
            named = self._named.get(bare(name), [])
            same = [f for f in named if f.family == found.family and self.has_version(f, version)]
            return (same[0] if same else self.of_version(found.family, version),)
        other = self.listed(found.family, version)
        return (found, other) if other and other != found else (found,)

    def is_sound(self, name: str) -> bool:
        return "audio/" in (types := self._media_types(self.resolve(name)[0].family)) and "video/" not in types

    def is_still_image(self, name: str) -> bool:
        return self._media_types(self.resolve(name)[0].family).lstrip().startswith(("image/", "application/pdf"))


_built = lru_cache(maxsize=4)(Registry)


def registry(more: tuple[tuple[str, ...], ...] = (), aliases: Pairs = ()) -> Registry:
    """The default is filled in before the cache, which would build `registry()` and `registry(())` apart."""
    return _built(more, aliases)
