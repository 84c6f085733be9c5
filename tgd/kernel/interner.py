"""Numbers for texts, with no Python object kept for either."""

from collections.abc import Callable
from typing import Any

from tgd.kernel.columns import column, grown, roomy
from tgd.kernel.pace import Pace
from tgd.kernel.stack import Stack
from tgd.kernel.text import TWINS

ascii_bytes: Callable[[str], bytes]
hash_of: Callable[[str], int]
is_ascii: Callable[[str], bool]
globals().update(TWINS)

_HASH_MASK = 0x7FFFFFFF
_BURST = 64
_CELL = 8  # bytes; a text takes whole cells


class Interner:
    """Gives each text a small number, from 1, and uses the number again once the text is released.

    A text is found only while it is listed. That is a step of its own, so that a batch can retire a text and
    add it anew under another number, and still take both back.
    """

    def __init__(self, pace: Pace) -> None:
        self.pace = pace
        self.table: memoryview = column("q", 8)  # open addressing: hash << 32 | number, or 0
        self.mask = 7
        self.listed = 0
        self.capacity = 4  # of the columns by number
        self.highest = 0  # number given out so far
        self.hashed: memoryview = column("i")  # number -> the hash of its text
        self.offset: memoryview = column("I")  # number -> its first cell
        self.length: memoryview = column("i")  # number -> its bytes of UTF-8
        self.cells: memoryview = column("B", 8 * _CELL)
        self.cells_used = 0
        self.expected: memoryview = column("q", _BURST)
        self.expected_count = 0
        self.spare_numbers = Stack()
        self.spare_cells: dict[int, Stack] = {}  # cell count -> the starts of released runs that long

    def find(self, text: str) -> int:
        """The number under which `text` is listed, or 0."""
        hashed = hash_of(text) & _HASH_MASK
        place = hashed & self.mask
        while self.table[place]:
            number = self.table[place] & _HASH_MASK
            if self.table[place] >> 32 == hashed and self._spells(number, text):
                return number
            place = (place + 1) & self.mask
        return 0

    def expect(self, text: Any) -> None:
        """Note that `text` is about to be looked up. Tables are read ahead in bursts, whose waits overlap."""
        if type(text) is str:
            self.expected[self.expected_count] = hash_of(text) & self.mask
            self.expected_count += 1
            if self.expected_count == _BURST:
                self.read_ahead()

    def read_ahead(self) -> None:
        for i in range(self.expected_count):
            self.expected[i] = self.table[self.expected[i]] & _HASH_MASK
        for i in range(self.expected_count):
            self.expected[i] = self.offset[self.expected[i]] + (self.length[self.expected[i]] < 0)
        for i in range(self.expected_count):
            self.expected[i] = self.cells[self.expected[i] * _CELL]
        self.expected_count = 0

    def add(self, text: str) -> int:
        """Store and list `text`, which is not listed."""
        number = self.store(text)
        self.enlist(number)
        return number

    def store(self, text: str) -> int:
        """A number for `text` that `find` does not give."""
        number = self.spare_numbers.pop() if self.spare_numbers.size else self._new_number()
        self.hashed[number] = hash_of(text) & _HASH_MASK
        if not self._store_ascii(number, text):
            encoded = text.encode()
            at = self._allocate(number, len(encoded))
            for i in range(len(encoded)):
                self.cells[at + i] = encoded[i]
        return number

    def text(self, number: int) -> str:
        at = self.offset[number]
        at *= _CELL
        encoded = bytearray(self.length[number])
        for i in range(self.length[number]):
            encoded[i] = self.cells[at + i]
        return encoded.decode()

    def enlist(self, number: int) -> None:
        self.listed += 1
        if 3 * self.listed > 2 * self.mask:
            self._grow_table()
        entry = self.hashed[number]
        self._place(entry << 32 | number)

    def unlist(self, number: int) -> None:
        self.listed -= 1
        hole = self.hashed[number] & self.mask
        while self.table[hole] & _HASH_MASK != number:
            hole = (hole + 1) & self.mask
        place = (hole + 1) & self.mask
        while self.table[place]:  # close the hole, so that no probe ends early
            if (place - (self.table[place] >> 32)) & self.mask >= (place - hole) & self.mask:
                self.table[hole] = self.table[place]
                hole = place
            place = (place + 1) & self.mask
        self.table[hole] = 0

    def release(self, number: int) -> None:
        """Forget the text of `number`, which is not listed."""
        count = (self.length[number] + _CELL - 1) // _CELL
        spare = self.spare_cells.get(count)
        if spare is None:
            spare = self.spare_cells[count] = Stack()
        spare.push(self.offset[number])
        self.spare_numbers.push(number)

    def _spells(self, number: int, text: str) -> bool:
        if is_ascii(text) and self.length[number] == len(text):
            at, spelling = self.offset[number], ascii_bytes(text)
            at *= _CELL
            for i in range(len(text)):
                if self.cells[at + i] != spelling[i]:
                    break
            else:
                return True
        return self.text(number) == text

    def _store_ascii(self, number: int, text: str) -> bool:
        if not is_ascii(text):
            return False
        at, spelling = self._allocate(number, len(text)), ascii_bytes(text)
        for i in range(len(text)):
            self.cells[at + i] = spelling[i]
        return True

    def _new_number(self) -> int:
        self.highest += 1
        if self.highest == self.capacity:
            self.capacity = roomy(self.capacity)
            self.hashed = grown(self.hashed, self.capacity)
            self.offset = grown(self.offset, self.capacity)
            self.length = grown(self.length, self.capacity)
        return self.highest

    def _allocate(self, number: int, length: int) -> int:
        """Find room for the text of `number`, and return its first byte."""
        count = (length + _CELL - 1) // _CELL
        spare = self.spare_cells.get(count) if self.spare_cells else None
        if spare is not None and spare.size:
            first = spare.pop()
        else:
            first = self.cells_used
            self.cells_used += count
            if self.cells_used * _CELL > len(self.cells):
                self.cells = grown(self.cells, roomy(self.cells_used) * _CELL)
        self.offset[number] = first
        self.length[number] = length
        return first * _CELL

    def _place(self, entry: int) -> None:
        place = (entry >> 32) & self.mask
        while self.table[place]:
            place = (place + 1) & self.mask
        self.table[place] = entry

    def _grow_table(self) -> None:
        """One of middling size grows fourfold, which halves the rehashing for at most a megabyte."""
        old = self.table
        self.mask = 4 * self.mask + 3 if 1 << 11 < self.mask < 1 << 17 else 2 * self.mask + 1
        self.table = column("q", self.mask + 1)
        for place in range(len(old)):
            if old[place]:
                self._place(old[place])
                self.pace.spend(1)
