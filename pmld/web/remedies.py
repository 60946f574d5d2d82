"""The remedy for each message code, as the browser words it. None names a command-line option."""

REMEDIES: dict[str, str] = {
    "archive-members-not-checked": "Scan the folder to open those.",
    "checked-folder-is-copy": "If they have moved here, record a move.",
    "checksum-list-suspect": "Check how it was made, or check the folder against the catalogue.",
    "folder-has-no-checksums": "Scan the folder to record some.",
    "migrated-file-missing": "if its copy has taken its place, choose Accept on the Fixity page",
    "unlocated-files-not-checked": "If they should be here, check the folder again and choose their collection.",
}
