import pytest

from tests.graph.history import History


@pytest.mark.parametrize("seed", range(30))
def test_histories_of_definite_facts_agree_with_z3(seed):
    History(seed).run(50)
