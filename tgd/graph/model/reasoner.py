"""Holds the active facts, and says whether one more can join them.

What they say outright is in `Constraints`. Where they leave a choice, the `Witness` has made one.
"""

from collections.abc import Iterable, Mapping, Sequence

from tgd.algebra.endpoints import comparisons, is_pointisable
from tgd.graph.facts.codes import CLASHES, COMPOUND, DATE, FITS, GAP, HAS_MAX, HAS_MIN, INTERVAL
from tgd.graph.facts.ledger import Ledger
from tgd.graph.model.conflicts import GapSandbox, OrderSandbox
from tgd.graph.model.loops import LoopCheck
from tgd.graph.model.witness import Witness, indefinite_part
from tgd.metric.constraints import Constraints
from tgd.metric.units import ORIGIN
from tgd.search.formulas import Bound, Constraint, Formula, Model, clock_at, is_timed
from tgd.search.minimising import CoreMinimiser
from tgd.search.scheduling.resources import Waits
from tgd.search.solving import within_budget
from tgd_protocol.relations import GREATER, LESS


class Reasoner:
    def __init__(self, ledger: Ledger, constraints: Constraints) -> None:
        self.ledger = ledger
        self.names = ledger.names
        self.constraints = constraints
        self.timegraph = constraints.timegraph
        self.pace = constraints.pace
        self.witness = Witness(constraints)
        self.loops: LoopCheck | None = None  # made at the first conflict
        self.blamed: list[int] = []  # after a fact CLASHES: active facts that contradict it

    def activate(self, slot: int) -> int:
        """Add a fact if that takes no search. Returns FITS, CLASHES or UNSURE."""
        if self._is_flat(slot):
            if self._impose_flat(slot):
                return FITS
            return self._make_room(slot, self.ledger.formula(slot))
        formula = self.ledger.formula(slot)
        outcome = FITS if self._impose(slot, formula) else self._make_room(slot, formula)
        part = indefinite_part(formula) if outcome == FITS else None
        if part is not None:
            outcome = self.witness.admit(slot, part)
            if outcome != FITS:
                self.constraints.withdraw(slot)
                self.blamed = self.witness.blamed()
        return outcome

    def deactivate(self, slot: int) -> None:
        self.constraints.withdraw(slot)
        if self.ledger.code[slot] >= INTERVAL and self.witness.in_use:
            self.witness.withdraw(slot)

    def set_clock(self, clock: int) -> bool:
        """Move the clock, or else leave in `blamed` facts that are in the way, as they are or as chosen."""
        moved = self.constraints.set_clock(clock)
        self.blamed = [] if moved else self.constraints.blamed
        return moved

    def background(self, formulas: Iterable[Formula], clock: int) -> list[Formula]:
        """What a search of these formulas has to take as given."""
        matters = self.ledger.now_count and not all([formula.label for formula in formulas])  # noqa: C419
        return [clock_at(clock)] if matters else []

    def enter(self, slot: int, formula: Formula, model: Model, waits: Waits) -> None:
        """Activate a fact that holds in a model whose choices the witness has adopted."""
        fits = self._impose(slot, formula)
        assert fits
        part = indefinite_part(formula)
        if part is not None:
            self.witness.enter(slot, part, model, waits)
        self.pace.spend(16)

    def reinstate(self, slots: list[int], recorded: Mapping[int, list[Bound]], clock: int) -> None:
        """Activate facts that are known to fit if the choices are as `recorded`, at the time `clock`.

        Plain orderings go first, so that a new network takes its values from ranks that are complete.
        """
        self.witness.before_reinstating(recorded)
        fits = self.set_clock(clock)
        assert fits
        others = []
        for slot in slots:
            if self.ledger.code[slot] < COMPOUND and self._is_flat(slot):
                fits = self._impose_flat(slot)
                assert fits
            else:
                others.append(slot)
            self.pace.spend(4)
        for slot in others:
            self._reinstate(slot)
        self.witness.after_reinstating(recorded)

    def conflict(self, slot: int, blamed: list[int]) -> tuple[list[int], bool]:
        """As `minimise`, given the facts blamed for the refusal of the one in `slot`."""
        if self.loops is None:
            self.loops = LoopCheck(self.ledger)
        self.pace.spend(len(blamed))
        if self.loops.is_minimal(slot, blamed, self.constraints.clock):
            return blamed, True
        return self.minimise(self.ledger.formula(slot), blamed)

    def minimise(self, given: Formula, slots: list[int]) -> tuple[list[int], bool]:
        """Of facts that together contradict `given`, some that still do; and whether none of those is spare."""
        members = self._formulas(slots)
        sandbox = _sandbox_for([given, *members])
        if sandbox is not None:
            fixed = [
                *given.constraints,
                *(clock_at(self.constraints.clock).constraints if sandbox is GapSandbox else ()),
            ]
            kept, minimal = sandbox(
                [member.constraints for member in members], self.names, self.pace
            ).minimise(fixed)
            return [slots[position] for position in kept], minimal
        minimiser = self.minimiser([given], dict(zip(slots, members, strict=True)))
        if not self.pace.expired:
            within_budget(minimiser.run(), self.pace)
        return minimiser.kept, minimiser.minimal

    def minimiser(self, given: list[Formula], members: dict[int, Formula]) -> CoreMinimiser:
        points: list[int] = []
        for formula in (*given, *members.values()):
            formula.points(points)
        given = given + self.background([*given, *members.values()], self.constraints.clock)
        return CoreMinimiser(given, members, self.names.spans(points), self.pace)

    def minimise_for_all(self, denials: Sequence[Constraint], slots: list[int]) -> tuple[list[int], bool]:
        groups = [formula.unfold().constraints for formula in self._formulas(slots)]
        kept, minimal = OrderSandbox(groups, self.names, self.pace).minimise_for_all(denials)
        return [slots[position] for position in kept], minimal

    def _reinstate(self, slot: int) -> None:
        self.pace.spend(16)
        if self._is_flat(slot):
            fits = self._impose_flat(slot)
        else:
            formula = self.ledger.formula(slot)
            fits = self._impose(slot, formula)
            part = indefinite_part(formula)
            if part is not None:
                self.witness.reinstate(slot, part)
        assert fits

    def _make_room(self, slot: int, formula: Formula) -> int:
        """After a fact's definite constraints have been refused: impose them, if other choices make room."""
        if not self.constraints.blames_choice:
            self.blamed = self.constraints.blamed
            return CLASHES
        outcome = self.witness.probe(Formula(formula.unfold().constraints, []))
        if outcome == FITS:
            fits = self._impose(slot, formula)
            assert fits
        else:
            self.blamed = self.witness.blamed()
        return outcome

    def _impose(self, slot: int, formula: Formula) -> bool:
        """Add all of a formula but its `indefinite_part`."""
        for constraint in formula.unfold().constraints:
            p, relation, q, offset = constraint
            is_definite = relation != LESS | GREATER or not is_timed(constraint)
            if is_definite and not self.constraints.relate(slot, p, relation, q, offset):
                return False
        return True

    def _is_flat(self, slot: int) -> bool:
        """Whether the fact is one atom that leaves no choice. Such a fact never needs a `Formula` to become active."""
        code = self.ledger.code[slot]
        if code & INTERVAL:
            return is_pointisable(code ^ INTERVAL)
        return code != COMPOUND and code != DATE | LESS | GREATER

    def _impose_flat(self, slot: int) -> bool:
        code = self.ledger.code[slot]
        a = self.ledger.a[slot]
        b = self.ledger.b[slot]
        if code < INTERVAL:
            return self.constraints.order(slot, a, code, b)
        if code >= GAP:
            if code & HAS_MIN and not self.constraints.bound(slot, a, b, self.ledger.least[slot], False):
                return False
            return not code & HAS_MAX or self.constraints.bound(slot, b, a, -self.ledger.most[slot], False)
        if code >= DATE:
            offset = -self.ledger.least[slot] if b == ORIGIN else self.ledger.least[slot]
            return self.constraints.relate(slot, a, code ^ DATE, b, offset)
        for i, relation, j in comparisons(code ^ INTERVAL):
            if not self.constraints.order(
                slot, self.names.endpoint[2 * a + i], relation, self.names.endpoint[2 * b + j]
            ):
                return False
        return True

    def _formulas(self, slots: list[int]) -> list[Formula]:
        formulas = []
        for slot in slots:
            formulas.append(self.ledger.formula(slot))
            self.pace.spend(16)
        return formulas


def _sandbox_for(formulas: list[Formula]) -> type[OrderSandbox | GapSandbox] | None:
    """The sandbox that can hold all of the formulas, if one can."""
    if all([formula.is_qualitative() for formula in formulas]):  # noqa: C419
        return OrderSandbox
    for formula in formulas:
        if (
            formula.resource
            or formula.unfold().clauses
            or LESS | GREATER in [constraint[1] for constraint in formula.constraints]
        ):
            return None
    return GapSandbox
