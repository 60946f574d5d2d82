"""The remedy for each message code, as the browser words it. None names a command-line option."""

REMEDIES: dict[str, str] = {
    "date-order-unclear": (
        "It is not a clear date: write it like 2006-03-14. For a whole file, choose the order of dates in the "
        "preview of Add records."
    ),
    "encoding-guessed": "If that is wrong, name the encoding under More choices in the preview of Add records.",
    "encoding-unknown": "Name the encoding under More choices in the preview of Add records.",
    "encoding-invalid": (
        "Save it again as UTF-8, or name the encoding under More choices in the preview of Add records."
    ),
    "limit-exceeded": (
        "If the file is genuine, ask whoever runs the catalogue to raise the limit {setting} (now {limit}). It "
        "cannot be raised from these pages."
    ),
    "bag-without-formats": "Its files cannot be judged until you scan its folder, under Scan or check.",
    "deletion-ignored": "Choose Remove on the object's page.",
    "rdf-without-objects": (
        "Upload RDF that a pmld catalogue has exported. Other RDF cannot be added from these pages."
    ),
    "migration-not-linked": "Record the migration on the old file's page.",
    "file-not-superseded": "If it is migrated, record that on its page.",
    "disk-listing": "Scan the files under Scan or check, or upload a DROID or Siegfried report.",
    "format-data": "Only whoever runs the catalogue can import facts about formats.",
    "ocfl-store": (
        "Upload the packages in its content folders as ZIP files, or scan those folders under Scan or check."
    ),
    "column-unmapped": (
        "Rename the column and upload the sheet again, or ask whoever runs the catalogue to map that name."
    ),
    "advice-not-imported": "Empty the rule's risk, or ask whoever runs the catalogue to import NARA's plan.",
    "policy-not-toml": "Open Policy again, and repeat your changes.",
    "engine-changed": "Only whoever runs the catalogue can correct the settings.",
    "store-is-a-file": "Only whoever runs the catalogue can name another folder.",
    "index-damaged": "Nothing is lost, but only whoever runs the catalogue can rebuild it.",
    "triples-damaged": "Only whoever runs the catalogue can restore it from a backup.",
    "no-store": "Only whoever runs the catalogue can put it back, or name another.",
    "engine-refuses-change": "Only whoever runs the catalogue can repair this.",
    "tokens-damaged": "Only whoever runs the catalogue can make the tokens again.",
    "engine-unusable": "Try again later. If it lasts, tell whoever runs the catalogue.",
    "own-shapes-stopped": "Only whoever runs the catalogue can simplify or withdraw them.",
    "object-removed": "Its page shows what is left of it.",
    "original-damaged": "Only whoever runs the catalogue can restore it.",
    "download-too-large": "Narrow the list, or ask whoever runs the catalogue to export them all.",
    "rule-may-be-same-file": (
        "Check the folder that holds the file under Scan or check, or say where it lies under Record a move."
    ),
    "rule-checksums-differ": (
        "Check its folder under Scan or check, then restore the file or accept the change under Fixity."
    ),
    "rule-migration-off-target": "Migrate it again, correct its format with Edit, or undo the migration in the Log.",
    "rule-migration-shared-copy": "Unless it holds them all, undo the wrong migration in the Log.",
    "rule-migration-copy-lost": "Restore the copy, or record another migration on the old file's page.",
    "rule-mets-format": "Scan its folder under Scan or check.",
    "rule-package-unlisted-file": (
        "Mend the package and upload it again. If the file is gone, check its folder, then accept that under Fixity."
    ),
    "rule-nlnz-1.16": (
        "Name who made the record in <MetadataRecordCreator>. Once it is stored, Edit or Supply can give the name."
    ),
    "rule-preservica-format": "Upload the XIP that Preservica exports, or scan its folder under Scan or check.",
    "rule-rosetta-format": "Scan its folder under Scan or check.",
    "server-fault": "The server's log says why. Only whoever runs the catalogue can read it, and look for damage.",
    "token-needed": "Ask whoever runs the catalogue for one.",
    "host-not-listed": "Only whoever runs the catalogue can allow that name, in the `hosts` of its settings.",
    "edit-overwritten": 'To keep it, tick "Keep the edits" in the preview.',
    "object-removed-for-process": "Undo its removal in the Log first.",
    "date-order-recalled": "To change that, choose the other order in the preview of Add records.",
    "encoding-recalled": "To change that, name another under More choices in the preview of Add records.",
    "objects-omitted": (
        'They stay in the catalogue unless you tick "Remove the objects that these files no longer list" in the '
        "preview."
    ),
    "record-older": "If it is a correction, tick Replace under More choices in the preview.",
    "record-unrelated": (
        "If it is another object, give it another collection. If it is a correction, tick Replace under More "
        "choices in the preview."
    ),
    "record-removed": (
        "To bring it back, undo its removal in the Log, or upload it with Replace ticked under More choices."
    ),
    "record-renamed": ("Write its ID so, or upload it with Replace ticked under More choices to hold it apart."),
    "record-in-package": "Upload that whole package, or tick Replace under More choices to hold it apart.",
    "record-lacks-documents": "Upload its whole folder as a ZIP file, or tick Replace under More choices.",
    "record-displaces-files": "List all its files together, or tick Replace under More choices.",
    "identity-repeated": (
        "If it is a correction, upload it by itself. If not, give it its own identifier or its own collection."
    ),
    "id-taken": "Edit that object, or give this one another ID.",
    "id-taken-by-edit": (
        "Give it another ID. If it is a correction of that object, tick Replace under More choices in the preview."
    ),
    "id-zeros": (
        "If a spreadsheet has lost or added the zeros, correct the ID in the sheet. If it is stored already, "
        "undo that in the Log first."
    ),
    "migration-stays": "Undo its entry in the Log to take it back.",
    "result-keeps-checksum": "To change that, check its folder, and accept the file on the Fixity page.",
    "edits-stand": ("To take the sheet's values, upload it again with Replace ticked under More choices."),
    "reread-refused": "To settle this, upload its source again.",
    "older-readers": "Whoever runs the catalogue can have its sources read again.",
    "entry-too-old": ("Edit the records to take it back, or upload their earlier source with Replace ticked."),
    "no-such-entry": "The Log lists them.",
    "redaction-is-for-good": "Only whoever runs the catalogue can stop withholding an element.",
    "chosen-format-replaced": "If that is wrong, choose Edit on the file's page.",
    "archive-members-not-checked": "Scan the folder to open those.",
    "checked-folder-is-copy": "If they have moved here, record a move.",
    "checksum-list-suspect": "Check how it was made, or check the folder against the catalogue.",
    "folder-has-no-checksums": "Scan the folder to record some.",
    "migrated-file-missing": "if its copy has taken its place, choose Accept on the Fixity page",
    "unlocated-files-not-checked": "If they should be here, check the folder again and choose their collection.",
    "folder-not-listed": "Only whoever runs the catalogue can add a folder to them.",
    "base-url-differs": "Only whoever runs the catalogue can make them agree.",
    "upgrade-needed": "Only whoever runs the catalogue can do that.",
    "pygfried-missing": "Only whoever runs the catalogue can install it.",
    "deleted-checksum-differs": "Restore the file, or choose Accept on the Fixity page.",
    "no-checksum-left": "Put that back with Edit, or choose Accept on the Fixity page.",
    "file-may-have-moved": "until you record a move, or choose Accept on the Fixity page.",
    "folder-moved-or-copied": "If these are copies, scan again with As copy ticked. If they have moved, record a move.",
    "subfolder-may-have-moved": "If they have moved, record a move.",
    "folder-unlike-record": (
        "If it is another disc, give it a collection of its own. If it takes the place of the old files, tick Replace."
    ),
    "move-overwrote-file": "Restore that, or tick Replace to accept its loss.",
    "no-failure-to-accept": "Check its folder under Scan or check.",
    "accepted-file-not-listed": "Only whoever runs the catalogue can list its folder there, or accept the file.",
    "reason-missing": "in the form.",
    "already-migrated": "Record the migration on that file's page, or undo the earlier one in the Log.",
    "copy-differs": "Restore it from a backup. If you have migrated the file again, tick Replace.",
    "copy-has-other-checksum": (
        "If it was meant to change, first check its folder, and accept the file on the Fixity page."
    ),
    "collection-case-differs": (
        "If you meant that, choose it instead. If this is stored already, undo it in the Log first."
    ),
    "records-repeated": "If that is a mistake, do not store it. If it is stored already, undo it in the Log.",
    "report-repeats-folder": (
        "If they are the same and no copies, record a move to the path that they have on the server."
    ),
    "deleted-file-described": "It counts as missing until you choose Accept on the Fixity page.",
    "files-omitted": "They stay on record until you choose Accept on the Fixity page.",
    "removal-names-one-file": (
        "To remove them all, choose Remove on the object's page. If that one file is gone, check its folder, and "
        "accept that on the Fixity page."
    ),
    "update-removes-object": "Choose Remove on its page, which keeps its history.",
    "update-clears-records": "Choose Remove on an object's page, or name a graph of your own.",
    "reference-data-protected": "Change the policy under Policy.",
}
