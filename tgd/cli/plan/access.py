"""What every `plan` command takes, and the plan that it leads to."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from tgd.cli import options
from tgd.cli.options import Command
from tgd_protocol import BadRequest, LiveFact
from tgd_protocol.errors import excerpt
from tgd_protocol.plan_facts import Outline, outlines_in

if TYPE_CHECKING:
    from tgd_client.sync import Plan

graph = click.argument("graph")

_ADVICE = (  # the helper names Python's arguments
    (r"with at=$", "with --at"),
    (r"with plan\.resource\(.*, capacity=\.\.\.\)$", "with tgd plan resource"),
    (r"^at_(least|most) of", r"--at-\1 of"),
    (r"than at_least(?=$|: a step)", "than --at-least"),
    (r"^warn_before of", "--warn-before of"),
    (r"at_most no less than at_least, which is 0 by default$", "MAX no less than MIN"),
)


def common(command: Command) -> Command:
    return options.as_json(options.budget(options.url(command)))


@contextmanager
def opened(name: str, url: str | None) -> Iterator["Plan"]:
    with options.connect(url) as daemon:
        try:
            yield daemon.plan(name)
        except BadRequest as error:
            message = error.message
            for pattern, advice in _ADVICE:
                message = re.sub(pattern, advice, message)
            raise BadRequest(message) from None


def whole(plan: "Plan") -> tuple[list[Outline], dict[str, LiveFact]]:
    """Its steps and its facts."""
    live = {fact.id: fact for fact in plan.graph.export()}
    if not (steps := list(outlines_in(live.values()))):
        raise no_steps(plan)
    return steps, live


def no_steps(plan: "Plan") -> BadRequest:
    """An error, or a mistyped name would look like a plan that has finished in good order."""
    return BadRequest(f"the graph {excerpt(plan.graph.name)} has no steps: declare some, or load a plan")
