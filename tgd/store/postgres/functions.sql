-- Every write is one call. It begins by taking the turn, and has it until its commit is visible. So positions
-- appear in order, and no lease changes hands between a write's check and its commit.

CREATE OR REPLACE FUNCTION tgd.take_turn() RETURNS void LANGUAGE plpgsql AS $$ BEGIN
    PERFORM pg_advisory_xact_lock('tgd.store'::regclass::integer, 0);
END $$;

CREATE OR REPLACE FUNCTION tgd.fence(_shard integer, _epoch bigint) RETURNS void LANGUAGE plpgsql AS $$ BEGIN
    PERFORM tgd.take_turn();
    PERFORM FROM tgd.leases WHERE shard = _shard AND epoch = _epoch AND expiry > clock_timestamp();
    IF NOT FOUND THEN
        RAISE 'this daemon no longer owns the graph';
    END IF;
END $$;

-- If any graph is `refused`, nothing is written. `untidy` graphs have entries worth trimming.
CREATE OR REPLACE FUNCTION tgd.append(
    _steps tgd.step[], _graphs bytea[], _revisions bigint[], _records bytea[], _pieces integer[],
    _receipts tgd.receipts[], _history bigint, OUT refused bytea[], OUT start bigint, OUT untidy bytea[]
) LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$ BEGIN
    PERFORM tgd.take_turn();
    SELECT array_agg(s.graph) INTO refused FROM unnest(_steps) s
    WHERE s.before <> coalesce((SELECT revision FROM tgd.graphs WHERE graph = s.graph), 0)
        OR (SELECT epoch <> s.epoch OR expiry <= clock_timestamp() FROM tgd.leases WHERE shard = s.shard);
    IF refused IS NOT NULL THEN
        RETURN;
    END IF;
    UPDATE tgd.store SET log_end = log_end + cardinality(_graphs)
    RETURNING log_end - cardinality(_graphs) INTO start;
    INSERT INTO tgd.log SELECT start + e.number, e.graph, e.revision, e.data, e.pieces
    FROM unnest(_graphs, _revisions, _records, _pieces) WITH ORDINALITY e (graph, revision, data, pieces, number);
    WITH written AS (
        INSERT INTO tgd.graphs SELECT graph, shard, revision, status, present, wake_at, now FROM unnest(_steps)
        ON CONFLICT (graph) DO UPDATE SET revision = excluded.revision, status = excluded.status,
            present = excluded.present, wake_at = excluded.wake_at, now = excluded.now
        RETURNING graph, least(snapshot, revision - _history) - floor AS needless
    ) SELECT array_agg(graph) INTO untidy FROM written WHERE needless > _history / 10;
    IF cardinality(_receipts) > 0 THEN
        PERFORM tgd.put_receipts(_receipts);
    END IF;
    PERFORM pg_notify('tgd_log', '');
END $$;

-- A piece counts for nothing until its revision is appended. It replaces any that an earlier attempt left.
CREATE OR REPLACE FUNCTION tgd.save_piece(
    _shard integer, _epoch bigint, _graph bytea, _revision bigint, _number integer, _piece bytea
) RETURNS void LANGUAGE plpgsql AS $$ BEGIN
    PERFORM tgd.fence(_shard, _epoch);
    PERFORM FROM tgd.graphs WHERE graph = _graph AND revision >= _revision;
    IF FOUND THEN
        RAISE 'the graph already has that revision';
    END IF;
    INSERT INTO tgd.pieces VALUES (_graph, _revision, _number, _piece)
    ON CONFLICT (graph, revision, number) DO UPDATE SET piece = excluded.piece;
END $$;

CREATE OR REPLACE FUNCTION tgd.put_receipts(_receipts tgd.receipts[]) RETURNS void LANGUAGE plpgsql AS $$ BEGIN
    INSERT INTO tgd.receipts SELECT * FROM unnest(_receipts) ON CONFLICT (graph, key)
    DO UPDATE SET revision = excluded.revision, digest = excluded.digest, reply = excluded.reply;
END $$;

-- A piece of a reply counts for nothing until the receipt itself is written.
CREATE OR REPLACE FUNCTION tgd.save_reply_piece(_shard integer, _epoch bigint, _piece tgd.receipts)
RETURNS void LANGUAGE plpgsql AS $$ BEGIN
    PERFORM tgd.fence(_shard, _epoch);
    PERFORM tgd.put_receipts(ARRAY[_piece]);
