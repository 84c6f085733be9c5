"""A call on `tgd.Graph` that is cut short, at any point, is undone."""

import copy
import gc
import random
import signal
import subprocess
import sys
from itertools import count

import pytest

import tgd
from tests.graph.history import HistoryWithAlternatives, ResourceHistory, TimedHistory, seeds
from tests.graph.states import VERBS, busy_graph, state
from tgd.graph import COMPILED
from tgd.local import journal
from tgd.local.keeper import _Keeper
from tgd_protocol import BadFact, BadRequest, Compacted, Conflict, Internal, Limits, UnknownFact


def interrupt(call, at, error=KeyboardInterrupt):
    """Raise `error` at point number `at` of a call. Returns None if it did, and else the answer in a list.

    The points are all the bytecodes that run below `_Keeper._call`, and in that method itself those where
    Python looks for signals: on entering a function, and on leaving one that is written in C.
    """
    points, inside = count(), False

    def point():
        if next(points) == at:
            raise error("injected")

    def profile(frame, event, argument):
        nonlocal inside
        if frame.f_code is _Keeper._call.__code__:
            inside = event != "return"
            if event in ("call", "c_return"):
                point()

    def trace(frame, event, argument):
        if not inside or frame.f_code is _Keeper._call.__code__:
            return None
        frame.f_trace_opcodes = True
        # Python ignores an exception in the callback of a weak reference.
        if event == "opcode" and not frame.f_code.co_filename.endswith("weakref.py"):
            point()
        return trace

    tracer, profiler = sys.gettrace(), sys.getprofile()
    gc.disable()  # or the oracle's finalisers would run in the call, and swallow the error
    try:
        sys.setprofile(profile)
        sys.settrace(trace)
        return [call()]
    except error as raised:
        if "injected" not in str(raised):
            raise
        return None
    finally:
        sys.settrace(tracer)
        sys.setprofile(profiler)
        gc.enable()


class Interrupted:
    """Stands for a graph, and cuts each write and some queries short before letting them through."""

    def __init__(self, graph, rng):
        vars(self).update(graph=graph, rng=rng, undone=[])

    def __setattr__(self, name, value):
        setattr(self.graph, name, value)

    def __getattr__(self, name):
        verb = getattr(self.graph, name)
        if name.startswith("_") or (
            name not in ("apply", "rollback", "set_clock") and self.rng.random() < 0.9
        ):
            return verb

        def call(*arguments, **options):
            before = state(self.graph)
            at = int(2 ** self.rng.uniform(3, 11))
            error = self.rng.choice([KeyboardInterrupt, MemoryError, TimeoutError])
            if answer := interrupt(lambda: verb(*arguments, **options), at, error):
                return answer[0]
            self.undone.append(name)
            assert state(self.graph) == before
            return verb(*arguments, **options)

        return call


@pytest.mark.parametrize("seed", seeds(0, 2))
@pytest.mark.parametrize("kind", [HistoryWithAlternatives, TimedHistory, ResourceHistory])
def test_interrupted_histories_stay_right(kind, seed, monkeypatch):
    monkeypatch.setattr(journal, "_LITTLE", 100)  # so that snapshots are taken
    history = kind(seed)
    history.graph = Interrupted(history.graph, random.Random(seed))
    for _ in range(20):
        history.step()
    history.check()
    assert history.graph.undone


@pytest.mark.parametrize("verb", VERBS)
def test_each_verb_is_undone(verb):
    graph, rng = busy_graph(), random.Random(verb)
    before, oldest = state(graph), copy.copy(graph)
    at = 0
    while not interrupt(lambda: VERBS[verb](graph), at):
        assert state(graph) == before
        at += 1 + rng.randrange(3 * at + 1)
        if at > 10_000:
            break
    assert at > 0
    to = before[0] - 3
    graph.rollback(to), oldest.rollback(to)
    assert [fact.id for fact in graph.facts()] == [fact.id for fact in oldest.facts()]


def test_a_write_is_undone_up_to_its_last_point():
    def write():
        return graph.apply([["retract", "ab"], ["assert", "ba", "b < a"]])

    graph = tgd.Graph(limits=Limits(history=1))
    graph.add("a < b", id="ab")
    original, before = copy.copy(graph), state(graph)
    low, high = 0, 1 << 16
    while high - low > 1:
        graph, at = copy.copy(original), (low + high) // 2
        graph.status()
        low, high = (low, at) if interrupt(write, at) else (at, high)
    for at in (*range(low - 200, low - 10, 7), *range(low - 10, low + 1)):
        graph = copy.copy(original)
        graph.status()
        assert not interrupt(write, at)
        assert state(graph) == before
        assert graph.rollback(0).revision == 2 and graph.facts() == []
        with pytest.raises(Compacted):
            graph.rollback(0)


