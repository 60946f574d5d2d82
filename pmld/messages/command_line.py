"""The remedy for each message code, as the command line and the Python API word it."""

REMEDIES: dict[str, str] = {
    "date-order-unclear": "Give --date-order dmy or --date-order mdy, or write the date like 2006-03-14.",
    "encoding-guessed": "If that is wrong, name the encoding with --encoding.",
    "encoding-unknown": "Name the encoding with --encoding.",
    "encoding-invalid": "Save it again as UTF-8, or name the encoding with --encoding.",
    "limit-exceeded": "If the file is genuine, raise {setting} (now {limit}) under [limits] in pmld.toml.",
    "bag-without-formats": "Its files cannot be judged until you `pmld scan` it.",
    "deletion-ignored": "Use `pmld remove`.",
    "rdf-without-objects": (
        "Ingest what `pmld export` writes, or put it in a named graph with the Graph Store Protocol."
    ),
    "migration-not-linked": "Record it with `pmld update`.",
    "file-not-superseded": "If it is migrated, record that with `pmld update`.",
    "disk-listing": "Run `pmld scan` on the files, or ingest a DROID or Siegfried report.",
    "format-data": "Read it with `pmld formats import`.",
    "ocfl-store": "Ingest the packages in its content folders, or run `pmld scan` on those.",
    "column-unmapped": "The policy's [columns] can map it.",
    "advice-not-imported": "Run `pmld formats import` on NARA's plan first.",
    "policy-not-toml": "`pmld policy show` prints an example.",
    "engine-changed": (
        "Undo that, then move the store with `pmld backup` and `pmld restore` into a new folder that holds only "
        "pmld.toml."
    ),
    "store-is-a-file": "Name a folder with --store.",
    "index-damaged": "Nothing is lost: `pmld check --repair` rebuilds it.",
    "triples-damaged": "Run `pmld restore` on the latest backup, then ingest what came after it.",
    "no-store": "Make one with `pmld ingest`, or name yours with --store.",
    "engine-refuses-change": "`pmld check --repair` mends this.",
    "tokens-damaged": "Delete it and make the tokens again with `pmld token add`.",
    "engine-unusable": "Check that it runs, and [engine] in pmld.toml.",
    "own-shapes-stopped": "Simplify their patterns and nesting; `pmld shapes list` shows those in force.",
    "object-removed": "`pmld history` shows what is left of it.",
    "original-damaged": "`pmld check` says what to do.",
    "download-too-large": "Narrow the list, or run `pmld export --schema`.",
    "rule-may-be-same-file": (
        "Run `pmld fixity` on the folder that holds the file, or say where it lies with `pmld moved FILE PATH`."
    ),
    "rule-checksums-differ": "Check the file with `pmld fixity`, then restore it or run `pmld accept`.",
    "rule-migration-off-target": "Migrate it again, correct its format, or take the migration back with `pmld undo`.",
    "rule-migration-shared-copy": "Unless it holds them all, take the wrong migration back with `pmld undo`.",
    "rule-migration-copy-lost": "Restore the copy, or record another with `pmld migrated`.",
    "rule-mets-format": "Run `pmld scan` on its folder.",
    "rule-package-unlisted-file": "Mend the package, or run `pmld accept` if it is gone.",
    "rule-nlnz-1.16": 'Name who made the record in <MetadataRecordCreator>, or ingest with --set "1.16=NAME".',
    "rule-preservica-format": "Ingest the XIP that Preservica exports, or run `pmld scan` on its folder.",
    "rule-rosetta-format": "Run `pmld scan` on its folder.",
    "server-fault": "The server's log says why, and `pmld check` looks for damage.",
    "token-needed": "`pmld token add NAME` makes one.",
    "host-not-listed": (
        "To allow that name, list it in `hosts` under [server] in pmld.toml, and start the server again."
    ),
    "edit-overwritten": "--keep-edits keeps it.",
    "object-removed-for-process": "Bring it back with `pmld undo` first.",
    "date-order-recalled": "--date-order gives another order.",
    "encoding-recalled": "--encoding names another.",
    "objects-omitted": "They stay in the catalogue unless you give --prune.",
    "folder-not-listed": "Those are `folders` under [server] in pmld.toml.",
}
