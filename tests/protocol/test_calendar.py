"""Dates in any century, spans, and gaps in months."""

import random
from datetime import UTC, date, datetime, timedelta

import numpy
import pytest

import tgd
from tgd_protocol import BadFact, KindMismatch, Limits, TooLarge, parse_fact, to_structured, to_text
from tgd_protocol.facts import alternatives_of
from tgd_protocol.relations import ANY_INTERVAL, EQUAL, GREATER, INTERVAL_NAMES, LESS, spell_interval_relation
from tgd_protocol.times import SECOND, parse_duration, parse_time, show_time

DAY = 86400


def seconds(text):
    return int(numpy.datetime64(text, "s").astype("int64"))


def stored(fact):
    return to_structured(parse_fact(fact))


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("1998-03-02", "1998-03-02", "1998-03-03"),
        ("1998-061", "1998-03-02", "1998-03-03"),
        ("1998-W10-1", "1998-03-02", "1998-03-03"),
        ("1998-W09", "1998-02-23", "1998-03-02"),
        ("2020w53", "2020-12-28", "2021-01-04"),
        ("1998-12", "1998-12", "1999-01"),
        ("1998-Q4", "1998-10", "1999-01"),
        ("1998Y", "1998", "1999"),
        ("2026-12-20+09:00", "2026-12-19T15", "2026-12-20T15"),
        ("BC0044-03-15", "-0043-03-15", "-0043-03-16"),
        ("-0043-03-15", "-0043-03-15", "-0043-03-16"),
        ("BC0044", "-0043", "-0042"),
        ("BC0001-02", "0000-02", "0000-03"),
        ("+10191-01-01", "10191-01-01", "10191-01-02"),
        ("9999Y", "9999", "10000"),
    ],
)
def test_a_span_is_its_start_as_a_point(text, start, end):
    assert stored(f"p = @{text}") == ["p", "=", seconds(start)]
    assert stored(f"A equals @{text}") == {
        "all": [["A.start", "=", seconds(start)], ["A.end", "=", seconds(end)]]
    }


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("2026-12-20T10.5Z", "2026-12-20T10:30"),
        ("2026-12-20T10:30.5", "2026-12-20T10:30:30"),
        ("20261220T1030,5+0100", "2026-12-20T09:30:30"),
        ("2026-12-20 10:00:00-05", "2026-12-20T15"),
        ("2026-12-20T24:00", "2026-12-21"),
        ("2026-12-20T10:00:59.9999996", "2026-12-20T10:01"),
        ("1998", "1970-01-01T00:33:18"),
        ("-600", "1969-12-31T23:50"),
        ("20261220", "1970-08-23T12:07"),
    ],
)
def test_instants(text, meant):
    assert parse_time("@" + text, Limits()) == seconds(meant) * SECOND


@pytest.mark.parametrize(
    "text",
    [
        *(
            "1" * 31,
            "2026-12-20-10",
            "2026-12-20.10",
            "2026-12-20110:00",
            "2026-12-05:00",
            "2026-12T10:00",
            "70y",
        ),
        *("1998-13", "1900-02-29", "1998-366", "2021-W53", "1998-Q5", "BC0000", "10191-01-01", "2026-12-20T"),
        *(
            f"2026-12-20T{clock}"
            for clock in ("24:01", "10:60", "10:3000", "10:30:15:20", "10+01:75", "10+01.5")
        ),
    ],
)
def test_what_is_no_time_is_refused(text):
    with pytest.raises(BadFact, match="is not a time"):
        parse_fact(["p", "=", "@" + text])


def test_what_python_writes_is_read_as_python_reads_it():
    rng = random.Random(1)
    for _ in range(500):
        moment = datetime.min + timedelta(microseconds=rng.randrange(3 * 10**17))
        precision = rng.choice(["hours", "minutes", "seconds", "milliseconds", "microseconds"])
        text = moment.isoformat(rng.choice("T "), precision) + rng.choice(
            ["Z", "-03:30", "+0545", "+00:19:32"]
        )
        since = datetime.fromisoformat(text) - datetime(1970, 1, 1, tzinfo=UTC)
        assert parse_time(text, Limits()) == since // timedelta(microseconds=1)


def test_any_time_reads_back_as_it_is_shown():
    rng = random.Random(2)
    for _ in range(1000):
        time = rng.randrange(-(10**18), 10**18) // 10 ** rng.randrange(9)
        assert parse_time(show_time(time, rng.random() < 0.5), Limits()) == time


@pytest.mark.parametrize(
    "text",
    [
        "1815-06-18T00:00Z",
        "BC0044-03-15T12:00Z",
        "+10191-01-01T00:00Z",
        "1969-07-20T20:17Z",
        "1972-01-01T00:00Z",
        "3600",
        "-600",
        "86400",
        "20261220",
    ],
)
def test_a_reply_is_shown_as_it_was_given(text):
    graph = tgd.Graph()
    graph.add(f"p = @{text}")
    [live] = graph.facts()
    assert type(live.fact[2]) is int
    assert to_text(parse_fact(live.fact)) == f"p = @{text}"


