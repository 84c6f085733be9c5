"""Finds damage in a write-ahead log, which SQLite would take for the log's end.

The layout is that of "WAL file format" in SQLite's wal.c. Each frame carries the header's salts, and a checksum
that continues the one before it. Recovery stops at the first frame that fails, as it must after a torn write.
"""

import struct
from collections.abc import Iterator
from itertools import dropwhile, pairwise
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeAlias

Checksum: TypeAlias = tuple[int, int]

_HEADER = struct.Struct(">I4xI4x8sII")  # magic, page size, salts, checksum
_FRAME_HEADER = struct.Struct(">4xI8sII")  # pages in the database if this frame commits, salts, checksum
_WORD_PAIRS = {0x377F0682: "<II", 0x377F0683: ">II"}  # by magic: the byte order for checksums
_USUAL_PAGE_BYTES = 4096


class _Frame(NamedTuple):
    commits: bool
    follows: bool  # it is whole, and was written after the frame that lies before it


def hides_commits(path: Path) -> bool:
    """Whether recovery would drop a transaction that was synced. Nothing may write the log meanwhile.

    A transaction begins only once the last is synced. So a commit that another frame follows was synced,
    while what a crash or a failed write leaves behind is followed by nothing.
    """
    try:
        with path.open("rb") as file:
            dropped = dropwhile(lambda frame: frame.follows, _frames(file))
            return any(frame.commits and after.follows for frame, after in pairwise(dropped))
    except FileNotFoundError:
        return False


def _frames(file: BinaryIO) -> Iterator[_Frame]:
    header = file.read(_HEADER.size)
    if len(header) < _HEADER.size:
        return
    magic, page_bytes, salts, first, second = _HEADER.unpack(header)
    words, before = _WORD_PAIRS.get(magic, "=II"), (first, second)
    if magic not in _WORD_PAIRS or _checksum(header[:-8], words, (0, 0)) != before:
        yield _Frame(commits=False, follows=False)  # SQLite would ignore the whole log
        page_bytes, salts = _USUAL_PAGE_BYTES, None
    size = _FRAME_HEADER.size + page_bytes
    while len(frame := file.read(size)) == size:
        pages, own_salts, first, second = _FRAME_HEADER.unpack_from(frame)
        is_current = salts in (None, own_salts) and any(own_salts)  # or it is left from before a checkpoint
        summed = frame[:8] + frame[_FRAME_HEADER.size :]
        yield _Frame(pages > 0, is_current and _checksum(summed, words, before) == (first, second))
        before = (first, second)


def _checksum(data: bytes, words: str, start: Checksum) -> Checksum:
    first, second = start
    for even, odd in struct.iter_unpack(words, data):
        first = (first + even + second) & 0xFFFFFFFF
        second = (second + odd + first) & 0xFFFFFFFF
    return first, second
