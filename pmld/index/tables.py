"""The index's tables. Triggers keep the totals, so that no page has to count the holdings."""

_TOTALLED = ("format", "own_format", "schema", "collection", "current", "list_mask")


def _totalled(row: str = "") -> str:
    return ", ".join(row + name for name in _TOTALLED)


TABLES = """
CREATE TABLE objects (
    id INTEGER PRIMARY KEY, key TEXT UNIQUE, schema TEXT, collection TEXT, name TEXT, identifier TEXT, creator TEXT,
    version TEXT, conforms INTEGER, deleted INTEGER, removed INTEGER, files INTEGER, bytes INTEGER,
    touched INTEGER, reading TEXT, header TEXT, superseded INTEGER DEFAULT 0
);
CREATE INDEX objects_name ON objects (name);
CREATE INDEX objects_identifier ON objects (identifier);
CREATE INDEX objects_touched ON objects (touched);
CREATE INDEX objects_reading ON objects (reading);
CREATE INDEX objects_with_header ON objects (schema) WHERE header IS NOT NULL;

-- A row for each description. summary.FileEntry explains the first columns, and descriptions.Resolved the last.
CREATE TABLE files (
    id INTEGER PRIMARY KEY, object INTEGER, schema TEXT, collection TEXT,
    key TEXT UNIQUE, name TEXT, path TEXT, own_size INTEGER, own_format TEXT, use TEXT, checksums TEXT,
    candidates TEXT, identification TEXT, kind INTEGER, location TEXT, confirmed INTEGER, match_key TEXT, uuid TEXT,
    state TEXT, checked TEXT, intended TEXT, folder TEXT,
    canonical TEXT, list_mask INTEGER, format TEXT, size INTEGER, current INTEGER, status TEXT, place TEXT,
    expected TEXT, scanned TEXT, derived TEXT
);
CREATE INDEX files_object ON files (object, folder, name);
CREATE INDEX files_format ON files (format, current, name);
CREATE INDEX files_match_key ON files (match_key, kind);
CREATE INDEX files_uuid ON files (uuid) WHERE uuid != '';
CREATE INDEX files_canonical ON files (canonical) WHERE canonical != '';
CREATE INDEX files_place ON files (place) WHERE place != '';
CREATE INDEX files_status ON files (status) WHERE status != '';

-- The findings between descriptions.
CREATE TABLE file_warnings (file TEXT, rule TEXT, object INTEGER, value TEXT, PRIMARY KEY (file, rule)) WITHOUT ROWID;
CREATE INDEX file_warnings_rule ON file_warnings (rule, object);
CREATE INDEX file_warnings_object ON file_warnings (object);

-- Joins that rest on what else their objects list, and are judged again whenever any file changes.
CREATE TABLE context_dependent (match_key TEXT PRIMARY KEY) WITHOUT ROWID;

-- The history of records that have an header, and are too large to ask the graph for it.
CREATE TABLE events (object INTEGER, iri TEXT, holder TEXT, time TEXT, PRIMARY KEY (object, iri)) WITHOUT ROWID;
CREATE INDEX events_time ON events (object, time);

CREATE TABLE findings (
    object INTEGER, rule TEXT, focus TEXT, component TEXT, part TEXT, value TEXT, element TEXT, message TEXT,
    severity TEXT, place TEXT
);
CREATE INDEX findings_object ON findings (object);
CREATE INDEX findings_focus ON findings (focus);
CREATE TABLE broken (rule TEXT, object INTEGER, PRIMARY KEY (rule, object)) WITHOUT ROWID;

CREATE TABLE pids (pid TEXT, object INTEGER, PRIMARY KEY (object, pid)) WITHOUT ROWID;
CREATE INDEX pids_pid ON pids (pid);
CREATE TABLE shared_pids (pid TEXT PRIMARY KEY) WITHOUT ROWID;

-- What a record's processes say they replaced, and what objects supersede and files were migrated from.
CREATE TABLE claims (object INTEGER, creator TEXT, identifier TEXT, version TEXT, failed INTEGER);
CREATE INDEX claims_object ON claims (object);
CREATE INDEX claims_identifier ON claims (identifier);
CREATE TABLE links (object INTEGER, source TEXT, target TEXT, target_owner TEXT);
CREATE INDEX links_object ON links (object, source);
CREATE INDEX links_target ON links (target_owner, target);

CREATE TABLE formats (key TEXT PRIMARY KEY, family TEXT, version TEXT, puid TEXT, title TEXT, known INTEGER);
CREATE TABLE candidates (format TEXT, object INTEGER, PRIMARY KEY (object, format)) WITHOUT ROWID;
CREATE INDEX candidates_format ON candidates (format);

-- How many records a file gave when it was last read with the same options.
CREATE TABLE readings (reading TEXT PRIMARY KEY, records INTEGER) WITHOUT ROWID;

CREATE VIRTUAL TABLE words USING fts5(text, tokenize = 'ascii', detail = 'none', columnsize = 0);
-- The files of a record that has an header have their words here, so that one can change without the rest.
CREATE VIRTUAL TABLE file_words USING fts5(text, tokenize = 'ascii', detail = 'none', columnsize = 0);

CREATE TABLE object_totals (
    schema TEXT, collection TEXT, conforms INTEGER, objects INTEGER, PRIMARY KEY (schema, collection, conforms)
) WITHOUT ROWID;
CREATE TRIGGER object_added AFTER INSERT ON objects WHEN NOT new.removed BEGIN
    INSERT INTO object_totals VALUES (new.schema, new.collection, new.conforms, 1)
    ON CONFLICT (schema, collection, conforms) DO UPDATE SET objects = objects + 1;
END;
CREATE TRIGGER object_changed AFTER UPDATE OF schema, collection, conforms, removed ON objects BEGIN
    UPDATE object_totals SET objects = objects - (NOT old.removed)
    WHERE (schema, collection, conforms) = (old.schema, old.collection, old.conforms);
    INSERT INTO object_totals VALUES (new.schema, new.collection, new.conforms, NOT new.removed)
    ON CONFLICT (schema, collection, conforms) DO UPDATE SET objects = objects + excluded.objects;
END;

CREATE TABLE file_totals (
    format TEXT, own_format TEXT, schema TEXT, collection TEXT, current INTEGER, list_mask INTEGER, files INTEGER,
    bytes INTEGER, PRIMARY KEY ({totalled})
) WITHOUT ROWID;
CREATE TRIGGER file_added AFTER INSERT ON files BEGIN {count_new} END;
CREATE TRIGGER file_dropped AFTER DELETE ON files BEGIN {uncount_old} END;
CREATE TRIGGER file_changed AFTER UPDATE OF {totalled}, size ON files BEGIN {uncount_old} {count_new} END;

CREATE TABLE uses (collection TEXT, name TEXT, count INTEGER, PRIMARY KEY (collection, name)) WITHOUT ROWID;

CREATE TABLE rule_totals (rule TEXT PRIMARY KEY, objects INTEGER) WITHOUT ROWID;
CREATE TRIGGER rule_broken AFTER INSERT ON broken BEGIN
    INSERT INTO rule_totals VALUES (new.rule, 1) ON CONFLICT (rule) DO UPDATE SET objects = objects + 1;
END;
CREATE TRIGGER rule_mended AFTER DELETE ON broken BEGIN
    UPDATE rule_totals SET objects = objects - 1 WHERE rule = old.rule;
END;
""".format(
    totalled=_totalled(),
    count_new=f"""
    INSERT INTO file_totals VALUES ({_totalled("new.")}, 1, coalesce(new.size, 0))
    ON CONFLICT ({_totalled()}) DO UPDATE SET files = files + 1, bytes = bytes + excluded.bytes;""",
    uncount_old=f"""
    UPDATE file_totals SET files = files - 1, bytes = bytes - coalesce(old.size, 0)
    WHERE ({_totalled()}) = ({_totalled("old.")});""",
)
