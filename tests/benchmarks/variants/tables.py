"""The tables that the variants look up."""

from array import array

from tgd.algebra.composition import compose, converses, weights

_LABELS = range(1 << 13)
_BASICS = [1 << basic for basic in range(13)]


def _split(firsts: range, seconds: range) -> "array[int]":
    """A table with rows of 128, whichever half of a label goes across."""
    table = array("H", bytes(2 * 128 * 128))
    for row, first in enumerate(firsts):
        table[128 * row : 128 * row + len(seconds)] = array("H", (compose(first, s) for s in seconds))
    return table


_LOW, _HIGH = range(128), range(0, 1 << 13, 128)

TRANSITIVITY = array("H", (compose(first, second) for first in _BASICS for second in _BASICS))
LOW_LOW, LOW_HIGH = _split(_LOW, _LOW), _split(_LOW, _HIGH)
HIGH_LOW, HIGH_HIGH = _split(_HIGH, _LOW), _split(_HIGH, _HIGH)
CONVERSE = array("H", converses())
COUNT = array("B", (label.bit_count() for label in _LABELS))
LOWEST = array("B", (max(0, (label & -label).bit_length() - 1) for label in _LABELS))
WEIGHT = array("B", weights())
