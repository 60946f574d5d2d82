"""Carries out the operations of a SPARQL update on the graph, and keeps apart what they do to records."""

from collections.abc import Iterable, Iterator

import pyoxigraph as ox

from pmld.catalogue.edit import Edit
from pmld.catalogue.records import deltas
from pmld.errors import ConflictError, ProtectedError, RefusedError, UsageError
from pmld.index import objects
from pmld.messages.message import Message
from pmld.model import companions, iris, physical
from pmld.model.dataset import RDFLIB_DEFAULT
from pmld.model.record import PARTS
from pmld.model.terms import HOME, PMLD, RDF, Ref, Value, absolute, property_name, relative, to_fact
from pmld.store.graph import GraphName
from pmld.store.sparql import updates
from pmld.updates.edits.record_changes import Outcome, RecordChanges

_DEEPEST_NESTING = 4
"""A file, its process, that process's step, and that step's unread value."""


def standard(quad: ox.Quad) -> ox.Quad:
    """Return `quad`, or raise UsageError if it needs RDF 1.2."""
    if isinstance(quad.object, ox.Triple) or getattr(quad.object, "direction", None):
        raise UsageError(
            "Triple terms and text directions are RDF 1.2, which not every export format can hold. Leave them out."
        )
    return quad


def _graph_name(target: str) -> GraphName:
    return ox.DefaultGraph() if target == "DEFAULT" else ox.NamedNode(target)


def _in_default_graph(quad: ox.Quad) -> bool:
    return isinstance(quad.graph_name, ox.DefaultGraph)


def _uses_pmld_terms(quad: ox.Quad) -> bool:
    if quad.predicate.value == RDF + "type":
        return str(quad.object).startswith(f"<{HOME}")
    return quad.predicate.value.startswith(PMLD)


def _is_derived_file_fact(subject: str, name: str) -> bool:
    return name == "hadFile" or (name in physical.DERIVED and subject.startswith(iris.file_iri("")))


