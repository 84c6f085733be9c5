import pytest

from tests.graph.history import TimedHistory
from tests.oracle import holds, points_of
from tgd import Graph
from tgd.local import timeline


def pages(graph, cursor, direction):
    while True:
        reply = timeline(graph, cursor=cursor, limit=3)
        yield reply
        if (cursor := reply[direction]) is None:
            return


@pytest.mark.parametrize("seed", range(12))
def test_windows_cover_every_point_both_ways_and_the_order_keeps_the_facts(seed):
    history = TimedHistory(seed)
    facts = [history.fact() for _ in range(6)] + [["x", "<", "y"], ["y", "=", "z"], ["lone", "?", "lone"]]
    history.graph.add(*facts)
    known = set().union(*map(points_of, facts))
    forward = list(pages(history.graph, None, "later"))
    backward = [forward[-1], *pages(history.graph, forward[-1]["earlier"], "earlier")]
    for replies in (forward, backward):
        assert {point["name"] for reply in replies for point in reply["points"]} == known
    whole = timeline(history.graph, limit=100)
    places = {point["name"]: point["place"] for point in whole["points"]}
    plain = [
        f["fact"]
        for f in whole["facts"]
        if isinstance(f["fact"], list) and {*f["fact"][::2]} <= places.keys()
    ]
    assert len(plain) >= 2 and all(holds(fact, places) for fact in plain)


def test_a_neighbourhood_is_the_nearest_points_and_the_facts_among_them():
    graph = Graph()
    graph.apply(["assert", str(i), f"I{i} before I{i + 1}"] for i in range(100))
    reply = timeline(graph, around=["I50", "nobody"], limit=6)
    assert [point["name"] for point in reply["points"]] == [
        f"I{i}.{e}" for i in (49, 50, 51) for e in ("start", "end")
    ]
    assert {point["chain"] for point in reply["points"]} == {0}
    assert [fact["id"] for fact in reply["facts"]] == ["49", "50"]
