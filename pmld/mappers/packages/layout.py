"""Goes through a tree of files, and gives each package as one document. Its payload is passed over."""

import posixpath
import re
from collections.abc import Iterator, Set
from contextlib import suppress

from pmld.errors import ForeignError, InputError
from pmld.mappers.packages import bags, planning, signs
from pmld.mappers.packages.planning import TRANSFERS, Members, Plan
from pmld.messages.message import prefixed
from pmld.readers import sniff
from pmld.readers.files import bundles
from pmld.readers.files.inputs import Document, PassedOver, Provenance, Trial, Unreadable
from pmld.readers.files.trees import Member, Tree
from pmld.readers.files.unpacking import Found, Unpack
from pmld.readers.limits import Limits

_PACKAGES_OWN = re.compile(
    rf"{TRANSFERS}|(?:objects/metadata|logs|thumbnails|metadata|representations|submission|schemas|documentation"
    r"|streams|Representation_\w+)/"
)
_RECORD_SUFFIXES = (".xml", ".xip", ".csv", ".tsv", ".xlsx", ".xls", ".ods", ".mdb", ".accdb", ".zip", ".tar", "gz")


def _copies(members: Members, paths: list[str], limits: Limits, digests: list[str]) -> Iterator[tuple[str, Document]]:
    for path in paths:
        try:
            document = members[path].document(limits)
        except InputError as error:
            raise InputError(prefixed(f"{path}: ", str(error))) from None
        with document.stream:
            digests.append(document.sha256)
            yield path, document


def _document(tree: Tree, base: str, plan: Plan, members: Members, limits: Limits) -> Document:
    tags = filter(bags.is_telling, members) if signs.BAG in members else ()
    paths, digests = list(dict.fromkeys([*plan.documents, *tags])), list[str]()
    if len(paths) == 1 and plan.head not in (signs.BAG, base + signs.RODA):
        document = members[paths[0]].document(limits)
        digests.append(document.sha256)
    else:
        whole = members[plan.head] if plan.head not in ("", signs.BAG) else tree
        document = bundles.pack(whole.name, base, _copies(members, paths, limits, digests), limits)
        document.origin = whole.origin
    head = digests[0] if plan.head not in ("", signs.BAG) else ""
    document.provenance = Provenance(head, tuple(digests[: len(plan.documents)]) if plan.head != signs.BAG else ())
    return document


def _repeats(base: str, own: Set[str], members: Members, limits: Limits) -> Iterator[tuple[str, str]]:
    for path in sorted(own & members.keys()):
        if signs.is_xml_name(path) and _PACKAGES_OWN.match(path, len(base)) and signs.role(members[path].head()):
            with suppress(InputError):
                yield from ((copy.sha256, path[len(base) :]) for _, copy in _copies(members, [path], limits, []))


def _payload(tree: Tree, base: str, plans: list[Plan], members: Members) -> set[str]:
    """The files that are surely the package's own, and no records."""
    everything, head = {path for path, _ in tree.members()}, plans[0].head
    if signs.BAG in members or head == base + signs.RODA:
        return everything
    own = {path for path in everything if _PACKAGES_OWN.match(path.removeprefix(base))}
    if head and signs.role(members[head].head()) == "xip":
        own |= {path for path in everything if path.startswith(f"{base}content/")}
    listed = ({*plan.listed, plan.twin} & everything for plan in plans)
    return (own if head or "representations" in tree.folders else set()).union(*listed)


def _is_accompanied(base: str, plans: list[Plan], members: Members) -> bool:
    """A METS file with nothing of its own around it is one more record in a folder of records."""
    of_archivematica = (base + TRANSFERS, f"{base}processingMCP.xml", f"{base}thumbnails/")
    if signs.BAG in members or any(path.startswith(of_archivematica) for path in members):
        return True
    names = set(map(posixpath.basename, members.keys() - {plan.head for plan in plans}))
    return any(
        len(plan.documents) > 1
        or plan.twin
        or plan.head == base + signs.RODA
        or names & set(map(posixpath.basename, plan.listed))
        for plan in plans
    )


