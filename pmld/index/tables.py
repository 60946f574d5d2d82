"""The index's tables. Triggers keep the totals, so that no page has to count the holdings."""

TABLES = """
CREATE TABLE objects (
    id INTEGER PRIMARY KEY, key TEXT UNIQUE, schema TEXT, collection TEXT, name TEXT, identifier TEXT, creator TEXT,
    version TEXT, conforms INTEGER, deleted INTEGER, removed INTEGER, files INTEGER, bytes INTEGER,
    touched INTEGER, reading TEXT, superseded INTEGER DEFAULT 0
);
CREATE INDEX objects_name ON objects (name);
CREATE INDEX objects_identifier ON objects (identifier);
CREATE INDEX objects_touched ON objects (touched);
CREATE INDEX objects_reading ON objects (reading);

-- A file is current unless its object is deleted, or it or its object is superseded.
CREATE TABLE files (
    object INTEGER, key TEXT, name TEXT, path TEXT, size INTEGER, format TEXT, use TEXT, checksums TEXT,
    candidates TEXT, identification TEXT, schema TEXT, collection TEXT, current INTEGER
);
CREATE INDEX files_object ON files (object);
CREATE INDEX files_format ON files (format, current, name);

CREATE TABLE findings (
    object INTEGER, rule TEXT, focus TEXT, component TEXT, part TEXT, value TEXT, element TEXT, message TEXT, place TEXT
);
CREATE INDEX findings_object ON findings (object);
CREATE TABLE broken (rule TEXT, object INTEGER, PRIMARY KEY (rule, object)) WITHOUT ROWID;

CREATE TABLE pids (pid TEXT, object INTEGER, PRIMARY KEY (object, pid)) WITHOUT ROWID;
CREATE INDEX pids_pid ON pids (pid);
CREATE TABLE shared_pids (pid TEXT PRIMARY KEY) WITHOUT ROWID;

-- What a record's processes say they replaced, and the `supersedes` links that stand.
CREATE TABLE claims (object INTEGER, creator TEXT, identifier TEXT, version TEXT);
CREATE INDEX claims_object ON claims (object);
CREATE INDEX claims_identifier ON claims (identifier);
CREATE TABLE links (object INTEGER, source TEXT, target TEXT, target_owner TEXT);
CREATE INDEX links_object ON links (object);
CREATE INDEX links_target ON links (target_owner, target);

CREATE TABLE formats (key TEXT PRIMARY KEY, family TEXT, version TEXT, puid TEXT, title TEXT, known INTEGER);
CREATE TABLE candidates (format TEXT, object INTEGER, PRIMARY KEY (object, format)) WITHOUT ROWID;
CREATE INDEX candidates_format ON candidates (format);

-- How many records a file gave when it was last read with the same options.
CREATE TABLE readings (reading TEXT PRIMARY KEY, records INTEGER) WITHOUT ROWID;

CREATE VIRTUAL TABLE words USING fts5(text, tokenize = 'ascii', detail = 'none', columnsize = 0);

CREATE TABLE object_totals (
    schema TEXT, collection TEXT, conforms INTEGER, objects INTEGER, PRIMARY KEY (schema, collection, conforms)
) WITHOUT ROWID;
CREATE TRIGGER object_added AFTER INSERT ON objects WHEN NOT new.removed BEGIN
    INSERT INTO object_totals VALUES (new.schema, new.collection, new.conforms, 1)
    ON CONFLICT (schema, collection, conforms) DO UPDATE SET objects = objects + 1;
END;
CREATE TRIGGER object_dropped AFTER DELETE ON objects WHEN NOT old.removed BEGIN
    UPDATE object_totals SET objects = objects - 1
    WHERE (schema, collection, conforms) = (old.schema, old.collection, old.conforms);
END;

CREATE TABLE file_totals (
    format TEXT, schema TEXT, collection TEXT, current INTEGER, files INTEGER, bytes INTEGER,
    PRIMARY KEY (format, schema, collection, current)
) WITHOUT ROWID;
CREATE TRIGGER file_added AFTER INSERT ON files BEGIN {count_new} END;
CREATE TRIGGER file_dropped AFTER DELETE ON files BEGIN {uncount_old} END;
CREATE TRIGGER file_changed AFTER UPDATE ON files BEGIN {uncount_old} {count_new} END;

CREATE TABLE rule_totals (rule TEXT PRIMARY KEY, objects INTEGER) WITHOUT ROWID;
CREATE TRIGGER rule_broken AFTER INSERT ON broken BEGIN
    INSERT INTO rule_totals VALUES (new.rule, 1) ON CONFLICT (rule) DO UPDATE SET objects = objects + 1;
END;
CREATE TRIGGER rule_mended AFTER DELETE ON broken BEGIN
    UPDATE rule_totals SET objects = objects - 1 WHERE rule = old.rule;
END;
""".format(
    count_new="""
    INSERT INTO file_totals VALUES (new.format, new.schema, new.collection, new.current, 1, coalesce(new.size, 0))
    ON CONFLICT (format, schema, collection, current)
    DO UPDATE SET files = files + 1, bytes = bytes + excluded.bytes;""",
    uncount_old="""
    UPDATE file_totals SET files = files - 1, bytes = bytes - coalesce(old.size, 0)
    WHERE (format, schema, collection, current) = (old.format, old.schema, old.collection, old.current);""",
)
