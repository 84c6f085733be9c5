"""`score`: a system's links against gold ones."""

import os
import sys
from dataclasses import asdict
from typing import NoReturn

import click

from tgd import formats
from tgd.cli import options
from tgd.cli.files import read_all, show_warnings
from tgd.cli.progress import progress
from tgd.cli.terminal import Exit, complain, counted, say, say_json, warn
from tgd.formats import Document, FormatError
from tgd.scoring import awareness, pairing
from tgd.scoring.awareness import Score
from tgd.scoring.pairing import Pair
from tgd_protocol import TgdError


@click.command()
@click.argument("gold", type=click.Path(readable=False))
@click.argument("system", type=click.Path(readable=False))
@click.option(
    "--in-file-order",
    is_flag=True,
    help="Drop only the links that follow from earlier ones, as the TempEval-3 scorer does.",
)
@options.reading
@options.as_json
@options.file_budget
def score(
    gold: str, system: str, in_file_order: bool, reading: formats.Options, as_json: bool, budget: float
) -> None:
    """Give the precision, recall and F1 of a system's links: their temporal awareness.

    GOLD and SYSTEM are files that `check` reads, or folders of them. The budget is for each document.

    Exit 0: scored. 2: a bad call or an unreadable file. 3: time ran out, so the figures are not exact.
    """
    if gold == system == "-":
        raise click.UsageError("only one of GOLD and SYSTEM can be standard input")
    if reading.dates:
        raise click.UsageError(
            "only links are scored, and the calendar would count among them: leave out --dates"
        )
    try:
        pairs = _pairs(gold, system, reading)
    except FormatError as error:
        _stop(str(error))
    if not as_json:
        say(("precision  recall      F1  document", "dim"))
    overall = awareness.total([_score(pair, in_file_order, as_json, budget) for pair in pairs])
    unpaired = [pair.name for pair in pairs if not pair.is_paired]
    if as_json:
        say_json({"documents": len(pairs), **_record(overall), "unpaired": unpaired})
    else:
        _show(
            overall,
            f"all ({counted(len(pairs), 'document')}{f', {len(unpaired):,} unpaired' * bool(unpaired)})",
            "bold",
        )
    sys.exit(Exit.YES if overall.exact else Exit.UNKNOWN)


def _pairs(gold: str, system: str, reading: formats.Options) -> list[Pair]:
    truth, guess = _read(gold, reading), _read(system, reading)
    if len(truth) == len(guess) == 1 and not os.path.isdir(gold) and not os.path.isdir(system):
        return [pairing.pair(truth[0].graph, truth[0], guess[0])]
    ours, theirs = pairing.by_name(gold, truth), pairing.by_name(system, guess)
    if not ours.keys() & theirs.keys():
        _stop(
            "documents are paired by name, and no name is on both sides: "
            f"gold begins with {min(ours, default='none')}, and the system with {min(theirs, default='none')}"
        )
    return list(pairing.pairs(ours, theirs))


def _read(path: str, reading: formats.Options) -> list[Document]:
    failures: list[str] = []
    documents = list(read_all(pairing.files_in(path), failures, reading))
    if failures:
        _stop("nothing was scored")
    for document in documents:
        show_warnings(document)
    return documents


def _score(pair: Pair, in_file_order: bool, as_json: bool, budget: float) -> Score:
    try:
        with progress(f"scoring {pair.name}"):
            found = awareness.compare(pair.gold, pair.system, in_file_order, budget)
    except TgdError as error:
        _stop(f"{pair.name} cannot be scored: {error.message}")
    warnings = pair.warnings + [
        f"{side} is inconsistent: {counted(held, 'link')} held, and counted but not reasoned from"
        for side, held in (("gold", found.gold_held), ("the system", found.system_held))
        if held
    ]
    if not found.exact:
        warnings.append("time ran out, so its figures are not exact; try a larger --budget")
    for warning in warnings:
        warn(pair.name, warning)
    if as_json:
        say_json({"graph": pair.name, **_record(found), "warnings": warnings})
    else:
        _show(found, pair.name)
    return found


def _record(found: Score) -> dict[str, object]:
    return {"precision": found.precision, "recall": found.recall, "f1": found.f1, **asdict(found)}


def _show(found: Score, name: str, style: str = "") -> None:
    figures = f"{100 * found.precision:9.2f}{100 * found.recall:8.2f}{100 * found.f1:8.2f}"
    say((f"{figures}  {name}", style), ("" if found.exact else "  (not exact)", "yellow"))


def _stop(message: str) -> NoReturn:
    complain(message)
    sys.exit(Exit.BAD_CALL)