class _Strays:
    """The files around a package that it does not account for. Each is read if it is a record."""

    def __init__(self, unpack: Unpack, limits: Limits) -> None:
        self._unpack, self._limits = unpack, limits
        self.described = False
        """Whether some gave records other than a tool's report."""
        self.damaged: list[Unreadable] = []
        self.foreign = 0

    def _tried(self, member: Member) -> Iterator[Found]:
        start, is_record_name = member.head(), member.name.lower().endswith(_RECORD_SUFFIXES)
        if sniff.is_binary(start) or (sniff.packing(start) and not is_record_name):
            self.foreign += 1
            return
        for found in self._unpack(member):
            if isinstance(found, Unreadable):
                self.damaged.append(found)
                continue
            if isinstance(found, Document):
                found.trial = found.trial or Trial()
            yield found
            if isinstance(found, Document) and found.trial:
                self.described |= found.trial.described
                if failure := found.trial.failure:
                    if isinstance(failure, ForeignError) or not found.name.lower().endswith(_RECORD_SUFFIXES):
                        self.foreign += 1
                    else:
                        self.damaged.append(Unreadable(found.name, str(failure)))
                    found.trial.failure = None

    def under(self, tree: Tree, settled: Set[str], prefix: str = "") -> Iterator[Found]:
        for name in sorted(tree.files):
            if prefix + name not in settled:
                yield from self._tried(tree.files[name])
        for name, folder in sorted(tree.folders.items(), key=lambda pair: pair[0]):
            inner = f"{prefix}{name}/"
            is_apart = not any(inner + path in settled for path, _ in folder.members())
            if is_apart and (package := _as_package(folder, self._unpack, self._limits)):
                self.described = True
                yield from package
            else:
                yield from self.under(folder, settled, inner)


def _documents(
    tree: Tree, base: str, plans: list[Plan], members: Members, limits: Limits, own: Set[str] = frozenset()
) -> Iterator[Found]:
    repeats = tuple(_repeats(base, own, members, limits))
    for plan in plans:
        try:
            document = _document(tree, base, plan, members, limits)
        except InputError as error:
            yield Unreadable(tree.name, str(error))
            continue
        document.provenance = document.provenance._replace(beside=repeats, tops=(tree.name, tree.origin))
        with document.stream:
            yield document


def _package(
    tree: Tree, base: str, plans: list[Plan], members: Members, unpack: Unpack, limits: Limits
) -> Iterator[Found]:
    read = {path for plan in plans for path in plan.documents}
    own, strays = _payload(tree, base, plans, members) - read, _Strays(unpack, limits)
    yield from _documents(tree, base, plans, members, limits, own)
    yield from strays.under(tree, read | own)
    yield from strays.damaged
    yield PassedOver(tree.name, len(own) + strays.foreign)


def _plain_bag(tree: Tree, members: Members, unpack: Unpack, limits: Limits) -> Iterator[Found]:
    """It may carry records or packages. If not, its manifest is all that describes its payload."""
    tags, strays = set(filter(bags.is_tag, tree.files)), _Strays(unpack, limits)
    yield from strays.under(tree, tags)
    if strays.described:
        yield from strays.damaged
    else:
        yield from _documents(tree, "", [Plan(signs.BAG, {signs.BAG: None})], members, limits)
    yield PassedOver(tree.name, len(tags) + strays.foreign + len(strays.damaged) * (not strays.described))


def _has_documents(tree: Tree) -> bool:
    return signs.has_documents(tree.files, bool(tree.folders), lambda name: tree.files[name].head())


def _as_package(tree: Tree, unpack: Unpack, limits: Limits) -> Iterator[Found] | None:
    wrapped = (tree.folders[name] for name in signs.WRAPPED if name in tree.folders)
    if not (signs.is_marked(tree.files, tree.folders) or any(map(_has_documents, (tree, *wrapped)))):
        return None
    members = {path: member for path, member in tree.members() if tree.holds(member)}
    base, plans = planning.plans(tree, members, limits)
    if plans:
        return _package(tree, base, plans, members, unpack, limits) if _is_accompanied(base, plans, members) else None
    return _plain_bag(tree, members, unpack, limits) if signs.BAG in members else None


def explore(tree: Tree, unpack: Unpack, limits: Limits) -> Iterator[Found]:
    if package := _as_package(tree, unpack, limits):
        yield from package
        return
    for name in sorted({*tree.files, *tree.folders}):
        if name in tree.files:
            yield from unpack(tree.files[name])
        if name in tree.folders:
            yield from explore(tree.folders[name], unpack, limits)
