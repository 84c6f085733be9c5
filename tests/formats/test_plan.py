import random
from itertools import permutations

import pytest

import tgd
from tgd import formats
from tgd_protocol import to_structured

PLAN = "0.000: (load a) [2.000]\n2.001: (drive a b) [5.000]\n7.001: (load a) [2.000]\n"
OTHER = "0.000: (fly c) [9.000]\n9.001: (land c) [1.000]\n"


def test_durations_and_order(facts):
    assert facts(PLAN)["day"] == [
        '"load a.end" - "load a.start" = 2s',
        '"load a.start" >= @0',
        '"drive a b.end" - "drive a b.start" = 5s',
        '"load a" before "drive a b"',
        '"load a #2.end" - "load a #2.start" = 2s',
        '"drive a b" before|meets "load a #2"',
    ]


@pytest.mark.parametrize(
    "printed",
    [
        OTHER + "; Plan found with metric 9\n" + PLAN + "; Time 0.3\n",
        OTHER + "\n" + PLAN,
        OTHER + "searching on\n" + PLAN,
        PLAN.replace("\n2", "\nWarning: the plan is long\n2"),
        PLAN.replace("\n", "\n\n"),
        PLAN.upper().replace(".", ",").replace(": ", " :\t"),
        "".join(f"[INFO] \x1b[01;34m{line}\x1b[00m\n" for line in PLAN.splitlines()),
        PLAN.replace("[", "[D:").replace("]", "; C:0.1]"),
        "".join(reversed(PLAN.splitlines(keepends=True))),
    ],
)
def test_the_last_plan_amid_noise(facts, printed):
    assert facts(printed) == facts(PLAN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Number of literals: 3\n", "there is no plan"),
        (PLAN + "9.5: (drive a", ":4: expected a step"),
        (PLAN + "9.5: (drive a) [-1]", ":4: expected a step"),
        (PLAN + PLAN, ":4: line 1 has the same step"),
    ],
)
def test_refusals(documents, text, message):
    with pytest.raises(formats.FormatError, match=message):
        documents(text)


@pytest.mark.parametrize("seed", range(15))
def test_a_plan_keeps_its_own_times_and_the_order_on_each_object(documents, seed):
    chance = random.Random(seed)
    steps = [(f"s{n} {chance.choice('xy')}", chance.randrange(12), chance.randrange(4)) for n in range(9)]
    (document,) = documents("".join(f"{start}: ({name}) [{length}]\n" for name, start, length in steps))
    graph = tgd.Graph()
    graph.apply([("assert", entry.id, to_structured(entry.fact)) for entry in document.entries])
    points = [
        (name + suffix * bool(length), time, name[-1], name)
        for name, start, length in steps
        for suffix, time in ((".start", start), (".end", start + length))
    ]
    for (a, early, thing, _), (b, late, other, _) in permutations(points, 2):
        if thing == other and early < late:
            assert graph.relation(a, b) == "<"
    times = [("assert", f"t{n}", [point[0], "=", point[1]]) for n, point in enumerate(points)]
    assert graph.apply(times).status == "consistent"
