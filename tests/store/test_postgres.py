"""What only a store that several daemons share can get wrong."""

import asyncio
import random
import sys

import pytest
from structlog.testing import capture_logs

from tests.server.wire import daemon, peer_of
from tests.store.test_stores import compacted_past, fill
from tgd.store import SHARDS, Head, Receipt, open_store, shard_of, shown_store
from tgd.store.cluster import INDEXED_BYTES
from tgd_protocol import BadRequest, Compacted, Limits, Unavailable

LONG = 600


@pytest.fixture
def url(postgres):
    return postgres.new_database()


@pytest.fixture
async def member(url):
    stores = []

    async def join(address, seconds=LONG):
        stores.append(store := await open_store(url, Limits(history=3)))
        await store.join(address, seconds)
        return store

    yield join
    for store in stores:
        await store.close()


@pytest.fixture
async def admin(url):
    import asyncpg

    connection = await asyncpg.connect(url)
    yield connection
    connection.terminate()


@pytest.fixture
async def owner(member):
    """It has every shard, and the first revision of `g`."""
    store = await member("owner")
    await store.heartbeat()
    await store.append(Head("g", 1), b"first", None)
    return store


async def until(condition):
    async with asyncio.timeout(30):
        while not await condition():  # noqa: ASYNC110 (the database offers no event)
            await asyncio.sleep(0.01)


async def test_members_that_start_at_once_share_one_schema_and_the_shards(member):
    stores = await asyncio.gather(*map(member, "abc"))
    assert len({(store.identity, store.secret) for store in stores}) == 1
    views = await asyncio.gather(*(store.heartbeat() for store in stores))
    assert sorted(len(view.epochs) for view in views) == [85, 85, 86]
    assert sorted(shard for view in views for shard in view.epochs) == list(range(SHARDS))
    again = await stores[0].heartbeat()
    assert (again.epochs, again.surplus, sorted(again.members)) == (views[0].epochs, [], ["a", "b", "c"])
    assert all(again.owners[shard] == "b" for shard in views[1].epochs)


async def test_a_newcomer_gets_only_what_is_released(owner, member):
    changed = asyncio.Event()
    owner.on_change(changed.set)
    newcomer = await member("newcomer")
    await asyncio.wait_for(changed.wait(), 30)
    assert (await newcomer.heartbeat()).epochs == {}
    surplus = (await owner.heartbeat()).surplus
    await owner.release(surplus)
    assert (await newcomer.heartbeat()).epochs == dict.fromkeys(surplus, 2)
    assert len(surplus) == SHARDS // 2
    assert all(owner.holds(f"g{n}") != newcomer.holds(f"g{n}") for n in range(50))
    await owner.leave()
    assert (await newcomer.heartbeat()).owners == ["newcomer"] * SHARDS


WRITES = {
    "append": lambda store: store.append(Head("g", 2), b"stale", Receipt("k", b"", 2, b"")),
    "pieces": lambda store: store.append(Head("g", 2), bytes(2_000_000), None),
    "snapshot": lambda store: store.save_snapshot("g", 1, [b"stale"]),
    "receipt": lambda store: store.keep_receipt("g", Receipt("k", b"", 1, b"")),
    "wake": lambda store: store.set_wake("g", 5.0),
}


@pytest.mark.parametrize("write", WRITES)
@pytest.mark.parametrize("taken", [False, True], ids=["expired", "taken"])
async def test_a_former_owner_cannot_write(owner, member, admin, write, taken):
    await admin.execute("UPDATE tgd.leases SET expiry = now()")
    other = await member("other")
    await other.heartbeat(SHARDS if taken else 0)
    with pytest.raises(Unavailable, match="no longer owns"):
        await WRITES[write](owner)
    assert await other.heads() == [Head("g", 1)]
    assert (await other.read_snapshot("g", 0, 9), await other.find_receipt("g", "k")) == ((0, []), None)


async def test_an_owner_stops_answering_before_another_starts(member):
    paused, other = await member("paused", 0.5), await member("other")
    await paused.heartbeat(SHARDS)

    async def taken():
        return (await other.heartbeat(SHARDS)).epochs

    await until(taken)
    assert other.holds("g") and not paused.holds("g")
    assert (await paused.heartbeat()).epochs == {}
    assert not paused.holds("g")


