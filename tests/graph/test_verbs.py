import pytest

import tgd
from tgd.graph import Engine
from tgd_protocol import (
    BadFact,
    BadRequest,
    Compacted,
    DuplicateFact,
    Internal,
    KindMismatch,
    Limits,
    StaleRevision,
    TgdError,
    TooLarge,
    UnknownFact,
)  # fmt: skip


@pytest.fixture
def graph():
    graph = tgd.Graph(limits=Limits(facts=6, history=3, closure_names=5))
    graph.apply([["assert", "1", "p < q"], ["assert", "2", ["A", "before", "B"], {"note": {"by": [1]}}]])
    return graph


@pytest.mark.parametrize(
    ("change", "error"),
    [
        (["assert", "1", ["q", "<", "p"]], DuplicateFact),
        (["assert", "1", "p < q", {"priority": 1}], DuplicateFact),
        (["assert", "2", "A before B"], DuplicateFact),
        (["assert", "2", "A before B", {"note": {"by": [True]}}], DuplicateFact),
        (["retract", "9"], UnknownFact),
        (["assert", "9", ["p", "before", "A"]], KindMismatch),
        (["assert", "9", ["A", "<", "p"]], KindMismatch),
        (["assert", "9", ["p.end", "<", "q"]], KindMismatch),
        (["assert", "9", ["z", "<", "z.end"]], KindMismatch),
        (["assert", "9", ["A.end", "before", "B"]], KindMismatch),
        (["assert", "9", "y < p and y before A"], KindMismatch),
        (["assert", "9", ["", "<", "p"]], BadFact),
        (["assert", "9", ["p", "", "q"]], BadFact),
        (["assert", "9", {"all": []}], BadFact),
        (["assert", "9", ["\ud800", "<", "p"]], BadFact),
        (["assert", "9", ["x" * 513, "<", "p"]], TooLarge),
        (["assert", "x" * 513, ["p", "<", "q"]], TooLarge),
        (["assert", "9", "p < q", {"note": "x" * 5000}], TooLarge),
        (["assert", "9", "p < q", {"priority": float("nan")}], BadRequest),
        (["assert", 9, ["p", "<", "q"]], BadRequest),
        (["forget", "1"], BadRequest),
        (None, BadRequest),
    ],
)
def test_one_bad_change_refuses_the_batch(graph, change, error):
    before = graph.facts(), graph.status()
    with pytest.raises(error) as refusal:
        graph.apply([["assert", "3", ["new", "<", "p"]], change])
    assert refusal.value.index == 1
    assert (graph.facts(), graph.status()) == before
    assert graph.relation("new", "p") is None


def test_a_write_that_changes_nothing_makes_no_revision(graph):
    assert graph.add(["p", "<", "q"], id="1").revision == 1
    assert graph.apply([["assert", "3", "x < y"], ["retract", "3"]]).revision == 1
    assert graph.apply([]).revision == graph.rollback(1).revision == 1


def test_a_name_may_change_kind_within_a_batch_and_back(graph):
    graph.apply([["retract", "1"], ["retract", "2"], ["assert", "1", "p meets q"], ["assert", "2", "A < B"]])
    assert graph.relations([["p", "q"], ["A", "B"], ["A.end", "B.start"]]) == ["meets", "<", None]
    graph.rollback(1)
    assert graph.relations([["p", "q"], ["A", "B"], ["p.end", "q.start"]]) == ["<", "before", None]
    assert graph.facts(ids="2")[0].note == {"by": [1]}


def test_names_are_compared_in_nfc(graph):
    graph.add(["cafe\u0301", "<", "p"])
    assert graph.relation("caf\u00e9", "q") == graph.relation("cafe\u0301", "q") == "<"


def test_asking_leaves_no_trace(graph):
    assert graph.entails("x <= x and Y.start < Y.end").because == []
    assert not graph.entails("x < p")
    assert graph.relation("x", "p") is None
    assert graph.status().counts["points"] == 6
    with pytest.raises(KindMismatch):
        graph.relation("A", "p")


def test_facts_about_an_interval_include_those_about_its_ends(graph):
    graph.add("A.end < p", id="3")
    assert [fact.id for fact in graph.facts(about="A")] == ["2", "3"]
    assert [fact.id for fact in graph.facts(about=["p"], ids=["3", "2", "9"])] == ["3"]


def test_limits_on_facts_history_and_closure(graph):
    with pytest.raises(TooLarge):
        graph.add(*(f"x{i} < p" for i in range(5)))
    with pytest.raises(StaleRevision):
        graph.add("x < p", if_revision=0)
    for i in range(4):
        graph.add(f"x{i} < p")
    with pytest.raises(TooLarge):
        graph.closure()
    with pytest.raises(Compacted):
        graph.rollback(1)
    assert graph.rollback(2).revision == 6


def test_drop_keeps_the_numbering_and_can_be_rolled_back(graph):
    facts = graph.facts()
    assert graph.drop() == graph.drop() == 2
    assert graph.facts() == []
    assert graph.rollback(1).revision == 3
    assert graph.facts() == facts


@pytest.mark.parametrize("step", ["p{} <= p{}", "I{} during I{}"])
def test_a_long_conflict_is_minimal_or_says_that_it_may_not_be(step):
    graph = tgd.Graph()
    graph.add(*(step.format(i, i + 1) for i in range(3000)))
    closing = "p3000 <= p0 and p0 != p9" if "<" in step else "I3000 during I0"
    (violation,) = graph.add(closing, dry_run=True, budget=600).violations
    assert violation.minimal and len(violation.conflict) == 3001
    assert not graph.add(closing, budget=0).violations[0].minimal


def test_an_interrupted_graph_refuses_to_answer():
    def interrupt():
        raise KeyboardInterrupt

    engine = Engine(Limits())
    with pytest.raises(KeyboardInterrupt):
        engine.apply([["assert", str(i), [f"p{i}", "<", f"p{i + 1}"]] for i in range(5000)], interrupt)
    with pytest.raises(Internal):
        engine.relations([["p0", "p1"]], lambda: False)


@pytest.mark.parametrize(
    "text",
    [
        "a < b",
        "A b B",
        "A before|meets B",
        "A.end <= b",
        "and < or",
        "é < e\u0301",
        "a  <  b",
        "x - y",
        "a < b.end.end",
    ],
)
def test_the_quick_way_to_read_a_fact_agrees_with_the_parser(text):
    def outcome(change):
        graph = tgd.Graph()
        graph.add("é ? a", "A m B")
        try:
            graph.apply([change])
        except TgdError as error:
            return type(error)
        return graph.facts(ids="f")

    assert outcome(["assert", "f", text]) == outcome(["assert", "f", text, {}])
