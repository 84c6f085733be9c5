"""Each verb's request, and the replies that only a daemon gives. No I/O: both clients build on this."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any, Literal, TypeAlias

from tgd_client.transport.frames import Fields
from tgd_protocol import codec
from tgd_protocol.changes import Change, FactLike, assertion, assertions
from tgd_protocol.limits import DEFAULT_BUDGET, Limits
from tgd_protocol.results import Answers, Verdict, Wire

OnConflict: TypeAlias = Literal["hold", "reject"]
Mode: TypeAlias = Literal["exact", "path"]


@dataclass(slots=True)
class Hello:
    version: str
    protocol: int
    limits: Limits
    compiled: bool  # false if the daemon runs as plain Python, which is slow
    store: str | None  # names the history: revision numbers mean nothing once it has changed

    @staticmethod
    def from_wire(reply: Wire) -> Hello:
        known = {field.name for field in dataclasses.fields(Limits)}
        limits = Limits(**{name: value for name, value in reply["limits"].items() if name in known})
        return Hello(reply["version"], reply["protocol"], limits, reply["compiled"], reply.get("store"))


@dataclass(slots=True)
class GraphSummary:
    name: str
    revision: int
    status: Verdict

    @staticmethod
    def from_wire(fields: Wire) -> GraphSummary:
        return GraphSummary(fields["name"], fields["revision"], fields["status"])


def request(op: str, budget: float = DEFAULT_BUDGET, **fields: Any) -> Fields:
    """A request without the fields that are None."""
    given = {name: value for name, value in fields.items() if value is not None}
    given["op"] = op
    if budget is not DEFAULT_BUDGET:
        given["budget"] = budget
    return given


def additions(
    facts: Sequence[FactLike], id: str | None, priority: float, note: Any, alert: bool, key: str | None
) -> tuple[list[str], list[Change]]:
    """The ids and changes of `add`. Under a key the ids follow from it, so that a retry is the same write."""
    if key is None or id is not None:
        return assertions(facts, id, priority, note, alert)
    ids = [
        blake2b(codec.encode([key, position]), digest_size=8).hexdigest() for position in range(len(facts))
    ]
    return ids, [assertion(id, fact, priority, note, alert) for id, fact in zip(ids, facts, strict=True)]


def apply(
    graph: str,
    changes: Iterable[Change],
    on_conflict: OnConflict,
    if_revision: int | None,
    dry_run: bool,
    budget: float,
    key: str | None,
) -> Fields:
    return request(
        "apply",
        budget,
        graph=graph,
        changes=list(changes),
        on_conflict=None if on_conflict == "hold" else on_conflict,
        if_revision=if_revision,
        dry_run=dry_run or None,
        key=key,
    )


def listed(texts: Iterable[str] | None) -> list[str] | None:
    """A lone text is one name, not its letters."""
    if texts is None:
        return None
    return [texts] if isinstance(texts, str) else list(texts)


def closure_answers(reply: Wire) -> Answers[tuple[str, str, str]]:
    return Answers(((a, relation, b) for a, relation, b in reply["relations"]), reply)
