"""Random interval networks. Each is a list of (i, relation, j) with i < j; other pairs are unconstrained."""

import random
from itertools import combinations

from tgd.algebra.endpoints import relation_of
from tgd_protocol.relations import ANY_INTERVAL, INTERVAL_NAMES, parse_interval_relation

DISJOINT = parse_interval_relation("before|after")
INTERSECTS = ANY_INTERVAL ^ DISJOINT


def planted(n, p, seed=0):
    """Van Beek and Manchak's S(n, p): random labels on a share p of the pairs, and a solution added."""
    rng = random.Random(seed)
    spans = [tuple(sorted(rng.sample(range(2 * n), 2))) for _ in range(n)]
    return [
        (i, rng.randint(1, ANY_INTERVAL) | relation_of(spans[i], spans[j]), j)
        for i, j in combinations(range(n), 2)
        if rng.random() < p
    ]


def benzer(n, seed=0):
    """Their B(n): of all pairs in a solution, 6% are known to intersect and 17% to be disjoint.

    The known pairs are drawn uniformly, where the paper follows their spread in Benzer's matrix.
    """
    rng = random.Random(seed)
    spans = [tuple(sorted(rng.sample(range(2 * n), 2))) for _ in range(n)]
    pairs = list(combinations(range(n), 2))
    network = []
    for label, share in (INTERSECTS, 0.06), (DISJOINT, 0.17):
        true = [(i, label, j) for i, j in pairs if relation_of(spans[i], spans[j]) & label]
        network += rng.sample(true, min(len(true), round(share * len(pairs))))
    return sorted(network)


def nebel(n, degree, seed=0):
    """Nebel's A(n, d): average degree d, and 6.5 basic relations a label."""
    rng = random.Random(seed)
    pairs = rng.sample(list(combinations(range(n), 2)), round(n * degree / 2))
    return [(i, rng.randint(1, ANY_INTERVAL - 1), j) for i, j in sorted(pairs)]


def bessiere(n, density, tightness, seed=0):
    """Bessière's n/D/T: connected, a share D of the pairs labelled, each basic relation forbidden by chance T."""
    rng = random.Random(seed)
    pairs = list(combinations(range(n), 2))
    count = round(density * len(pairs))
    if count < n - 1 or tightness >= 1:
        raise ValueError("no connected network has so few labels, or such tight ones")
    while not _is_connected(n, chosen := rng.sample(pairs, count)):
        pass
    return [(i, _label(rng, tightness), j) for i, j in sorted(chosen)]


def _label(rng, tightness):
    while not (label := sum(1 << bit for bit in range(len(INTERVAL_NAMES)) if rng.random() >= tightness)):
        pass
    return label


def _is_connected(n, pairs):
    reached = {0}
    while more := {end for i, j in pairs if (i in reached) != (j in reached) for end in (i, j)}:
        reached |= more
    return len(reached) == n
