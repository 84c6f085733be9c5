"""A set of numbers that wait their turn: the lightest first, and among equals the oldest."""

from array import array

_WEIGHTS = 64  # more than any label weighs


class Agenda:
    """A ring for each weight. Place w is the head of ring w, and item i has place `_WEIGHTS + i`."""

    def __init__(self, items: int) -> None:
        self.following = array("i", range(_WEIGHTS)) + array("i", [0]) * items  # place -> place
        self.preceding = array("i", range(_WEIGHTS)) + array("i", [0]) * items
        self.ring = array("b", [-1]) * (_WEIGHTS + items)  # place -> its weight, or -1 if it does not wait
        self.lightest = 0  # no ring below this has an item
        self.size = 0

    def put(self, item: int, weight: int) -> None:
        """An item that already waits with this weight keeps its turn."""
        place = _WEIGHTS + item
        if self.ring[place] == weight:
            return
        if self.ring[place] >= 0:
            self._unlink(place)
        last = self.preceding[weight]
        self.following[last] = self.preceding[weight] = place
        self.preceding[place] = last
        self.following[place] = self.ring[place] = weight
        self.lightest = min(self.lightest, weight)
        self.size += 1

    def take(self) -> int:
        while self.following[self.lightest] == self.lightest:
            self.lightest += 1
        place = self.following[self.lightest]
        self._unlink(place)
        return place - _WEIGHTS

    def _unlink(self, place: int) -> None:
        self.following[self.preceding[place]] = self.following[place]
        self.preceding[self.following[place]] = self.preceding[place]
        self.ring[place] = -1
        self.size -= 1
