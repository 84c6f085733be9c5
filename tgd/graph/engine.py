"""One graph, in the terms of the wire: its writes, and a query in and its fields out."""

from collections.abc import Callable, Iterable
from typing import Any

from msgpack import packb

from tgd.graph.facts import listing
from tgd.graph.facts.allowance import Allowance, size_of
from tgd.graph.facts.clock import WALL, reading
from tgd.graph.facts.codes import ACTIVE, HELD, QUIET, RAISED
from tgd.graph.history.carrying import read_choices
from tgd.graph.history.snapshots import snapshot
from tgd.graph.model.horizon import latest_horizon
from tgd.graph.queries.bounds import BoundsQuery
from tgd.graph.queries.choosing import choose
from tgd.graph.queries.closure import closure
from tgd.graph.queries.entails import entailment
from tgd.graph.queries.frontier import Frontier
from tgd.graph.queries.makespan import makespan
from tgd.graph.queries.reduction import reduction
from tgd.graph.queries.scenario import scenario
from tgd.graph.queries.timeline import timeline
from tgd.graph.writer import Writer
from tgd_protocol.errors import (
    BadFact,
    BadRequest,
    TgdError,
    TooLarge,
    Undecided,
    UnknownFact,
    excerpt,
)
from tgd_protocol.names import parse_id, parse_resource_name
from tgd_protocol.results import Violation
from tgd_protocol.structured import parse_fact
from tgd_protocol.times import SECOND

_LONGEST_ANSWER = 128  # bytes, for one pair
_LOWER_LIMIT = "give a lower `limit`"


