"""Finds the documents that are one package's metadata. Paths are from the top of the package."""

import posixpath
import re
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field

from pmld.errors import InputError
from pmld.mappers import mets
from pmld.mappers.packages import signs
from pmld.readers import sniff, xml
from pmld.readers.files.trees import Member, Tree
from pmld.readers.limits import MB, Limits

PRESERVATION = re.compile(r"(representations/[^/]+/)?metadata/preservation/")
TRANSFERS = "objects/submissionDocumentation/"
DESCRIPTIVE = "metadata/descriptive/"
# The file groups in which E-ARK lists the METS of each representation, and NDK that of each page.
_OF_FURTHER_METS = re.compile("representations?(/[^/]+)?|technical metadata", re.IGNORECASE)
_MOST_DESCRIPTIVE = 10 * MB

Members = Mapping[str, Member]


@dataclass
class Plan:
    head: str = ""
    """The document that names the package. Some packages have none."""
    documents: dict[str, None] = field(default_factory=dict)
    """The head first."""
    listed: set[str] = field(default_factory=set)
    """The paths that the documents point to."""
    has_files: bool = False
    twin: str = ""
    """A document that says the same as the head, and is passed over."""


def _pointers(member: Member, limits: Limits) -> Iterator[xml.Element]:
    with suppress(InputError):  # Its mapper will say what is wrong.
        wanted = {"filename"} if signs.role(member.head()) == "xip" else {"flocat", "mdref", "mptr"}
        document = member.document(limits)
        with document.stream, closing(xml.XmlReader(document, wanted)) as reader:
            yield from (pointer for pointer in reader if xml.name_of(pointer) in wanted)


def _is_metadata(pointer: xml.Element, path: str, member: Member) -> bool:
    if xml.name_of(pointer) == "mptr":
        return mets.leads_down(pointer)
    if xml.name_of(pointer) != "mdref":
        uses = (outer.get("USE", "") for outer in pointer.iterancestors())
        return any(map(_OF_FURTHER_METS.fullmatch, uses)) and signs.role(member.head()) == "mets"
    start = member.head()
    is_xml = signs.is_xml_name(path) or sniff.text_of(start).startswith("<")
    return bool(is_xml and (signs.role(start) or member.size <= _MOST_DESCRIPTIVE))


def _from_head(head: str, members: Members, limits: Limits) -> Plan:
    plan, waiting = Plan(head, {head: None}), [head]
    for source in waiting:
        folder = posixpath.dirname(source)
        for pointer in _pointers(members[source], limits):
            path = mets.target(pointer) or xml.text(pointer) or ""
            found = mets.follow(folder, path, members)
            plan.listed.add(found or path)
            plan.has_files |= xml.name_of(pointer) in ("flocat", "filename")
            if found and found not in plan.documents and _is_metadata(pointer, found, members[found]):
                is_mets = signs.role(members[found].head()) == "mets"
                # Outside a bag, METS files that lie side by side are records of their own, such as volumes.
                if not is_mets or signs.BAG in members or posixpath.dirname(found) != posixpath.dirname(head):
                    plan.documents[found] = None
                    waiting += [found] * is_mets
    return plan


def _distinct(plans: list[Plan]) -> list[Plan]:
    """Without the heads that are part of another's package."""
    by_head = {plan.head: plan for plan in plans if plan.has_files} or {plan.head: plan for plan in plans}
    for plan in sorted(by_head.values(), key=lambda plan: -len(plan.documents)):
        for path in list(plan.documents)[1:] if plan.head in by_head else ():
            by_head.pop(path, None)
    for head, plan in list(by_head.items()):
        # NDNP keeps each METS twice: as it was made, and as X_1.xml with the PREMIS that validation added.
        validated = by_head.get(re.sub(r"(?=\.xml$)", "_1", head, flags=re.IGNORECASE))
        if validated and validated is not plan and validated.listed == plan.listed:
            validated.twin = by_head.pop(head).head
    return list(by_head.values())


def _in_folder(folder: Tree, base: str, members: Members, limits: Limits) -> list[Plan]:
    names = (base + name for name in sorted(folder.files) if signs.is_xml_name(name))
    roles = {path: signs.role(members[path].head()) for path in names if path in members}
    preserved = [path for path in members if path.startswith(base) and PRESERVATION.match(path, len(base))]
    kept = dict.fromkeys(path for path in preserved if signs.is_xml_name(path) or signs.role(members[path].head()))
    if plans := [_from_head(path, members, limits) for path, role in roles.items() if role in signs.HEADS]:
        plans = _distinct(plans)
        if len(plans) == 1 and "representations" in folder.folders:
            plans[0].documents |= kept
        return plans
    if (head := base + signs.RODA) in members and folder.folders.keys() & {"metadata", "representations"}:
        titles = [path for path in members if path.startswith(base + DESCRIPTIVE) and signs.is_xml_name(path)]
        return [Plan(head, dict.fromkeys([head, *kept, *titles[:1]]))]
    if any(path.startswith(f"{base}representations/") for path in kept):
        return [Plan(documents=kept)]
    # Bare file objects are each a record, until an event or a representation shows that they belong together.
    bare = [path for path, role in roles.items() if role in ("file", "entity")]
    return [Plan(documents=dict.fromkeys(bare))] if "entity" in roles.values() and len(bare) > 1 else []


def plans(tree: Tree, members: Members, limits: Limits) -> tuple[str, list[Plan]]:
    """The folder from which the paths of the package's files start, and a plan for each head in it."""
    bases = [("", tree), *((f"{name}/", tree.folders[name]) for name in signs.WRAPPED if name in tree.folders)]
    for base, folder in bases[::-1] if signs.BAG in members else bases:
        if found := _in_folder(folder, base, members, limits):
            return base, found
    return "", []
