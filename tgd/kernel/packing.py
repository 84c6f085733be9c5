"""Packs the commonest lists of changes as msgpack, several times as fast as the library does."""

from typing import Any

from tgd.kernel.columns import column, grown

_FIXARRAY, _FIXSTR, _ARRAY32 = 0x90, 0xA0, 0xDD
_LONGEST = 31  # characters of a fixstr
_MOST_BYTES = 2 + 5 * (1 + _LONGEST)  # of one change


class ChangePacker:
    def __init__(self) -> None:
        self.buffer: memoryview = column("B", 8)
        self.size = 0

    def pack(self, changes: list[Any]) -> bytes | None:
        """None unless each is `[word, id, [a, relation, b]]`, all in short ASCII."""
        self.buffer = grown(self.buffer, max(len(self.buffer), 32 * len(changes) + 8))  # a usual size
        self.buffer[0] = _ARRAY32
        self.size = 5
        for change in changes:
            if self.size + _MOST_BYTES > len(self.buffer):
                self.buffer = grown(self.buffer, 2 * (self.size + _MOST_BYTES))
            if not self._add(change):
                return None
        count = len(changes)
        for place in range(1, 5):
            self.buffer[place] = count >> 8 * (4 - place) & 255
        return bytes(memoryview(self.buffer)[: self.size])

    def _add(self, change: Any) -> bool:
        if not self._open(change):
            return False
        parts = change
        if not (self._add_text(parts[0]) and self._add_text(parts[1]) and self._open(parts[2])):
            return False
        atom = parts[2]
        return self._add_text(atom[0]) and self._add_text(atom[1]) and self._add_text(atom[2])

    def _open(self, value: Any) -> bool:
        if type(value) is not list:
            return False
        items = value
        self.buffer[self.size] = _FIXARRAY + 3
        self.size += 1
        return len(items) == 3

    def _add_text(self, value: Any) -> bool:
        if type(value) is not str:
            return False
        text = value
        if len(text) > _LONGEST:
            return False
        at = self.size
        self.buffer[at] = _FIXSTR + len(text)
        for char in text:
            if ord(char) > 127:
                return False
            at += 1
            self.buffer[at] = ord(char)
        self.size = at + 1
        return True
