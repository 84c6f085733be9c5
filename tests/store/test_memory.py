import pytest

from tgd.graph.revision import Revision, Undo
from tgd.store import Receipt, Record, open_store
from tgd_protocol import BadRequest, Compacted, Limits, Violation


@pytest.fixture
async def store():
    store = await open_store("memory", Limits(history=3))
    yield store
    await store.close()


async def fill(store, graph, count, first=1):
    return [await store.append(graph, number, b"%d" % number, None) for number in range(first, first + count)]


async def test_a_graph_is_read_in_order_and_in_pages(store):
    await fill(store, "g", 3)
    assert [entry.record for entry in await store.read_graph("g", 0, 2)] == [b"1", b"2"]
    assert [entry.revision for entry in await store.read_graph("g", 2, 2)] == [3]
    assert await store.read_graph("g", 3, 2) == await store.read_graph("other", 0, 2) == []


async def test_a_prefix_is_read_in_the_order_of_writing(store):
    first, _ = await fill(store, "s/b", 2)
    await fill(store, "t", 1)
    await fill(store, "s/a", 1)
    await fill(store, "s/b", 1, first=3)
    entries = await store.read_prefix("s/", first, 10)
    assert [(entry.graph, entry.revision) for entry in entries] == [("s/b", 2), ("s/a", 1), ("s/b", 3)]
    assert await store.read_prefix("s/", first, 2) == entries[:2]


async def test_lost_history_is_refused_only_to_those_who_need_it(store):
    await fill(store, "quiet", 1)
    positions = await fill(store, "busy", 5)
    assert len(await store.read_graph("busy", 2, 9)) == len(await store.read_prefix("", positions[1], 9)) == 3
    assert len(await store.read_prefix("q", 0, 9)) == 1
    with pytest.raises(Compacted):
        await store.read_graph("busy", 1, 0)
    with pytest.raises(Compacted):
        await store.read_prefix("", positions[0], 0)


async def test_a_receipt_lasts_as_long_as_its_revision(store):
    receipt = Receipt("k", b"digest", 1, b"reply")
    await store.append("g", 1, b"", receipt)
    await fill(store, "g", 3, first=2)
    assert await store.find_receipt("g", "k") == receipt
    assert await store.find_receipt("other", "k") is None
    await fill(store, "g", 1, first=5)
    assert await store.find_receipt("g", "k") is None


def test_a_record_survives_packing():
    undo = Undo(7, [[3, ["assert", "x", ["a", "<", "b"], {"note": {1: b"\0"}}]]], [])
    revision = Revision(2, True, "inconsistent", [Violation("y", ["y"])], [["x", "retracted"]], [], [], undo)
    record = Record.of(revision, "consistent", [])
    assert Record.unpack(record.pack()) == record
    assert Record.unpack(record.pack()).undo.mark == 7


async def test_an_unknown_store_is_refused_by_name():
    with pytest.raises(BadRequest, match="elsewhere"):
        await open_store("elsewhere", Limits())