async def test_a_wrong_revision_fails_alone_and_leaves_no_gap(owner):
    heads = [Head("a", 1), Head("g", 1), Head("g", 2), Head("b", 1), Head("c", 2), Head("a", 3)]
    results = await asyncio.gather(*(owner.append(head, b"", None) for head in heads), return_exceptions=True)
    assert [type(result) for result in results] == [int, *[Unavailable] * 2, int, *[Unavailable] * 2]
    assert [entry[:2] for entry in await owner.read_log(0, 9)] == [(1, "g"), (2, "a"), (3, "b")]


async def test_a_write_that_timed_out_is_settled_by_a_new_epoch(owner, admin, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("tgd.store.postgres.store.seconds_for", lambda size: 0.2)
        patch.setattr("tgd.store.postgres.diagnosis._SECONDS", LONG)
        async with admin.transaction():
            await admin.execute("SELECT tgd.take_turn()")
            with pytest.raises(
                Unavailable, match=f"in time, and its process {admin.get_server_pid()} holds the lock"
            ):
                await owner.append(Head("g", 2), b"unknown", None)
    assert not owner.holds("g") and not owner.healthy and owner.holds("h")
    epochs = (await owner.heartbeat()).epochs
    assert (epochs[shard_of("g")], epochs[shard_of("h")], owner.healthy) == (2, 1, True)
    revision = (await owner.head_of("g")).revision
    assert await owner.append(Head("g", revision + 1), b"next", None) == revision + 1


async def test_a_reader_of_the_log_sees_every_members_entries_with_no_gap(member):
    stores = [await member(address) for address in "abc"]
    for store in stores:
        await store.heartbeat()
    woken, seen = asyncio.Event(), []
    stores[0].on_wake(woken.set)

    async def write(graph):
        store = next(store for store in stores if store.holds(graph))
        for revision in range(1, 11):
            await store.append(Head(graph, revision), b"", None)

    writing = asyncio.gather(*(write(f"g{number}") for number in range(20)))
    while len(seen) < 200:
        await asyncio.wait_for(woken.wait(), 30)
        woken.clear()
        seen += [entry.position for entry in await stores[0].read_log(seen[-1] if seen else 0, 999)]
    await writing
    assert (seen, await stores[1].end()) == (list(range(1, 201)), 200)


async def test_heads_are_listed_by_name_and_by_shard(owner):
    heads = [Head("s/a", 1, now=2**60 + 1), Head("s/b", 1, "inconsistent"), Head("s/c", 1, exists=False)]
    for head in heads:
        await owner.append(head, b"", None)
    assert await owner.list_heads("s/", None, 9) == heads[:2]
    assert await owner.list_heads("", "s/a", 1) == await owner.list_heads("", None, 9, True) == heads[1:2]
    assert [await owner.count_heads(*given) for given in [(), ("s/",), ("", True)]] == [3, 2, 1]
    assert await owner.heads_of([shard_of("s/c")]) == heads[2:]


async def test_service_resumes_after_the_database_crashes(owner, postgres):
    await asyncio.to_thread(postgres.stop, "immediate")
    for call in (owner.append(Head("g", 2), b"", None), owner.read_graph("g", 0, 9), owner.heartbeat()):
        with pytest.raises(Unavailable):
            await call
    assert not owner.healthy
    woken = asyncio.Event()
    owner.on_wake(woken.set)
    await asyncio.to_thread(postgres.start)
    await owner.heartbeat()
    assert woken.is_set() and owner.healthy
    await owner.append(Head("g", 2), b"second", None)
    assert [entry.record for entry in await owner.read_graph("g", 0, 9)] == [b"first", b"second"]


@pytest.fixture
def _small_pieces(monkeypatch):
    monkeypatch.setattr("tgd.store.postgres.store._PIECE_BYTES", 10)


@pytest.mark.usefixtures("_small_pieces")
async def test_a_long_record_is_kept_in_pieces_until_it_is_compacted(owner, admin):
    record = random.Random(1).randbytes(205)
    assert not owner.pipelines(record)
    assert await asyncio.gather(owner.append(Head("g", 2), record, None), fill(owner, "h", 1)) == [3, [2]]
    assert await admin.fetchval("SELECT max(length(record)) FROM tgd.log") == 5
    await fill(owner, "g", 4, first=3)
    for read in (owner.read_graph("g", 0, 9), owner.read_prefix("g", 0, 9), owner.read_log(0, 9)):
        assert [entry.record for entry in await read if entry.graph == "g"] == [b"first", record]
    await owner.save_snapshot("g", 6, [b""])

    async def swept():
        return not await admin.fetch("TABLE tgd.pieces")

    await until(swept)


@pytest.mark.usefixtures("_small_pieces")
@pytest.mark.parametrize("record", [b"short", b"a little longer than two pieces"])
async def test_the_pieces_of_a_failed_write_are_no_part_of_the_next(owner, admin, record):
    await admin.execute("INSERT INTO tgd.pieces SELECT 'g', 2, n, 'stale' FROM generate_series(0, 5) n")
    await owner.append(Head("g", 2), record, None)
    with pytest.raises(Unavailable, match="already has that revision"):
        await owner.append(Head("g", 2), bytes(99), None)
    assert [entry.record for entry in await owner.read_graph("g", 1, 9)] == [record]


@pytest.mark.usefixtures("_small_pieces")
async def test_pieces_that_are_compacted_during_a_read_are_told_from_lost_ones(owner, admin, monkeypatch):
    await owner.append(Head("g", 2), bytes(99), None)
    await fill(owner, "g", 4, first=3)
    await admin.execute("DELETE FROM tgd.pieces WHERE number = 3")
    with pytest.raises(Unavailable, match="damaged"):
        await owner.read_graph("g", 1, 9)

    async def overtaken(*arguments, read=owner._with_pieces):
        await owner.save_snapshot("g", 6, [b""])
        await compacted_past(owner, "g", 1)
        return await read(*arguments)

    monkeypatch.setattr(owner, "_with_pieces", overtaken)
    with pytest.raises(Compacted):
        await owner.read_graph("g", 1, 9)


async def test_long_keys_work_and_a_name_too_long_for_an_index_is_refused(url):
    text = random.Random(1).randbytes(4000).hex()  # PostgreSQL cannot compress it
    async with daemon(store=url, limits=Limits(name_bytes=9000)) as address, peer_of(address) as peer:
        for graph in ("g", text[:INDEXED_BYTES]):
            for _ in range(2):
                for revision, key in enumerate([text + "1", text + "2", "short"], 1):
                    assert (await peer.add(graph, f"f{revision}", "a < b", key=key))["revision"] == revision
            await peer.add(graph, "f1", "a < b", key=text)  # it changes nothing
            assert await peer.refusal("drop", graph=graph, key=text) == "bad_request"
        changes = [["assert", "f", "a < b"]]
        assert await peer.refusal("apply", graph=text[: INDEXED_BYTES + 1], changes=changes) == "too_large"


async def test_a_long_key_that_format_1_kept_whole_is_still_found(owner, admin):
    await admin.execute("INSERT INTO tgd.receipts VALUES ('g', $1, 1, '', 'reply')", b"k" * 5000)
    assert await owner.find_receipt("g", "k" * 5000) == Receipt("k" * 5000, b"", 1, b"reply")


async def test_a_newer_schema_is_refused(owner, url, admin):
    await admin.execute("UPDATE tgd.store SET format = 99")
    with pytest.raises(Unavailable, match="format 99, newer"):
        await open_store(url, Limits())


async def test_commits_that_are_not_synced_bring_a_warning(url):
    with capture_logs() as lines:
        await (await open_store(f"{url}?synchronous_commit=off", Limits())).close()
    assert any("synchronous_commit=off" in line["event"] for line in lines)


@pytest.mark.parametrize(
    "shape",
    [
        "tgd:hunter2@{host}/absent",
        "tgd@{host}/absent?password=hunter2",
        "tgd:a@hunter2@{host}/absent",
        "tgd:hunter2/x@{host}/absent",
        "tgd:[hunter2]@{host}/absent",
        "tgd@{host}/absent?hunter2",
    ],
)
async def test_no_error_shows_the_password(postgres, shape):
    url = "postgresql://" + shape.format(host=f"127.0.0.1:{postgres.port}")
    with pytest.raises((BadRequest, Unavailable)) as refusal:
        await open_store(url, Limits())
    assert "hunter2" not in refusal.value.message + shown_store(url)


async def test_without_asyncpg_the_error_names_the_extra(url, monkeypatch):
    monkeypatch.setitem(sys.modules, "asyncpg", None)
    with pytest.raises(BadRequest, match=r"tgd\[postgres\]"):
        await open_store(url, Limits())
