"""`tgd.Graph` in copies, pickles, other processes and threads."""

import copy
import multiprocessing
import os
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from threading import Event

import pytest

import tgd
from tests.graph.history import ResourceHistory, TimedHistory, seeds
from tests.graph.states import busy_graph, state
from tgd.graph import COMPILED
from tgd.local import journal
from tgd_protocol import Compacted, TooLarge

COPIERS = [copy.copy, copy.deepcopy, lambda graph: pickle.loads(pickle.dumps(graph))]


class Named(tgd.Graph):
    def __init__(self, names):
        super().__init__()
        self.names = names


@pytest.mark.parametrize("copier", COPIERS)
def test_a_copy_has_everything_and_shares_nothing(copier):
    graph = busy_graph()
    before, twin = state(graph), copier(copier(graph))
    assert state(twin) == before
    with pytest.raises(TooLarge):
        twin.add(f"a < {'z' * 21}")
    with pytest.raises(Compacted):
        twin.rollback(1)
    assert twin.search(budget=600).undecided == []
    assert twin.rollback(4).now is None
    assert [fact.id for fact in twin.facts()] == ["ab", "ba", "gone"]
    assert twin.add("@now <= a").now == 100
    assert state(graph) == before
    after = state(twin)
    graph.rollback(2)
    assert [fact.id for fact in graph.facts()] == ["ab"] and state(twin) == after


@pytest.mark.parametrize("seed", seeds(0, 1))
@pytest.mark.parametrize("kind", [TimedHistory, ResourceHistory])
def test_a_history_goes_on_in_its_copies(kind, seed, monkeypatch):
    monkeypatch.setattr(journal, "_LITTLE", 100)  # so that snapshots are taken
    history = kind(seed)
    del history.graph._keep  # the history's own log is not needed
    for step in range(20):
        history.step()
        history.graph = COPIERS[step % 3](history.graph)
    history.check()


def test_a_subclass_keeps_its_attributes():
    graph = Named(["alice"])
    assert copy.copy(graph).names is graph.names
    twin = copy.deepcopy(graph)
    assert type(twin) is Named and twin.names == ["alice"] and twin.names is not graph.names
    assert twin.add("a < b").revision == 1


def test_a_pickle_of_format_1_is_read():
    """It is `busy_graph`, with a snapshot and then "dock" retracted. If this fails, the format needs a new number."""
    graph = pickle.loads((Path(__file__).parent / "fixtures/format-1.pickle").read_bytes())
    status = graph.status()
    assert (status.revision, status.now, status.counts["facts"]) == (9, 100, 23)
    assert status.violations[0].conflict == ["ba", "ab"] and status.undecided
    graph.rollback(4)
    assert [fact.id for fact in graph.facts()] == ["ab", "ba", "gone"]


def test_a_pickle_of_another_format_is_refused_by_name(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("tgd.local.keeper.PICKLE_FORMAT", 99)
        pickled = pickle.dumps(tgd.Graph())
    with pytest.raises(pickle.UnpicklingError, match=r"format 99, .* reads format 1"):
        pickle.loads(pickled)


@pytest.mark.skipif(not COMPILED, reason="the other process would be compiled all the same")
def test_a_graph_goes_to_a_spawned_process_and_back():
    graph = busy_graph()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(tgd.Graph.retract, graph, "ab").result().resolved == ["ba"]
        assert state(pool.submit(copy.copy, graph).result()) == state(graph)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_fork_undoes_the_call_of_another_thread():
    graph, inside, forked = tgd.Graph(), Event(), Event()

    def write(engine, overdue):
        graph._keep(engine.apply([["assert", "ab", "a < b"]], overdue), [])
        inside.set()
        forked.wait()

    with ThreadPoolExecutor(1) as pool:
        pool.submit(graph._call, write)
        inside.wait()
        child = multiprocessing.get_context("fork").Process(target=lambda: os._exit(len(graph.facts())))
        child.start()
        forked.set()
    child.join()
    assert child.exitcode == 0 and len(graph.facts()) == 1


def test_threads_take_turns():
    graph = tgd.Graph()

    def work(name):
        revisions = []
        for step in range(100):
            revisions.append(graph.add(f"{name}{step} < {name}{step + 1}", f"{name}0 < end").revision)
            assert graph.relation(f"{name}0", f"{name}{step + 1}") == "<"
            if step % 25 == 0:
                status = copy.copy(graph).status()
                assert status.counts["facts"] == 2 * status.revision
        return revisions

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            revisions = [revision for own in pool.map(work, "abcd") for revision in own]
    finally:
        sys.setswitchinterval(interval)
    assert sorted(revisions) == list(range(1, 401))


def test_a_large_plain_batch_is_copied_whole():
    graph = tgd.Graph()
    graph.add("x < y", id="old")
    graph.apply([["retract", "old"], *(["assert", f"f{i}", [f"p{i}", "<", f"p{i + 1}"]] for i in range(100))])
    twin = pickle.loads(pickle.dumps(graph))
    assert twin.facts() == graph.facts() and twin.relation("p0", "p100") == "<"
