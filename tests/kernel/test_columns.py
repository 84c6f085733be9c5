import pytest

from tgd.kernel.columns import column, grown


@pytest.mark.parametrize("length", [10, 100_000, 600_000])
def test_a_column_keeps_its_content_as_it_grows_into_mapped_memory(length):
    old = column("q", length)
    old[0], old[length - 1] = -5, 2**62
    new = grown(old, 8 * length)
    assert (len(new), new[0], new[length - 1], new[length], new[8 * length - 1]) == (
        8 * length,
        -5,
        2**62,
        0,
        0,
    )
