"""Reads a batch of changes into the ledger, so that it can then be kept or taken back whole."""

from typing import Any

from tgd.graph.facts.clock import parse_setting
from tgd.graph.facts.codes import ACTIVE, DATE, INTERVAL, PENDING, RETRACTED
from tgd.graph.facts.forms import Form, form_of
from tgd.graph.facts.ledger import Ledger
from tgd.graph.facts.plain import PlainReader, plain_words
from tgd.kernel.pace import Pace
from tgd.kernel.stack import Stack
from tgd_protocol.changes import Change, parse_options, same_note, unpack_note
from tgd_protocol.errors import BadRequest, DuplicateFact, TgdError, TooLarge, UnknownFact, excerpt
from tgd_protocol.facts import Fact
from tgd_protocol.limits import Limits
from tgd_protocol.names import parse_id
from tgd_protocol.structured import parse_fact

# For facts that the graph accepted before, perhaps under other limits.
NO_LIMITS = Limits(name_bytes=1 << 30, atoms=1 << 30, note_bytes=1 << 30, facts=1 << 31)

_AHEAD = 32  # changes whose ids and names are read ahead together
_CACHED = 8192  # a table of fewer texts stays in the processor's cache
_SHAPES = '["assert", id, fact], ["assert", id, fact, options], ["retract", id] or ["clock", time]'


