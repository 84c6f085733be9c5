"""The tables of a SQLite store. Graph names and keys are UTF-8 blobs, so that any text compares as it is."""

from tgd.store.format import FORMAT

APPLICATION_ID = int.from_bytes(b"tgdb")

TABLES = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};

CREATE TABLE store (
    identity TEXT NOT NULL,
    probes INTEGER NOT NULL DEFAULT 0  -- written to learn whether the disk works again
);
CREATE TABLE graphs (
    graph BLOB PRIMARY KEY,
    revision INTEGER NOT NULL,
    position INTEGER NOT NULL,  -- of that revision
    status TEXT NOT NULL,
    present INTEGER NOT NULL,  -- 0 if dropped
    wake_at REAL,
    now NUMERIC,  -- its clock at that revision
    snapshot INTEGER NOT NULL DEFAULT 0,  -- the revision of its snapshot
    floor INTEGER NOT NULL DEFAULT 0,  -- the last revision whose entry is gone
    floor_position INTEGER NOT NULL DEFAULT 0
) WITHOUT ROWID;
CREATE TABLE log (
    position INTEGER PRIMARY KEY,
    graph BLOB NOT NULL,
    revision INTEGER NOT NULL,
    pieces INTEGER NOT NULL,  -- how many rows of `pieces` come before `data` in the record
    checksum INTEGER NOT NULL,
    data BLOB NOT NULL,
    UNIQUE (graph, revision)
);
CREATE TABLE pieces (
    graph BLOB NOT NULL,
    revision INTEGER NOT NULL,
    number INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    data BLOB NOT NULL,
    UNIQUE (graph, revision, number)
);
CREATE TABLE snapshots (
    graph BLOB NOT NULL,
    revision INTEGER NOT NULL,
    number INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    data BLOB NOT NULL,
    UNIQUE (graph, revision, number)
);
CREATE TABLE receipts (
    graph BLOB NOT NULL,
    key BLOB NOT NULL,
    revision INTEGER NOT NULL,
    digest BLOB NOT NULL,
    checksum INTEGER NOT NULL,
    data BLOB NOT NULL,  -- the reply
    PRIMARY KEY (graph, key)
) WITHOUT ROWID;
CREATE INDEX receipts_by_age ON receipts (graph, revision);
"""

CHECKSUMMED = ("log", "pieces", "snapshots", "receipts")

# The receipts of writes that made no revision, in order. No compaction would reach them, so each pool keeps
# only its latest. A store may lack this table, and a tgd that does not know it can still use the store.
UNCHANGED = """
CREATE TABLE IF NOT EXISTS unchanged (
    pool BLOB NOT NULL,  -- see `receipt_pool`
    number INTEGER NOT NULL,
    graph BLOB NOT NULL,
    key BLOB NOT NULL,
    revision INTEGER NOT NULL,
    PRIMARY KEY (pool, number)
) WITHOUT ROWID;

CREATE TEMP TRIGGER forget AFTER DELETE ON unchanged BEGIN
    DELETE FROM receipts WHERE graph = old.graph AND key = old.key AND revision = old.revision;
    DELETE FROM receipts WHERE graph = old.graph AND +revision = old.revision  -- the reply's pieces, by their keys
        AND key > CAST(old.key || x'fe' AS BLOB) AND key < CAST(old.key || x'ff' AS BLOB);
END;
"""

# Lets a whole group commit be one statement. After each statement the writing thread has to take the
# GIL back from a busy event loop, which can take longer than the sync.
APPENDS = """
CREATE TEMP VIEW appends (
    position, graph, revision, status, present, wake_at, now, pieces, checksum, data, key, digest,
    reply_checksum, reply, pool, pool_size
) AS SELECT 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0;

CREATE TEMP TRIGGER append INSTEAD OF INSERT ON appends BEGIN
    INSERT INTO log SELECT new.position, new.graph, new.revision, new.pieces, new.checksum, new.data
        WHERE new.position NOTNULL;
    INSERT INTO graphs (graph, revision, position, status, present, wake_at, now)
        SELECT new.graph, new.revision, new.position, new.status, new.present, new.wake_at, new.now
        WHERE new.position NOTNULL
        ON CONFLICT (graph) DO UPDATE SET revision = excluded.revision, position = excluded.position,
            status = excluded.status, present = excluded.present, wake_at = excluded.wake_at, now = excluded.now;
    INSERT OR REPLACE INTO receipts
        SELECT new.graph, new.key, new.revision, new.digest, new.reply_checksum, new.reply WHERE new.key NOTNULL;
    INSERT INTO unchanged
        SELECT new.pool, coalesce((SELECT max(number) FROM unchanged WHERE pool = new.pool), 0) + 1,
            new.graph, new.key, new.revision
        WHERE new.pool NOTNULL;
    DELETE FROM unchanged WHERE pool = new.pool
        AND number <= (SELECT max(number) FROM unchanged WHERE pool = new.pool) - new.pool_size;
END;
"""
