"""Gives a File its Format, from what the record says of it."""

from pmld.formats.registry import Format, Registry, puid_in
from pmld.model.record import Node
from pmld.model.terms import Ref

EVIDENCE = ("declaredFormat", "declaredFormatVersion", "declaredPuid", "identifiedFormat")


def identify(file: Node, registry: Registry) -> list[Format]:
    """Set `format`; or, where the evidence disagrees, `candidateFormat` for each reading."""
    found = [registry.of_puid(puid) for text in file.texts("declaredPuid") if (puid := puid_in(text))]
    if not found:
        versions: list[str | None] = [*file.texts("declaredFormatVersion")] or [None]
        found = [f for name in file.texts("declaredFormat") for v in versions for f in registry.resolve(name, v)]
    found += [f for name in file.texts("identifiedFormat") for f in registry.resolve(name)]
    if file.text("identification") != "ambiguous" or len(file.texts("declaredPuid")) < 2:
        found = registry.most_exact(found)
    links = [Ref(entry.iri) for entry in found]
    file.set("format", links if len(links) == 1 else ())
    file.set("candidateFormat", links if len(links) > 1 else ())
    return found
