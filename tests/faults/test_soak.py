from tests.faults.soak import soak


async def test_a_moment_of_the_soak(tmp_path):
    outcome = await soak(tmp_path, seconds=1.5, seed=0)
    assert outcome.lateness and min(outcome.lateness) > 0
