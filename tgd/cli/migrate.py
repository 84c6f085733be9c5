"""`migrate`: copy a local store into PostgreSQL."""

from pathlib import Path

import click

from tgd_protocol.errors import BadRequest


@click.command()
@click.argument("source", metavar="FOLDER")
@click.option(
    "--store",
    envvar="TGD_STORE",
    required=True,
    metavar="URL",
    help="The empty store to fill, as postgresql://...  [default: TGD_STORE]",
)
def migrate(source: str, store: str) -> None:
    """Copy the stopped store in FOLDER into an empty PostgreSQL store.

    Revisions, history and keys are kept. All is copied or nothing is, and FOLDER keeps its data.
    """
    import asyncio

    from tgd.store import check_shared, is_shared

    if "://" in source or not is_shared(store):
        raise BadRequest("give the folder to copy, and --store postgresql://... to copy it into")
    check_shared(store)
    from tgd.store.postgres import move_in

    graphs, revisions = asyncio.run(move_in(Path(source).expanduser().absolute(), store))
    click.echo(f"copied {graphs:,} graphs and {revisions:,} revisions")
