"""The schedule that the page draws, as `makespan` gives it."""

import random
from operator import eq, le, lt, ne

ORDERS = {"<": lt, "<=": le, "=": eq, "!=": ne}


async def test_it_keeps_every_active_fact(peer):
    names = list("abcdef")
    for seed in range(150):
        rng, facts = random.Random(seed), [{"gap": ["y", "z"], "min": 1}]
        for _ in range(rng.randint(3, 9)):
            a, b = rng.sample(names, 2)
            time = rng.randint(0, 5)
            order, date = [a, rng.choice(list(ORDERS)), b], [a, rng.choice(list(ORDERS)), time]
            gap = {"gap": [a, b], rng.choice(["min", "max"]): time}
            facts.append(rng.choice([order, order, date, gap, [time, "<=", a]]))
        changes = [["assert", str(n), fact] for n, fact in enumerate(facts)]
        held = {
            each["fact"] for each in (await peer.ok("apply", graph=str(seed), changes=changes))["violations"]
        }
        schedule = (await peer.ok("makespan", graph=str(seed), times=[*names, "y", "z"]))["schedule"]
        times = [time for time, _ in sorted(schedule.values(), key=lambda each: each[1])]
        assert times == sorted(times)
        for fact in (fact for _, id, fact in changes if id not in held):
            if isinstance(fact, dict):
                gap = round(schedule[fact["gap"][1]][0] - schedule[fact["gap"][0]][0], 6)
                assert fact.get("min", gap) <= gap <= fact.get("max", gap), (seed, fact)
            elif fact[0] in names and fact[2] in names:
                assert ORDERS[fact[1]](schedule[fact[0]][1], schedule[fact[2]][1]), (seed, fact)
            elif fact[1] != "!=":  # a time has no place, so only the bound itself can be checked
                a, b = (schedule[term][0] if term in names else term for term in fact[::2])
                assert a == b if fact[1] == "=" else a <= b, (seed, fact)


async def test_a_point_with_no_earliest_time_puts_nothing_off(peer):
    facts = ["@now <= b", "b - a >= 100", "c - b >= 5"]
    await peer.ok("apply", graph="g", changes=[["clock", 0], *(["assert", fact, fact] for fact in facts)])
    reply = await peer.ok("makespan", graph="g", times=["a", "b", "c", "unused"])
    assert reply["schedule"] == {"a": [-100, 0], "b": [0, 1], "c": [5, 2]}
