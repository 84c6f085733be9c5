import pytest

from tests.graph.history import (
    DatedHistory,
    History,
    HistoryWithAlternatives,
    ResourceHistory,
    TimedHistory,
    leave_repairs_to_the_search,
    search_lazily,
    seeds,
    take_flows_as_long,
)


@pytest.mark.parametrize("seed", seeds(0, 30))
def test_histories_of_definite_facts_agree_with_z3(seed):
    History(seed).run(50)


@pytest.mark.parametrize("seed", seeds(0, 30))
def test_histories_with_alternatives_agree_with_z3(seed):
    HistoryWithAlternatives(seed).run(40)


@pytest.mark.parametrize("seed", seeds(30, 42))
def test_they_agree_too_if_every_repair_is_left_to_the_search(seed, monkeypatch):
    leave_repairs_to_the_search(monkeypatch)
    if seed % 2:
        search_lazily(monkeypatch)
    HistoryWithAlternatives(seed).run(30)


@pytest.fixture
def varied_search(seed, monkeypatch):
    """One history in three leaves its repairs to the search, and every other one of those searches lazily."""
    if seed % 3 == 0:
        leave_repairs_to_the_search(monkeypatch)
    if seed % 6 == 0:
        search_lazily(monkeypatch)
    if seed % 3 == 1:
        take_flows_as_long(monkeypatch)


@pytest.mark.parametrize("seed", seeds(100, 130))
def test_histories_with_times_gaps_and_a_clock_agree_with_z3(seed, varied_search):
    TimedHistory(seed).run(30)


@pytest.mark.parametrize("seed", seeds(300, 312))
def test_histories_with_resources_agree_with_z3(seed, varied_search):
    ResourceHistory(seed).run(30)


@pytest.mark.parametrize("seed", seeds(200, 208))
def test_histories_with_dates_alone_agree_with_z3(seed):
    DatedHistory(seed).run(30)
