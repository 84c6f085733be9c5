"""Noisy labels for pairs of events, as options for `choose`, and as the integer program that people write today."""

import math
from collections import defaultdict
from itertools import combinations, product

import highspy
import numpy as np

LABELS = "<=>"
_CONVERSE = {"<": ">", "=": "=", ">": "<"}
_COMPOSED = {("<", "<"): "<", (">", ">"): ">"} | {
    pair: pair[pair[0] == "="] for pair in product(LABELS, LABELS) if "=" in pair
}


def noisy(truth, rng, noise):
    """Log-probabilities of the labels, from a model whose logits are 2 for the true label, and normal noise."""
    logits = [2 * (label == truth) + rng.gauss(0, noise) for label in LABELS]
    total = math.log(sum(map(math.exp, logits)))
    return [logit - total for logit in logits]


def all_pairs(events, rng, noise):
    """(a, b) -> scores, for events of which a few are simultaneous."""
    times = [rng.randrange(events) for _ in range(events)]
    return {
        (f"e{a}", f"e{b}"): noisy(LABELS[1 + (times[a] > times[b]) - (times[a] < times[b])], rng, noise)
        for a, b in combinations(range(events), 2)
    }


def as_options(scores):
    return [
        [([a, label, b], score) for label, score in zip(LABELS, row, strict=True)]
        for (a, b), row in scores.items()
    ]


def _chordal(pairs):
    """The pairs and triangles once chords have been added, without which triangles would miss longer loops."""
    neighbours = defaultdict(set)
    for a, b in pairs:
        neighbours[a].add(b)
        neighbours[b].add(a)
    edges, triangles = [], []
    while neighbours:
        event = min(neighbours, key=lambda event: (len(neighbours[event]), event))
        others = sorted(neighbours.pop(event))
        edges += [(event, other) for other in others]
        triangles += [(event, *pair) for pair in combinations(others, 2)]
        for other in others:
            neighbours[other] = neighbours[other].union(others) - {event, other}
    return edges, triangles


def integer_program(scores, seconds=600):
    """A function that gives the best score by HiGHS, with transitivity stated for every triangle beforehand.

    It gives None if it has not proved the best within so many seconds.
    """
    pairs, triples = _chordal(scores)
    first = {pair: 3 * number for number, pair in enumerate(pairs)}

    def column(a, label, b):
        return first[a, b] + LABELS.index(label) if (a, b) in first else column(b, _CONVERSE[label], a)

    count = 3 * len(first)
    costs = np.zeros(count)
    for (a, b), row in scores.items():
        for label, score in zip(LABELS, row, strict=True):
            costs[column(a, label, b)] -= score
    rows = [[start, start + 1, start + 2] for start in first.values()]
    rows += [
        [column(a, one, b), column(b, other, c), column(a, third, c)]
        for a, b, c in triples
        for (one, other), third in _COMPOSED.items()
    ]
    triangles = len(rows) - len(first)
    values = np.array([1, 1, 1] * len(first) + [1, 1, -1] * triangles, float)
    least = np.array([1] * len(first) + [-np.inf] * triangles)
    highs, columns = highspy.Highs(), np.arange(count, dtype=np.int32)
    for name, value in {
        "output_flag": False,
        "threads": 1,
        "mip_rel_gap": 0.0,
        "time_limit": float(seconds),
    }.items():
        highs.setOptionValue(name, value)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, columns, costs)
    highs.changeColsIntegrality(count, columns, np.full(count, highspy.HighsVarType.kInteger))
    starts = np.arange(0, len(values), 3, dtype=np.int32)
    highs.addRows(
        len(rows), least, np.ones(len(rows)), len(values), starts, np.array(rows, np.int32).ravel(), values
    )

    def solve():
        highs.run()
        is_proved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return -highs.getInfo().objective_function_value if is_proved else None

    return solve
