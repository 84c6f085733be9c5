"""A binary heap of integers, least key first."""

from tgd.kernel.columns import column, grown, roomy


class Heap:
    """While `size` is not 0, the top is `items[1]` with the key `keys[1]`."""

    def __init__(self) -> None:
        self.keys: memoryview = column("q")
        self.items: memoryview = column("i")
        self.capacity = len(self.items)
        self.size = 0

    def push(self, key: int, item: int) -> None:
        self.size += 1
        if self.size == self.capacity:
            self.capacity = roomy(self.capacity)
            self.keys = grown(self.keys, self.capacity)
            self.items = grown(self.items, self.capacity)
        place = self.size
        while place > 1 and self.keys[place >> 1] > key:
            self.keys[place] = self.keys[place >> 1]
            self.items[place] = self.items[place >> 1]
            place >>= 1
        self.keys[place] = key
        self.items[place] = item

    def pop(self) -> int:
        top = self.items[1]
        key = self.keys[self.size]
        item = self.items[self.size]
        self.size -= 1
        place = 1
        child = 2
        while child <= self.size:
            if child < self.size and self.keys[child + 1] < self.keys[child]:
                child += 1
            if self.keys[child] >= key:
                break
            self.keys[place] = self.keys[child]
            self.items[place] = self.items[child]
            place = child
            child = 2 * place
        self.keys[place] = key
        self.items[place] = item
        return top
