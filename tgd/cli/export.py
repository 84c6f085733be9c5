"""`export`: a daemon's graphs as JSON lines."""

import click

from tgd.cli import options
from tgd.cli.terminal import warn
from tgd.formats.jsonl import line_of
from tgd_protocol import BadRequest
from tgd_protocol.errors import excerpt


@click.command()
@click.argument("graph")
@options.url
def export(graph: str, url: str | None) -> None:
    """Print the facts of a graph, or of all under a prefix that ends in *, as JSON lines.

    `tgd load` reads them back with their ids, priorities, notes and ranking.
    """
    with options.connect(url) as daemon:
        names = [
            found.name for found in daemon.graphs(graph.removesuffix("*"))
        ]  # dropped ones are not listed
        if not graph.endswith("*"):
            names = [name for name in names if name == graph]
        if not names:  # a slip in the name must not pass for a good, empty copy
            raise BadRequest(f"the daemon has no graph {excerpt(graph)}")
        for name in names:
            facts = daemon.graph(name).export()
            if not facts:
                warn(name, "the graph has no facts, so nothing is printed for it")
            for fact in facts:
                click.echo(line_of(name, fact))
