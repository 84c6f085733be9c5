"""The papers' experiments run again, beside their published figures. These are tables, with no targets."""

from collections import Counter
from itertools import product
from statistics import mean, pstdev

from tests.benchmarks import networks
from tests.benchmarks.disjunctions import assertions, chain_set, disjunction_set, point_facts
from tests.benchmarks.report import figure
from tests.benchmarks.variants import choices
from tests.benchmarks.variants.choices import HOGGE, PC_2, SKIP_ALL, SKIP_NONE, SKIP_UNIVERSAL, SUPPORT, TABLE
from tests.benchmarks.variants.measuring import SHIPPED, compare
from tgd import Graph
from tgd.kernel.pace import Pace
from tgd.search.formulas import Formula
from tgd.search.solving import Solver
from tgd_protocol.relations import LESS, POINT_RELATIONS

ORDERS = {"PC-1": choices.PC_1, "PC-VK": choices.PC_VK, "PC-vB": choices.PC_VB, "PC-2": PC_2}
METHODS = {"table": TABLE, "Hogge": HOGGE, "REVISE3": SUPPORT}
SKIPPING = {"none": SKIP_NONE, "(a)": SKIP_UNIVERSAL, "(a-c)": SKIP_ALL}

# Tightness -> the look-ups of each of ORDERS, and how many of 500 networks have a closure.
BESSIERE_TABLE_1 = {
    0.1: ((2_108_126, 2_083_158, 1_735_833, 1_041_582), 500),
    0.38: ((14_260_290, 4_935_570, 3_797_018, 2_723_227), 208),
    0.6: ((35_263, 29_112, 27_802, 3_504), 0),
}
# Points -> the mean number of chains, and the mean length of the longest.
GEREVINI_TABLE_2 = {
    100: (20.3, 48.9), 200: (40.5, 97.5), 300: (54.6, 154.1),
    400: (73.3, 206.2), 500: (96.5, 244.1), 1000: (182.8, 508.8),
}  # fmt: skip
# Convex relations -> the mean, deviation and maximum of backtracks.
GEREVINI_TABLE_4 = {
    30: (1.13, 6.29, 142), 50: (0.65, 12.27, 541), 75: (0.12, 0.49, 4), 100: (0.03, 0.24, 3),
    150: (0.005, 0.09, 2), 200: (0, 0, 0), 250: (0, 0, 0),
}  # fmt: skip


