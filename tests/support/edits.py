"""Edits by hand, and what a store then says."""

from pmld.model.dataset import Dataset
from pmld.updates.edits import sparql


def update(desk, text):
    """As `Archive.update`, without starting a worker."""
    desk.archive.close()
    return sparql.update(desk.store, text, None, Dataset())


def set_value(desk, where, term, value):
    """`where` is a pattern that binds ?x, and `value` is in Turtle."""
    change = f"DELETE {{ ?x pmld:{term} ?v }} INSERT {{ ?x pmld:{term} {value} }}"
    assert update(desk, f"{change} WHERE {{ {where} OPTIONAL {{ ?x pmld:{term} ?v }} }}").records


def delete_file(desk, name):
    assert update(desk, f'DELETE WHERE {{ ?o pmld:hasFile ?f . ?f pmld:fileName "{name}" }}').records


def add_file(desk, name, where="?o a pmld:Object"):
    facts = f'pmld:fileName "{name}" ; pmld:fileIdentifier "{name}" ; pmld:size 5 ; pmld:mimeType "application/pdf"'
    facts += ' ; pmld:declaredFormat "PDF" ; pmld:declaredFormatVersion "1.2"'
    assert update(desk, f"INSERT {{ ?o pmld:hasFile [ {facts} ] }} WHERE {{ {where} }}").records


def codes(report):
    return sorted(remark.code for remark in report.remarks if remark.code.startswith("edit-"))


def said(report):
    return " ".join(remark.message for remark in report.remarks)
