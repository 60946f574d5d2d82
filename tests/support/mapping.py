"""Reads bytes into records, with no store."""

import hashlib
import io

from pmld.mappers import schemas
from pmld.mappers.draft import Context
from pmld.model.terms import text_of
from pmld.readers.files.inputs import Document
from pmld.readers.limits import Limits


def document(content, **limits):
    content = content if isinstance(content, bytes) else content.encode()
    return Document("input", hashlib.sha256(content).hexdigest(), len(content), io.BytesIO(content), Limits(**limits))


def drafts(content, **context):
    return list(schemas.drafts(document(content), None, Context(**context)))


def record(content, **context):
    (draft,) = drafts(content, **context)
    return draft.record


def graph(content, **context):
    return sorted(draft.record.turtle() for draft in drafts(content, **context))


def plain(node, *names):
    """A node's values as text."""
    return {name: "|".join(sorted(map(text_of, node.all(name)))) for name in names}


def assert_has(node, **expected):
    assert plain(node, *expected) == expected
