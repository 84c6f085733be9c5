"""`export`: a daemon's graphs as a file."""

from typing import TYPE_CHECKING

import click

from tgd.cli import options
from tgd.cli.progress import progress
from tgd.cli.terminal import counted, emit, warn
from tgd.formats.writers import plain
from tgd_protocol import BadRequest, LiveFact
from tgd_protocol.errors import excerpt

if TYPE_CHECKING:
    from tgd_client.sync import Graph


@click.command()
@click.argument("graph")
@click.option(
    "--to",
    type=click.Choice(plain.FORMATS, case_sensitive=False),
    default="jsonl",
    show_default=True,
    help="The format.",
)
@options.url
def export(graph: str, to: str, url: str | None) -> None:
    """Print the facts of a graph, or of all under a prefix that ends in *.

    `tgd load` reads JSON lines back with their ids, priorities, notes, alerts and ranking.
    """
    with options.connect(url) as daemon:
        names = [
            found.name for found in daemon.graphs(graph.removesuffix("*"))
        ]  # dropped ones are not listed
        if not graph.endswith("*"):
            names = [name for name in names if name == graph]
        if not names:  # an error, or a mistyped name would give an empty file that looks like a good export
            raise BadRequest(f"the daemon has no graph {excerpt(graph)}")
        if to == "tg" and len(names) > 1:
            raise BadRequest(f"a .tg file holds one graph, and {excerpt(graph)} matches {len(names):,}")
        emit(plain.write(to, ((name, _facts(daemon.graph(name), to)) for name in names)))


def _facts(graph: "Graph", to: str) -> list[LiveFact]:
    with progress(f"exporting {graph.name}"):
        facts = graph.export()
    if not facts:
        warn(graph.name, "the graph has no facts, so nothing is printed for it")
    warn_of_alerts(graph.name, sum(fact.alert for fact in facts), to)
    return facts


def warn_of_alerts(source: str, count: int, to: str) -> None:
    """Say so, if the format `to` leaves them out."""
    if count and to not in ("jsonl", "dot"):
        warn(source, f"{counted(count, 'alert')} left out, as {to} has no way to mark one; jsonl keeps them")