def test_recovery_and_snapshots_can_be_interrupted_too():
    graph = busy_graph()
    before = state(graph)
    for at in (2**power for power in range(3, 14)):
        assert not interrupt(lambda: graph.retract("ab"), 5)
        graph._journal.is_wasteful = True
        interrupt(graph.status, at)
        assert state(graph) == before
        graph._journal.is_wasteful = True
        interrupt(graph.status, at)
        assert state(graph) == before


def test_a_refusal_keeps_the_engine_but_the_same_error_from_a_handler_does_not():
    graph = busy_graph()
    before, engine = state(graph), graph._engine
    for error, call in [
        (BadFact, lambda: graph.add("a <")),
        (UnknownFact, lambda: graph.retract("nothing")),
        (Conflict, lambda: graph.add("b < a", on_conflict="reject", budget=0)),
        (BadRequest, lambda: graph.search(budget=-1)),
        (BadRequest, lambda: graph.relation("a", "@nonsense")),
    ]:
        with pytest.raises(error):
            call()
        assert graph._engine is engine
    for at in range(10, 200, 20):
        assert not interrupt(lambda: graph.retract("ab"), at, BadRequest)
        assert state(graph) == before


def test_the_wall_clock_does_not_go_back_after_an_interruption(monkeypatch):
    graph = tgd.Graph()
    for wall in (50.0, 60.0):
        monkeypatch.setattr("tgd.local.keeper.time", lambda wall=wall: wall)
        graph.add("@now <= p", id="soon")
    monkeypatch.setattr("tgd.local.keeper.time", lambda: 55.0)
    assert not interrupt(graph.status, 30)
    assert (graph.status().revision, graph.status().now, copy.copy(graph).status().now) == (1, 60, 60)


def test_a_batch_that_the_caller_changes_afterwards_is_remembered_as_it_was():
    graph, change = tgd.Graph(), ["assert", "ab", ["a", "<", "b"]]
    graph.apply([change])
    change[2][1] = ">"
    assert not interrupt(graph.status, 10)
    assert graph.relation("a", "b") == "<"


def test_a_call_from_inside_another_is_refused_but_one_from_a_generator_is_not():
    graph = tgd.Graph()
    graph.add("a < b")
    for inner in (graph.status, lambda: copy.copy(graph)):
        with pytest.raises(Internal, match="its own calls"):
            graph._call(lambda engine, overdue, inner=inner: inner())
    assert graph.relations((a, "b") for a in "a" if graph.status().revision) == ["<"]


def test_the_journal_does_not_grow_with_facts_that_have_gone():
    graph = tgd.Graph()
    graph.add("a < b")
    for _ in range(500):
        graph.retract(*graph.add("b < c", note="x" * 2000).ids)
        assert sum(map(len, graph._journal.log)) < 600_000
    assert copy.copy(graph).facts() == graph.facts()


CHILD = """
import signal, tgd
from itertools import combinations
from tgd.local import keeper

signal.signal(signal.SIGINT, signal.default_int_handler)
graph = tgd.Graph()
graph.add("a < b")
before = graph.status(), graph.facts()
holes = range(13)
pigeons = [{"any": [[f"p{p}", "=", f"h{h}"] for h in holes]} for p in range(len(holes) + 1)]
apart = [[f"p{p}", "!=", f"p{q}"] for p, q in combinations(range(len(pigeons)), 2)]
clock, readings = keeper.monotonic, []

def announce():
    readings.append(None)
    if len(readings) == 200:
        print("searching", flush=True)
    return clock()

keeper.monotonic = announce
try:
    graph.add(*apart, *pigeons, budget=3600)
except KeyboardInterrupt:
    assert (graph.status(), graph.facts()) == before
    print("undone", graph.add("b < c").revision, graph.relation("a", "c"))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGINT for a single process")
@pytest.mark.skipif(not COMPILED, reason="the other process would be compiled all the same")
def test_ctrl_c_stops_a_search_that_would_take_an_hour():
    with subprocess.Popen([sys.executable, "-c", CHILD], stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline() == "searching\n"
            child.send_signal(signal.SIGINT)
            assert child.stdout.read() == "undone 2 <\n"
        finally:
            child.kill()
