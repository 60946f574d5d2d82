"""PREMIS 2 and 3 in one document or several, and METS with PREMIS or without. A package is one Object."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from pmld.errors import ForeignError
from pmld.mappers import embedded, mets
from pmld.mappers.draft import Context, Draft, base_name
from pmld.mappers.packages import parsed, planning, signs
from pmld.mappers.premis import describing, events, exported, matching, naming, roda
from pmld.mappers.premis.contents import Contents
from pmld.mappers.premis.describing import Describer
from pmld.mappers.premis.entities import Entity, Identifier, entities_in, identifiers, is_premis
from pmld.mappers.premis.matching import Evidence, Listed, Matcher
from pmld.mappers.round_trip import supplements
from pmld.model.record import Node, label
from pmld.readers import xml
from pmld.readers.xml import Element

FIELDS = describing.FILE + events.FIELDS
ELEMENTS = {"premis", "mets", "object", "event"}


def claims(element: Element, reader: xml.XmlReader) -> bool:
    if xml.name_of(element) != "mets":
        return (
            xml.name_of(element) == "premis"
            or bool(identifiers(element, "objectidentifier"))
            or _is_lone_event(element)
        )
    package, sources = parsed.of(reader), [mets.Mets(element, reader)]
    for root, own in package.documents.values() if package else ():
        if xml.name_of(root) == "mets":
            sources.append(mets.Mets(root, own))
        elif is_premis("", [root]):
            return True
    return any(is_premis(*one.content(section)) for one in sources for section in one.sections + one.descriptions)


def _is_lone_event(element: Element) -> bool:
    return element.getparent() is None and bool(identifiers(element, "eventidentifier"))


def read(
    elements: Iterable[Element], reader: xml.XmlReader, context: Context, schema: str = "premis"
) -> Iterator[Draft]:
    for element in elements:
        if xml.name_of(element) != "mets":
            for first, entities in exported.groups(element):
                make = partial(_of_entities, element, entities)
                yield supplements.of_element(first.get(xml.SUPPLEMENT), first.sourceline, context, make)
            continue
        source = mets.Mets(element, reader)
        contents = Contents(source, parsed.of(reader))
        if schema == "mets" and (what := naming.no_holdings(source, contents)):
            if element.getparent() is None:
                raise ForeignError(what)
            reader.document.note(f"line {element.sourceline}: {what}")
        else:
            yield _from_mets(naming.of_mets(schema, source, contents, context), contents)


def _of_entities(root: Element, entities: Sequence[Entity], context: Context) -> Draft:
    return _without_mets(naming.of_entities(entities, root, context), entities)


def of_element(root: Element, context: Context) -> Draft:
    """One Object that is whole in memory."""
    return _of_entities(root, entities_in(root), context)


def read_plain(elements: Iterable[Element], reader: xml.XmlReader, context: Context) -> Iterator[Draft]:
    return read(elements, reader, context, "mets")


def read_package(package: parsed.Package, context: Context) -> Draft:
    """One that has no METS: RODA's, or PREMIS documents that lie together."""
    contents = Contents(None, package)
    identifier, changed = roda.described(package.bundle[package.bundle.base + signs.RODA]) if package.head else ("", "")
    roda.place_entities(contents, identifier)
    titles = (
        mets.title_in(one.root) for path, one in package.documents.items() if path.startswith(planning.DESCRIPTIVE)
    )
    draft = naming.of_package(identifier, next(titles, None), contents.entities, context)
    if changed:
        draft.put(draft.root, mets.MODIFIED, changed)
    return _without_mets(draft, contents.entities)


def _own_files(
    describer: Describer, objects: Iterable[Entity], placed: Iterable[tuple[Evidence, Node]] = ()
) -> list[Node]:
    """A File for each object that no METS lists. One that another document has already described adds nothing."""
    draft, made = describer.draft, []
    known: dict[str, list[tuple[Evidence, Entity | None, Node]]] = defaultdict(list)
    for evidence, file in placed:
        for name in evidence.identifiers:
            known[name].append((evidence, None, file))
    for entity in objects:
        element, own = entity.load(), Evidence(entity)
        names = identifiers(element, "objectidentifier", scope=entity.scope)
        others = (one for name in own.identifiers for one in known[name])
        repeats = (file for e, o, file in others if own.is_same(e) and (not o or (o.path == entity.path and o.origin)))
        if first := next(repeats, None):
            describer.know(first, entity.scope, names)
            continue
        name = names[0].value if names else ""
        file = draft.part(draft.root, "hasFile", entity.path or name)
        draft.places[file.iri] = entity.place
        describer.describe(file, entity)
        path = entity.path or file.text("formerFileName") or matching.stated_path(element)
        draft.infer(file, "filePath", path or None)
        draft.infer(file, "fileName", base_name(path or name) or None)
        made.append(file)
        for value in own.identifiers:
            known[value].append((own, entity, file))
    return made


