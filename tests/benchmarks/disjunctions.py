"""Gerevini and Schubert's data sets (§5), and a plan whose steps compete for resources."""

import math
import random
from dataclasses import dataclass
from itertools import pairwise

CONVEX_COUNTS = (30, 50, 75, 100, 150, 200, 250)  # the relations on 30 points in their Tables 3 and 4


def hidden_times(rng, points, least=1):
    """The first m points are distinct and in order; each of the others coincides with one of those."""
    distinct = rng.randint(least, points)
    return [*range(distinct), *(rng.randrange(distinct) for _ in range(points - distinct))]


def true_relations(rng, times, count, draw_pair, unequal):
    """Relations that hold of `times`, each on a pair of its own; a share `unequal` of those apart say !=."""
    pairs = {}
    while len(pairs) < count:
        i, j = sorted(draw_pair())
        if i != j and j < len(times):
            pairs[i, j] = None
    relations = []
    for i, j in pairs:
        if times[i] == times[j]:
            relations.append((i, rng.choice(("<=", ">=", "=")), j))
        else:
            symbol = "!=" if rng.random() < unequal else rng.choice(("<", "<="))
            relations.append((i, symbol, j) if times[i] < times[j] else (j, symbol, i))
    return relations


def chain_set(points, seed):
    """§5.1: n ⌊log₂ n⌋ relations, between points whose indices differ geometrically with mean 3."""
    rng = random.Random(seed)

    def near():
        i = rng.randrange(points)
        return i, i + 1 + int(math.log(1 - rng.random(), 2 / 3))

    return true_relations(rng, hidden_times(rng, points), points * int(math.log2(points)), near, 0.02)


def disjunction_set(points, convex, count, seed, planted=False):
    """§5.2: convex relations on uniform pairs, and `count` disjunctions x < y or w < z as (x, y, w, z).

    If `planted`, each disjunction holds of the hidden order, as in their test of scaling.
    """
    rng = random.Random(seed)
    times = hidden_times(rng, points, 2 if planted else 1)
    relations = true_relations(rng, times, convex, lambda: rng.choices(range(points), k=2), 0)
    used = sorted({point for i, _, j in relations for point in (i, j)})
    stated = {(i, j) for i, symbol, j in relations if symbol == "<"}
    disjunctions = []
    while len(disjunctions) < count:
        x, y, w, z = rng.choices(used, k=4)
        fresh = x != y and w != z and (x, y) != (w, z) and stated.isdisjoint([(x, y), (w, z)])
        if fresh and (not planted or times[x] < times[y] or times[w] < times[z]):
            disjunctions.append((x, y, w, z))
    return relations, disjunctions


def point_facts(relations, disjunctions=()):
    return [[f"p{i}", symbol, f"p{j}"] for i, symbol, j in relations] + [
        {"any": [[f"p{x}", "<", f"p{y}"], [f"p{w}", "<", f"p{z}"]]} for x, y, w, z in disjunctions
    ]


def assertions(facts, prefix="f"):
    return [["assert", f"{prefix}{index}", fact] for index, fact in enumerate(facts)]


@dataclass
class Step:
    name: str
    lane: int
    start: int  # seconds, in a hidden schedule that satisfies all the standing facts
    end: int

    def overlaps(self, other):
        return self.start < other.end and other.start < self.end

    def precedes(self, other):
        return self.end < other.start


class Plan:
    """Lanes of steps, one after another. Durations and gaps that fit `steps` keep it consistent."""

    def __init__(self, steps, lanes=20, seed=0):
        self.rng = random.Random(seed)
        self.lanes = [self._lane(lane, steps // lanes) for lane in range(lanes)]
        self.steps = sorted((step for lane in self.lanes for step in lane), key=lambda step: step.start)
        self.paired = set()

    def _lane(self, lane, length):
        steps, end = [], 0
        for index in range(length):
            start = end + self.rng.randint(0, 60)
            end = start + self.rng.randint(60, 600)
            steps.append(Step(f"s{lane}_{index}", lane, start, end))
        return steps

    def nearby(self, count, wanted=lambda a, b: True):
        """Unused pairs from different lanes, the earlier first, that start within about two steps' time."""
        pairs, reach = [], 2 * len(self.lanes)
        while len(pairs) < count:
            index = self.rng.randrange(len(self.steps) - reach)
            a, b = self.steps[index], self.steps[index + self.rng.randint(1, reach)]
            if a.lane != b.lane and (a.name, b.name) not in self.paired and wanted(a, b):
                self.paired.add((a.name, b.name))
                pairs.append((a, b))
        return pairs

    def standing(self, orderings, overlaps, exclusions):
        """The lanes, and orderings, overlaps and exclusions across them: all true of the hidden schedule.

        Without steps that must overlap, doing one step at a time would satisfy every exclusion.
        """
        return [
            *([a.name, "before|meets", b.name] for lane in self.lanes for a, b in pairwise(lane)),
            *([a.name, "before", b.name] for a, b in self.nearby(orderings, Step.precedes)),
            *(self.overlap(a, b) for a, b in self.nearby(overlaps, Step.overlaps)),
            *(self.exclusion(a, b) for a, b in self.nearby(exclusions, Step.precedes)),
        ]

    def exclusion(self, a, b):
        """Either way round, so that the order of the names gives no hint."""
        a, b = self.rng.sample((a, b), 2)
        return [a.name, "before|after", b.name]

    def overlap(self, a, b):
        """Each starts before the other ends. As nine interval relations, z3 would get a needless disjunction."""
        return {"all": [[f"{x.name}.start", "<", f"{y.name}.end"] for x, y in ((a, b), (b, a))]}
