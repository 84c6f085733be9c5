"""The state of a PDDL task, and the values of unified-planning's expressions in it."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any, TypeAlias

from tgd.formats.plans.pddl_task import DURATION

Fluent: TypeAlias = tuple[str, ...]  # a predicate or function, and its objects
# Parameters by name, and `DURATION`; quantified variables by name after a `?`.
Bindings: TypeAlias = Mapping[str, Any]

_LOGIC: dict[str, Callable[[list[Any]], bool]] = {
    "AND": all,
    "OR": any,
    "NOT": lambda values: not values[0],
    "IMPLIES": lambda values: not values[0] or values[1],
    "IFF": lambda values: values[0] == values[1],
}
_COMPARISONS = {"LE": operator.le, "LT": operator.lt, "EQUALS": operator.eq}
_ARITHMETIC: dict[str, Callable[[list[Any]], Any]] = {
    "PLUS": sum,
    "MINUS": lambda values: values[0] - values[1],
    "TIMES": math.prod,
    "DIV": lambda values: Fraction(values[0]) / values[1] if values[1] else None,
}


class Unsupported(Exception):
    """An expression of a kind that has no meaning here."""


class State:
    """Unlike the library's own evaluator, it says which fluents a value was read from."""

    def __init__(self, task: Any) -> None:
        self.objects = cache(lambda type: [each.name for each in task.objects(type)])
        self.values: dict[Fluent, Any] = {}
        for fluent, value in task.explicit_initial_values.items():
            self.values[self.fluent(fluent, {}, set())] = self.value(value, {}, set())

    def fluent(self, node: Any, bound: Bindings, read: set[Fluent]) -> Fluent:
        return (node.fluent().name, *(self.value(argument, bound, read) for argument in node.args))

    def value(self, node: Any, bound: Bindings, read: set[Fluent]) -> Any:
        """None for a number that is undefined. Adds every fluent that the expression mentions to `read`."""
        kind = node.node_type.name
        if kind == "FLUENT_EXP":
            fluent = self.fluent(node, bound, read)
            if fluent[0] == DURATION:
                return bound.get(DURATION)
            read.add(fluent)
            return self.values.get(fluent, False if node.fluent().type.is_bool_type() else None)
        if kind == "PARAM_EXP":
            return bound[node.parameter().name]
        if kind == "VARIABLE_EXP":
            return bound["?" + node.variable().name]
        if kind == "OBJECT_EXP":
            return node.object().name
        if node.is_constant():
            return node.constant_value()
        if kind in ("FORALL", "EXISTS"):
            values = [self.value(node.arg(0), each, read) for each in self.each(node.variables(), bound)]
            return all(values) if kind == "FORALL" else any(values)
        values = [self.value(argument, bound, read) for argument in node.args]
        if kind in _LOGIC:
            return _LOGIC[kind](values)
        if kind in _COMPARISONS:
            return None not in values and _COMPARISONS[kind](*values)
        if kind in _ARITHMETIC:
            return None if None in values else _ARITHMETIC[kind](values)
        raise Unsupported(kind.lower().replace("_", "-"))

    def each(self, variables: Sequence[Any], bound: Bindings) -> Iterator[Bindings]:
        """The bindings, with each choice of objects for the variables."""
        names = ["?" + variable.name for variable in variables]
        for objects in product(*(self.objects(variable.type) for variable in variables)):
            yield {**bound, **dict(zip(names, objects, strict=True))}

    def conjuncts(self, nodes: Sequence[Any], bound: Bindings) -> Iterator[tuple[Any, Bindings]]:
        for node in nodes:
            if node.is_and():
                yield from self.conjuncts(node.args, bound)
            elif node.is_forall():
                for each in self.each(node.variables(), bound):
                    yield from self.conjuncts(node.args, each)
            else:
                yield node, bound

    def spelled(self, node: Any, bound: Bindings) -> str:
        """A condition, for a message."""
        if node.is_not():
            return f"(not {self.spelled(node.arg(0), bound)})"
        if node.is_fluent_exp():
            return spelled(self.fluent(node, bound, set()))
        return str(node).replace(DURATION, "?duration")[:200]


def spelled(fluent: Fluent) -> str:
    return f"({' '.join(fluent)})"
