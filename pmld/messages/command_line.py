"""The remedy for each message code, as the command line and the Python API word it."""

REMEDIES: dict[str, str] = {}
