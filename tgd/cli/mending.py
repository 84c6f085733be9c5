"""The best consistent facts of a document: what is put to `choose`, and what its picks change."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import tgd
from tgd.formats import Document, Entry, FormatError
from tgd.formats.document import Candidate
from tgd_protocol import Limits, Undecided
from tgd_protocol.changes import Change

_GREATEST_WEIGHT = 10**6  # well within what an integer program in floating point tells from its neighbours


class Amendment(NamedTuple):
    id: str
    line: int
    old: Candidate
    new: Candidate | None  # None where a fact is dropped


@dataclass(frozen=True, slots=True)
class Repair:
    entries: list[Entry]
    amendments: list[Amendment]
    measure: str  # what is summed: "probability", "confidence" or "facts"
    score: float
    ceiling: float  # the score if nothing had to change
    optimal: bool


def mend(document: Document, budget: float, is_ranked_by_confidence: bool) -> Repair:
    """Raises `Conflict` if no labels of a table of probabilities can hold, and `Undecided` if time runs out."""
    if document.pairs:
        return _relabel(document, budget)
    facts = [entry for entry in document.entries if not entry.alert]
    worth = {entry.id: _worth(document, entry) for entry in facts}
    levels: dict[float, list[Entry]] = {}
    for entry in facts:
        priority = 0 if is_ranked_by_confidence else entry.priority
        levels.setdefault(math.inf if document.is_calendar(entry) else priority, []).append(entry)
    ranked = [levels[priority] for priority in sorted(levels, reverse=True)]
    weighed = ([(entry, worth[entry.id]) for entry in level] for level in ranked)
    dropped, optimal = _drop(list(weighed if document.confidences else _rounds(ranked)), len(facts), budget)
    entries = [entry for entry in document.entries if entry.id not in dropped]
    if document.confidences and not any(entry.priority for entry in facts):  # no output has a place for both
        entries = [replace(entry, priority=worth.get(entry.id, entry.priority)) for entry in entries]
    amendments = [
        Amendment(entry.id, entry.line, Candidate("", entry.fact, worth[entry.id]), None)
        for entry in facts
        if entry.id in dropped
    ]
    score = math.fsum(value for id, value in worth.items() if id not in dropped)
    measure = "confidence" if document.confidences else "facts"
    return Repair(entries, amendments, measure, score, math.fsum(worth.values()), optimal)


def _relabel(document: Document, budget: float) -> Repair:
    groups = [pair.options() for pair in document.pairs]
    choice = _graph(sum(map(len, groups))).choose(groups, budget=budget)
    picks = [
        (pair, pair.candidates[place]) for pair, place in zip(document.pairs, choice.chosen, strict=True)
    ]
    entries = [entry for pair, pick in picks if (entry := pair.entry(pick))]
    amendments = [
        Amendment(pair.id, pair.line, pair.likeliest, pick) for pair, pick in picks if pick != pair.likeliest
    ]
    ceiling = math.fsum(pair.likeliest.probability for pair in document.pairs)
    return Repair(entries, amendments, "probability", choice.score, ceiling, choice.optimal)


def _worth(document: Document, entry: Entry) -> float:
    if not document.confidences:
        return 1
    confidence = document.confidences.get(entry.id, "this fact has no confidence, though others have")
    if isinstance(confidence, str):
        raise FormatError(document.file, entry.line, confidence)
    if confidence < 0:
        cause = f"a confidence is 0 or more, and with {confidence:g} the fact would always be dropped"
        raise FormatError(document.file, entry.line, cause)
    return confidence


def _rounds(levels: Sequence[list[Entry]]) -> Iterator[list[tuple[Entry, float]]]:
    """As many levels at once as weights allow, where a fact outweighs all of lower priority together."""
    first = 0
    while first < len(levels):
        last, top = first + 1, 1
        while last < len(levels) and (top := top * (len(levels[last]) + 1)) <= _GREATEST_WEIGHT:
            last += 1
        weighed: list[tuple[Entry, float]] = []
        weight = 1
        for level in reversed(levels[first:last]):
            weighed[:0] = [(entry, weight) for entry in level]
            weight *= len(level) + 1
        yield weighed
        first = last


def _drop(rounds: Sequence[list[tuple[Entry, float]]], size: int, budget: float) -> tuple[set[str], bool]:
    """The ids to drop, and whether that is proved best. Each round is chosen to fit what earlier ones kept."""
    graph, end = _graph(2 * size), time.monotonic() + budget
    dropped: set[str] = set()
    optimal = True
    for weighed in rounds:
        groups = [[(entry.fact.structured(), weight), (None, 0)] for entry, weight in weighed]
        choice = graph.choose(groups, budget=max(end - time.monotonic(), 0))
        optimal = optimal and choice.optimal
        lost = [each for each, place in zip(weighed, choice.chosen, strict=True) if place]
        dropped |= {entry.id for entry, _ in lost}
        # What is worth nothing, or was lost to a search cut short, may fit after all.
        spare = [entry for entry, weight in lost if not (weight and choice.optimal)]
        if spare or weighed is not rounds[-1]:
            kept = [entry for entry, _ in weighed if entry.id not in dropped]
            dropped -= _add(graph, kept, spare, max(end - time.monotonic(), min(budget, 1)))
    return dropped, optimal


def _add(graph: tgd.Graph, kept: list[Entry], spare: list[Entry], budget: float) -> set[str]:
    """Add the kept facts, and those spare ones that fit with them. Returns the ids of the latter."""
    if graph.apply(_assertions(kept), budget=budget).status != "consistent":
        raise Undecided("the budget ended before facts were found that hold")
    graph.apply(_assertions(spare), budget=budget)
    ids = [entry.id for entry in spare]
    unfit = {fact.id for fact in graph.facts(ids=ids) if fact.state != "active"}
    graph.apply([("retract", id) for id in ids if id in unfit], budget=budget)
    return set(ids) - unfit


def _assertions(entries: list[Entry]) -> list[Change]:
    return [("assert", entry.id, entry.fact.structured()) for entry in entries]


def _graph(options: int) -> tgd.Graph:
    return tgd.Graph(limits=Limits(changes=max(options, Limits().changes)))
