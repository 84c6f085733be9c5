"""The live facts: what each says, and its id, priority, note and state."""

from math import inf
from typing import Any

from tgd.graph.facts.arrivals import Arrivals
from tgd.graph.facts.codes import COMPOUND, DATE, FREE, GAP, HAS_MAX, HAS_MIN, INTERVAL
from tgd.graph.facts.forms import Date, Form, Gap, Relation
from tgd.graph.facts.names import Names
from tgd.kernel.columns import column, grown, roomy
from tgd.kernel.interner import Interner
from tgd.kernel.pace import Pace
from tgd.metric.units import NOW, ORIGIN
from tgd.search.formulas import Formula
from tgd_protocol.changes import assertion, unpack_note
from tgd_protocol.relations import POINT_SYMBOLS, spell_interval_relation


class Ledger:
    """A fact is known by its slot: the number of its id. A fact of one atom takes no Python object."""

    def __init__(self, names: Names, pace: Pace) -> None:
        self.names = names
        self.ids = Interner(pace)
        self.a: memoryview = column("i")  # slot -> the first name of its atom
        self.code: memoryview = column("H")  # slot -> its kind and relation: see `codes`
        self.b: memoryview = column("i")  # slot -> the second name
        # Slot -> in microseconds, a gap's bounds, or in `least` the time of a date. They grow only with such facts.
        self.least: memoryview = column("q")
        self.most: memoryview = column("q")
        self.state: memoryview = column("B")  # slot -> one of the states in `codes`
        self.arrival: memoryview = column("q")  # slot -> its arrival number, which is never given out twice
        self.priority: memoryview[float] = column("d")
        self.compounds: dict[int, Form] = {}  # by slot, for the facts whose code is COMPOUND
        self.notes: dict[int, bytes] = {}
        self.alerts: set[int] = set()  # slots
        self.arrivals = Arrivals(pace)
        self.next_arrival = 1
        self.timed_count = 0  # live facts with a time or a gap, alerts aside
        self.now_count = 0  # those that mention @now, alerts too

    def open(self, id: str) -> int:
        """A slot for a new fact, for the caller to fill."""
        slot = self.ids.add(id)
        if slot >= len(self.state):
            self.a = grown(self.a, roomy(slot))
            self.code = grown(self.code, roomy(slot))
            self.b = grown(self.b, roomy(slot))
            self.state = grown(self.state, roomy(slot))
            self.arrival = grown(self.arrival, roomy(slot))
            self.priority = grown(self.priority, roomy(slot))
        return slot

    def set_amounts(self, slot: int, least: int, most: int) -> None:
        if slot >= len(self.least):
            self.least = grown(self.least, len(self.state))
        self.least[slot] = least
        if self.code[slot] >= GAP:
            if slot >= len(self.most):
                self.most = grown(self.most, len(self.state))
            self.most[slot] = most

    def fill(self, slot: int, form: Form) -> None:
        """Keep a form whose names have been counted."""
        self.code[slot] = form.column_code()
        if self.code[slot] == COMPOUND:
            self.compounds[slot] = form
        elif isinstance(form, Relation):
            relation = form
            self.a[slot], self.b[slot] = relation.a, relation.b
        elif isinstance(form, Gap):
            gap = form
            self.a[slot], self.b[slot] = gap.a, gap.b
            self.set_amounts(slot, gap.least or 0, gap.most or 0)
        else:
            assert isinstance(form, Date)
            date = form
            self.a[slot], self.b[slot] = date.a, date.b
            self.set_amounts(slot, date.a_time + date.b_time, 0)
        self._count_times(slot, 1)
        if slot in self.alerts:
            self._count_alert(slot, 1)

    def close(self, slot: int) -> None:
        """Free the slot of a fact whose id is no longer listed."""
        self.ids.release(slot)
        self.state[slot] = FREE
        if self.priority[slot]:  # never written where all are 0, so that the column takes no memory
            self.priority[slot] = 0
        if self.code[slot] == COMPOUND:
            del self.compounds[slot]
        if self.notes:
            self.notes.pop(slot, None)
        if self.alerts:
            self.alerts.discard(slot)

    def count_mentions(self, slot: int, change: int) -> None:
        if self.code[slot] == COMPOUND:
            self.form(slot).count_names(self.names, change)
        else:
            if self.a[slot] > NOW:
                self.names.count(self.a[slot], self.code[slot] & INTERVAL != 0, change)
            if self.b[slot] > NOW:
                self.names.count(self.b[slot], self.code[slot] & INTERVAL != 0, change)
        if self.code[slot] >= COMPOUND:
            self._count_times(slot, change)
        if self.alerts and slot in self.alerts:
            self._count_alert(slot, change)

    def mentions_now(self, slot: int) -> bool:
        if self.code[slot] == COMPOUND:
            return self.form(slot).mentions_now()
        return self.a[slot] == NOW or self.b[slot] == NOW

    def prevails(self, slot: int, other: int) -> bool:
        """Whether a fact wins a conflict with another: it has the higher priority, or the same and came first."""
        if self.priority[slot] != self.priority[other]:
            return self.priority[slot] > self.priority[other]
        return self.arrival[slot] < self.arrival[other]

    def precedence(self, slot: int) -> tuple[float, int, int]:
        """A key that sorts a fact before those over which it prevails, and ends with the slot. Alerts come last."""
        if self.alerts and slot in self.alerts:
            return inf, self.arrival[slot], slot
        return -self.priority[slot], self.arrival[slot], slot

    def form(self, slot: int) -> Form:
        code = self.code[slot]
        a = self.a[slot]
        b = self.b[slot]
        if code < COMPOUND:
            return Relation(a, code, b)
        if code == COMPOUND:
            form: Form = self.compounds[slot]
            return form
        least = self.least[slot]
        if code < GAP:
            return Date(a, least if a == ORIGIN else 0, b, least if b == ORIGIN else 0, code ^ DATE)
        return Gap(a, 0, b, 0, least if code & HAS_MIN else None, self.most[slot] if code & HAS_MAX else None)

    def formula(self, slot: int) -> Formula:
        return self.form(slot).formula(self.names)

    def is_about(self, slot: int, wanted: memoryview) -> bool:
        """Whether the fact mentions a name that is flagged in `wanted`."""
        if self.code[slot] != COMPOUND:
            return wanted[self.a[slot]] != 0 or wanted[self.b[slot]] != 0
        for use in self.form(slot).mentions([]):
            if wanted[use >> 1]:
                return True
        return wanted[self.form(slot).resource()] != 0

    def next_about(self, place: int, wanted: memoryview, pace: Pace) -> int:
        """The first place in `arrivals`, from this one on, whose fact `is_about` those names; or its size."""
        while place < self.arrivals.size:
            if self.arrivals.slot[place] and self.is_about(self.arrivals.slot[place], wanted):
                break
            place += 1
            pace.spend(1)
        return place

    def structured(self, slot: int) -> Any:
        code = self.code[slot]
        if code >= COMPOUND:
            return self.form(slot).fact(self.names).structured()
        relation = spell_interval_relation(code ^ INTERVAL) if code & INTERVAL else POINT_SYMBOLS[code]
        return [self.names.texts.text(self.a[slot]), relation, self.names.texts.text(self.b[slot])]

    def priority_of(self, slot: int) -> float:
        priority = self.priority[slot]
        return round(priority) if abs(priority) < 1e15 and priority == round(priority) else priority

    def note(self, slot: int) -> Any:
        return unpack_note(self.notes.get(slot))

    def change(self, slot: int) -> list[Any]:
        """The change that asserts the fact."""
        if not self.priority[slot] and not self.notes and not self.alerts:
            return ["assert", self.ids.text(slot), self.structured(slot)]
        return assertion(
            self.ids.text(slot),
            self.structured(slot),
            self.priority_of(slot),
            self.note(slot),
            slot in self.alerts,
        )

    def _count_alert(self, slot: int, change: int) -> None:
        for use in self.form(slot).mentions([]):
            self.names.count_in_alert(use >> 1, change)

    def _count_times(self, slot: int, change: int) -> None:
        if self.code[slot] >= DATE or (self.code[slot] == COMPOUND and self.form(slot).is_timed()):
            self.timed_count += 0 if self.alerts and slot in self.alerts else change
            self.now_count += change if self.mentions_now(slot) else 0
