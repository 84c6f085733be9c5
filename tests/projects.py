"""Scheduling problems in whole seconds: as facts, and as a model for CP-SAT that shares no code with tgd."""

from dataclasses import dataclass, field, replace
from itertools import combinations, pairwise

import psplib

# Of the job shops in the shared data. That of swv11 is the best known.
LEAST_MAKESPANS = {
    "ft06": 55, "la01": 666, "la02": 655, "la04": 590, "la16": 945, "ft10": 930, "la06": 926, "la11": 1222,
    "ft20": 1165, "la26": 1218, "la31": 1784, "swv11": 2991,
}  # fmt: skip
SPELLINGS = ("resources", "exclusions")


@dataclass
class Project:
    durations: dict = field(default_factory=dict)  # by step
    lags: list = field(
        default_factory=list
    )  # (a, b, least, most or None), from the end of a to the start of b
    uses: list = field(default_factory=list)  # (step, resource, amount)
    capacities: dict = field(default_factory=dict)
    releases: dict = field(default_factory=dict)  # by step
    deadlines: dict = field(default_factory=dict)

    def due(self, makespan):
        """The same between 0 and `makespan`. Only the first and the last steps get dates."""
        first = self.durations.keys() - {b for _, b, _, _ in self.lags}
        last = self.durations.keys() - {a for a, _, _, _ in self.lags}
        return replace(
            self,
            releases={step: 0 for step in self.durations if step in first},
            deadlines={step: makespan for step in self.durations if step in last},
        )

    def facts(self, spelling="resources"):
        """Exclusions can spell only capacities of 1."""
        facts = [{"gap": [f"{s}.start", f"{s}.end"], "min": d, "max": d} for s, d in self.durations.items()]
        for a, b, least, most in self.lags:
            gap = {"gap": [f"{a}.end", f"{b}.start"], "min": least} | ({} if most is None else {"max": most})
            facts.append([f"{a}.end", "<=", f"{b}.start"] if (least, most) == (0, None) else gap)
        facts += [[f"{step}.start", ">=", time] for step, time in self.releases.items()]
        facts += [[f"{step}.end", "<=", time] for step, time in self.deadlines.items()]
        if spelling == "resources":
            facts += [{"capacity": resource, "max": most} for resource, most in self.capacities.items()]
            return facts + [
                {"use": [step, resource], "amount": amount} for step, resource, amount in self.uses
            ]
        for resource, most in self.capacities.items():
            assert most == 1
            for a, b in combinations([step for step, used, _ in self.uses if used == resource], 2):
                facts.append({"any": [[f"{a}.end", "<=", f"{b}.start"], [f"{b}.end", "<=", f"{a}.start"]]})
        return facts

    def cp_sat(self):
        """A function that solves it with one worker, and says whether it can hold. The model is built beforehand."""
        from ortools.sat.python import cp_model  # here, as it takes a second

        model, horizon = cp_model.CpModel(), max(self.deadlines.values())
        starts = {
            step: model.new_int_var(
                self.releases.get(step, 0), max(horizon, self.releases.get(step, 0)), step
            )
            for step in self.durations
        }
        spans = {s: model.new_fixed_size_interval_var(starts[s], d, s) for s, d in self.durations.items()}
        for a, b, least, most in self.lags:
            gap = starts[b] - starts[a] - self.durations[a]
            model.add_linear_constraint(gap, least, 2 * horizon if most is None else most)
        for step, time in self.deadlines.items():
            model.add(starts[step] + self.durations[step] <= time)
        for resource, most in self.capacities.items():
            steps, amounts = zip(
                *[(spans[s], n) for s, used, n in self.uses if used == resource], strict=True
            )
            if most == 1 == max(amounts):
                model.add_no_overlap(steps)
            else:
                model.add_cumulative(steps, amounts, most)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, 60
        verdicts = {cp_model.OPTIMAL: "consistent", cp_model.INFEASIBLE: "inconsistent"}
        return lambda: verdicts.get(solver.solve(model), "unknown")


def jobshop(path):
    """From a file in the OR-Library's layout."""
    _, *rows = (
        list(map(int, line.split())) for line in path.read_text().splitlines() if line.strip()[:1].isdigit()
    )
    shop = Project()
    for job, row in enumerate(rows):
        steps = [f"j{job}s{step}" for step in range(len(row) // 2)]
        shop.durations |= dict(zip(steps, row[1::2], strict=True))
        shop.lags += [(a, b, 0, None) for a, b in pairwise(steps)]
        shop.uses += [(step, f"m{machine}", 1) for step, machine in zip(steps, row[::2], strict=True)]
    shop.capacities = {resource: 1 for _, resource, _ in shop.uses}
    return shop


def psplib_projects(folder):
    """The name, the project and the least makespan of each. Their first and last activities take no time, and go."""
    for line in (folder / "optimum.csv").read_text().split()[1:]:
        name, least = line.split(",")
        instance, project = psplib.parse(folder / name, instance_format="psplib"), Project()
        real = {i: activity for i, activity in enumerate(instance.activities) if activity.modes[0].duration}
        for i, activity in real.items():
            project.durations[f"a{i}"] = activity.modes[0].duration
            project.lags += [(f"a{i}", f"a{j}", 0, None) for j in activity.successors if j in real]
            project.uses += [(f"a{i}", f"r{r}", n) for r, n in enumerate(activity.modes[0].demands) if n]
        project.capacities = {f"r{r}": resource.capacity for r, resource in enumerate(instance.resources)}
        yield name.removesuffix(".sm"), project, int(least)


def overfull(durations, capacity=1):
    """Steps on one dock, due a second before its energy allows."""
    steps = {f"s{i}": duration for i, duration in enumerate(durations)}
    dock = Project(steps, [], [(step, "dock", 1) for step in steps], {"dock": capacity})
    return dock.due(-(-sum(durations) // capacity) - 1)
