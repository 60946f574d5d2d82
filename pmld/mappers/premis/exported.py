"""A PREMIS document that pmld wrote holds many Objects, each a representation with its files after it."""

from collections.abc import Iterator

from pmld.mappers.premis.entities import Entity, entities_in, identifiers
from pmld.readers import xml
from pmld.readers.xml import Element


def groups(root: Element) -> Iterator[tuple[Element, list[Entity]]]:
    """The entities of each Object, with the element that has its supplement. Any other document is one Object."""
    entities = entities_in(root)
    if not any(entity.load().get(xml.SUPPLEMENT) for entity in entities):
        yield root, entities
        return
    found: list[list[Entity]] = [[]]
    group_of: dict[str, list[Entity]] = {}
    agents = [entity for entity in entities if entity.kind == "agent"]
    for entity in (entity for entity in entities if entity.kind != "agent"):
        element = entity.load()
        found += [[]] if entity.kind == "representation" and found[-1] else []
        linked = (group_of.get(name.value) for name in identifiers(element, "linkingobjectidentifier"))
        next(filter(None, linked), found[-1]).append(entity)
        group_of |= {name.value: found[-1] for name in identifiers(element, "objectidentifier")}
    by_name = {name.value: agent for agent in agents for name in identifiers(agent.load(), "agentidentifier")}
    for group in found:
        named = (by_name.get(name.value) for one in group for name in identifiers(one.load(), "linkingagentidentifier"))
        yield group[0].load(), group + list(dict.fromkeys(filter(None, named)))
