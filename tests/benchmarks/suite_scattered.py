"""Point relations that do not fall into chains, where a timegraph has least to offer."""

from tests.benchmarks.report import Row
from tests.benchmarks.streams import ORDERS, arranged, scattered
from tests.benchmarks.suite_timegraph import SIZES, load, query


def rows():
    for order in ORDERS:
        measured = []
        for points in SIZES:
            graph, assertion = load(arranged(scattered(points), order))
            measured.append((assertion, query(graph, points, 2000)))
        for name, column in zip(("an assertion", "a query"), zip(*measured, strict=True), strict=True):
            detail = "; ".join(f"{each * 1e6:.2f} µs at {n:,}" for each, n in zip(column, SIZES, strict=True))
            yield Row(f"Cost of {name}, scattered {order}, 10^6 against 10^4", column[-1] / column[0], detail)
