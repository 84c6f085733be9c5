"""`choose` among three noisy labels for all pairs of 30 events, against HiGHS given every triangle."""

import math
import random
from time import process_time

import tgd
from tests.benchmarks.report import Row, figure
from tests.readings import all_pairs, as_options, integer_program

EVENTS = 30
SEEDS = range(3)
PEER_SECONDS = 30


def row(noise):
    ours, theirs, wrong, stopped = 0.0, 0.0, 0, 0
    for seed in SEEDS:
        scores = all_pairs(EVENTS, random.Random(seed), noise)
        options, solve = as_options(scores), integer_program(scores, PEER_SECONDS)
        began = process_time()
        choice = tgd.Graph().choose(options, budget=600)
        between = process_time()
        best = solve()
        ours, theirs = ours + between - began, theirs + process_time() - between
        assert choice.optimal and (best is None or math.isclose(choice.score, best, abs_tol=1e-5))
        stopped += best is None
        wrong += sum(
            each[position] != max(each) for each, position in zip(scores.values(), choice.chosen, strict=True)
        )
    detail = (
        f"tgd {figure(ours / len(SEEDS))} s; HiGHS {figure(theirs / len(SEEDS))} s; "
        f"the optimum changes {wrong / len(SEEDS) / len(scores):.0%} of the likeliest labels"
    )
    if stopped:
        detail += f"; HiGHS was stopped at {PEER_SECONDS} s on {stopped} of {len(SEEDS)}"
    return Row(
        f"Choosing for all pairs of 30 events, noise {noise}, against HiGHS", theirs / ours, detail, 1, 10
    )


def rows():
    yield from map(row, (1, 1.5, 2))
