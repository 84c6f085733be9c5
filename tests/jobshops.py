"""Job shop instances in the OR-Library's layout, as facts."""

from itertools import combinations, pairwise

LEAST_MAKESPANS = {"ft06": 55, "la01": 666, "la02": 655, "la04": 590}


def jobshop_facts(path, makespan):
    _, *rows = (
        list(map(int, line.split())) for line in path.read_text().splitlines() if line.strip()[:1].isdigit()
    )
    facts, on_machine = [], {}
    for job, row in enumerate(rows):
        steps = [f"j{job}s{step}" for step in range(len(row) // 2)]
        for step, machine, duration in zip(steps, row[::2], row[1::2], strict=True):
            facts.append({"gap": [f"{step}.start", f"{step}.end"], "min": duration, "max": duration})
            on_machine.setdefault(machine, []).append(step)
        facts += [[f"{a}.end", "<=", f"{b}.start"] for a, b in pairwise(steps)]
        facts += [[f"{steps[0]}.start", ">=", 0], [f"{steps[-1]}.end", "<=", makespan]]
    for steps in on_machine.values():
        for a, b in combinations(steps, 2):
            facts.append({"any": [[f"{a}.end", "<=", f"{b}.start"], [f"{b}.end", "<=", f"{a}.start"]]})
    return facts
