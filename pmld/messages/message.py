"""A message with a stable code, whose remedy each front end words for itself."""

from typing import Any, Self

from pmld.messages.command_line import REMEDIES


class Message(str):
    """Text that says what happened. As a string, it ends with the remedy that the command line offers.

    `code` names the kind of message, and never changes. `statement` is the text without a remedy.
    `values` fill the blanks of the remedy, and must be strings or numbers.
    """

    code: str
    statement: str
    values: dict[str, Any]

    def __new__(cls, code: str, statement: str, /, **values: Any) -> Self:
        remedy = REMEDIES.get(code, "").format(**values)
        message = super().__new__(cls, f"{statement} {remedy}" if remedy else statement)
        message.code = code
        message.statement = statement
        message.values = values
        return message

    def __str__(self) -> str:
        """The code survives `str(error)`, where the error was raised with a message."""
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[str, str], dict[str, Any]]:
        """A message crosses from a worker process with its code."""
        return (self.code, self.statement), self.values


def code_of(text: object) -> str:
    """Return the code of a Message, or "" for plain text."""
    return text.code if isinstance(text, Message) else ""


def prefixed(prefix: str, text: str) -> str:
    """Return `prefix` followed by `text`. Unlike an f-string, this keeps the code of a Message."""
    if isinstance(text, Message):
        return Message(text.code, prefix + text.statement, **text.values)
    return prefix + text


def shortened(text: str, length: int) -> str:
    """Return the first `length` characters of `text`. A Message has its statement cut, and keeps its remedy."""
    if isinstance(text, Message):
        return Message(text.code, text.statement[:length], **text.values)
    return text[:length]
