"""Activity scores (VSIDS): variables in order of how often and how lately they took part in conflicts."""

from tgd.kernel.columns import column, grown

_DECAY = 0.95
_RESCALE = 1e100


class Activity:
    """A binary heap, most active first."""

    def __init__(self, variables: int) -> None:
        self.score: memoryview[float] = column("d", variables + 1)
        self.heap: memoryview = column("i", variables + 1)
        self.place: memoryview = column("i", variables + 1)  # variable -> where in the heap, or 0
        self.size = 0
        self.increment = 1.0

    def reserve(self, variables: int) -> None:
        self.score = grown(self.score, variables + 1)
        self.heap = grown(self.heap, variables + 1)
        self.place = grown(self.place, variables + 1)

    def insert(self, variable: int) -> None:
        if not self.place[variable]:
            self.size += 1
            self._rise(variable, self.size)

    def bump(self, variable: int) -> None:
        self.score[variable] += self.increment
        if self.place[variable]:
            self._rise(variable, self.place[variable])

    def decay(self) -> None:
        self.increment /= _DECAY
        if self.increment > _RESCALE:
            self.increment /= _RESCALE
            for variable in range(len(self.score)):
                self.score[variable] /= _RESCALE

    def pop(self) -> int:
        top = self.heap[1]
        last = self.heap[self.size]
        self.size -= 1
        place = 1
        while 2 * place <= self.size:
            child = 2 * place
            if child < self.size and self.score[self.heap[child + 1]] > self.score[self.heap[child]]:
                child += 1
            if self.score[self.heap[child]] <= self.score[last]:
                break
            self._put(self.heap[child], place)
            place = child
        self._put(last, place)
        self.place[top] = 0
        return top

    def _rise(self, variable: int, place: int) -> None:
        while place > 1 and self.score[self.heap[place >> 1]] < self.score[variable]:
            self._put(self.heap[place >> 1], place)
            place >>= 1
        self._put(variable, place)

    def _put(self, variable: int, place: int) -> None:
        self.heap[place] = variable
        self.place[variable] = place
