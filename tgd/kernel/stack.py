"""A growing list of 32-bit integers."""

from tgd.kernel.columns import column, grown, roomy


class Stack:
    def __init__(self) -> None:
        self.items: memoryview = column("i")
        self.capacity = len(self.items)
        self.size = 0

    def push(self, item: int) -> None:
        if self.size == self.capacity:
            self.capacity = roomy(self.capacity)
            self.items = grown(self.items, self.capacity)
        self.items[self.size] = item
        self.size += 1

    def pop(self) -> int:
        self.size -= 1
        return self.items[self.size]

    def listed(self) -> list[int]:
        return [self.items[i] for i in range(self.size)]
