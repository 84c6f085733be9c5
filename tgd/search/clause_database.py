"""The clauses of a search, original and learned.

Each clause has its premises: the items (facts, to the caller) from which it was derived. Those of the empty clause
are an unsatisfiable core, so no proof has to be kept and no selector variables slow the search.
"""

from tgd.kernel.columns import column, grown
from tgd.kernel.stack import Stack
from tgd.search.clause_layout import GLUE, LITERALS, NEXT_WATCHERS, ORIGINAL, REASON, SIZE

_PREMISE_WORDS = 16
_PREMISE_BITS = 31  # to a word
_MOST_KEPT_WORDS = 1 << 22  # of learned clauses
_MOST_LEVELS = 64


class ClauseDatabase:
    """Premises are a bit set. Where there are more items than bits, neighbouring items share one."""

    def __init__(self, variables: int, items: int) -> None:
        """`items` is 0 if nobody will ask what a refutation rests on."""
        self.arena = Stack()
        self.arena.push(0)
        self.watcher: memoryview = column("i", 2 * variables + 2)  # literal -> 2 * clause + which of its two
        self.items = items
        self.words = min(_PREMISE_WORDS, (items + _PREMISE_BITS - 1) // _PREMISE_BITS)
        self.premises: memoryview = column("i", _PREMISE_WORDS)  # of the clause being made
        self.other_premises: memoryview = column("i", _PREMISE_WORDS)  # of one that waits meanwhile
        # variable -> the premises of its literal, once that is true at level 0
        self.unit_premises: memoryview = column("i", (variables + 1) * self.words + 1)
        self.learned = 0

    def reserve(self, variables: int) -> None:
        self.watcher = grown(self.watcher, 2 * variables + 2)
        self.unit_premises = grown(self.unit_premises, (variables + 1) * self.words + 1)

    def swap_premises(self) -> None:
        for word in range(self.words):
            self.premises[word], self.other_premises[word] = self.other_premises[word], self.premises[word]

    def clear_premises(self) -> None:
        for word in range(self.words):
            self.premises[word] = 0

    def add_item_premise(self, item: int) -> None:
        if item and self.words:
            bit = self._bit(item)
            self.premises[bit // _PREMISE_BITS] |= 1 << bit % _PREMISE_BITS

    def add_clause_premises(self, clause: int) -> None:
        at = clause + LITERALS + self.arena.items[clause + SIZE]
        for word in range(self.words):
            self.premises[word] |= self.arena.items[at + word]

    def add_unit_premises(self, variable: int) -> None:
        for word in range(self.words):
            self.premises[word] |= self.unit_premises[variable * self.words + word]

    def keep_unit_premises(self, variable: int) -> None:
        for word in range(self.words):
            self.unit_premises[variable * self.words + word] = self.premises[word]

    def core(self) -> list[int]:
        """The items that the present premises stand for."""
        found = []
        for item in range(1, self.items + 1):
            bit = self._bit(item)
            if self.premises[bit // _PREMISE_BITS] >> bit % _PREMISE_BITS & 1:
                found.append(item)
        return found

    def add(self, literals: Stack, glue: int) -> int:
        """Store a clause with the present premises. A REASON is not watched."""
        clause = self.arena.size
        self.arena.push(literals.size)
        self.arena.push(glue)
        self.arena.push(0)
        self.arena.push(0)
        for i in range(literals.size):
            self.arena.push(literals.items[i])
        for word in range(self.words):
            self.arena.push(self.premises[word])
        if glue != REASON:
            self.watch(clause, 0)
            self.watch(clause, 1)
        self.learned += glue > 0
        return clause

    def watch(self, clause: int, which: int) -> None:
        literal = self.arena.items[clause + LITERALS + which]
        self.arena.items[clause + NEXT_WATCHERS + which] = self.watcher[literal]
        self.watcher[literal] = 2 * clause + which

    def reduce(self, most: int) -> None:
        """Keep the original clauses and the best `most` learned ones. No clause may be a reason now."""
        worst = self._worst_kept(most)
        for literal in range(len(self.watcher)):
            self.watcher[literal] = 0
        clause = kept = 1
        self.learned = 0
        while clause < self.arena.size:
            length = self._length(clause)
            glue = self.arena.items[clause + GLUE]
            if ORIGINAL <= glue <= worst:
                for i in range(length):
                    self.arena.items[kept + i] = self.arena.items[clause + i]
                self.watch(kept, 0)
                self.watch(kept, 1)
                self.learned += glue > 0
                kept += length
            clause += length
        self.arena.size = kept

    def _worst_kept(self, most: int) -> int:
        counts = column("q", 2 * _MOST_LEVELS + 2)  # 2 * glue -> clauses; + 1 -> their words
        clause = 1
        while clause < self.arena.size:
            glue = min(self.arena.items[clause + GLUE], _MOST_LEVELS)
            if glue > 0:
                counts[2 * glue] += 1
                counts[2 * glue + 1] += self._length(clause)
            clause += self._length(clause)
        clauses = words = 0
        for glue in range(1, _MOST_LEVELS + 1):
            clauses += counts[2 * glue]
            words += counts[2 * glue + 1]
            if (clauses > most and glue > 2) or words > _MOST_KEPT_WORDS:
                return glue - 1
        return self.arena.size

    def _length(self, clause: int) -> int:
        return LITERALS + self.arena.items[clause + SIZE] + self.words

    def _bit(self, item: int) -> int:
        share = (self.items + self.words * _PREMISE_BITS - 1) // (self.words * _PREMISE_BITS)
        return (item - 1) // share