class GraphChanges:
    """One update in `edit`. Call `change` or `manage` for each of its operations, and then `finish`."""

    def __init__(self, edit: Edit) -> None:
        self._edit = edit
        self._graph = edit.transaction.graph
        self._records = RecordChanges(edit)
        self._was_held: dict[ox.Quad, bool] = {}
        """Whether the graph had each triple of a record before the update touched it."""
        self._minted = 0

    def change(self, remove: set[ox.Quad], add: set[ox.Quad]) -> None:
        """Take the quads `remove` out of the graph, and put the quads `add` in."""
        add = self._with_iris(set(map(standard, add)))
        remove = self._without_derived(remove - add, adding=False)
        add = self._without_derived(add, adding=True)
        for quad in filter(_in_default_graph, remove):
            self._note(quad, adding=False)
        for quad in filter(_in_default_graph, add):
            self._note(quad, adding=True)
        touched = remove | add
        deltas.own_quads(self._edit.transaction, self._journaling_new_graphs(filter(self._is_users_own, touched)))
        self._remember(touched)
        self._graph.change(remove, add)

    def manage(self, operation: updates.Manage) -> None:
        """Carry out an `operation` on whole graphs: CREATE, CLEAR, DROP, ADD, COPY or MOVE."""
        verb, silent, target, destination = operation
        # A graph that was made under this name can still be moved or dropped.
        if target == RDFLIB_DEFAULT and target not in self._graph.named_graphs():
            target = "DEFAULT"
        if destination == RDFLIB_DEFAULT:
            destination = "DEFAULT"
        exists = target in ("DEFAULT", "NAMED", "ALL") or target in self._graph.named_graphs()
        must_exist = verb != "CREATE"
        if exists != must_exist:
            if not silent:
                state = "already exists" if exists else "does not exist"
                raise UsageError(f"The graph <{target}> {state}. Add SILENT to pass over that.")
        elif verb == "CREATE":
            deltas.own_graph(self._edit.transaction, target, dropping=False)
            self._graph.create_graph(target)
        elif destination is None:
            self._clear(target, drop=verb == "DROP")
        elif destination != target:
            self._transfer(verb, target, destination)

    def finish(self) -> Outcome:
        """Check and store the changed records, and return the counts."""
        # Records were changed in the graph only for later operations to see. The record writer stores them.
        held = [quad for quad, was_held in self._was_held.items() if was_held]
        self._graph.change(self._was_held.keys() - held, held)
        return self._records.store()

    def _subject(self, quad: ox.Quad) -> str:
        if isinstance(quad.subject, ox.NamedNode):
            return relative(quad.subject.value, self._edit.base)
        return "_:"

    def _is_users_own(self, quad: ox.Quad) -> bool:
        """Return whether a quad is in a named graph, or is about nothing that pmld describes."""
        return not _in_default_graph(quad) or not self._subject(quad).startswith(("id/", HOME))

    def _would_alter(self, quad: ox.Quad, adding: bool) -> bool:
        is_held = any(self._graph.match(quad.subject, quad.predicate, quad.object))  # type: ignore[arg-type]
        return is_held != adding

    def _mint(self, holder: object, link: str) -> ox.NamedNode | None:
        """Return an IRI for what `holder` has through `link`, if that is a child entity of a record."""
        if not isinstance(holder, ox.NamedNode) or link not in PARTS:
            return None
        holder_iri = relative(holder.value, self._edit.base)
        key = iris.owner(holder_iri)
        if not key:
            return None
        self._minted += 1
        suffix = iris.fingerprint(str(self._edit.transaction.number), str(self._minted), length=12)
        mark = "~" if iris.is_added(holder_iri) and link == "checksum" else "_"
        return ox.NamedNode(absolute(f"id/{PARTS[link].lower()}/{key}{mark}{suffix}", self._edit.base))

    def _with_iris(self, quads: set[ox.Quad]) -> set[ox.Quad]:
        """Return `quads` with an IRI for each blank node that is a new child entity of a record."""
        minted: dict[object, ox.NamedNode] = {}
        links = [quad for quad in quads if isinstance(quad.object, ox.BlankNode) and _in_default_graph(quad)]
        for _ in range(_DEEPEST_NESTING):
            for quad in links:
                holder = minted.get(quad.subject, quad.subject)
                if quad.object not in minted and (iri := self._mint(holder, property_name(quad.predicate.value))):
                    minted[quad.object] = iri
        if not minted:
            return quads
        renamed = set()
        for quad in quads:
            subject = minted.get(quad.subject, quad.subject)
            value = minted.get(quad.object, quad.object)
            renamed.add(ox.Quad(subject, quad.predicate, value, quad.graph_name))
        return renamed

    def _without_derived(self, quads: set[ox.Quad], adding: bool) -> set[ox.Quad]:
        """Return `quads` without what the catalogue derives, which is set aside to be checked at the end."""
        stated = set()
        for quad in quads:
            fact = to_fact(quad, self._edit.base)
            subject, name, value = fact
            if not _in_default_graph(quad):
                stated.add(quad)
            elif name in companions.NAMES and iris.owner(subject):
                self._records.derived_properties[quad] = adding
            elif not _is_derived_file_fact(subject, name):
                stated.add(quad)
            elif name == "supersedes":
                stated.update(self._as_migrated_from(quad, value, adding))
            elif self._would_alter(quad, adding):
                self._records.derived_file_facts.append(fact)
        return stated

    def _as_migrated_from(self, quad: ox.Quad, old: Value, adding: bool) -> list[ox.Quad]:
        """A file's `supersedes` stands for its `migratedFrom`. It is removed for all descriptions of the `old` file."""
        targets = [quad.object]
        if isinstance(old, Ref) and not adding:
            targets += [ox.NamedNode(self._edit.base + file.iri) for file in self._edit.descriptions_of(old.iri)]
        return [ox.Quad(quad.subject, ox.NamedNode(PMLD + "migratedFrom"), target) for target in targets]

    def _note(self, quad: ox.Quad, adding: bool) -> None:
        """Hand a triple of the default graph to its record, or else check that the update may touch it."""
        subject = self._subject(quad)
        if key := iris.owner(subject):
            self._records.note(key, to_fact(quad, self._edit.base), adding)
        elif not self._is_users_own(quad):
            if self._would_alter(quad, adding):
                statement = f"{subject} cannot be altered: the vocabulary, formats and policy are not open to updates."
                raise ProtectedError(Message("reference-data-protected", statement))
        elif adding and _uses_pmld_terms(quad):
            raise RefusedError(
                f"{quad.subject} is not part of any record, so pmld terms cannot describe it in the default graph. "
                "Check the IRI, ingest a record, or use a named graph."
            )

    def _remember(self, quads: set[ox.Quad]) -> None:
        of_records = [quad for quad in quads if _in_default_graph(quad) and iris.owner(self._subject(quad))]
        first_touched = [quad for quad in of_records if quad not in self._was_held]
        if first_touched:
            held = self._graph.holding(first_touched)
            self._was_held.update((quad, quad in held) for quad in first_touched)

    def _journaling_new_graphs(self, quads: Iterable[ox.Quad]) -> Iterator[ox.Quad]:
        """Yield `quads`. A quad makes its graph if there is none, and the journal must say so first."""
        existing = set(self._graph.named_graphs())
        for quad in quads:
            if isinstance(quad.graph_name, ox.NamedNode) and quad.graph_name.value not in existing:
                existing.add(quad.graph_name.value)
                deltas.own_graph(self._edit.transaction, quad.graph_name.value, dropping=False)
            yield quad

    def _clear(self, target: str, drop: bool) -> None:
        if target in ("DEFAULT", "ALL"):
            if objects.totals(self._edit.db):
                raise ConflictError(Message("update-clears-records", "That would remove records."))
            self.change(set(filter(self._is_users_own, self._graph.quads(ox.DefaultGraph()))), set())
        if target == "DEFAULT":
            return
        names = self._graph.named_graphs() if target in ("NAMED", "ALL") else [target]
        for name in names:
            deltas.own_graph(self._edit.transaction, name, dropping=True)
            self._graph.drop_graph(name)
            if not drop:
                self._graph.create_graph(name)

    def _transfer(self, verb: str, source: str, destination: str) -> None:
        triples = [quad.triple for quad in self._graph.quads(_graph_name(source))]
        if verb != "ADD":
            self._clear(destination, drop=False)
        graph = _graph_name(destination)
        self.change(set(), {ox.Quad(triple.subject, triple.predicate, triple.object, graph) for triple in triples})
        if verb == "MOVE":
            self._clear(source, drop=True)
