"""PREMIS events as Processes, typed by the Library of Congress's preservation vocabularies."""

import re

from pmld.mappers.draft import Draft, Field
from pmld.mappers.leaves import Leaves
from pmld.mappers.premis.entities import Register, identifiers
from pmld.mappers.round_trip.giving import Part, coded, either, never
from pmld.model import vocabulary
from pmld.model.record import Node
from pmld.model.terms import EVENT_OUTCOME, EVENT_TYPE, Ref, Value, text_of
from pmld.readers import xml
from pmld.values import dates, outcomes
from pmld.values.text import one_of

_TYPES = """acc accession, app appraisal, cap capture, com compression, cop compiling, cre creation|SIP creation,
dea deaccession, dec decompression, del deletion, der decryption, dig digital signature validation, dis dissemination,
dsg digital signature generation, dsp displaying, enc encryption, exe execution, exp exporting, ext extraction,
ffa forensic feature analysis, fil filename change|name cleanup, fix fixity check, for format identification,
ima imaging, ine ingestion end|ingest end, ing ingestion|ingest, ins ingestion start|ingest start,
int interpreting, ipc information package creation, ipm information package merging, ips information package splitting,
mee metadata extraction, mem metadata modification, mes message digest calculation,
mig migration|convert|conversion|format migration|format conversion|file format migration,
mod modification, nor normalization|normalisation, pac packing, poa policy assignment, prt printing, qua quarantine,
rec recovery, red redaction, ref refreshment, ren rendering, rep replication, tra transfer, unp unpacking,
unq unquarantine, val validation, vir virus check"""
EVENT_CODES = dict(entry.strip().split(" ", 1) for entry in _TYPES.split(","))
_event_code = one_of(EVENT_CODES, others=True)
_LOC_TERM = re.compile(r"https?://id\.loc\.gov/vocabulary/preservation/\w+/(\w+)")


def _code(text: str) -> str:
    term = _LOC_TERM.fullmatch(text)
    return term[1] if term else text


def vocabulary_code(element: xml.Element | None) -> str:
    """The Library of Congress's code, where `valueURI` or the text gives its term; otherwise the text."""
    if element is None:
        return ""
    term = _LOC_TERM.fullmatch(xml.attribute(element, "valueuri") or "")
    return term[1] if term else _code(xml.text(element) or "")


def event_type(text: str) -> Ref | None:
    code = _event_code(_code(text))
    return Ref(EVENT_TYPE + code) if code in EVENT_CODES else None


def _event_outcome(text: str) -> Ref | None:
    code = outcomes.outcome(_code(text))
    return Ref(EVENT_OUTCOME + code) if code else None


def _type(text: str) -> dict[str, Value | None]:
    return {"processType": text, "eventType": event_type(text)}


def outcome(text: str) -> dict[str, Value | None]:
    return {"result": text, "outcome": _event_outcome(text)}


def _end(text: str, order: str | None) -> Value:
    """An event may span a time, written start/end."""
    span = re.fullmatch(r"\d{4}-[^/]+/(\d{4}-.+)", text)
    return dates.timestamp(span[1] if span else text, order)


_DETAILS = (
    *(
        "processType",
        "purpose",
        "fieldModified",
        "modifiedPart",
        "oldValue",
        "newValue",
        "permission",
        "permissionDate",
    ),
    *("hardwareUsed", "hardwareAccessories", "softwareUsed", "softwareSettings", "manipulationSoftware"),
    *("manipulationSettings", "guidelines", "oldRecordCreator", "oldObjectIdentifier", "oldObjectVersion", "comments"),
)
_OUTCOMES = {EVENT_OUTCOME + "suc": "success", EVENT_OUTCOME + "fai": "fail", EVENT_OUTCOME + "war": "warning"}


def term_of(value: Value) -> str | None:
    """The Library of Congress's word for a type of event."""
    return EVENT_CODES.get(text_of(value).removeprefix(EVENT_TYPE), "").partition("|")[0] or None


def _as_type(part: Part, name: str) -> list[str]:
    """The source's own word stays if it means the same."""
    if part.node.is_a("Modification"):
        return ["metadata modification"]
    listed = part.first("eventType", show=term_of)
    same = part.take(
        name, lambda v: text_of(v) if not listed or event_type(text_of(v)) == event_type(listed) else None, 1
    )
    return same or [listed or part.first("description", "purpose")]


def _as_detail(part: Part, name: str) -> list[str]:
    """What PREMIS has no unit for goes here, under its label."""
    rest = (one for one in _DETAILS if (part.node.iri, one, part.node.one(one)) not in part.giver.given)
    said = [*part.take(name), *(f"{vocabulary.property_label(one)}: {text}" for one in rest for text in part.take(one))]
    steps = (f"Step {step.first('stepNumber')}: {step.first('description')}" for step in part.parts("hasStep"))
    return [*said, *steps]


def _as_outcome(part: Part, name: str) -> list[str]:
    """A result that does not read as its outcome is left for the note."""
    listed = coded(_OUTCOMES)(part, "outcome")
    wanted = part.node.one("outcome")
    return part.take(name, lambda v: text_of(v) if wanted in (None, _event_outcome(text_of(v))) else None, 1) or listed


def _as_note(part: Part, name: str) -> list[str]:
    rest = [value for value in part.node.all("result") if (part.node.iri, "result", value) not in part.giver.given]
    return [*part.take("result", lambda value: text_of(value) if value in rest else None), *part.take(name)]


_NOTE = "eventOutcomeInformation/eventOutcomeDetail/eventOutcomeDetailNote"
FIELDS = (
    Field("eventIdentifier", "eventIdentifier/eventIdentifierValue", "processIdentifier", write=never),
    Field("eventType", "eventType", "processType", _type, write=_as_type, needed=True),
    Field("eventDateTime", "eventDateTime", "completed", _end, dated=True, write=either("modified"), needed=True),
    Field("eventDetail", "eventDetailInformation/eventDetail|eventDetail", "description", write=_as_detail),
    Field("eventOutcome", "eventOutcomeInformation/eventOutcome", "result", outcome, write=_as_outcome),
    Field("eventOutcomeDetailNote", _NOTE, "resultNote", write=_as_note),
)


def add_event(draft: Draft, owner: Node, element: xml.Element, agents: Register[str], scope: str) -> Node:
    leaves = Leaves(element, {"linkingagentidentifier", "linkingobjectidentifier", "eventoutcomedetailextension"})
    identity = (leaves.peek(entry.source) or "" for entry in FIELDS[:3])
    process = draft.part(owner, "hasProcess", *identity)
    draft.fill(process, FIELDS, leaves)
    for name, term in (
        ("eventType", event_type(vocabulary_code(xml.child(element, "eventtype")))),
        ("outcome", _event_outcome(vocabulary_code(xml.child(element, "eventoutcomeinformation", "eventoutcome")))),
    ):
        process.add(name, None if name in process.facts else term)
    for agent in identifiers(element, "linkingagentidentifier", scope=scope):
        process.add("performedBy", agents.get(agent) or agent.value)
    leaves.elements("linkingAgentIdentifier|linkingObjectIdentifier|eventIdentifier/eventIdentifierType")
    leaves.report_rest(draft, "event")
    return process
