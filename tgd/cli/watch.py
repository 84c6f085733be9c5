"""`watch`: a daemon's events as they happen."""

from typing import TYPE_CHECKING

import click

from tgd.cli import options, origins
from tgd.cli.explain import show_undecided, show_violations
from tgd.cli.records import record_of
from tgd.cli.spellings import spell_now
from tgd.cli.terminal import counted, say, say_json, verdict
from tgd_protocol import Violation

if TYPE_CHECKING:
    from tgd_client import Event, GraphState
    from tgd_client.sync import Daemon


@click.command()
@click.argument("graph", default="*")
@click.option("--pair", "pairs", nargs=2, multiple=True, metavar="A B", help="Also follow how these relate.")
@click.option("--facts", is_flag=True, help="Also show each assertion and retraction.")
@options.as_json
@options.url
def watch(
    graph: str, pairs: tuple[tuple[str, str], ...], facts: bool, as_json: bool, url: str | None
) -> None:
    """Follow a graph, or all under a prefix that ends in *, until Ctrl-C."""
    watches = {f"{a}, {b}": (a, b) for a, b in pairs}
    with options.connect(url) as daemon, daemon.subscribe(graph, watch=watches, facts=facts) as events:
        say((f"watching {graph}", "dim"), stderr=True)
        for name, state in events.graphs.items():
            if as_json:
                say_json({"type": "state", "graph": name, **record_of(state)})
            else:
                _show_state(daemon, name, state)
        for event in events:
            if as_json:
                say_json({"type": event.type, **record_of(event)})
            else:
                show_event(daemon, event)


def show_event(daemon: "Daemon", event: "Event") -> None:
    import tgd_client as client

    where = (f"{event.graph} r{event.revision}: ", "dim")
    match event:
        case client.ViolationEvent():
            say(where, ("violation", "bold red"), spell_now(event.now))
            show_violations(
                daemon.graph(event.graph),
                [Violation(event.fact, event.conflict, event.minimal, event.partial)],
            )
        case client.ResolvedEvent():
            outcome = "is active now" if event.reason == "active" else "was retracted"
            say(where, ("resolved", "green"), f": {event.fact} {outcome}")
        case client.AlertEvent():
            say(where, ("alert", "bold yellow"), spell_now(event.now))
            alert = Violation(event.fact, event.conflict, event.minimal, event.partial)
            show_violations(daemon.graph(event.graph), [alert], state="raised")
        case client.ClearedEvent():
            say(where, ("cleared", "green"), f": alert {event.fact}")
        case client.StatusEvent():
            say(where, verdict(event.status))
        case client.WatchEvent():
            say(where, _relation(event.name, event.relation))
        case client.AssertedEvent():
            text = origins.text_of(event.content, event.note)
            say(where, "asserted ", "alert " * event.alert, f"{event.fact}  {text}")
        case client.RetractedEvent():
            say(where, f"retracted {event.fact}")
        case client.UndecidedEvent():
            say(where, f"{counted(len(event.facts), 'fact')} undecided")
        case client.ResetEvent():
            say((f"{event.graph}: ", "dim"), ("events were missed", "yellow"), f" ({event.reason})")
            for name, state in event.graphs.items():
                _show_state(daemon, name, state)
        case _:
            say(where, event.type)


def _show_state(daemon: "Daemon", name: str, state: "GraphState") -> None:
    where = (f"{name} r{state.revision}: ", "dim")
    say(where, verdict(state.status))
    show_violations(daemon.graph(name), state.violations)
    show_undecided(state.undecided)
    show_violations(daemon.graph(name), state.alerts, state="raised")
    for pair, relation in state.watches.items():
        say(where, _relation(pair, relation))


def _relation(pair: str, relation: str | None) -> str:
    return f"{pair}: {relation or 'not both in use'}"
