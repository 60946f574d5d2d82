"""SPARQL Update. Named graphs are the user's; changes to records are checked and audited."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import pyoxigraph as ox

from pmld.catalogue.access import editing, viewing
from pmld.catalogue.edit import Edit
from pmld.catalogue.events import migration_links, modifications
from pmld.catalogue.records import deltas, describe
from pmld.catalogue.records.comparison import Change, Comparison
from pmld.errors import ConflictError, ProtectedError, RefusedError, UsageError
from pmld.index import findings as stored
from pmld.index import objects
from pmld.ingest import validate
from pmld.ingest.validate import Results
from pmld.model import companions, iris, physical
from pmld.model.dataset import RDFLIB_DEFAULT, Dataset
from pmld.model.record import PARTS, Record
from pmld.model.terms import HOME, PMLD, RDF, Fact, Ref, absolute, property_name, relative, text_of, to_fact
from pmld.store import updates
from pmld.store.graph import GraphName
from pmld.store.store import Store
from pmld.store.workers import Pool
from pmld.updates.edits import edit_rules
from pmld.validation import findings
from pmld.values.text import plural


class ViolationsError(RefusedError):
    """An update would add Violations. `results` has them, record by record."""

    def __init__(self, results: list[Results]) -> None:
        super().__init__(results)
        self.results = results

    def __str__(self) -> str:
        return f"The update was refused, because it would add Violations to {len(self.results)} of the records."


@dataclass
class Outcome:
    records: int = 0
    modifications: int = 0


def standard(quad: ox.Quad) -> ox.Quad:
    if isinstance(quad.object, ox.Triple) or getattr(quad.object, "direction", None):
        raise UsageError(
            "Triple terms and text directions are RDF 1.2, which not every export format can hold. Leave them out."
        )
    return quad


def _graph_name(target: str) -> GraphName:
    return ox.DefaultGraph() if target == "DEFAULT" else ox.NamedNode(target)


class _Update:
    def __init__(self, edit: Edit) -> None:
        self.edit, self.graph = edit, edit.transaction.graph
        self.before: dict[str, Record] = {}
        self.now: dict[str, dict[tuple[str, str, str], Fact]] = {}
        self._was_held: dict[ox.Quad, bool] = {}
        """Whether the graph had each triple of a record before the update touched it."""
        self._minted = 0
        self._derived: list[Fact] = []
        self._companions: dict[ox.Quad, bool] = {}
        """Each that the update adds or removes. That is no fault if it follows from the other changes."""

    def _subject(self, quad: ox.Quad) -> str:
        return relative(quad.subject.value, self.edit.base) if isinstance(quad.subject, ox.NamedNode) else "_:"

    def _is_loose(self, quad: ox.Quad) -> bool:
        """Whether a triple of the default graph is the user's own, about nothing that pmld describes."""
        return not self._subject(quad).startswith(("id/", HOME))

    def _facts(self, key: str) -> dict[tuple[str, str, str], Fact]:
        if key not in self.now:
            self.before[key] = self.edit.record(key)
            self.now[key] = {(*fact[:2], repr(fact[2])): fact for fact in self.before[key].facts()}
        return self.now[key]

    def _with_iris(self, quads: set[ox.Quad]) -> set[ox.Quad]:
        """Give each blank node that is a new part of a record an IRI."""
        names: dict[object, ox.NamedNode] = {}
        links = [q for q in quads if isinstance(q.object, ox.BlankNode) and isinstance(q.graph_name, ox.DefaultGraph)]
        for _ in range(4):  # A file, its process, that process's step, and that step's unread value.
            for quad in links:
                holder, link = names.get(quad.subject, quad.subject), property_name(quad.predicate.value)
                key = iris.owner(relative(holder.value, self.edit.base)) if isinstance(holder, ox.NamedNode) else None
                if key and link in PARTS and quad.object not in names:
                    self._minted += 1
                    part = iris.fingerprint(str(self.edit.transaction.number), str(self._minted), length=12)
                    mark = "~" if iris.is_added(relative(holder.value, self.edit.base)) and link == "checksum" else "_"  # type: ignore[union-attr]
                    names[quad.object] = ox.NamedNode(
                        absolute(f"id/{PARTS[link].lower()}/{key}{mark}{part}", self.edit.base)
                    )
        if not names:
            return quads
        return {
            ox.Quad(names.get(q.subject, q.subject), q.predicate, names.get(q.object, q.object), q.graph_name)
            for q in quads
        }

    def _as_stated(self, quads: set[ox.Quad], adding: bool) -> set[ox.Quad]:
        """Without what the catalogue derives. A file's `supersedes` stands for its `migratedFrom`."""
        base, stated = self.edit.base, set()
        for quad in quads:
            subject, name, value = fact = to_fact(quad, base)
            derived = name == "hadFile" or (name in physical.DERIVED and subject.startswith(iris.file_iri("")))
            if name in companions.NAMES and iris.owner(subject) and isinstance(quad.graph_name, ox.DefaultGraph):
                self._companions[quad] = adding
            elif not derived or not isinstance(quad.graph_name, ox.DefaultGraph):
                stated.add(quad)
            elif name == "supersedes":
                others = self.edit.described(value.iri) if isinstance(value, Ref) and not adding else []
                for target in (quad.object, *(ox.NamedNode(base + file.iri) for file in others)):
                    stated.add(ox.Quad(quad.subject, ox.NamedNode(PMLD + "migratedFrom"), target))
            elif any(self.graph.match(quad.subject, quad.predicate, quad.object)) != adding:  # type: ignore[arg-type]
                self._derived.append(fact)
        return stated

    def _note(self, quad: ox.Quad, adding: bool) -> None:
        subject = self._subject(quad)
        if key := iris.owner(subject):
            fact = to_fact(quad, self.edit.base)
            if adding:
                self._facts(key)[*fact[:2], repr(fact[2])] = fact
            else:
                self._facts(key).pop((*fact[:2], repr(fact[2])), None)
        elif not self._is_loose(quad):
            if any(self.graph.match(quad.subject, quad.predicate, quad.object)) != adding:  # type: ignore[arg-type]
                raise ProtectedError(
                    f"{subject} cannot be altered: the vocabulary, formats and policy are not open to updates. "
                    "Change the policy with `pmld policy load`."
                )
        elif adding and (
            quad.predicate.value.startswith(PMLD)
            or (quad.predicate.value == RDF + "type" and str(quad.object).startswith(f"<{HOME}"))
        ):
            raise RefusedError(
                f"{quad.subject} is not part of any record, so pmld terms cannot describe it in the default graph. "
                "Check the IRI, ingest a record, or use a named graph."
            )

    def change(self, remove: set[ox.Quad], add: set[ox.Quad]) -> None:
        add = self._with_iris(set(map(standard, add)))
        remove, add = self._as_stated(remove - add, adding=False), self._as_stated(add, adding=True)
        for quads, adding in ((remove, False), (add, True)):
            for quad in quads:
                if isinstance(quad.graph_name, ox.DefaultGraph):
                    self._note(quad, adding)
        own = (q for q in remove | add if not isinstance(q.graph_name, ox.DefaultGraph) or self._is_loose(q))
        deltas.own_quads(self.edit.transaction, self._announcing(own))
        self._remember(remove | add)
        self.graph.change(remove, add)

    def _remember(self, quads: set[ox.Quad]) -> None:
        of_records = [q for q in quads if isinstance(q.graph_name, ox.DefaultGraph) and iris.owner(self._subject(q))]
        first_touched = [quad for quad in of_records if quad not in self._was_held]
        if first_touched:
            held = self.graph.holding(first_touched)
            self._was_held.update((quad, quad in held) for quad in first_touched)

    def _put_records_back(self) -> None:
        """Records were changed in the graph only for later operations to see. The record writer stores them."""
        held = [quad for quad, was_held in self._was_held.items() if was_held]
        self.graph.change(self._was_held.keys() - held, held)

    def _announcing(self, quads: Iterable[ox.Quad]) -> Iterator[ox.Quad]:
        """A quad makes its graph, if there is none."""
        met = set(self.graph.named_graphs())
        for quad in quads:
            if isinstance(quad.graph_name, ox.NamedNode) and quad.graph_name.value not in met:
                met.add(quad.graph_name.value)
                deltas.own_graph(self.edit.transaction, quad.graph_name.value, dropping=False)
            yield quad

    def _clear(self, target: str, drop: bool) -> None:
        if target in ("DEFAULT", "ALL"):
            if objects.totals(self.edit.db):
                raise ConflictError(
                    "That would remove records. Use `pmld remove` for a record, or name a graph of your own."
                )
            self.change({quad for quad in self.graph.quads(ox.DefaultGraph()) if self._is_loose(quad)}, set())
        for name in (
            self.graph.named_graphs() if target in ("NAMED", "ALL") else [] if target == "DEFAULT" else [target]
        ):
            deltas.own_graph(self.edit.transaction, name, dropping=True)
            self.graph.drop_graph(name)
            if not drop:
                self.graph.create_graph(name)

    def manage(self, operation: updates.Manage) -> None:
        verb, silent, target, destination = operation
        # A graph that was made under this name can still be moved or dropped.
        if target == RDFLIB_DEFAULT and target not in self.graph.named_graphs():
            target = "DEFAULT"
        destination = "DEFAULT" if destination == RDFLIB_DEFAULT else destination
        exists = target in ("DEFAULT", "NAMED", "ALL") or target in self.graph.named_graphs()
        if exists == (verb == "CREATE"):
            if not silent:
                state = "already exists" if exists else "does not exist"
                raise UsageError(f"The graph <{target}> {state}. Add SILENT to pass over that.")
        elif verb == "CREATE":
            deltas.own_graph(self.edit.transaction, target, dropping=False)
            self.graph.create_graph(target)
        elif destination is None:
            self._clear(target, verb == "DROP")
        elif destination != target:
            triples = [quad.triple for quad in self.graph.quads(_graph_name(target))]
            if verb != "ADD":
                self._clear(destination, drop=False)
            self.change(set(), {ox.Quad(t.subject, t.predicate, t.object, _graph_name(destination)) for t in triples})
            if verb == "MOVE":
                self._clear(target, drop=True)

    def finish(self) -> Outcome:
        edit, outcome = self.edit, Outcome()
        self._put_records_back()
        shared_before = stored.shared_pids(edit.db) if self.now else {}
        added: dict[str, list[findings.Finding]] = {}
        records, left = {}, []
        for key, facts in sorted(self.now.items()):
            before = self.before[key]
            touched = facts.keys() ^ {(*fact[:2], repr(fact[2])) for fact in before.facts()}
            if not touched:
                continue
            if len(set(facts.values())) < len(facts):
                raise RefusedError("A property would hold both a boolean and the number 0 or 1. Write true or false.")
            record = records[key] = edit_rules.completed(edit, before, Record(key, facts.values()))
            changes = Comparison(before, record, edit.name_of, {f"{iri} {name}" for iri, name, _ in touched}).changes
            outcome.records += 1
            changes = [change for change in changes if change.property != "foundAt"]
            changes = changes or [Change(min(name for _, name, _ in touched), None, None, None)]
            outcome.modifications += modifications.add(record, changes, edit.author)
            known = {(finding.rule, finding.focus) for finding, _ in stored.own(edit.db, key)}
            dropped = [file for file in before.files() if file.iri not in record.nodes]
            edit.note_edits(before, record)
            found = edit.writer.replace(before, record)
            left += [iris.key_of(file.iri) for file in dropped]
            added[key] = [f for f in found if f.severity == "Violation" and (f.rule, f.focus) not in known]
        for subject, name, value in self._derived:
            if iris.key_of(text_of(value) if name == "hadFile" else subject) not in left:
                raise ProtectedError(f"pmld:{name} is worked out by the catalogue, and cannot be altered.")
        for quad, adding in self._companions.items():
            subject, name, _ = fact = to_fact(quad, edit.base)
            if (fact in edit.facts_about([subject])) != adding:
                raise ProtectedError(
                    f"pmld:{name} is worked out by the catalogue. Change the value that it comes from."
                )
        migration_links.unlink(edit, left)
        edit.settle()
        for source in (
            node.iri
            for record in records.values()
            for node in record.nodes.values()
            if node.facts.keys() & {"supersedes", "migratedFrom"}
        ):
            if source in describe.predecessors(edit, source):
                raise RefusedError(
                    f"{source} would supersede itself by way of others, and all would leave the worklist."
                )
        for key, found in stored.shared_pids(edit.db).items() if records else ():
            added.setdefault(key, []).extend(f for f in found if f not in shared_before.get(key, ()))
        if refused := [validate.located(edit, key, found) for key, found in added.items() if found]:
            raise ViolationsError(refused)
        return outcome


