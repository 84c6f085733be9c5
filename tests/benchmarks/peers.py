"""The same point streams, given to rustworkx, networkx and z3. Each function returns seconds an operation."""

import operator

import networkx
import rustworkx
import z3

from tests.benchmarks.report import Stopwatch, seconds

COMPARE = (operator.lt, operator.le, operator.eq, operator.ne)


def z3_solver():
    z3.set_param("auto_config", False, "smt.arith.solver", 1)  # its fastest setting for long streams
    return z3.SimpleSolver()


def z3_relations(rows, points):
    times = [z3.Real(f"p{point}") for point in range(points)]
    return times, [COMPARE[relation](times[a], times[b]) for a, relation, b in rows]


def rustworkx_graph(points):
    graph = rustworkx.PyDiGraph(check_cycle=True)
    graph.add_nodes_from(range(points))
    return graph


def rustworkx_assert(batches):
    """The stream as tgd gets it: a name becomes a node when it is first mentioned."""
    graph, nodes, watch, count = rustworkx_graph(0), {}, Stopwatch(), 0
    add_node, add_edge = graph.add_node, graph.add_edge
    for batch in batches:
        count += len(batch)
        with watch.running():
            for _, id, (a, _, b) in batch:
                if a not in nodes:
                    nodes[a] = add_node(a)
                if b not in nodes:
                    nodes[b] = add_node(b)
                add_edge(nodes[a], nodes[b], id)
    return watch.seconds / count


def rustworkx_assert_numbered(rows, points):
    """The least that it can be asked to do: nodes are numbered, and made beforehand."""
    add_edge = rustworkx_graph(points).add_edge

    def work():
        for a, _, b in rows:
            add_edge(a, b, None)

    return seconds(work) / len(rows)


def z3_assert(rows, points):
    solver, (_, relations) = z3_solver(), z3_relations(rows, points)

    def work():
        for relation in relations:
            solver.add(relation)
            assert solver.check() == z3.sat

    return seconds(work) / len(rows)


def reachability(has_path, graph, pairs):
    """Seconds a pair, and the relations."""
    answers = []

    def work():
        for a, b in pairs:
            answers.append(
                "=" if a == b else "<" if has_path(graph, a, b) else ">" if has_path(graph, b, a) else "?"
            )

    return seconds(work) / len(pairs), answers


def rustworkx_relation(rows, points, pairs):
    graph = rustworkx_graph(points)
    graph.add_edges_from_no_data([(a, b) for a, _, b in rows])
    return reachability(rustworkx.has_path, graph, pairs)


def networkx_relation(rows, points, pairs):
    graph = networkx.DiGraph((a, b) for a, _, b in rows)
    graph.add_nodes_from(range(points))
    return reachability(networkx.has_path, graph, pairs)


def z3_relation(rows, points, pairs):
    solver, (times, relations) = z3_solver(), z3_relations(rows, points)
    solver.add(relations)
    solver.check()

    def entailed(_, a, b):
        return solver.check(times[a] >= times[b]) == z3.unsat

    return reachability(entailed, None, pairs)


def z3_retract(rows, points, chosen):
    """Each fact stands under an assumption; a retraction leaves one out and checks again."""
    solver, (_, relations) = z3_solver(), z3_relations(rows, points)
    guards = [z3.Bool(f"f{index}") for index in range(len(rows))]
    solver.add([z3.Implies(guard, relation) for guard, relation in zip(guards, relations, strict=True)])
    solver.check(guards)
    # Through the C interface, since the Python one spends longer on the arguments than z3 does on the check.
    count = len(guards) - 1
    rests = [
        (z3.Ast * count)(*(guard.ast for guard in guards[:index] + guards[index + 1 :])) for index in chosen
    ]

    def work():
        for rest in rests:
            assert (
                z3.Z3_solver_check_assumptions(solver.ctx.ref(), solver.solver, count, rest) == z3.Z3_L_TRUE
            )

    return seconds(work) / len(chosen)
