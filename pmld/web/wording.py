"""Messages as a page shows them: what happened, and a remedy that the browser offers."""

from pmld.errors import PmldError
from pmld.messages import stored
from pmld.messages.message import Message
from pmld.web.remedies import REMEDIES


def for_browser(said: str | PmldError) -> str:
    """Return a message or an error as plain text, with the browser's remedy. Text without a code stays as it is."""
    if isinstance(said, PmldError):
        return "\n".join(map(for_browser, said.messages))
    message = stored.from_text(said)
    if not isinstance(message, Message):
        return message
    try:
        remedy = REMEDIES.get(message.code, "").format(**message.values)
    except KeyError:  # It was stored without a value that the remedy names.
        remedy = ""
    return f"{message.statement} {remedy}".rstrip()


def finalize(value: object) -> object:
    """Return what a template prints for `value`. No Message reaches a page with the command line's remedy."""
    if isinstance(value, Message):
        return for_browser(value)
    return value
