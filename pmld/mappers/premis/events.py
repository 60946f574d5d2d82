"""PREMIS events as Processes, typed by the Library of Congress's preservation vocabularies."""

import re

from pmld.mappers.draft import Draft, Field
from pmld.mappers.leaves import Leaves
from pmld.mappers.premis.entities import Register, identifiers
from pmld.model.record import Node
from pmld.model.terms import EVENT_OUTCOME, EVENT_TYPE, Ref, Value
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


FIELDS = (
    Field("eventIdentifier", "eventIdentifier/eventIdentifierValue", "processIdentifier"),
    Field("eventType", "eventType", "processType", _type),
    Field("eventDateTime", "eventDateTime", "completed", _end, dated=True),
    Field("eventDetail", "eventDetail|eventDetailInformation/eventDetail", "description"),
    Field("eventOutcome", "eventOutcomeInformation/eventOutcome", "result", outcome),
    Field("eventOutcomeDetailNote", "eventOutcomeInformation/eventOutcomeDetail/eventOutcomeDetailNote", "resultNote"),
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
