"""`choose` against brute force and an integer program, and `reduction` against z3."""

import random
from collections import defaultdict
from itertools import combinations, product

import pytest
import z3

import tgd
from tests import readings
from tests.graph.history import PLENTY, History, HistoryWithAlternatives, ResourceHistory, TimedHistory, seeds
from tests.graph.test_histories import varied_search  # noqa: F401
from tests.oracle import INTERVAL, is_of_resource, loads
from tests.server import pigeons
from tgd.graph import Engine
from tgd.search import triangles
from tgd_protocol import BadFact, BadRequest, Conflict, KindMismatch, Limits, TooLarge, Undecided

KINDS = [History, HistoryWithAlternatives, TimedHistory, ResourceHistory]


def active_facts(history):
    return {fact.id: fact.fact for fact in history.graph.facts() if fact.state == "active"}


def check_choice(history, options):
    facts = list(active_facts(history).values())

    def holds(picks):
        return history.oracle.consistent(facts + [fact for fact, _ in picks if fact is not None])

    ranked = sorted(product(*options), key=lambda picks: -sum(score for _, score in picks))
    best = next(filter(holds, ranked), None)
    if best is None:
        with pytest.raises(Conflict):
            history.graph.choose(options, budget=PLENTY)
        return
    choice = history.graph.choose(options, budget=PLENTY)
    picks = [group[position] for group, position in zip(options, choice.chosen, strict=True)]
    assert choice.optimal and holds(picks)
    assert choice.score == sum(score for _, score in picks) == sum(score for _, score in best)


@pytest.mark.parametrize("seed", seeds(500, 516))
def test_choices_among_any_facts_agree_with_brute_force(seed, varied_search):  # noqa: F811
    history = KINDS[seed % 4](seed)
    rng = history.rng
    for _ in range(4):
        history.step()
        options = [
            [
                (None if rng.random() < 0.15 else history.fact(), rng.randint(-4, 12) / 4)
                for _ in range(rng.randint(1, 3))
            ]
            for _ in range(rng.randint(0, 6))
        ]
        check_choice(history, options)
    history.check()


@pytest.mark.parametrize("seed", seeds(0, 8))
def test_choices_of_a_label_for_each_pair_agree_with_brute_force(seed):
    history, rng = History(seed), random.Random(seed)
    names, labels = ("ABCD", list(INTERVAL)) if seed % 2 else ("pqrs", ["<", "<=", "=", "!=", ">=", ">"])
    options = [
        [([a, label, b], rng.randint(0, 9)) for label in rng.sample(labels, 3)]
        + [(None, -5)] * (seed % 4 < 2)
        for a, b in (rng.sample(pair, 2) for pair in product(names, names) if pair[0] < pair[1])
    ]
    check_choice(history, options)


@pytest.mark.parametrize("seed", seeds(0, 4))
def test_noisy_labels_of_all_pairs_agree_with_an_integer_program(seed):
    scores = readings.all_pairs(9, random.Random(seed), noise=4)
    choice = tgd.Graph().choose(readings.as_options(scores), budget=PLENTY)
    assert choice.optimal and choice.score == pytest.approx(readings.integer_program(scores)(), abs=1e-6)


def test_matres_with_noise_agrees_with_an_integer_program(shared_data):
    documents, rng, changed = defaultdict(dict), random.Random(0), 0
    for line in (shared_data / "tables" / "matres-platinum.txt").read_text().splitlines():
        document, _, _, a, b, label = line.split("\t")
        truth = {"BEFORE": "<", "EQUAL": "=", "AFTER": ">"}.get(label)
        documents[document][f"e{a}", f"e{b}"] = readings.noisy(truth, rng, 1.5)
    for scores in documents.values():
        choice = tgd.Graph().choose(readings.as_options(scores), budget=PLENTY)
        assert choice.optimal and choice.score == pytest.approx(readings.integer_program(scores)(), abs=1e-6)
        changed += choice.score < sum(map(max, scores.values())) - 1e-6
    assert changed > len(documents) / 2