class Batch:
    def __init__(self, ledger: Ledger, pace: Pace) -> None:
        self.ledger = ledger
        self.names = ledger.names
        self.pace = pace
        self.limits = Limits()
        self.plain = PlainReader(ledger.names)
        self.clock: int | str | None = None  # what its last clock change sets
        self.first_arrival = 0  # the ledger's next arrival number when the batch began
        self.added = Stack()  # slots; after `read`, only those that are still live
        self.asserted: list[Change] = []  # for each of those, its change in canonical form
        self.removed = Stack()  # slots of facts that were live before the batch
        self.former = Stack()  # the state that each of those had
        self.transient = Stack()  # slots of facts that the batch both asserted and retracted

    def begin(self, limits: Limits) -> None:
        if limits is not self.limits:
            self.limits = limits
            self.plain.set_limits(limits)
        self.first_arrival = self.ledger.next_arrival
        self.clock = None
        self.added.size = self.removed.size = self.former.size = self.transient.size = 0
        self.asserted = []

    def read(self, changes: list[Any]) -> None:
        """Enter the changes in order. After an error the caller must `abandon` the batch."""
        index = 0
        try:
            for change in changes:
                if index % _AHEAD == 0 and self.ledger.ids.listed > _CACHED:
                    self._prefetch(changes, index)
                if not self._read_plain(change):
                    self._read_any(change)
                index += 1
                self.pace.spend(4)
        except TgdError as error:
            error.index = index
            raise
        finally:
            if self.transient.size:
                self._drop_transient()
        if self.added.size > self.removed.size and self.ledger.ids.listed > self.limits.facts:
            raise TooLarge(f"a graph may hold {self.limits.facts} facts at most")

    def retract(self, slot: int) -> None:
        self.ledger.ids.unlist(slot)
        self.ledger.count_mentions(slot, -1)
        if self.ledger.state[slot] == PENDING:
            self.transient.push(slot)
        else:
            self.removed.push(slot)
            self.former.push(self.ledger.state[slot])
        self.ledger.state[slot] = RETRACTED

    def restore(self, changes: list[Change], arrivals: list[int]) -> None:
        """Enter facts that were live before, with the arrival numbers that they had, ascending."""
        self.read(changes)
        self.ledger.next_arrival = self.first_arrival
        for i in range(self.added.size):
            self.ledger.arrival[self.added.items[i]] = arrivals[i]

    def enter_recorded(
        self, gone: list[int], changes: list[Change], arrivals: list[int], next_arrival: int
    ) -> None:
        """Repeat a recorded revision in the ledger alone. `gone` has the arrival numbers that it retracted."""
        self.begin(NO_LIMITS)
        for arrival in gone:
            slot = self.ledger.arrivals.find(arrival)
            self.ledger.state[slot] = ACTIVE  # `retract` would take PENDING to mean new in this batch
            self.retract(slot)
        self.restore(changes, arrivals)
        self.ledger.next_arrival = next_arrival
        self._update_arrivals()

    def keep(self) -> None:
        self._update_arrivals()
        self._finish()

    def _update_arrivals(self) -> None:
        """Free the slots of retracted facts, and list the new ones in arrival order."""
        for i in range(self.removed.size):
            self.ledger.arrivals.remove(self.ledger.arrival[self.removed.items[i]])
            self.ledger.close(self.removed.items[i])
            self.pace.spend(4)
        if self.added.size and self.ledger.arrival[self.added.items[0]] <= self.ledger.arrivals.latest():
            self.ledger.arrivals.restore([(self.ledger.arrival[slot], slot) for slot in self.added.listed()])
        else:
            for i in range(self.added.size):
                self.ledger.arrivals.append(self.ledger.arrival[self.added.items[i]], self.added.items[i])
                self.pace.spend(1)

    def abandon(self) -> None:
        """Put the ledger back as it was. No fact that the batch added may be in the timegraph."""
        for i in range(self.added.size):
            slot = self.added.items[i]
            self.ledger.ids.unlist(slot)
            self.ledger.count_mentions(slot, -1)
            self.ledger.close(slot)
            self.pace.spend(4)
        for i in range(self.removed.size):
            slot = self.removed.items[i]
            self.ledger.ids.enlist(slot)
            self.ledger.count_mentions(slot, 1)
            self.ledger.state[slot] = self.former.items[i]
            self.pace.spend(4)
        self.ledger.next_arrival = self.first_arrival
        self._finish()

    def _prefetch(self, changes: list[Any], start: int) -> None:
        """Prefetch the hash table entries of the next changes, so that their cache misses overlap."""
        large = self.names.texts.listed > _CACHED
        for index in range(start, min(start + _AHEAD, len(changes))):
            if type(changes[index]) is list and len(change := changes[index]) > 1:
                self.ledger.ids.expect(change[1])
                if large and len(change) > 2 and type(change[2]) is list and len(fact := change[2]) == 3:
                    self.names.texts.expect(fact[0])
                    self.names.texts.expect(fact[2])
        self.ledger.ids.read_ahead()
        self.names.texts.read_ahead()

    def _read_plain(self, change: Any) -> bool:
        """Enter a change that the `PlainReader` recognises."""
        if type(change) is not list or len(change) != 3:
            return False
        parts = change
        id = parts[1]
        if parts[0] != "assert" or not self.plain.is_text(id) or self.ledger.ids.find(id):
            return False
        if type(parts[2]) is str:
            change = parts = [parts[0], id, plain_words(parts[2])]
        if (
            self.plain.read_relation(parts[2])
            or self.plain.read_date(parts[2])
            or self.plain.read_gap(parts[2])
        ):
            if not self._enter_plain(id):
                return False
        else:
            form = self.plain.alternatives(parts[2])
            if form is None:
                return False
            self._enter_form(id, form, False)
        self.asserted.append(change)
        return True

    def _enter_plain(self, id: str) -> bool:
        a = self.plain.a
        b = self.plain.b
        if self.names.interval[a] == b or self.names.interval[b] == a:
            return False  # it uses one name as a point and as an interval, which only a form's count notices
        self.names.check_kind(a, self.plain.code & INTERVAL != 0)
        self.names.check_kind(b, self.plain.code & INTERVAL != 0)
        slot = self._open(id)
        self.ledger.a[slot] = a
        self.ledger.code[slot] = self.plain.code
        self.ledger.b[slot] = b
        if self.plain.code >= DATE:
            self.ledger.set_amounts(slot, self.plain.least, self.plain.most)
        self.ledger.count_mentions(slot, 1)
        return True

    def _read_any(self, change: Any) -> None:
        if not isinstance(change, (list, tuple)) or not change:
            raise BadRequest(f"a change is {_SHAPES}, not {excerpt(change)}")
        if change[0] == "retract" and len(change) == 2:
            id = change[1] if self.plain.is_text(change[1]) else parse_id(change[1], self.limits)
            slot = self.ledger.ids.find(id)
            if not slot:
                raise UnknownFact(f"no live fact has the id {excerpt(id)}")
            self.retract(slot)
        elif change[0] == "clock" and len(change) == 2:
            self.clock = parse_setting(change[1], self.limits)
        elif change[0] == "assert" and 3 <= len(change) <= 4:
            id = parse_id(change[1], self.limits)
            priority, note, is_alert = (
                parse_options(change[3], self.limits) if len(change) == 4 else (0.0, None, False)
            )
            self._assert(id, parse_fact(change[2], self.limits), priority, note, is_alert)
            self.pace.spend(64)
        else:
            raise BadRequest(f"a change is {_SHAPES}, not {excerpt(change[0])} with {len(change) - 1} more")

    def _assert(self, id: str, fact: Fact, priority: float, note: bytes | None, is_alert: bool) -> None:
        slot = self.ledger.ids.find(id)
        if slot:
            live = (
                self.ledger.form(slot).fact(self.names),
                self.ledger.priority[slot],
                slot in self.ledger.alerts,
            )
            if live != (fact, priority, is_alert) or not same_note(self.ledger.note(slot), unpack_note(note)):
                raise DuplicateFact(f"the id {excerpt(id)} is live with other content: retract it first")
            return
        slot = self._enter_form(id, form_of(fact, self.names), is_alert)
        if priority:
            self.ledger.priority[slot] = priority
        if note is not None:
            self.ledger.notes[slot] = note
        self.asserted.append(self.ledger.change(slot))

    def _enter_form(self, id: str, form: Form, is_alert: bool) -> int:
        form.claim_names(self.names)
        slot = self._open(id)
        if is_alert:
            self.ledger.alerts.add(slot)
        self.ledger.fill(slot, form)
        return slot

    def _open(self, id: str) -> int:
        slot = self.ledger.open(id)
        self.ledger.state[slot] = PENDING
        self.ledger.arrival[slot] = self.ledger.next_arrival
        self.ledger.next_arrival += 1
        self.added.push(slot)
        return slot

    def _drop_transient(self) -> None:
        """Renumber the facts that stay, since a record gives only the first of its arrival numbers."""
        kept = 0
        for i in range(self.added.size):
            if self.ledger.state[self.added.items[i]] != RETRACTED:
                self.added.items[kept] = self.added.items[i]
                self.asserted[kept] = self.asserted[i]
                self.ledger.arrival[self.added.items[kept]] = self.first_arrival + kept
                kept += 1
        self.added.size = kept
        self.ledger.next_arrival = self.first_arrival + kept
        del self.asserted[kept:]

    def _finish(self) -> None:
        for i in range(self.transient.size):
            self.ledger.close(self.transient.items[i])
        self.asserted = []
        self.names.sweep()