def table(title, header, lines):
    cells = [[str(cell) for cell in line] for line in (header, *lines)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join([f"\n{title}", *("  " + "   ".join(map(str.rjust, line, widths)) for line in cells)])


def beside(ours, theirs):
    return f"{figure(ours)} ({figure(theirs)})"


def bessiere_networks(tightness, count):
    return [networks.bessiere(50, 0.5, tightness, seed) for seed in range(count)]


def bessiere_table_1(count=100):
    variants, lines = [(order, TABLE, SKIP_UNIVERSAL) for order in ORDERS.values()], []
    for tightness, (lookups, closed_of_500) in BESSIERE_TABLE_1.items():
        costs, closed = compare(variants, 50, bessiere_networks(tightness, count))
        share = f"{closed / count:.0%} ({closed_of_500 / 500:.0%})"
        lines.append([tightness, *map(beside, (cost.lookups for cost in costs.values()), lookups), share])
    title = f"Bessière's Table 1: look-ups at 50 intervals, density 0.5; mean of {count} (his, of 500)"
    return table(title, ["tightness", *ORDERS, "with a closure"], lines)


def bessiere_figure_3(count=30):
    variants, lines = [(PC_2, method, SKIP_UNIVERSAL) for method in (TABLE, SUPPORT)], []
    for tightness in (0.1, 0.2, 0.3, 0.34, 0.36, 0.38, 0.4, 0.45, 0.5, 0.6, 0.7):
        old, new = compare(variants, 50, bessiere_networks(tightness, count))[0].values()
        gains = old.lookups / new.lookups, old.seconds / new.seconds
        lines.append([tightness, *map(figure, (old.lookups, new.lookups, *gains))])
    title = (
        f"Bessière's Figure 3: look-ups of PC-2; mean of {count}, his of 500. Unless over-constrained,\n"
        "he finds that REVISE3 gains 4 to 7× in look-ups and 2 to 4× in time"
    )
    return table(title, ["tightness", "REVISE", "REVISE3", "gain in look-ups", "in time"], lines)


def path_consistency_choices(count=2):
    workloads = {
        "50/0.5/0.38": (50, bessiere_networks(0.38, 2 * count)),
        "S(100, 1/4)": (100, [networks.planted(100, 1 / 4, seed) for seed in range(count)]),
        "B(100)": (100, [networks.benzer(100, seed) for seed in range(count)]),
    }
    orders = {**ORDERS, "weighted": choices.WEIGHTED}
    variants = {
        (orders[order], METHODS[method], SKIPPING[skipping]): (order, method, skipping)
        for order, method, skipping in product(orders, METHODS, SKIPPING)
        # Without rule (a) all are hopeless: one order is enough to show it.
        if skipping != "none" or order == "PC-VK"
    } | {SHIPPED: ("shipped", "", "")}
    costs = [compare(list(variants), *workload)[0] for workload in workloads.values()]

    def cell(cost):
        return f"{figure(1e3 * cost.seconds)}" + (f" [{figure(cost.lookups / 1e3)}]" if cost.lookups else "")

    fastest_first = sorted(variants, key=lambda variant: sum(each[variant].seconds for each in costs))
    lines = [[*variants[variant], *(cell(each[variant]) for each in costs)] for variant in fastest_first]
    title = "Path consistency, fastest first: mean ms [thousands of look-ups]. All reach the same closures"
    return table(title, ["order", "revision", "skipping", *workloads], lines)


def chains(points, seed):
    """How many chains there are, and the vertices on the longest."""
    graph = Graph()
    assert graph.apply(assertions(point_facts(chain_set(points, seed)))).status == "consistent"
    count, timegraph = graph.status().counts["chains"], graph._engine.timegraph
    lengths, vertex = Counter(), 0
    while vertex := timegraph.ranks.higher[vertex]:
        lengths[timegraph.chains.chain(vertex)] += 1
    assert len(lengths) == count
    return count, max(lengths.values())


def gerevini_table_2(count=40):
    lines = []
    for points, published in GEREVINI_TABLE_2.items():
        columns = zip(*(chains(points, 1000 * points + seed) for seed in range(count)), strict=True)
        lines.append([points, *map(beside, map(mean, columns), published)])
    title = f"Gerevini and Schubert's Table 2: mean of {count} sets (theirs, of as many sets as points)"
    return table(title, ["points", "chains", "longest chain"], lines)


def backtracks(relations, disjunctions):
    """How many the solver takes, and whether the set is consistent."""

    def atom(p, relation, q):
        return Formula([(p + 1, relation, q + 1, 0)], [])

    items = [atom(p, POINT_RELATIONS[symbol], q) for p, symbol, q in relations]
    items += [Formula([], [(atom(x, LESS, y), atom(w, LESS, z))]) for x, y, w, z in disjunctions]
    solver = Solver(Pace())
    search = solver.solve(items, {})
    try:
        while True:
            next(search)
    except StopIteration as end:
        return solver.backtracks, isinstance(end.value, dict)


def gerevini_table_4(count=1000):
    lines = []
    for convex, published in GEREVINI_TABLE_4.items():
        runs = [backtracks(*disjunction_set(30, convex, 30, 10_000 * convex + seed)) for seed in range(count)]
        counts, consistent = zip(*runs, strict=True)
        ours = mean(counts), pstdev(counts), max(counts)
        lines.append([convex, *map(beside, ours, published), f"{mean(consistent):.0%}"])
    title = (
        f"Gerevini and Schubert's Table 4: backtracks for 30 disjunctions on 30 points; {count:,} sets a line "
        "(theirs, 2,000)"
    )
    return table(title, ["convex relations", "mean", "deviation", "max", "consistent"], lines)


def rows():
    yield bessiere_table_1()
    yield bessiere_figure_3()
    yield path_consistency_choices()
    yield gerevini_table_2()
    yield gerevini_table_4()