def test_with_no_budget_the_pick_holds_but_is_not_called_optimal():
    options = readings.as_options(readings.all_pairs(25, random.Random(0), noise=3))
    choice = tgd.Graph().choose(options, budget=0)
    picks = [group[position][0] for group, position in zip(options, choice.chosen, strict=True)]
    assert not choice.optimal and tgd.Graph().add(*picks).status == "consistent"
    with pytest.raises(Undecided):
        tgd.Graph().choose(
            [[(fact, 1)] for fact in pigeons.pigeonhole(pigeons.ENDLESS).values()], budget=0.05
        )


def test_wide_groups_keep_asking_whether_the_budget_has_ended(monkeypatch):
    """All the work on triangles is in compositions, so those are counted between two such questions."""
    rng, counts, is_empty = random.Random(0), [0], triangles._is_empty
    relations = [f"{a}|{b}" for a, b in combinations(INTERVAL, 2)]
    options = [
        [([a, relation, b], rng.random()) for relation in rng.sample(relations, 45)]
        for a, b in combinations("ABCD", 2)
    ]

    def counting(*arguments):
        counts[-1] += 1
        return is_empty(*arguments)

    monkeypatch.setattr(triangles, "_is_empty", counting)
    assert Engine(Limits()).choose(options, lambda: counts.append(0) or False)["optimal"]
    assert 0 < max(counts) < 1000


def test_a_huge_score_does_not_blur_small_ones():
    loop = [[(fact, score), (None, 0)] for fact, score in (("a < b", 1e18), ("b < c", 2e-3), ("c < a", 3e-3))]
    loop += [[("b < d", 2e-3), (None, 0)], [("d < c", 1e18), (None, 0)]]
    assert tgd.Graph().choose(loop).chosen == [0, 0, 1, 0, 0]


@pytest.mark.parametrize(
    ("group", "error"),
    [
        ([], BadRequest),
        ("a < b", BadRequest),
        (["a < b", 1], BadRequest),
        ([("a < b", float("nan"))], BadRequest),
        ([(None, 1), ("a <", 0)], BadFact),
        ([("a before c", 1)], KindMismatch),
    ],
)
def test_a_bad_group_is_named_and_leaves_nothing_behind(group, error):
    graph = tgd.Graph()
    before = graph.status()
    with pytest.raises(error) as refusal:
        graph.choose([[("a < b", 1)], group])
    assert refusal.value.index == 1 and graph.status() == before


def test_the_options_count_toward_the_limit_on_changes():
    with pytest.raises(TooLarge, match="3 options in all"):
        tgd.Graph(limits=Limits(changes=3)).choose([[(None, 0)] * 2] * 2)


def follows(oracle, facts, fact):
    if not is_of_resource(fact):
        return oracle.entails(facts, fact)

    excess = [
        load > most
        for load, most in loads([*facts, fact], oracle.point, z3.And, lambda on, n: z3.If(on, n, 0))
    ]
    return not oracle.check([*oracle.formulas_of(facts), z3.Or([z3.BoolVal(False), *excess])])


@pytest.mark.parametrize("seed", seeds(600, 616))
def test_a_reduction_drops_just_what_follows_lowest_first(seed, varied_search):  # noqa: F811
    history = KINDS[seed % 4](seed)
    for _ in range(3):
        for _ in range(8):
            history.step()
        kept = active_facts(history)
        for id in reversed([id for id in history.ranked(history.live) if id in kept]):
            if follows(history.oracle, [fact for other, fact in kept.items() if other != id], kept[id]):
                del kept[id]
        reduction = history.graph.reduction(budget=PLENTY)
        assert (reduction.facts, reduction.minimal) == (list(kept), True)
    history.check()


def test_a_reduction_that_runs_out_of_time_still_entails_all():
    graph = tgd.Graph()
    graph.apply([["assert", f"{a}-{b}", [f"p{a}", "<", f"p{b}"]] for b in range(40) for a in range(b)])
    links = [f"{a}-{a + 1}" for a in range(39)]
    hasty = graph.reduction(budget=0)
    assert (
        not hasty.minimal and set(links) < set(hasty.facts) and graph.reduction(budget=PLENTY).facts == links
    )
