import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import tgd_client
from tests.client.threaded import threaded_daemon


@pytest.fixture
def daemon():
    with threaded_daemon() as url, tgd_client.sync.connect(url) as connection:
        yield connection


def test_threads_share_a_connection(daemon):
    graph = daemon.graph("g")
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda i: graph.add(f"p{i} < p{i + 1}"), range(100)))
    assert sorted(result.revision for result in results) == list(range(1, 101))


def test_a_stream_keeps_order_and_sends_when_idle(daemon):
    graph = daemon.graph("g")
    with graph.subscribe() as events, graph.stream() as stream:
        assert events.poll() is None
        ids = [stream.add(f"p{i} < p{i + 1}")[0] for i in range(6000)]
        ids += stream.add("p2 < p0")
        assert next(events).fact == ids[-1]
    assert [fact.id for fact in graph.facts()] == ids
    assert [violation.fact for violation in stream.violations] == ids[-1:]


def test_a_stream_raises_when_it_ends(daemon):
    with pytest.raises(tgd_client.UnknownFact), daemon.graph("g").stream() as stream:
        stream.retract("absent")
    assert stream.unconfirmed == [["retract", "absent"]]


def test_closing_a_subscription_ends_a_reader_on_another_thread(daemon):
    with ThreadPoolExecutor(1) as pool:
        with daemon.subscribe() as events:
            heard = pool.submit(list, events)
        assert heard.result() == []


def test_closing_ends_the_thread_and_later_calls_fail(daemon):
    daemon.close()
    assert "tgd_client" not in [thread.name for thread in threading.enumerate()]
    with pytest.raises(tgd_client.Unavailable, match="closed"):
        daemon.hello()


async def test_it_works_beside_a_running_event_loop(daemon):
    assert daemon.hello().protocol == 1
