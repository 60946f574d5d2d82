"""Messages as a store keeps them: with their code in the journal, and as bare text in a record."""

from typing import Any

from pmld.messages.command_line import REMEDIES
from pmld.messages.message import Message


def parts_of(message: Message) -> dict[str, Any]:
    """Return what the journal keeps of `message` beside its text."""
    return {"code": message.code, "statement": message.statement, "values": message.values}


def from_parts(text: str, parts: dict[str, Any] | None) -> str:
    """Return the Message that `parts_of` gave these `parts` for, or else the `text` that was stored with them."""
    if not parts:
        return text
    try:
        return Message(parts["code"], parts["statement"], **parts["values"])
    except KeyError:  # Today's remedy has a blank that the release which stored it did not fill.
        return text


def from_text(text: str) -> str:
    """Return `text` as a Message if it ends with a remedy that only a terminal offers, and otherwise as it is.

    This is for wording alone, where no code was kept: in the problem of an unread value, which is a part of its
    record's digest, and in the remarks of earlier releases.
    """
    if isinstance(text, Message):
        return text
    fitting = [code for code, remedy in REMEDIES.items() if _needs_terminal(remedy) and text.endswith(f" {remedy}")]
    if not fitting:
        return text
    code = max(fitting, key=lambda code: len(REMEDIES[code]))
    return Message(code, text.removesuffix(f" {REMEDIES[code]}"))


def _needs_terminal(remedy: str) -> bool:
    return "--" in remedy or "`pmld " in remedy
