"""`backup`: copy a store."""

from pathlib import Path

import click

from tgd_protocol.errors import BadRequest


@click.command()
@click.argument("target", metavar="FOLDER", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--store",
    envvar="TGD_STORE",
    metavar="DIR",
    help="The store to copy.  [default: TGD_STORE, or the user's data folder]",
)
def backup(target: Path, store: str | None) -> None:
    """Copy a store into FOLDER, even while a daemon is using it.

    The copy is a store itself: `tgd serve --store FOLDER` serves it.
    """
    from tgd.store import back_up, is_shared, store_folder

    if store == "memory":
        raise BadRequest("a memory store has no files to copy; save its graphs with tgd export")
    if is_shared(store):
        raise BadRequest("back up a PostgreSQL store with its own tools, such as pg_dump --schema tgd")
    size = back_up(store_folder(store), target)
    click.echo(f"copied and checked {size:,} bytes")
