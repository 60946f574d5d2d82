"""Gives a File its Format, from what the record says of it."""

from pmld.formats.registry import Registry, puid_in
from pmld.formats.table import Format
from pmld.model.record import Node
from pmld.model.terms import Ref

EVIDENCE = ("declaredFormat", "declaredFormatVersion", "declaredPuid", "identifiedFormat")


def _declared(file: Node, registry: Registry) -> list[Format]:
    versions: list[str | None] = [*file.texts("declaredFormatVersion")] or [None]
    written = [(name, version) for name in file.texts("declaredFormat") for version in versions]
    by_puid = [registry.of_puid(puid) for text in file.texts("declaredPuid") if (puid := puid_in(text))]
    if not by_puid:
        return [found for name, version in written for found in registry.resolve(name, version)]
    if len(by_puid) == len(written) == 1 and not by_puid[0].known and "identification" in file.facts:
        return [registry.as_reported(by_puid[0].puid or "", written[0][0], written[0][1] or "")]
    # Beside a PUID, a name counts only where it gives a version that the PUID rules out.
    titles = {entry.title for entry in by_puid}
    named = (
        found
        for name, version in written
        if name not in titles or not any(registry.has_version(entry, version) for entry in by_puid)
        for found in registry.resolve(name, version)
    )
    return by_puid + [found for found in named if all(registry.contradicts(found, entry) for entry in by_puid)]


def _instead_of_text(file: Node, registry: Registry) -> list[Format]:
    """Tools call a damaged PDF plain text. What the file was meant to be is then worth a doubt."""
    hints = [kind for kind in file.texts("mimeType") if not kind.startswith("text/")]
    if any("extension mismatch" in warning for warning in file.texts("toolWarning")):
        hints.append(file.text("fileName").rpartition(".")[2])
    return [registry.of_family(family) for hint in hints if (family := registry.binary_family(hint))]


def identify(file: Node, registry: Registry) -> list[Format]:
    """Set `format`; or, where the evidence disagrees, `candidateFormat` for each reading."""
    found = _declared(file, registry)
    if "identifiedFormat" in file.facts:
        found += [f for name in file.texts("identifiedFormat") for f in registry.resolve(name)]
    ambiguous = file.text("identification") == "ambiguous"
    # A profile stands for the version that it is written in, but not for one that the record states beside it.
    names = file.texts("declaredFormat")
    numbered = [name for name in names if any(map(str.isdigit, name))] if len(names) > 1 else []
    stated = [entry for name in numbered for entry in registry.resolve(name)]
    found = list(dict.fromkeys(found if ambiguous else registry.most_exact(found) + stated))
    for early in filter(registry.too_early, found) if len(found) > 1 and not ambiguous else ():
        found = [entry for entry in found if not registry.is_profile(entry, early)]
    if len(found) == 1 and found[0].family == "Plain Text":
        found = list(dict.fromkeys(found + _instead_of_text(file, registry)))
    # A tool that has read the bytes knows better than the MIME type, which is often from the name.
    if len(found) == 1 and "identification" not in file.facts and "identifiedFormat" not in file.facts:
        others = (registry.rules_out(kind, found[0]) for kind in file.texts("mimeType"))
        found += [registry.of_family(family) for family in others if family]
    guessed = any(
        registry.is_guess(name, file.text("declaredFormatVersion") or None) for name in file.texts("declaredFormat")
    )
    impossible = list(filter(registry.impossible, found))
    found = list(dict.fromkeys(registry.of_family(e.family or "") if e in impossible else e for e in found))
    links, settled = [Ref(entry.iri) for entry in found], len(found) == 1 and not (ambiguous or guessed or impossible)
    file.set("format", links if settled else ())
    file.set("candidateFormat", () if settled else links)
    return found


def pin(
    file: Node, registry: Registry, identified: list[Format], keys: tuple[list[str], list[str]] | None
) -> list[Format]:
    """Give an identified file the format and the candidates that another catalogue gave it, if this one knows them all.

    Gives all the formats that the file then names.
    """
    own = {entry.key: entry for entry in identified}
    wanted = [[own.get(key) or registry.of_key(key) for key in side] for side in keys or ()]
    if keys and all(map(all, wanted)) and len(keys[0]) < 2:
        identified = [entry for side in wanted for entry in side if entry]
        for name, side in zip(("format", "candidateFormat"), keys, strict=True):
            file.set(name, [Ref(f"id/format/{key}") for key in side])
    intended = list(filter(None, (registry.of_key(iri.rpartition("/")[2]) for iri in file.links("intendedFormat"))))
    file.set("intendedFormat", [Ref(entry.iri) for entry in intended])
    return identified + intended


def follows_evidence(file: Node, registry: Registry) -> bool:
    """Return whether a file has the format, or the candidates, that `identify` would give it."""
    trial = Node(file.iri)
    trial.facts = {name: dict(values) for name, values in file.facts.items()}
    identify(trial, registry)
    return all(trial.texts(name) == file.texts(name) for name in ("format", "candidateFormat"))


def is_set_by_hand(file: Node, registry: Registry) -> bool:
    """Return whether a file has a format that does not follow from what its record says."""
    return "format" in file.facts and not follows_evidence(file, registry)
