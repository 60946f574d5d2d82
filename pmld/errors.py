"""The errors that users can cause or meet. Each knows its exit status and its HTTP status."""

from pmld.messages.message import code_of


class PmldError(Exception):
    """A fault whose message says where, what and how to mend it."""

    exit_status = 3
    http_status = 500

    @property
    def code(self) -> str:
        """The code of its message, or "" if that has none."""
        return code_of(str(self))

    @property
    def messages(self) -> list[str]:
        """Each thing that it says, for a front end to word."""
        return [str(self)]


class UsageError(PmldError):
    """An option, a setting or a request is wrong."""

    exit_status = 2
    http_status = 400


class NotFoundError(UsageError):
    """The named object, graph or token does not exist."""

    http_status = 404


class UnwritableError(UsageError):
    """The format that was asked for cannot hold the answer."""

    http_status = 406


class InputError(PmldError):
    """An input file cannot be read."""

    http_status = 400


class ForeignError(InputError):
    """An input file is no record at all, as opposed to a damaged one."""


class UnreadableFilesError(InputError):
    """Several input files cannot be read. It is raised with one message for each."""

    @property
    def messages(self) -> list[str]:
        return list(self.args)

    def __str__(self) -> str:
        return "\n".join(self.args)


class StoreError(PmldError):
    """The store cannot be read or written."""


class BusyError(StoreError):
    """A limit on time, memory or waiting was reached."""

    http_status = 503


class RefusedError(PmldError):
    """A change was understood, and would break a rule of the catalogue."""

    exit_status = 1
    http_status = 422


class ProtectedError(RefusedError):
    """A change touches something that only pmld may write."""

    http_status = 403


class ConflictError(RefusedError):
    """A change would remove records, or clashes with what exists."""

    http_status = 409


class PreconditionError(RefusedError):
    """A conditional request's condition does not hold."""

    http_status = 412

    def __str__(self) -> str:
        return "The graph is not as If-Match or If-None-Match expects. Fetch it again, then repeat the request."


def warn(message: str) -> None:
    """For a doubt that has no report to stand in. Unless a program sets logging up, it goes to standard error."""
    import logging

    logging.getLogger("pmld").warning("Warning: %s", message)
