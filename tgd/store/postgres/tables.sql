-- Graph names and keys are UTF-8 bytes, so that any text is kept and compares as it is.

CREATE TABLE tgd.store (
    format integer NOT NULL,
    identity text NOT NULL,
    secret text NOT NULL,
    log_end bigint NOT NULL  -- the last position; a sequence would leave gaps, and commit out of order
);
CREATE TABLE tgd.members (
    id text PRIMARY KEY,
    address text NOT NULL,
    expiry timestamptz NOT NULL,
    format integer NOT NULL DEFAULT 1  -- that of its tgd; one of format 1 does not say
);
CREATE TABLE tgd.leases (
    shard integer PRIMARY KEY,
    owner text,
    epoch bigint NOT NULL DEFAULT 0,  -- rises with each claim
    expiry timestamptz NOT NULL DEFAULT '-infinity'
) WITH (fillfactor = 30);
CREATE TABLE tgd.graphs (
    graph bytea PRIMARY KEY,
    shard integer NOT NULL,
    revision bigint NOT NULL,
    status text NOT NULL,
    present boolean NOT NULL,  -- false if dropped
    wake_at double precision,
    now text,  -- its clock at that revision, as JSON, which keeps an integer exact
    snapshot bigint NOT NULL DEFAULT 0,  -- the revision of its snapshot
    floor bigint NOT NULL DEFAULT 0,  -- the last revision whose entry is gone
    floor_position bigint NOT NULL DEFAULT 0
) WITH (fillfactor = 80);
CREATE INDEX ON tgd.graphs (shard);
CREATE INDEX ON tgd.graphs (floor_position) WHERE floor_position > 0;
CREATE INDEX ON tgd.graphs (graph) WHERE status <> 'consistent';
CREATE TABLE tgd.log (
    position bigint PRIMARY KEY,
    graph bytea NOT NULL,
    revision bigint NOT NULL,
    record bytea NOT NULL,
    pieces integer NOT NULL DEFAULT 0,  -- how many rows of `pieces` come before `record`
    UNIQUE (graph, revision)
);
CREATE TABLE tgd.pieces (
    graph bytea,
    revision bigint,
    number integer,
    piece bytea NOT NULL,
    PRIMARY KEY (graph, revision, number)
);
CREATE TABLE tgd.snapshots (
    graph bytea,
    revision bigint,
    number integer,
    part bytea NOT NULL,
    PRIMARY KEY (graph, revision, number)
);
CREATE TABLE tgd.receipts (
    graph bytea,
    key bytea,
    revision bigint NOT NULL,
    digest bytea NOT NULL,
    reply bytea NOT NULL,
    PRIMARY KEY (graph, key)
);
CREATE INDEX ON tgd.receipts (graph, revision);
CREATE TABLE tgd.unchanged (  -- the order of the receipts of writes that made no revision
    pool bytea,
    number bigint,
    graph bytea NOT NULL,
    key bytea NOT NULL,
    revision bigint NOT NULL,
    PRIMARY KEY (pool, number)
);

-- Compressing a large value would take longer than writing it, while every other writer waits.
ALTER TABLE tgd.log ALTER record SET STORAGE EXTERNAL;
ALTER TABLE tgd.pieces ALTER piece SET STORAGE EXTERNAL;
ALTER TABLE tgd.snapshots ALTER part SET STORAGE EXTERNAL;

-- What a group commit does to one graph.
CREATE TYPE tgd.step AS (
    graph bytea, shard integer, epoch bigint, before bigint,
    revision bigint, status text, present boolean, wake_at double precision, now text
);
