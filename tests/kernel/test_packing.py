import msgpack
import pytest

from tgd.kernel.packing import ChangePacker

PLAIN = [["assert", f"f{i}", ["p" * (i % 32), "<=", f"q{i}"]] for i in range(300)]


def test_plain_changes_unpack_the_same():
    assert msgpack.unpackb(ChangePacker().pack(PLAIN)) == PLAIN


@pytest.mark.parametrize(
    "fact", [["é", "<", "b"], ["a", "<", 5], ["a" * 32, "<", "b"], ["a", "<"], {"any": []}, "a<b"]
)
def test_any_other_is_left_to_the_library(fact):
    assert ChangePacker().pack([*PLAIN, ["assert", "odd", fact]]) is None
