"""The revision of a whole row of labels. Compiled code calls the twin of these functions in rows.h.

Composition distributes over union, so it is looked up in pieces, as Hogge does. The first relation is the
same all along a row; the tables for the pieces of the second are small enough for vector registers.
"""

from array import array
from functools import cache
from operator import or_

from tgd.algebra.composition import basic_compositions, over_subsets

LANES = 32  # a row is padded with empty labels to a multiple of this
_ENTRIES = 64  # of one table: 16 for bits 0 to 3 of the second relation, 16 for 4 to 7, and 32 for 8 to 12
_LOW_BITS = 7


@cache
def composition_tables() -> "array[int]":
    """A table for each value of the low 7 bits of the first relation, then one for each of the high 6."""
    basic = [
        over_subsets(row[:4]) + over_subsets(row[4:8]) + over_subsets(row[8:]) for row in basic_compositions()
    ]
    entries = array("H")
    for half in basic[:_LOW_BITS], basic[_LOW_BITS:]:
        tables = [[0] * _ENTRIES]
        for added in half:
            tables += [list(map(or_, table, added)) for table in tables]
        for table in tables:
            entries.extend(table)
    return entries


def best_instructions() -> int:
    """What this processor has: 0 for no vector instructions, 1 for AVX2, 2 for AVX-512."""
    return 0


def revise(
    instructions: int,
    labels: memoryview,
    target: int,
    source: int,
    length: int,
    tables: "array[int]",
    relation: int,
    places: memoryview,
    narrowed: memoryview,
) -> int:
    """Meet the row at `target` with `relation` composed with the row at `source`, and count what changes.

    The rows stay as they are: the columns and their new labels go to `places` and `narrowed`.
    """
    low, high = _ENTRIES * (relation & 127), _ENTRIES * (128 + (relation >> _LOW_BITS))
    table = list(map(or_, tables[low : low + _ENTRIES], tables[high : high + _ENTRIES]))
    count = 0
    for k, old in enumerate(labels[target : target + length]):
        if old:
            via = labels[source + k]
            label = old & (table[via & 15] | table[16 + (via >> 4 & 15)] | table[32 + (via >> 8)])
            if label != old:
                places[count] = k
                narrowed[count] = label
                count += 1
    return count