def apply(edit: Edit, text: str, dataset: Dataset) -> Outcome:
    """Run an update in an edit, and commit nothing."""
    run = _Update(edit)
    for operation in updates.operations(text, edit.base, dataset):
        if isinstance(operation, updates.Manage):
            run.manage(operation)
        elif operation.query and run.graph.changed and not run.graph.stands_still:
            raise UsageError(
                "On an external engine, a WHERE cannot follow a change in one update. Send them one by one."
            )
        else:
            run.change(*updates.effect(operation, run.graph))
    return run.finish()


def commit(edit: Edit, outcome: Outcome) -> None:
    edit.commit(
        "update", reason=f"{plural(outcome.modifications, 'field')} changed in {plural(outcome.records, 'record')}"
    )


def update(
    folder: Path, text: str, by: str | None, dataset: Dataset, dry_run: bool = False, wait: float = -1
) -> Outcome:
    """Run a whole update, or none of it. Call it in a worker: the engine may crash on the text."""
    with editing(Store(folder), by, wait) as edit:
        outcome = apply(edit, text, dataset)
        if not dry_run:
            commit(edit, outcome)
        return outcome


def update_safely(store: Store, text: str, by: str | None, dry_run: bool = False) -> Outcome:
    """Run an update in a worker of its own."""
    with viewing(store):
        pass  # An update to a store that is not there is a mistyped name.
    store.close()
    with closing(Pool(1)) as pool, pool.worker() as worker:
        return worker.call(update, store.layout.folder, text, by, Dataset(), dry_run)
