"""Packs the commonest lists of changes as msgpack, several times as fast as the library does.

`out` is a bytearray, which compiled code takes as a pointer. Each function that writes to it returns where it ended,
or 0 if the value is not of its kind.
"""

from collections.abc import Callable
from typing import Any

from tgd.kernel.text import TWINS

ascii_bytes: Callable[[str], bytes]
is_ascii: Callable[[str], bool]
globals().update(TWINS)

_FIXARRAY, _FIXSTR, _ARRAY32 = 0x90, 0xA0, 0xDD
_LONGEST = 31  # characters of a fixstr
_MOST_BYTES = 2 + 5 * (1 + _LONGEST)  # of one change
_PIECE_BYTES = 32768
_MOST_ODD = 8  # changes to a piece, below which the library is as quick


def pack_changes(changes: list[Any], pack: Callable[[Any], bytes]) -> list[bytes] | None:
    """The list, in pieces; or None, unless most changes are `[word, id, [a, relation, b]]`, all in short ASCII.

    `pack` is for the others.
    """
    scratch = bytearray(_PIECE_BYTES)
    out = scratch
    count = len(changes)
    out[0] = _ARRAY32
    for place in range(1, 5):
        out[place] = count >> 8 * (4 - place) & 255
    pieces: list[bytes] = []
    at = 5
    for change in changes:
        end = _put_change(out, at, change)
        if not end:
            if len(pieces) > count // _MOST_ODD:
                return None
            pieces += [bytes(out[:at]), pack(change)]
        at = end
        if at + _MOST_BYTES > _PIECE_BYTES:
            pieces.append(bytes(out[:at]))
            at = 0
    pieces.append(bytes(out[:at]))
    return pieces


def _put_change(out: bytearray, at: int, change: Any) -> int:
    if type(change) is not list:
        return 0
    parts = change
    if len(parts) != 3 or type(parts[2]) is not list:
        return 0
    atom = parts[2]
    if len(atom) != 3:
        return 0
    out[at] = _FIXARRAY + 3
    at += 1
    for place in range(5):
        if place == 2:
            out[at] = _FIXARRAY + 3
            at += 1
        at = _put_text(out, at, parts[place] if place < 2 else atom[place - 2])
        if not at:
            break
    return at


def _put_text(out: bytearray, at: int, value: Any) -> int:
    if type(value) is not str:
        return 0
    text = value
    size = len(text)
    if size > _LONGEST or not is_ascii(text):
        return 0
    out[at] = _FIXSTR + size
    spelling = ascii_bytes(text)
    for i in range(size):
        out[at + 1 + i] = spelling[i]
    return at + 1 + size