class Engine(Writer):
    """A `Writer` that also answers. A query leaves the facts and the revision as they are."""

    def wake_at(self, overdue: Callable[[], bool]) -> float | None:
        """When `advance` may next make a revision. With alternatives it may turn out to be too early.

        Once it has been, the budget goes on finding the choices that last longest.
        """
        if not self.follows_wall:
            return None
        self._begin(overdue)
        last = latest_horizon(self.reasoner) if self.placer.take_clock_clash() else self.constraints.horizon()
        if self.ledger.alerts and (quiet := self.alerts.horizon()) is not None:
            last = quiet if last is None else min(last, quiet)
        self.busy = False
        return None if last is None else (last + 1) / SECOND

    def snapshot(self, overdue: Callable[[], bool]) -> list[bytes]:
        """Parts from which a `Restorer` makes the graph again; none, if the budget ends first."""
        self.pace.begin(overdue)
        header = {
            "revision": self.revision,
            "next_arrival": self.ledger.next_arrival,
            "dropped": self.dropped,
            "status": self.status,
            "violations": [violation.to_wire() for violation in self.violations()],
            "undecided": self.undecided(),
            **self._alert_fields(),
            "carry": self._carry(self.witness.all_choices()),
        }
        return snapshot(header, self.ledger, self.timegraph)

    def resume(
        self,
        header: dict[str, Any],
        violations: list[Violation],
        alerts: list[Violation],
        chosen: dict[str, Any],
    ) -> None:
        """The last step of a `Restorer`, which has filled the ledger."""
        self.revision = header["revision"]
        self.dropped = header["dropped"]
        self.names.sweep()
        self.setting, clock = header["carry"].get("clock", (WALL, 0))
        if self.ledger.alerts:
            self.alerts.resume(alerts, header.get("undecided_alerts", []), clock)
        self.placer.resume(
            violations, header["undecided"], header["status"], read_choices(chosen, self.ledger), clock
        )
        self.witness.take_new_choices()  # the store has them already

    def report(self, overdue: Callable[[], bool]) -> dict[str, Any]:
        return self._answer(self._report, overdue)

    def relations(self, pairs: Any, overdue: Callable[[], bool]) -> dict[str, Any]:
        self._check_list(pairs, "pairs")
        relations = self._relate_pairs(pairs, False, overdue)
        self._check_size(len(pairs), relations)
        reply = {"revision": self.revision, "relations": relations}
        if self.relation_query.inexact:
            reply["inexact"] = self.relation_query.inexact
        return self._dated(reply)

    def watched(self, pairs: Iterable[Any], overdue: Callable[[], bool]) -> list[str | None]:
        return self._relate_pairs(list(pairs), True, overdue)

    def entails(self, fact: Any, overdue: Callable[[], bool]) -> dict[str, Any]:
        parsed = parse_fact(fact, self.limits)
        reply = self._answer(lambda: entailment(parsed, self.reasoner, self._present()), overdue)
        self._allowance("raise that limit").spend(size_of(reply.get("because", [])))
        return reply

    def bounds(self, pairs: Any, overdue: Callable[[], bool]) -> dict[str, Any]:
        self._check_list(pairs, "pairs")
        reply = self._answer(
            lambda: BoundsQuery(self.reasoner, self.limits, self._present()).bounds(pairs), overdue
        )
        self._check_size(len(pairs), zip(reply["bounds"], reply["strict"], strict=True))
        return reply

    def conflict(self, fact: Any, overdue: Callable[[], bool]) -> dict[str, Any]:
        id = parse_id(fact, self.limits)
        return self._answer(lambda: self._whole_conflict(id), overdue)

    def scenario(self, overdue: Callable[[], bool]) -> dict[str, Any]:
        return self._answer(
            lambda: scenario(self.reasoner, self._allowance("ask for bounds or a timeline")), overdue
        )

    def frontier(self, overdue: Callable[[], bool]) -> dict[str, Any]:
        reply = self._answer(lambda: Frontier(self.ledger, self.constraints).to_wire(), overdue)
        self._allowance("raise that limit").spend(size_of(reply["next"]) + size_of(reply["under_way"]))
        return reply

    def makespan(self, slack: Any, times: Any, overdue: Callable[[], bool]) -> dict[str, Any]:
        slack, times = [] if slack is None else slack, [] if times is None else times
        self._check_list(slack, "slack")
        self._check_list(times, "times")
        query = BoundsQuery(self.reasoner, self.limits, self._present())
        reply = self._answer(lambda: makespan(slack, times, query, self.batch), overdue)
        self._allowance("ask about fewer points").spend(size_of([*reply["path"], *slack, *times]))
        reply["exact"] = reply["exact"] and not self.placer.searching
        return reply

    def choose(self, options: Any, overdue: Callable[[], bool]) -> dict[str, Any]:
        self._check_list(options, "options")
        return self._answer(
            lambda: choose(options, self.reasoner, self.batch, self.limits, self._present()), overdue
        )

    def reduction(self, overdue: Callable[[], bool]) -> dict[str, Any]:
        reply = self._answer(lambda: reduction(self.reasoner, self._present()), overdue)
        self._allowance("raise that limit").spend(size_of(reply["facts"]))
        return reply

    def closure(self, names: Any, mode: Any, overdue: Callable[[], bool]) -> dict[str, Any]:
        if mode not in ("exact", "path"):
            raise BadRequest(f"mode is 'exact' or 'path', not {excerpt(mode)}")
        if names is not None:
            self._check_list(names, "names")
        return self._answer(
            lambda: closure(names, mode == "exact", self.relation_query, self.reasoner, self.limits), overdue
        )

    def facts(
        self, ids: Any, about: Any, cursor: Any, limit: int | None, overdue: Callable[[], bool]
    ) -> dict[str, Any]:
        if ids is not None:
            self._check_list(ids, "ids")
            ids = [parse_id(id, self.limits) for id in ids]
        if about is not None:
            self._check_list(about, "about")
            about = [name for text in about for name in self._things_called(text)]
        slots = listing.select(self.ledger, ids, about, cursor, self.pace)
        return self._answer(
            lambda: listing.page(slots, self.ledger, limit, self._allowance(_LOWER_LIMIT), self.pace), overdue
        )

    def timeline(self, around: Any, cursor: Any, limit: int, overdue: Callable[[], bool]) -> dict[str, Any]:
        if around is not None:
            self._check_list(around, "around")
            around = [self.relation_query.lookup(name) for name in around[: self.limits.closure_names]]
        return self._answer(
            lambda: timeline(around, cursor, limit, self._allowance(_LOWER_LIMIT), self.reasoner), overdue
        )

    def _allowance(self, advice: str) -> Allowance:
        return Allowance(self.limits.reply_bytes, advice)

    def _check_size(self, pairs: int, answers: Iterable[Any]) -> None:
        """Of an answer for each pair. `changes` keeps those small, so they need counting only under a low limit."""
        if pairs * _LONGEST_ANSWER > self.limits.reply_bytes:
            self._allowance("ask about fewer pairs").spend(len(packb(list(answers))))

    def _whole_conflict(self, id: str) -> dict[str, Any]:
        slot = self.ledger.ids.find(id)
        if not slot:
            raise UnknownFact(f"no live fact has the id {excerpt(id)}")
        state = self.ledger.state[slot]
        if state in (ACTIVE, QUIET):
            raise BadRequest(
                f"{excerpt(id)} is {'active' if state == ACTIVE else 'quiet'}, so it has no conflict"
            )
        violation = (self.alerts if slot in self.ledger.alerts else self.placer).holds.violation(slot)
        if violation is not None and violation.partial and state == RAISED:
            violation = self.alerts.spell_out(slot)
        elif violation is not None and violation.partial and state == HELD:
            self.batch.begin(self.limits)
            violation = self.placer.spell_out(slot, self.batch)
        if violation is None or violation.partial:
            raise Undecided(f"the budget ended before a conflict of {excerpt(id)} was found")
        self._allowance("raise that limit").spend(size_of(violation.conflict))
        return {"conflict": violation.conflict, **({} if violation.minimal else {"minimal": False})}

    def _report(self) -> dict[str, Any]:
        allowance = self._allowance("list the held facts with `facts`, and ask `conflict` of each")
        for violation in self.placer.holds.told() + (self.alerts.holds.told() if self.ledger.alerts else []):
            allowance.spend(size_of(violation.conflict))
            self.pace.spend(len(violation.conflict))
        chains = self.timegraph.chain_count()
        points, intervals = self.names.count_points()
        return {
            "status": self.status,
            "violations": [violation.to_wire() for violation in self.violations()],
            "undecided": self.undecided(),
            **self._alert_fields(),
            "counts": {
                "facts": self.fact_count,
                "held": len(self.placer.holds.held),
                "points": points,
                "intervals": intervals,
                "chains": chains,
            },
        }

    def _alert_fields(self) -> dict[str, Any]:
        fields = {
            "alerts": [each.to_wire() for each in self.raised_alerts()],
            "undecided_alerts": self.undecided_alerts(),
        }
        return {name: items for name, items in fields.items() if items}

    def _things_called(self, text: Any) -> list[int]:
        """The point or interval of that name, and the resource. Either is 0 if there is none."""
        try:
            name = parse_resource_name(text, self.limits) if self.names.resources else None
        except (BadFact, TooLarge):
            name = None  # the lookup says what is wrong with it
        resource = self.names.resources.get(name or "", 0)
        return [
            self.names.texts.find(name) if name and resource else self.relation_query.lookup_any(text),
            resource,
        ]

    def _present(self) -> Any:
        """What @now stands for in a query."""
        return self.constraints.clock if self.ledger.now_count else reading(self.setting, self.wall, None)

    def _dated(self, reply: dict[str, Any]) -> dict[str, Any]:
        if self.ledger.now_count:
            reply["now"] = self.now
        return reply

    def _relate_pairs(self, pairs: list[Any], lenient: bool, overdue: Callable[[], bool]) -> list[str | None]:
        self._begin(overdue)
        try:
            answers = self.relation_query.spell_pairs(pairs, lenient, self._present)
        except TgdError:
            self.busy = False
            raise
        self.busy = False
        return answers

    def _answer(self, query: Callable[[], dict[str, Any]], overdue: Callable[[], bool]) -> dict[str, Any]:
        self._begin(overdue)
        try:
            fields = query()
        except TgdError:
            self.busy = False
            raise
        self.busy = False
        return self._dated({"revision": self.revision, **fields})