def _without_mets(draft: Draft, entities: Sequence[Entity]) -> Draft:
    describer = Describer(draft)
    _own_files(describer, [entity for entity in entities if entity.kind == "file"])
    describer.finish(entities, {})
    draft.infer(draft.root, "name", min((file.text("fileName") for file in draft.record.files()), default="") or None)
    return draft


def _use(listed: Listed) -> str | None:
    holders = (holder for _, element in listed.elements for holder in (element, element.getparent()))
    return next(filter(None, (xml.attribute(holder, "use") for holder in holders if holder is not None)), None)


def _listed_file(describer: Describer, listed: Listed) -> Node:
    draft, identifier = describer.draft, next(iter(listed.values("id")), "")
    file = draft.part(draft.root, "hasFile", listed.path or identifier)
    draft.places[file.iri] = listed.place
    file.add("use", _use(listed))
    describer.know(
        file, listed.scope, [Identifier("", name, listed.scope) for name in listed.values("id") if not listed.objects]
    )
    for entity in listed.objects:
        describer.describe(file, entity)
    for source, element in listed.elements:
        mets.describe(draft, file, element, listed.path)
        for declared, content in map(source.content, source.sections_of(element)):
            if content and not is_premis(declared, content) and (holder := content[0].getparent()) is not None:
                embedded.describe_fully(draft, file, holder, with_format="declaredPuid" not in file.facts)
    if not mets.is_relative(listed.path) and "." not in file.text("fileName") and "formerFileName" in file.facts:
        file.set("fileName", ())  # The end of a handle is no name.
    if file.text("formerFileName") == file.text("filePath"):
        file.set("formerFileName", ())
    draft.infer(file, "fileName", base_name(file.text("formerFileName")) or None)
    draft.infer(file, "fileIdentifier", identifier or None)
    if not listed.objects:
        mets.format_from_media_type(draft, file)
    return file


def _objects_among(entities: Iterable[Entity]) -> tuple[Entity, ...]:
    return tuple(entity for entity in entities if entity.kind == "file")


def _from_mets(draft: Draft, contents: Contents) -> Draft:
    files = list(contents.files.values())
    named = {
        file: [e for source, element in file.elements for e in contents.named_by(source, element)] for file in files
    }
    own: dict[tuple[Entity, ...], list[Listed]] = defaultdict(list)
    for listed in files:
        own[_objects_among(dict.fromkeys(named[listed]))].append(listed)
    matcher = Matcher(files, _objects_among(contents.entities))
    left = matcher.match(own, [(_objects_among(entities), held) for entities, held in contents.divisions])

    describer, nodes = Describer(draft), {}
    holders: dict[Entity, list[Node]] = defaultdict(list)
    groups: dict[str, list[Node]] = defaultdict(list)
    for listed in files:
        if _use(listed) == "deleted":
            draft.notes.append("Files in the fileGrp `deleted` are no longer in the package, and are not catalogued.")
            continue
        nodes[listed] = _listed_file(describer, listed)
        for entity in named[listed]:
            holders[entity].append(nodes[listed])
        for group in listed.values("groupid")[:1]:
            groups[listed.scope + group].append(nodes[listed])
    for entities, held in contents.divisions:
        # A div's events are those of the one file that its objects describe.
        if len(described := [f for f in held if f in nodes and set(f.objects) & set(entities)]) == 1:
            holders |= {entity: [nodes[described[0]]] for entity in entities if entity not in holders}
    placed = ((matcher.evidence[entity], node) for listed, node in nodes.items() for entity in listed.objects)
    for file in _own_files(describer, left, placed if left else ()):
        if files:
            file.add("unlisted", True)
            draft.notes.append(f"{label(file)} has a PREMIS object, but METS lists no such file. It counts as a file.")
    gone = {entity for listed in files if listed not in nodes for entity in named[listed]} - holders.keys()
    describer.finish([entity for entity in contents.entities if entity not in gone], holders, groups.values())
    for path in contents.unread:
        draft.root.add("unreadLink", path)
        draft.notes.append(f"It links to {path}, which is not in what was given. Ingest the package's whole folder.")
    if nodes and "objectIdentifier" not in draft.root.facts:
        draft.infer(draft.root, "name", next(iter(nodes.values())).text("fileName") or None)
    return draft