END $$;

CREATE OR REPLACE FUNCTION tgd.keep_receipt(
    _shard integer, _epoch bigint, _receipt tgd.receipts, _pool bytea, _size bigint
) RETURNS void LANGUAGE plpgsql AS $$ DECLARE
    _number bigint;
    _old tgd.unchanged;
BEGIN
    PERFORM tgd.fence(_shard, _epoch);
    PERFORM tgd.put_receipts(ARRAY[_receipt]);
    SELECT coalesce(max(number), 0) + 1 INTO _number FROM tgd.unchanged WHERE pool = _pool;
    INSERT INTO tgd.unchanged VALUES (_pool, _number, _receipt.graph, _receipt.key, _receipt.revision);
    FOR _old IN DELETE FROM tgd.unchanged WHERE pool = _pool AND number <= _number - _size RETURNING * LOOP
        DELETE FROM tgd.receipts WHERE graph = _old.graph AND key = _old.key AND revision = _old.revision;
        DELETE FROM tgd.receipts WHERE graph = _old.graph AND revision + 0 = _old.revision  -- its pieces, by their keys
            AND key > _old.key || '\xfe'::bytea AND key < _old.key || '\xff'::bytea;
    END LOOP;
END $$;

CREATE OR REPLACE FUNCTION tgd.set_wake(_shard integer, _epoch bigint, _graph bytea, _wake_at double precision)
RETURNS void LANGUAGE plpgsql AS $$ BEGIN
    PERFORM tgd.fence(_shard, _epoch);
    UPDATE tgd.graphs SET wake_at = _wake_at WHERE graph = _graph;
END $$;

-- Parts count for nothing until the call with the last of them.
CREATE OR REPLACE FUNCTION tgd.save_parts(
    _shard integer, _epoch bigint, _graph bytea, _revision bigint, _first integer, _parts bytea[], _last boolean
) RETURNS void LANGUAGE plpgsql AS $$ BEGIN
    PERFORM tgd.fence(_shard, _epoch);
    PERFORM FROM tgd.graphs WHERE graph = _graph AND snapshot < _revision AND _revision <= revision;
    IF NOT FOUND THEN
        RAISE 'the snapshot is not of a later, durable revision';
    END IF;
    IF _first = 0 THEN  -- an earlier attempt may have left some
        DELETE FROM tgd.snapshots WHERE graph = _graph AND revision = _revision;
    END IF;
    INSERT INTO tgd.snapshots SELECT _graph, _revision, _first + p.number - 1, p.data
    FROM unnest(_parts) WITH ORDINALITY p (data, number);
    IF _last THEN
        UPDATE tgd.graphs SET snapshot = _revision WHERE graph = _graph;
    END IF;
END $$;

-- Deletes a few MB of what is needless, and says whether more may be left.
CREATE OR REPLACE FUNCTION tgd.trim(_shard integer, _epoch bigint, _graph bytea, _history bigint)
RETURNS boolean LANGUAGE plpgsql AS $$ DECLARE
    _head tgd.graphs;
    _floor bigint;
    _position bigint;
BEGIN
    PERFORM tgd.fence(_shard, _epoch);
    SELECT * INTO _head FROM tgd.graphs WHERE graph = _graph;
    SELECT max(revision), max(position) INTO _floor, _position FROM (
        SELECT revision, position, sum(length(record)) OVER (ORDER BY revision) - length(record) AS earlier
        FROM tgd.log WHERE graph = _graph AND revision > _head.floor
            AND revision <= least(_head.snapshot, _head.revision - _history, _head.floor + 1000)
    ) oldest WHERE earlier < 4000000;
    IF _floor IS NOT NULL THEN
        UPDATE tgd.graphs SET floor = _floor, floor_position = _position WHERE graph = _graph;
        DELETE FROM tgd.log WHERE graph = _graph AND revision > _head.floor AND revision <= _floor;
        DELETE FROM tgd.receipts WHERE graph = _graph AND revision < _floor AND length(reply) < 500000;
        RETURN true;
    END IF;
    DELETE FROM tgd.receipts WHERE ctid = ANY (ARRAY(  -- the long ones, which were left above
        SELECT ctid FROM tgd.receipts WHERE graph = _graph AND revision < _head.floor LIMIT 8
    ));
    IF FOUND THEN
        RETURN true;
    END IF;
    DELETE FROM tgd.pieces WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM tgd.pieces WHERE graph = _graph AND revision <= _head.floor LIMIT 8
    ));
    IF FOUND THEN
        RETURN true;
    END IF;
    DELETE FROM tgd.snapshots WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM tgd.snapshots WHERE graph = _graph AND revision < _head.snapshot LIMIT 64
    ));
    RETURN FOUND;
