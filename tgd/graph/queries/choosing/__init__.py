"""The best pick from each group of options that holds with the active facts.

Groups that share no component are chosen apart. Where the best options clash, an integer program picks among all of
them, and gains a cut for each conflict that its picks turn out to have.
"""

import math
from collections.abc import Iterator
from typing import Any

from tgd.graph.facts.batch import Batch
from tgd.graph.model.components import ComponentFinder
from tgd.graph.model.reasoner import Reasoner
from tgd.graph.queries.choosing.options import Group, Option, entered
from tgd.graph.queries.choosing.search import Search
from tgd.graph.queries.choosing.trials import Trials
from tgd_protocol.errors import Conflict, Undecided
from tgd_protocol.limits import Limits


def choose(options: list[Any], reasoner: Reasoner, batch: Batch, limits: Limits, now: int) -> dict[str, Any]:
    with entered(options, batch, reasoner.ledger, limits, now) as groups:
        trials = Trials(reasoner)
        searches = [Search(part, trials) for part in _parts(groups, reasoner)]
        for search in searches:  # every part has a pick before any is improved
            search.begin()
        for search in sorted(searches, key=lambda search: (search.picks is not None, len(search.groups))):
            search.finish()
            if search.is_proved and search.picks is None:
                raise Conflict(
                    "whichever options are picked, they cannot all hold together with the active facts"
                )
    reasoner.constraints.stop_idle_network()
    picks: dict[int, Option] = {}
    for search in searches:
        if search.picks is None:
            raise Undecided("the budget ended before a pick was found that holds")
        picks |= {group.number: option for group, option in zip(search.groups, search.picks, strict=True)}
    chosen = [picks[group.number] for group in groups]
    scores = [option.score for option in chosen]
    is_whole = all(isinstance(score, int) for score in scores) and abs(sum(scores)) < 2**63
    return {
        "chosen": [option.position for option in chosen],
        "score": sum(scores) if is_whole else math.fsum(scores),
        "optimal": all(search.is_proved for search in searches),
    }


def _parts(groups: list[Group], reasoner: Reasoner) -> Iterator[list[Group]]:
    """The groups of each component, if every option were active."""
    neighbours: dict[int, list[int]] = {}
    firsts = []
    for group in groups:
        points: list[int] = []
        for option in group.options:
            if option.slot:
                reasoner.ledger.formula(option.slot).points(points)
        for point in set(points):
            neighbours.setdefault(point, []).append(points[0])
            neighbours.setdefault(points[0], []).append(point)
        firsts.append(points[:1])
        reasoner.pace.spend(16 + 4 * len(points))
    finder = ComponentFinder(reasoner.ledger, reasoner.constraints, reasoner.witness)
    parts: dict[int, list[Group]] = {}
    for group, first in zip(groups, firsts, strict=True):
        if first and not finder.label(first[0]):
            finder.extend(finder.new(), first, neighbours)
        parts.setdefault(finder.label(first[0]) if first else -1 - group.number, []).append(group)
    yield from parts.values()
