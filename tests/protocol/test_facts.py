import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tgd_protocol import BadFact, KindMismatch, TgdError, TooLarge, parse_fact, to_structured, to_text
from tgd_protocol.relations import POINT_SYMBOLS, spell_interval_relation

names = st.text(min_size=1, max_size=6) | st.sampled_from(
    ["and", "OR", "in", "-", "a b", 'a"\\', "x.end", "1", "<"]
)
relations = st.sampled_from(POINT_SYMBOLS[1:]) | st.integers(1, 8191).map(spell_interval_relation)
amounts = (
    st.integers(-(10**18), 10**18).map(lambda n: f"{n}us")
    | st.integers(-(10**12), 10**12)
    | st.floats(-4e9, 4e9)
)
terms = (
    names | st.just("@now") | amounts.map(lambda amount: "@" + amount if isinstance(amount, str) else amount)
)
gaps = st.fixed_dictionaries({"gap": st.tuples(terms, terms)}, optional={"min": amounts, "max": amounts})
atoms = (
    st.tuples(names, relations, names) | st.tuples(terms, st.sampled_from(POINT_SYMBOLS[1:]), terms) | gaps
)
conjunctions = atoms | st.lists(atoms, min_size=1, max_size=3).map(lambda members: {"all": members})
facts = conjunctions | st.lists(conjunctions, min_size=1, max_size=3).map(lambda members: {"any": members})
resources = names | st.sampled_from(["uses", "has", "capacity", "2", "2.5", "2,5", "2 x", "2x", "+2", ".5"])
units = st.integers(0, 3) | st.integers(0, 2**63 - 1)
uses = st.fixed_dictionaries({"use": st.tuples(resources, resources)}, optional={"amount": units})
capacities = st.fixed_dictionaries({"capacity": resources, "max": units})


@pytest.mark.parametrize("kinds", [facts, uses | capacities], ids=["time", "resources"])
@settings(derandomize=True, max_examples=400, deadline=None)
@given(data=st.data())
def test_printing_a_fact_and_parsing_it_gives_the_same_fact(kinds, data):
    structured = data.draw(kinds)
    try:
        fact = parse_fact(structured)
    except TgdError:
        assume(False)
    assert to_text(fact).isprintable()
    assert parse_fact(to_text(fact)) == parse_fact(to_structured(fact)) == fact


@pytest.mark.parametrize(
    ("text", "structured"),
    [
        ("a≤b", ["a", "<=", "b"]),
        ("a <= @2026-12-20T10:00Z", ["a", "<=", 1797760800]),
        ("a <= @2026-12-20T11:00+01:00", ["a", "<=", 1797760800]),
        ("a <= @2026-12-20T10:00:00.0000006", ["a", "<=", 1797760800.000001]),
        ("b - a in [5s, 10m]", {"gap": ["a", "b"], "min": 5, "max": 600}),
        ("b - a <= 1h30m", {"gap": ["a", "b"], "max": 5400}),
        ("b - @now >= PT1.5S", {"gap": ["@now", "b"], "min": 1.5}),
        ("lift uses 2 crane", {"use": ["lift", "crane"], "amount": 2}),
        ('"my lift" USES 1 "2"', {"use": ["my lift", "2"]}),
        ("lift uses line.end", {"use": ["lift", "line.end"]}),
        ("crane Has Capacity 0", {"capacity": "crane", "max": 0}),
        ("crane has capacity 9007199254740993.0", {"capacity": "crane", "max": 9007199254740993}),
        ("uses before has", ["uses", "before", "has"]),
        ("a == b", ["a", "=", "b"]),
        ("A Met-By | B B", ["A", "before|met_by", "B"]),
        ('"my lunch".end ≠ x', ["my lunch.end", "!=", "x"]),
        ("a < b and b < c or c < a", {"any": [{"all": [["a", "<", "b"], ["b", "<", "c"]]}, ["c", "<", "a"]]}),
        (
            "(a < b and b < c) or c < a",
            {"any": [{"all": [["a", "<", "b"], ["b", "<", "c"]]}, ["c", "<", "a"]]},
        ),
    ],
)
def test_text_is_read(text, structured):
    assert to_structured(parse_fact(text)) == structured


@pytest.mark.parametrize(
    ("fact", "error", "mention"),
    [
        ("a <", BadFact, "expected a name"),
        ("a < @tomorrow", BadFact, "not a time"),
        ("b-a <= 5s", BadFact, "spaces around"),
        ("b - a < 5s", BadFact, "inclusive"),
        ("b - a <= 5 minutes", BadFact, "the end"),
        ("b - a <= 5x", BadFact, "not a duration"),
        ("A before @5", BadFact, "endpoint"),
        (["a", "<", float("nan")], BadFact, "finite"),
        (["a", "<", True], BadFact, "True"),
        ({"gap": ["a", "b"], "mx": 1}, BadFact, "'mx'"),
        ("a befor b", BadFact, "'befor' is not a relation"),
        ("a before the meeting", BadFact, "double quotes"),
        ({"any": []}, BadFact, "not empty"),
        ({"all": [{"any": ["a < b", "b < a"]}]}, BadFact, "only atoms"),
        ("lift uses 2", BadFact, "name of a resource"),
        ("lift uses 0 crane", BadFact, "whole number from 1, not 0"),
        ("lift uses 1.0000000000000000001 crane", BadFact, "whole number"),
        ("lift uses 2 tower crane", BadFact, "double quotes"),
        ("lift.end uses crane", KindMismatch, "only an interval"),
        ("lift use crane", BadFact, "'lift uses 2 crane'"),
        (["lift", "uses", "crane"], BadFact, "the key use"),
        ({"use": "lift"}, BadFact, "an interval and a resource"),
        ({"use": ["lift", "crane"], "amount": True}, BadFact, "True"),
        ({"use": ["lift", "crane"], "max": 2}, BadFact, "'max'"),
        ("crane has 3", BadFact, "expected 'capacity'"),
        ("crane has capacity -1", BadFact, "from 0, not -1"),
        ("crane has capacity 1,000", BadFact, "whole number from 0, not '1,000'"),
        pytest.param("crane has capacity " + "9" * 5000, TooLarge, "at most", id="endless capacity"),
        ({"capacity": "crane"}, BadFact, "needs its max"),
        ("lift uses crane or a < b", BadFact, "of its own"),
        ("a < b and crane has capacity 1", BadFact, "of its own"),
        ({"any": [{"use": ["lift", "crane"]}]}, BadFact, "of its own"),
        ({"all": ["crane has capacity 1"]}, BadFact, "of its own"),
        ("A.end before B", KindMismatch, "endpoint"),
        (" or ".join(["a < b"] * 257), TooLarge, "256"),
        ({"any": [{"all": ["a < b"] * 200}] * 2}, TooLarge, "256"),
    ],
)
def test_errors_name_the_cause(fact, error, mention):
    with pytest.raises(error, match=mention):
        parse_fact(fact)
