"""Holds the active facts, and says whether one more can join them."""

from collections.abc import Sequence

from tgd.algebra.endpoints import comparisons
from tgd.graph.codes import COMPOUND, INTERVAL
from tgd.graph.forms import Constraint, constraints
from tgd.graph.ledger import Ledger
from tgd.graph.minimising import Sandbox
from tgd.timegraph.owners import Owners
from tgd.timegraph.timegraph import Timegraph
from tgd_protocol.relations import GREATER, LESS


class Reasoner:
    def __init__(self, ledger: Ledger, timegraph: Timegraph) -> None:
        self.ledger = ledger
        self.names = ledger.names
        self.timegraph = timegraph
        self.owners = Owners(timegraph)
        self.sandbox: Sandbox | None = None  # made for the first conflict

    def activate(self, slot: int) -> bool:
        """Add a fact. If it cannot hold with the others, `owners.culprits` names some that it clashes with."""
        code = self.ledger.code[slot]
        if code < INTERVAL:
            return self.owners.impose(slot, self.ledger.a[slot], code, self.ledger.b[slot])
        if code == COMPOUND:
            return self.impose(slot, self.constraints(slot))
        starts = 2 * self.ledger.a[slot]
        others = 2 * self.ledger.b[slot]
        for i, relation, j in comparisons(code ^ INTERVAL):
            p = self.names.endpoint[starts + i]
            if not self.owners.impose(slot, p, relation, self.names.endpoint[others + j]):
                return False
        return True

    def impose(self, owner: int, constraints: Sequence[Constraint]) -> bool:
        for p, relation, q in constraints:
            if not self.owners.impose(owner, p, relation, q):
                return False
        return True

    def deactivate(self, slot: int) -> None:
        self.owners.withdraw(slot)

    def constraints(self, slot: int) -> list[Constraint]:
        return constraints(self.ledger.atoms(slot), self.names)

    def minimise(self, given: Sequence[Constraint], slots: list[int]) -> tuple[list[int], bool]:
        """Of facts that together contradict `given`, some that still do; and whether none of those is spare."""
        kept, minimal = self._sandbox().minimise(given, self._groups(slots))
        return [slots[position] for position in kept], minimal

    def minimise_for_all(self, denials: Sequence[Constraint], slots: list[int]) -> tuple[list[int], bool]:
        kept, minimal = self._sandbox().minimise_for_all(denials, self._groups(slots))
        return [slots[position] for position in kept], minimal

    def conflict(self, slot: int, culprits: list[int]) -> tuple[list[int], bool]:
        """As `minimise`, for the culprits of the refusal of the fact in `slot`."""
        if self._is_one_step(slot):
            for culprit in culprits:
                if not self._is_one_step(culprit):
                    break
            else:
                return culprits, True  # a simple cycle, with no other way round
        return self.minimise(self.constraints(slot), culprits)

    def _is_one_step(self, slot: int) -> bool:
        return (
            self.ledger.code[slot] < INTERVAL
            and self.ledger.code[slot] != LESS | GREATER
            and not self.names.interval[self.ledger.a[slot]]
            and not self.names.interval[self.ledger.b[slot]]
        )

    def _sandbox(self) -> Sandbox:
        if self.sandbox is None:
            self.sandbox = Sandbox(self.names, self.timegraph.pace)
        return self.sandbox

    def _groups(self, slots: list[int]) -> list[list[Constraint]]:
        groups = []
        for slot in slots:
            groups.append(self.constraints(slot))
            self.timegraph.pace.tick(16)
        return groups
