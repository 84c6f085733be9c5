"""What the table of operations promises, the rest of the daemon provides."""

import inspect

import pytest

from tgd.server.api.queries import METHODS, PARAMETERS
from tgd.server.wire import encoding
from tgd_protocol.operations import OPERATIONS, SHAPES, Kind

QUERIES = [op for op, operation in OPERATIONS.items() if operation.kind is Kind.QUERY]
SAMPLES = {
    "graph": "g",
    "options": [[["a < c", 1]], [["c < a", 2], [None, 0]]],
    "pairs": [["a", "b"], ["b", "c"]],
    "fact": "c < a",
}
FACTS = ["a < b", "b < c", "b < a", "c < a"]
FACTS += [f"@now <= {point}" for point in ("w", "x", "y", "i.end", "j.end")] + ["y - x >= 1h"]
ALERTS = ["b <= a", "c <= a"]


@pytest.mark.parametrize("op", QUERIES)
def test_a_query_has_an_engine_method_that_takes_its_fields(op):
    assert list(inspect.signature(METHODS[op]).parameters) == ["self", *PARAMETERS[op], "overdue"]


def test_every_shape_is_that_of_some_field():
    assert set(SHAPES) <= {name for each in OPERATIONS.values() for name in each.required + each.optional}


def test_only_queries_have_long_lists():
    assert {each.kind for each in OPERATIONS.values() if each.long_lists} == {Kind.QUERY}


@pytest.mark.parametrize("op", [op for op in QUERIES if OPERATIONS[op].long_lists])
async def test_encoding_in_slices_changes_neither_the_reply_nor_the_graph(peer, op, monkeypatch):
    changes = [["assert", fact, fact, {"alert": fact in ALERTS}] for fact in FACTS + ALERTS]
    await peer.ok("apply", graph="g", changes=[["clock", 0], *changes])
    fields = {name: SAMPLES[name] for name in OPERATIONS[op].required}
    at_once = await peer.ok(op, **fields)
    assert all(len(at_once[name]) > 1 for name in OPERATIONS[op].long_lists)
    monkeypatch.setattr(encoding, "STEP_ITEMS", 1)
    assert [await peer.ok(op, **fields), await peer.ok(op, **fields)] == [at_once, at_once]
