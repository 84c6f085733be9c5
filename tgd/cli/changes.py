"""`add` and `retract`."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import click

from tgd.cli import options, origins
from tgd.cli.explain import show_alerts, show_undecided, show_violations
from tgd.cli.records import outcome_record
from tgd.cli.sources import AnyGraph
from tgd.cli.spellings import spell_now
from tgd.cli.terminal import Exit, complain, exit_with, say, say_json, verdict
from tgd.cli.units import warn_of_earlier_numbers, warn_of_units
from tgd_protocol import (
    BadRequest,
    Conflict,
    Limits,
    LiveFact,
    Result,
    TgdError,
    Undecided,
    UnknownFact,
    parse_fact,
    to_structured,
)
from tgd_protocol.changes import assertions
from tgd_protocol.errors import excerpt, first_few
from tgd_protocol.names import interval_of
from tgd_protocol.resources import Capacity

if TYPE_CHECKING:
    from tgd_client.sync import Graph

_NOT_IN_TIME = "nothing was added: the facts were not decided in time; try a larger --budget"


@click.command()
@click.argument("graph")
@click.argument("facts", nargs=-1, required=True, metavar="FACT...")
@click.option("--id", help="The id of a single fact.  [default: made up]")
@click.option("--priority", default=0.0, help="Where facts clash, the higher one stays active.")
@click.option("--note", help="Text to keep with the facts.")
@click.option("--alert", is_flag=True, help="Constrain nothing: only tell when a fact can no longer hold.")
@click.option("--reject", is_flag=True, help="Refuse the facts if they would leave any fact held.")
@click.option("--dry-run", is_flag=True, help="Show what would happen, and change nothing.")
@options.as_json
@options.budget
@options.url
def add(
    graph: str,
    facts: tuple[str, ...],
    id: str | None,
    priority: float,
    note: str | None,
    alert: bool,
    reject: bool,
    dry_run: bool,
    as_json: bool,
    budget: float,
    url: str | None,
) -> None:
    """Assert facts, as one batch: tgd add day 'wake before breakfast'

    Exit 0 if the graph is consistent afterwards, and 1 if it is not or the facts were refused as a conflict.
    Exit 3 if that is not known in time.
    """
    parsed = [parse_fact(fact) for fact in facts]
    structured = list(map(to_structured, parsed))
    ids, changes = assertions(structured, id, priority, note, alert)
    proposed = [
        LiveFact(id, fact, "quiet" if alert else "active", priority, note, alert)
        for id, fact in zip(ids, structured, strict=True)
    ]
    with options.connect(url) as daemon:
        handle = daemon.graph(graph)
        warn_of_units(handle, parsed)
        try:
            result = handle.apply(
                changes, on_conflict="reject" if reject else "hold", dry_run=dry_run, budget=budget
            )
        except Conflict as conflict:
            if as_json:
                say_json({"graph": graph, "error": conflict.to_wire()})
            else:
                complain("nothing was added; with these facts:")
                show_violations(_WithProposed(handle, proposed), conflict.violations)
            sys.exit(Exit.NO)
        except Undecided:
            if as_json:
                say_json({"graph": graph, "error": {"code": "undecided", "message": _NOT_IN_TIME}})
            else:
                complain(_NOT_IN_TIME)
            sys.exit(Exit.UNKNOWN)
        result.ids = ids
        warn_of_earlier_numbers(handle, parsed, result)
        report(handle, "would add" if dry_run else "added", proposed, result, as_json, dry_run)
    exit_with([result.status])


@click.command()
@click.argument("graph")
@click.argument("facts", nargs=-1, required=True, metavar="ID_OR_FACT...")
@click.option("--all", "every", is_flag=True, help="Where several facts have the text, retract them all.")
@options.as_json
@options.budget
@options.url
def retract(
    graph: str, facts: tuple[str, ...], every: bool, as_json: bool, budget: float, url: str | None
) -> None:
    """Retract facts by id or by text, as one batch.

    Exit 0 if the graph is consistent afterwards, and 1 if it is not.
    """
    with options.connect(url) as daemon:
        handle = daemon.graph(graph)
        chosen = {fact.id: fact for wanted in facts for fact in _choose(handle, wanted, every)}
        result = handle.retract(*chosen, budget=budget)
        result.ids = list(chosen)
        report(handle, "retracted", list(chosen.values()), result, as_json)
    exit_with([result.status])


def find(graph: AnyGraph, wanted: str) -> list[LiveFact]:
    """The live fact whose id is `wanted`, or else those that say what the text `wanted` says."""
    try:
        fact = parse_fact(wanted)
    except TgdError:
        return graph.facts(ids=[wanted])
    if len(wanted.encode()) <= Limits().name_bytes and (found := graph.facts(ids=[wanted])):
        return found
    names = fact.names()
    if isinstance(fact, Capacity) and interval_of(fact.resource) is None:
        names = [fact.resource]  # `about` may refuse a name that ends like an endpoint's
    nearby = graph.facts(about={names[0], interval_of(names[0]) or names[0]} if names else None)
    meant = fact.unordered()
    return [live for live in nearby if parse_fact(live.fact).unordered() == meant]


def _choose(graph: "Graph", wanted: str, every: bool) -> list[LiveFact]:
    found = find(graph, wanted)
    if not found:
        raise UnknownFact(f"no live fact of {graph.name} has the id or the text {excerpt(wanted)}")
    if len(found) > 1 and not every:  # some may be other writers', so retracting them all needs --all
        ids = first_few((fact.id for fact in found), 10)
        raise BadRequest(f"{len(found)} facts say {excerpt(wanted)} ({ids}): give an id, or --all")
    return found


class _WithProposed:
    """A graph's facts and some more, which a dry run or a refusal kept out of it."""

    def __init__(self, graph: "Graph", proposed: Sequence[LiveFact]) -> None:
        self._graph = graph
        self._proposed = proposed

    def facts(self, *, ids: Iterable[str] | None = None) -> list[LiveFact]:
        return [*self._proposed, *self._graph.facts(ids=ids)]


def report(
    graph: "Graph", verb: str, facts: Sequence[LiveFact], result: Result, as_json: bool, dry_run: bool = False
) -> None:
    if as_json:
        say_json({"graph": graph.name, **outcome_record(result)})
        return
    for fact in facts:
        say(f"{verb} ", "alert " * fact.alert, (fact.id, "dim"), "  ", origins.text_of(fact.fact, fact.note))
    if dry_run:
        say(f"{graph.name}: would be ", verdict(result.status), " (nothing was changed)")
    else:
        say(
            f"{graph.name}: ",
            verdict(result.status),
            f" at revision {result.revision}{spell_now(result.now)}",
        )
    for id in result.resolved:
        say("  ", (id, "bold"), " would no longer be held" if dry_run else " is no longer held")
    for id in result.cleared:
        say("  alert ", (id, "bold"), " would be cleared" if dry_run else " is cleared")
    known, outlook = (
        _WithProposed(graph, facts),
        "try a larger --budget" if dry_run else "the daemon searches on",
    )
    show_violations(known, result.violations)
    show_undecided(result.undecided, outlook)
    show_alerts(known, result, outlook)
