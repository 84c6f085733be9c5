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


@settings(derandomize=True, max_examples=400, deadline=None)
@given(facts)
def test_printing_a_fact_and_parsing_it_gives_the_same_fact(structured):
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
        ("b - a <= 5y", BadFact, "not a duration"),
        ("A before @5", BadFact, "endpoint"),
        (["a", "<", float("nan")], BadFact, "finite"),
        (["a", "<", True], BadFact, "True"),
        ({"gap": ["a", "b"], "mx": 1}, BadFact, "'mx'"),
        ("a befor b", BadFact, "'befor' is not a relation"),
        ("a before the meeting", BadFact, "double quotes"),
        ({"any": []}, BadFact, "not empty"),
        ({"all": [{"any": ["a < b", "b < a"]}]}, BadFact, "only atoms"),
        ("A.end before B", KindMismatch, "endpoint"),
        (" or ".join(["a < b"] * 257), TooLarge, "256"),
        ({"any": [{"all": ["a < b"] * 200}] * 2}, TooLarge, "256"),
    ],
)
def test_errors_name_the_cause(fact, error, mention):
    with pytest.raises(error, match=mention):
        parse_fact(fact)
