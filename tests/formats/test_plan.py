import random
from itertools import permutations

import pytest

import tgd
from tgd import formats
from tgd_protocol import to_structured
from tgd_protocol.plan_facts import declarations, declared_facts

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
        ("0\tscan a\t2\n3\t(scan b)\t2\n", ":1: expected a step"),
        ("0: mend(a) [2]\n3: mend(b) [2", ":2: expected a step"),
        ("0: mend(a) [2]\n3: mend(b", ":2: expected a step"),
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


def graph_of(document):
    graph = tgd.Graph()
    graph.apply([("assert", entry.id, to_structured(entry.fact)) for entry in document.entries])
    return graph


@pytest.mark.parametrize(
    ("fix", "relations"),
    [
        ("3: (fix f m) [5]", {"during", "finishes"}),
        ("0: (fix f m) [5]", {"during", "starts"}),
        ("0: (fix f m) [8]", {"equals"}),
        ("1: (fix f m) [5]", {"during"}),
    ],
)
def test_a_step_within_another_stays_within(documents, fix, relations):
    (document,) = documents(f"0: (hold m) [8]\n{fix}\n")
    assert "the order is a guess" in document.warnings[0]
    assert set(graph_of(document).relation("fix f m", "hold m").split("|")) <= relations
    assert graph_of(document).relation("fix f m.end", "hold m.end") in ("<", "<=", "=")


def test_a_step_with_no_arguments_keeps_its_place(documents):
    graph = graph_of(*documents("0: (a x) [1]\n2: (reset) [1]\n4: (b y) [1]\n4: (c z) [2]\n"))
    assert graph.relation("a x", "reset") == graph.relation("reset", "b y") == "before"
    assert graph.relation("b y.start", "c z.start") == "?"


def test_own_times_and_a_start(facts):
    assert '"drive a b.start" >= @102.001' in facts(PLAN, keep_times=True, start=100_000_000)["day"]


@pytest.mark.parametrize(
    "printed",
    [
        "0\t(load a)\t2\n2.001\t(drive a b)\t5\n7.001\t(load a)\t2\n",
        '"0"\t"(load a)"\t"2"\n2.001\t"(drive a b)"\t5\n7.001\t(load a)\t2\n',
        "0 (load a) [2]\n2.001 (drive a b) [5]\n7.001 (load a) [2]\n",
        "0: load(a) [2.0]\n2.001: drive(a, b) [5.0]\n7.001: load(a) [2.0]\n",
        "0: -----waiting---- [3.0]\n" + PLAN.replace("\n2", "\n0: -----waiting---- [2.001]\n2"),
    ],
)
def test_other_spellings(facts, printed):
    assert facts(printed) == facts(PLAN)


def test_actions_with_no_times_are_a_sequence(facts):
    text = "(move a b)\n(pick c)\n(move a b)\n; cost = 3 (unit cost)\n"
    assert facts(text)["day"] == ['"move a b" >= @0', '"move a b" < "pick c"', '"pick c" < "move a b #2"']
    with pytest.raises(formats.FormatError, match="no times to keep"):
        facts(text, keep_times=True)
    with pytest.raises(formats.FormatError, match="there is no plan"):
        facts("Number of literals: 3\n (move a b)\n")


@pytest.mark.parametrize("seed", range(10))
def test_the_steps_to_monitor_have_the_order_that_is_checked(documents, tmp_path, seed):
    chance = random.Random(seed)
    lines = (
        f"{chance.randrange(6)}: (s{n} {chance.choice('xy ')}) [{chance.randrange(4)}]\n" for n in range(8)
    )
    (document,) = documents("".join(lines))
    checked, monitored = graph_of(document), tgd.Graph()
    declared = declared_facts(declarations(tgd.read_plan(tmp_path / "day.txt")), {})
    monitored.apply([("assert", each.id, each.fact) for each in declared if "@now" not in each.fact])
    points = {step.point(end) for step in document.plan.steps for end in ("start", "end")}
    for a, b in permutations(points, 2):
        assert monitored.relation(a, b) == checked.relation(a, b)
