"""What `load` makes of a plan file: steps that the plan helper can monitor, tied to the graph's clock."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from tgd.formats import Document
from tgd.formats.plans import plan_entries
from tgd_protocol import LiveFact, TgdError, parse_fact
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.plan_facts import DORMANT, note_field, outlines_in, owners
from tgd_protocol.times import parse_time, spell_time

if TYPE_CHECKING:
    from tgd_client.sync import Graph


def monitored(
    graph: "Graph", document: Document, start: int | None, is_afresh: bool
) -> tuple[Document, list[str]]:
    """The document to load, and the ids of the same plan's bare facts in the graph, which it takes the place of.

    Loading a plan again changes nothing: its zero stays, and so does what was reported.
    """
    assert document.plan is not None
    live = {} if is_afresh else {fact.id: fact for fact in graph.facts()}
    zero, warnings = start, list(document.warnings)
    if zero is None:
        zero = _earlier_zero(live.values())
    if zero is None and document.plan.has_times:
        # Only a graph that mentions @now tells the time.
        zero = parse_time(graph.add(["@now", "<=", 0], dry_run=True).now, DEFAULT_LIMITS)
        warnings.append(
            f"the plan's time 0 is the graph's clock now, {spell_time(zero)[1:]}: give --start for another"
        )
    # Programs that only ask about a loaded plan count its times from zero, so it must not move with the clock.
    is_dormant = zero is None and (DORMANT in live or not any(outlines_in(live.values())))
    entries = list(plan_entries.monitored(document.plan, zero or 0, live, is_dormant))
    if zero is not None:
        entries = [replace(entry, note=entry.note | {"zero": spell_time(zero)}) for entry in entries]
    stale = [
        entry.id
        for entry in document.entries
        if (fact := live.get(entry.id)) and not owners(fact) and parse_fact(fact.fact) == entry.fact
    ]
    return replace(document, entries=entries, warnings=warnings), stale


def _earlier_zero(facts: Iterable[LiveFact]) -> int | None:
    for fact in facts:
        if owners(fact) and (zero := note_field(fact, "zero")) is not None:
            with suppress(TgdError):
                return parse_time(zero, DEFAULT_LIMITS)
    return None
