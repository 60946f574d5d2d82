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

    def __getnewargs_ex__(self) -> tuple[tuple[str, str], dict[str, Any]]:
        """A message crosses from a worker process with its code."""
        return (self.code, self.statement), self.values


def code_of(text: object) -> str:
    """Return the code of a Message, or "" for plain text."""
    return text.code if isinstance(text, Message) else ""
