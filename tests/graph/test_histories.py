import pytest

from tests.graph.history import (
    History,
    HistoryWithAlternatives,
    TimedHistory,
    leave_repairs_to_the_search,
    seeds,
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
    HistoryWithAlternatives(seed).run(30)


@pytest.mark.parametrize("seed", seeds(100, 130))
def test_histories_with_times_gaps_and_a_clock_agree_with_z3(seed, monkeypatch):
    if seed % 3 == 0:
        leave_repairs_to_the_search(monkeypatch)
    TimedHistory(seed).run(30)
