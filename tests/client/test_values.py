"""numpy's values, subclasses of `str` and dates are taken wherever Python's own are."""

from datetime import date
from enum import StrEnum

import numpy as np
import pytest

import tgd
from tests.client.threaded import threaded_daemon
from tgd_client import sync
from tgd_protocol import BadFact, BadRequest


class Word(StrEnum):
    A = "a"
    LESS = "<"


@pytest.fixture(scope="module")
def daemon():
    with threaded_daemon() as url, sync.connect(url) as connected:
        yield connected


@pytest.fixture(params=["local", "client"])
def graph(request, daemon):
    return tgd.Graph() if request.param == "local" else daemon.graph(np.str_(request.node.name))


def test_writes(graph):
    a, b, c = np.array(["a", "b", "c"])
    note = {"p": np.float32(0.5), np.int64(1): np.array([1, 2]), a: [np.True_, date(1998, 3, 2)]}
    graph.add([Word.A, Word.LESS, b], id=a, priority=np.float32(0.25), note=note, alert=np.False_)
    graph.add(np.array(["b", "<", "c"]), id="2", if_revision=np.int64(1), on_conflict=np.str_("reject"))
    graph.apply(np.array([["assert", "3", "c <= @9"]]), dry_run=np.False_)
    graph.add({"gap": np.array([a, c]), "min": np.int32(1), "max": np.timedelta64(2 * 10**9, "ns")}, id="4")
    graph.add({"use": [np.str_("lift"), Word.A], "amount": np.uint8(2)}, id="5")
    facts = graph.facts()
    assert [live.fact for live in facts] == [
        ["a", "<", "b"],
        ["b", "<", "c"],
        ["c", "<=", 9],
        {"gap": ["a", "c"], "min": 1, "max": 2},
        {"use": ["lift", "a"], "amount": 2},
    ]
    assert (facts[0].priority, facts[0].note) == (0.25, {"p": 0.5, 1: [1, 2], "a": [True, "@1998-03-02"]})
    graph.retract(a)
    graph.rollback(np.int64(1))
    assert [live.id for live in graph.facts(ids=np.array(["a"]), about=a)] == ["a"]


def test_queries(graph):
    graph.add("a < b", "b <= @9", "@now <= z")
    pairs = np.array([["a", "b"], ["b", "a"]])
    assert graph.relation(Word.A, np.str_("b")) == graph.relation("a", np.int64(10)) == "<"
    assert graph.relations(pairs) == graph.relations(list(pairs)) == ["<", ">"]
    assert graph.bounds([(np.float32(0.5), np.str_("b"))])[0].max == 8.5
    assert graph.entails(np.str_("a < b"))
    assert graph.entails(np.array(["a", "<", "b"]))
    assert graph.closure(pairs[0], mode=np.str_("exact")) == [("a", "<", "b")]
    assert list(graph.makespan(times=np.array(["z"])).times) == ["z"]
    options = np.array([[["b < a", np.float32(5)], [np.str_("a < c"), np.int64(2)], [None, 1]]], dtype=object)
    choice = graph.choose(options)
    assert (choice.chosen, choice.score) == ([1], 2)


@pytest.mark.parametrize(
    "day",
    [date(1998, 3, 1), *(np.datetime64("1998-03-01", unit) for unit in ("M", "D", "s", "ns"))],
    ids=repr,
)
def test_dates(graph, day):
    graph.set_clock(day)
    graph.add(["p", "=", day], "@now <= p")
    assert graph.status().now == graph.bounds([(0, "p")])[0].min == 888710400
    assert graph.relation(day, "p") == "="


def test_spans(graph):
    graph.add(["A", "equals", date(1998, 3, 2)], ["B", "equals", np.datetime64("-0043")])
    assert graph.entails("A equals @1998-03-02 and B equals @BC0044")


@pytest.mark.parametrize(
    "time", [np.datetime64("NaT"), np.float32("nan"), np.True_, np.complex64(1)], ids=repr
)
def test_what_python_refuses_stays_refused(graph, time):
    with pytest.raises((BadFact, BadRequest)):
        graph.add(["p", "=", time])
    assert graph.facts() == []


def test_a_value_that_holds_itself_is_refused():
    first, second = [], []
    first += [second, second]
    second += [first, first]
    with pytest.raises(BadFact):
        tgd.Graph().add(first)


def test_budgets(graph):
    graph.add("a < b", budget=np.float32(0.5))
    assert graph.entails("a < b", budget=np.int64(1))