END $$;

-- Fails the heartbeat of a daemon of an earlier format. This is a trigger, because a heartbeat that was waiting
-- for its turn during an upgrade goes on with the function's former body.
CREATE OR REPLACE FUNCTION tgd.admit() RETURNS trigger LANGUAGE plpgsql AS $$ DECLARE
    _format integer := (SELECT format FROM tgd.store);
BEGIN
    IF NEW.format < _format THEN
        RAISE 'the store has format %, newer than this tgd''s format %; stop this daemon and upgrade tgd',
            _format, NEW.format;
    END IF;
    RETURN NEW;
END $$;
DROP TRIGGER IF EXISTS admit ON tgd.members;
CREATE TRIGGER admit BEFORE INSERT ON tgd.members FOR EACH ROW EXECUTE FUNCTION tgd.admit();

-- `_epochs` has, by shard, the epoch that the member believes it holds. Any other lease of the member gets a
-- new epoch, which shuts out the writes that it has lost track of. A tgd of format 1 passes no `_format`.
CREATE OR REPLACE FUNCTION tgd.heartbeat(
    _id text, _address text, _seconds double precision, _epochs bigint[], _want integer, _format integer DEFAULT 1,
    OUT members text[], OUT owners text[], OUT epochs bigint[], OUT share integer
) LANGUAGE plpgsql AS $$ DECLARE
    _now timestamptz;
    _expiry timestamptz;
    _held integer;
    _changed boolean;
BEGIN
    PERFORM tgd.take_turn();
    _now := clock_timestamp();
    _expiry := _now + make_interval(secs => _seconds);
    DELETE FROM tgd.members WHERE expiry <= _now;
    _changed := FOUND OR NOT EXISTS (SELECT FROM tgd.members WHERE id = _id);
    INSERT INTO tgd.members VALUES (_id, _address, _expiry, _format)
    ON CONFLICT (id) DO UPDATE SET expiry = _expiry;
    SELECT array_agg(address ORDER BY id),
        coalesce(_want, (cardinality(_epochs) + count(*) FILTER (WHERE id > _id)) / count(*))
    INTO members, share FROM tgd.members;

    UPDATE tgd.leases SET expiry = _expiry, epoch = epoch + (epoch IS DISTINCT FROM _epochs[shard + 1])::integer
    WHERE owner = _id AND expiry > _now;
    GET DIAGNOSTICS _held = ROW_COUNT;
    UPDATE tgd.leases SET owner = _id, epoch = epoch + 1, expiry = _expiry WHERE shard IN (
        SELECT shard FROM tgd.leases WHERE expiry <= _now
        ORDER BY owner IS DISTINCT FROM _id, shard LIMIT greatest(share - _held, 0)
    );
    IF FOUND OR _changed THEN
        PERFORM pg_notify('tgd_owners', _id);
    END IF;
    SELECT array_agg(m.address ORDER BY l.shard), array_agg(CASE WHEN m.id = _id THEN l.epoch END ORDER BY l.shard)
    INTO owners, epochs FROM tgd.leases l LEFT JOIN tgd.members m ON m.id = l.owner AND l.expiry > _now;
END $$;

-- By epoch, so that a call that arrives late cannot end a later lease. No epochs means leaving.
CREATE OR REPLACE FUNCTION tgd.release(_id text, _epochs bigint[]) RETURNS void LANGUAGE plpgsql AS $$ BEGIN
    PERFORM tgd.take_turn();
    UPDATE tgd.leases SET owner = NULL, expiry = '-infinity'
    WHERE owner = _id AND (_epochs IS NULL OR epoch = _epochs[shard + 1]);
    DELETE FROM tgd.members WHERE id = _id AND _epochs IS NULL;
    PERFORM pg_notify('tgd_owners', _id);
END $$;
