"""The remedy for each message code, as the command line and the Python API word it."""

REMEDIES: dict[str, str] = {
    "archive-members-not-checked": "`pmld scan` opens those.",
    "checked-folder-is-copy": "If they have moved here, run `pmld moved`.",
    "checksum-list-suspect": "Check how it was made, or run `pmld fixity` without --list.",
    "folder-has-no-checksums": "`pmld scan` records some, or give --list.",
    "migrated-file-missing": "if its copy has taken its place, run `pmld accept` on it",
    "unlocated-files-not-checked": "--collection or --object expects them here.",
}
