"""One vocabulary: `tgd.Graph` and both clients take the same calls and give the same results."""

import inspect
import typing
from collections.abc import AsyncGenerator, Generator
from datetime import datetime, timedelta

import pytest

import tgd
import tgd_client
import tgd_protocol
from tests.client.threaded import threaded_daemon
from tgd_client import sync

WRITES = {"add", "retract", "apply", "rollback", "drop", "set_clock"}


def verbs(kind):
    return {name for name in dir(kind) if not name.startswith("_")}


def shape(function):
    hints = typing.get_type_hints(function)
    parameters = inspect.signature(function).parameters.values()
    described = [(each.name, each.kind, each.default, hints.get(each.name)) for each in parameters]
    return described, hints["return"]


@pytest.mark.parametrize("kind", [tgd_client.Graph, sync.Graph])
def test_the_signatures_are_those_of_the_local_graph(kind):
    shared = verbs(tgd.Graph) - {"search"}  # a daemon searches by itself
    assert verbs(kind) == shared | {"subscribe", "stream", "export"}
    for verb in shared:
        parameters, returns = shape(getattr(tgd.Graph, verb))
        if verb in WRITES:
            parameters.append(("key", inspect.Parameter.KEYWORD_ONLY, None, str | None))
        assert shape(getattr(kind, verb)) == (parameters, returns), verb


BLOCKING_CLASSES = {
    getattr(tgd_client, name): getattr(sync, name) for name in sync.__all__ if name != "connect"
}
BLOCKING_RETURNS = BLOCKING_CLASSES | {
    AsyncGenerator[tgd_client.PlanViolation, None]: Generator[tgd_client.PlanViolation, None, None]
}
BLOCKING_PROTOCOLS = {
    "__aenter__": "__enter__",
    "__aexit__": "__exit__",
    "__aiter__": "__iter__",
    "__anext__": "__next__",
}
ONLY_BLOCKING = {sync.Subscription: {"poll"}}  # asyncio has its own time-outs


@pytest.mark.parametrize(("asynchronous", "blocking"), BLOCKING_CLASSES.items())
def test_the_blocking_client_mirrors_the_asyncio_one(asynchronous, blocking):
    assert verbs(blocking) == verbs(asynchronous) | ONLY_BLOCKING.get(blocking, set())
    for verb in verbs(asynchronous):
        if callable(getattr(asynchronous, verb)):
            parameters, returns = shape(getattr(asynchronous, verb))
            assert shape(getattr(blocking, verb)) == (parameters, BLOCKING_RETURNS.get(returns, returns)), (
                verb
            )
    for method, counterpart in BLOCKING_PROTOCOLS.items():
        assert hasattr(blocking, counterpart) == hasattr(asynchronous, method), method


@pytest.mark.parametrize("target", ["g", "g*"])
async def test_both_kinds_of_subscription_give_the_same(target):
    def attributes(subscription):
        return {name: value for name, value in vars(subscription).items() if not name.startswith("_")}

    with threaded_daemon() as url, sync.connect(url) as blocking_daemon:
        graph = blocking_daemon.graph("g")
        graph.add("a < a", id="held")
        options = {"watch": {"order": ("a", "b")}, "facts": True}
        async with tgd_client.connect(url) as daemon, daemon.subscribe(target, **options) as asynchronous:
            with blocking_daemon.subscribe(target, **options) as blocking:
                assert attributes(blocking) == attributes(asynchronous)
                assert blocking.graphs["g"].status == "inconsistent"
                graph.apply([["retract", "held"], ["assert", "new", "a < b"]])
                for expected in ("retracted", "asserted", "resolved", "watch", "status"):
                    event = await anext(asynchronous)
                    assert (next(blocking), event.type) == (event, expected)
                    assert attributes(blocking) == attributes(asynchronous)
        assert list(blocking) == [event async for event in asynchronous] == []  # both are closed


def test_every_error_is_exported():
    for error in tgd_protocol.TgdError.__subclasses__():
        assert getattr(tgd_client, error.__name__) is error


CALLS = [
    ("add", ["a < b"], {"id": "1", "note": {"by": "ann", 3: [1]}}),
    ("apply", [[["assert", "2", "b <= c"], ["assert", "3", ["A", "meets", "B"]]]], {}),
    ("add", ["c < a"], {"id": "4", "dry_run": True}),
    ("add", ["c < a"], {"id": "4", "on_conflict": "reject"}),
    ("add", ["c < a"], {"id": "4", "if_revision": 0}),
    ("add", ["c < a"], {"id": "4", "priority": 2, "budget": 5}),
    ("add", ["a before b"], {}),
    ("add", ["a <"], {}),
    ("status", [], {}),
    *(("conflict", [id], {}) for id in ("2", "4", "nobody")),
    ("relation", ["c", "b"], {}),
    ("relations", [[("A", "B"), ("a", "nobody")]], {}),
    ("entails", ["c < b"], {}),
    ("scenario", [], {}),
    ("closure", [], {}),
    ("closure", [["a", "b"]], {"mode": "path"}),
    ("choose", [[[("b < c", 1), ("c < b", 2.5), (None, 0)]]], {}),
    ("choose", [[[("c < c", 1)]]], {}),
    ("reduction", [], {}),
    ("facts", [], {}),
    ("facts", [], {"ids": "1"}),
    ("facts", [], {"about": ["c"]}),
    ("retract", ["4"], {}),
    ("retract", ["4"], {}),
    ("rollback", [1], {}),
    ("set_clock", [datetime(2026, 12, 20)], {}),
    ("add", [{"gap": ["@now", "a"], "min": timedelta(hours=1)}], {"id": "5"}),
    ("bounds", [[(0, "b"), (datetime(2026, 12, 21), "a")]], {}),
    ("add", ["a <= @0"], {"id": "6", "alert": True}),
    ("status", [], {}),
    ("facts", [], {"ids": "6"}),
    ("frontier", [], {}),
    ("makespan", [], {"slack": "a", "times": ["a", "nobody"]}),
    ("retract", ["6"], {}),
    ("drop", [], {}),
]


def outcome(graph, verb, arguments, keywords):
    try:
        return getattr(graph, verb)(*arguments, **keywords)
    except tgd_client.TgdError as error:
        return type(error)


def test_the_blocking_client_answers_as_the_local_graph_does():
    local = tgd.Graph()
    with threaded_daemon() as url, sync.connect(url) as daemon:
        for call in CALLS:
            assert outcome(daemon.graph("g"), *call) == outcome(local, *call), call


async def test_the_asyncio_client_answers_as_the_local_graph_does(daemon):
    local = tgd.Graph()
    for verb, arguments, keywords in CALLS:
        try:
            answer = await getattr(daemon.graph("g"), verb)(*arguments, **keywords)
        except tgd_client.TgdError as error:
            answer = type(error)
        assert answer == outcome(local, verb, arguments, keywords), verb
