"""Temporal awareness (UzZaman and Allen): each side's reduced links are looked for in the other's closure."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from tgd.formats import Entry
from tgd.scoring.links import Budget, Side


@dataclass(frozen=True, slots=True)
class Score:
    system_links: int = 0  # that are counted
    system_matched: int = 0  # of those, the ones that gold bears out
    system_held: int = 0  # of those counted, the ones that contradict others
    gold_links: int = 0
    gold_matched: int = 0
    gold_held: int = 0
    exact: bool = True  # false if the budget ended first

    @property
    def precision(self) -> float:
        return self._share(self.system_matched, self.system_links)

    @property
    def recall(self) -> float:
        return self._share(self.gold_matched, self.gold_links)

    @property
    def f1(self) -> float:
        both = self.precision + self.recall
        return 2 * self.precision * self.recall / both if both else 0.0

    def _share(self, matched: int, links: int) -> float:
        """Two sides that both say nothing agree."""
        return matched / links if links else float(not self.system_links and not self.gold_links)


def compare(gold: Sequence[Entry], system: Sequence[Entry], in_file_order: bool, seconds: float) -> Score:
    budget = Budget(seconds)
    truth, guess = Side(gold, in_file_order, budget), Side(system, in_file_order, budget)
    right = sum(truth.bears_out(link.fact) for link in guess.counted)
    found = sum(guess.bears_out(link.fact) for link in truth.counted)
    return Score(
        len(guess.counted),
        right,
        len(guess.held),
        len(truth.counted),
        found,
        len(truth.held),
        truth.exact and guess.exact,
    )


def total(scores: Iterable[Score]) -> Score:
    """The micro-average: every link weighs the same, whichever document it is in."""
    listed = list(scores)
    return Score(
        sum(score.system_links for score in listed),
        sum(score.system_matched for score in listed),
        sum(score.system_held for score in listed),
        sum(score.gold_links for score in listed),
        sum(score.gold_matched for score in listed),
        sum(score.gold_held for score in listed),
        all(score.exact for score in listed),
    )
