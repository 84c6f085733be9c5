"""Exact arithmetic on a dense time line.

Values and weights count ticks. A microsecond has so many that no loop of strict bounds, each worth one tick,
can add up to one: a tick behaves as an infinitesimal. In columns a number takes two words, `major` and
`minor`, which leaves room for the sum of millions of the longest gaps.
"""

TICK_BITS = 38  # a microsecond is 1 << TICK_BITS ticks
MINOR_BITS = 62  # a number is (major << MINOR_BITS) + minor, with 0 <= minor < 1 << MINOR_BITS
MINOR_MASK = (1 << MINOR_BITS) - 1
MAJOR_LIMIT = 1 << 60  # of a value, so that no sum below overflows


def split_ticks(weight: int) -> tuple[int, int]:
    """The microseconds in the weight of a path, and its number of strict bounds."""
    return divmod(weight, 1 << TICK_BITS)
