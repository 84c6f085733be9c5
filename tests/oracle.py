"""What facts in structured form mean, said to z3. It shares no code with tgd."""

import operator

import z3

from tests.solver import StackSolver

POINT = {
    "<": operator.lt, "<=": operator.le, "=": operator.eq, "!=": operator.ne, ">=": operator.ge,
    ">": operator.gt, "?": lambda a, b: True,
}  # fmt: skip
SYMBOLS = {"<": "<", "<=": "<=", "=": "=", "<>": "!=", "=>": ">=", ">": ">", "<=>": "?"}
INTERVAL = {
    "before": lambda s, e, t, f: [e < t],
    "meets": lambda s, e, t, f: [e == t],
    "overlaps": lambda s, e, t, f: [s < t, t < e, e < f],
    "starts": lambda s, e, t, f: [s == t, e < f],
    "during": lambda s, e, t, f: [t < s, e < f],
    "finishes": lambda s, e, t, f: [t < s, e == f],
    "equals": lambda s, e, t, f: [s == t, e == f],
    "finished_by": lambda s, e, t, f: [s < t, e == f],
    "contains": lambda s, e, t, f: [s < t, f < e],
    "started_by": lambda s, e, t, f: [s == t, f < e],
    "overlapped_by": lambda s, e, t, f: [t < s, s < f, f < e],
    "met_by": lambda s, e, t, f: [s == f],
    "after": lambda s, e, t, f: [f < s],
}


def meaning(fact, value, every, some):
    """The truth of `fact` where `value` gives each point, in terms of `every` and `some` over lists."""
    if isinstance(fact, dict) and "gap" in fact:
        a, b = map(value, fact["gap"])
        return every(
            [
                operator.ge(b - a, fact["min"]) if "min" in fact else True,
                operator.le(b - a, fact["max"]) if "max" in fact else True,
            ]
        )
    if isinstance(fact, dict):
        ((kind, members),) = fact.items()
        return (every if kind == "all" else some)([meaning(m, value, every, some) for m in members])
    a, relation, b = fact
    if relation in POINT:
        return every([POINT[relation](value(a), value(b))])
    ends = value(a + ".start"), value(a + ".end"), value(b + ".start"), value(b + ".end")
    return some([every(INTERVAL[name](*ends)) for name in relation.split("|")])


def is_of_resource(fact):
    return isinstance(fact, dict) and ("use" in fact or "capacity" in fact)


def loads(facts, value, every, count_if):
    """For each capacity, the load on its resource as each use starts, which is when a load can rise."""
    for limit in (fact for fact in facts if is_of_resource(fact) and "capacity" in fact):
        uses = [
            (value(fact["use"][0] + ".start"), value(fact["use"][0] + ".end"), fact.get("amount", 1))
            for fact in facts
            if is_of_resource(fact) and "use" in fact and fact["use"][1] == limit["capacity"]
        ]
        for time, _, _ in uses:
            yield sum(count_if(every([start <= time, time < end]), n) for start, end, n in uses), limit["max"]


def all_hold(facts, times):
    return all(holds(fact, times) for fact in facts if not is_of_resource(fact)) and all(
        load <= most for load, most in loads(facts, times.__getitem__, all, operator.mul)
    )


def holds(fact, times):
    return meaning(fact, lambda term: times[term] if isinstance(term, str) else term, all, any)


def points_of(fact):
    found = set()
    if not is_of_resource(fact):
        meaning(fact, lambda name: found.add(name) or 0, list, list)
    elif "use" in fact:
        found.add(fact["use"][0] + ".start")
    found = {name for name in found if isinstance(name, str) and name != "@now"}
    intervals = {name.rpartition(".")[0] for name in found if name.endswith((".start", ".end"))}
    return found | {name + end for name in intervals for end in (".start", ".end")}


class Oracle:
    def __init__(self):
        self.solver = StackSolver()
        self.points = {}
        self.formulas = {}
        self.now = 0

    def point(self, name):
        if not isinstance(name, str):
            return z3.RealVal(name)
        if name not in self.points:
            self.points[name] = z3.Real(name)
            if name.endswith((".start", ".end")):
                interval = name.rpartition(".")[0]
                self.solver.add(self.point(interval + ".start") < self.point(interval + ".end"))
        return self.points[name]

    def formula(self, fact, truth=True):
        key = repr(fact), truth
        if key not in self.formulas:
            formula = meaning(fact, self.point, z3.And, z3.Or)
            self.formulas[key] = formula if truth else z3.Not(formula)
        return self.formulas[key]

    def formulas_of(self, facts):
        """Uses and capacities mean something only together, so each set of them has one formula."""
        facts = list(facts)
        formulas = [self.formula(fact) for fact in facts if not is_of_resource(fact)]
        if shared := sorted(filter(is_of_resource, facts), key=repr):
            key = repr(shared)
            if key not in self.formulas:
                found = loads(shared, self.point, z3.And, lambda truth, n: z3.If(truth, n, 0))
                self.formulas[key] = z3.And([load <= most for load, most in found])
            formulas.append(self.formulas[key])
        return formulas

    def check(self, formulas):
        return self.solver.satisfiable([self.formula(["@now", "=", self.now]), *formulas])

    def consistent(self, facts):
        return self.check(self.formulas_of(facts))

    def entails(self, facts, claim):
        return not self.check([*self.formulas_of(facts), self.formula(claim, False)])

    def active(self, ranked):
        """Of (id, fact) pairs, highest first, the ids that are active."""
        kept = {}
        for id, fact in ranked:
            if self.consistent([*kept.values(), fact]):
                kept[id] = fact
        return set(kept)

    def point_relation(self, facts, a, b):
        return SYMBOLS["".join(r for r in "<=>" if self.consistent([*facts, [a, r, b]]))]

    def interval_relation(self, facts, a, b):
        return "|".join(r for r in INTERVAL if self.consistent([*facts, [a, r, b]]))

    def is_least(self, facts, a, b, least, strict):
        """Whether that is the infimum of b - a. Amounts in the facts are whole seconds, and so is any bound."""
        if least is None:
            return not strict and self.consistent([*facts, {"gap": [a, b], "max": -(10**6)}])
        reaches = self.consistent([*facts, {"gap": [a, b], "max": least}])
        nears = self.consistent([*facts, {"gap": [a, b], "max": least + 2**-20}])
        return self.entails(facts, {"gap": [a, b], "min": least}) and nears and reaches != strict