def test_text_that_the_first_release_stored_keeps_its_value_and_spelling():
    for time in ("@-4876848000.5", "@2200-01-01T00:00:00.000001Z", "@300000000000.25"):
        assert stored(["p", "=", time]) == ["p", "=", time]
    gap = {"gap": ["a", "b"], "min": "50000d3m0.5s"}
    assert stored(gap) == gap


def test_every_relation_to_a_span_allows_just_its_basic_relations():
    start, end = seconds("1998-03"), seconds("1998-04")
    times = (start - 2, start - 1, start, start + 1, end - 1, end, end + 1, end + 2)
    places = {}
    for low, high in ((low, high) for low in times for high in times if low < high):
        graph = tgd.Graph()
        graph.add(
            *(
                [point, "=", time]
                for point, time in zip(
                    ("A.start", "A.end", "B.start", "B.end"), (low, high, start, end), strict=True
                )
            )
        )
        places[graph.relation("A", "B")] = {"A.start": low * SECOND, "A.end": high * SECOND}
    assert len(places) == 13

    def holds(atom, place):
        a, b = place[atom.a], atom.b.microseconds
        return atom.relation & (LESS if a < b else EQUAL if a == b else GREATER)

    for bits in range(1, ANY_INTERVAL + 1):
        options = alternatives_of(parse_fact(["A", spell_interval_relation(bits), "@1998-03"]))
        allowed = [
            any(all(holds(atom, places[name]) for atom in option.atoms()) for option in options)
            for name in INTERVAL_NAMES
        ]
        assert sum(each << bit for bit, each in enumerate(allowed)) == bits


def test_spans_stand_on_either_side_and_among_other_atoms():
    assert stored("@1998Y contains A") == stored("A during @1998Y")
    assert stored(["A", "within", date(1998, 3, 2)]) == stored("A s|d|f|eq @1998-03-02")
    assert stored("A within B") == ["A", "starts|during|finishes|equals", "B"]
    spelled_out = stored("A.end < @1998Y and p < q or A.start > @1999Y and p < q or q < p")
    assert stored("A before|after @1998Y and p < q or q < p") == spelled_out
    assert stored({"any": [{"all": ["A before|after @1998Y", "p < q"]}, "q < p"]}) == spelled_out
    graph = tgd.Graph()
    assert graph.entails("@1998-03 during @1998Y")
    assert not graph.entails("@1998-01 during @1998Y")
    graph.add("trip during @1998-03-02")
    assert graph.entails("trip within @1998-Q1")
    with pytest.raises(KindMismatch):
        graph.add("trip < p")


@pytest.mark.parametrize(
    ("fact", "error", "mention"),
    [
        ("A during @1998", BadFact, "@1998Y"),
        ("A during @1998-03-02T10:00", BadFact, "a time is a point"),
        ("A during @now", BadFact, "a time is a point"),
        ("A.end during @1998Y", KindMismatch, "endpoint"),
        (" and ".join(["A before|after @1998Y"] * 40), TooLarge, "atoms"),
        ("b - a <= 1.5mo", BadFact, "whole number of months"),
        ("b - a <= 1y3M", BadFact, "write mo"),
        ("b - a <= 1y5", BadFact, "not a duration"),
        ("b-a <= 3mo", BadFact, "spaces around the minus"),
        ("b - a <= 999999y", TooLarge, "duration"),
    ],
)
def test_refusals(fact, error, mention):
    with pytest.raises(error, match=mention):
        parse_fact(fact)


@pytest.mark.parametrize(
    ("text", "months", "days"),
    [
        ("1mo", 1, 0),
        ("P3M", 3, 0),
        ("70y", 840, 0),
        ("P70Y", 840, 0),
        ("1.5y", 18, 0),
        ("1y6mo2d", 18, 2),
        ("P1Y2M3DT24H", 14, 4),
        ("401y", 4812, 0),
    ],
)
def test_months_are_widened(text, months, days):
    firsts = numpy.arange("2000-01", "2400-01", dtype="datetime64[M]")
    lengths = ((firsts + months).astype("datetime64[D]") - firsts.astype("datetime64[D]")).astype(
        "int64"
    ) + days
    least, most = lengths.min() * DAY, lengths.max() * DAY
    assert stored(f"b - a = {text}") == {"gap": ["a", "b"], "min": least, "max": most}
    assert stored(f"b - a = -{text}") == {"gap": ["a", "b"], "min": -most, "max": -least}


def test_months_bound_only_gaps_and_a_lone_m_is_minutes():
    assert stored("b - a in [3M, PT3M]") == {"gap": ["a", "b"], "min": 180, "max": 180}
    with pytest.raises(BadFact, match="only bound a gap"):
        parse_duration("3mo", Limits())
