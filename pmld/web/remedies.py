"""The remedy for each message code, as the browser words it. None names a command-line option."""

REMEDIES: dict[str, str] = {}
