"""A problem that is as hard as a test needs."""

from itertools import combinations, pairwise

BRIEF, ENDLESS = 5, 20  # holes


def pigeonhole(holes):
    """Facts by id. There is one pigeon too many: only the last cannot hold, and the proof is exponential."""
    places = [f"h{number}" for number in range(holes)]
    birds = [f"p{number}" for number in range(holes + 1)]
    return {
        **{f"{a}<{b}": f"{a} < {b}" for a, b in pairwise(places)},
        **{f"{a}!={b}": f"{a} != {b}" for a, b in combinations(birds, 2)},
        **{bird: " or ".join(f"{bird} = {place}" for place in places) for bird in birds},
    }


def changes(holes):
    return [["assert", id, fact] for id, fact in pigeonhole(holes).items()]
