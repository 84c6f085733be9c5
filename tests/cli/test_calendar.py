"""Commands show dates as dates, and warn of numbers that may be meant as years or months."""

import shlex
from pathlib import Path

import pytest

from tgd_client import sync
from tgd_protocol import BadFact


@pytest.fixture
def run(run):
    return lambda *words: run(shlex.join(words))


def written(*lines):
    Path("story.tg").write_text("\n".join(lines))
    return "story.tg"


@pytest.mark.parametrize(
    ("number", "spelling"),
    [("1998", "@1998Y"), ("-600", "@BC0600"), ("20261220", "@2026-12-20"), ("199803", "@1998-03")],
)
def test_a_number_among_dates_gets_a_warning(run, number, spelling):
    output = run("check", written("moved = @1985-03-01", f"born = @{number}")).output
    assert f"line 2: @{number} is read as seconds" in output
    assert spelling in output


def test_what_is_clear_gets_no_warning(run):
    assert "warning" not in run("check", written("a = @1998", "b - a in [3m, PT5M]")).output
    assert "warning" not in run("check", written("a = @1998s", "b = @1985-03-01", "c >= @0")).output


def test_a_lone_m_gets_a_warning(run, url):
    assert "3mo" in run("check", written("scan - surgery in [3M, 3M]")).output
    assert "3mo" in run("add", "g", "scan - surgery <= 3M").output
    assert "minutes" in run("plan", "step", "p", "cure", "--at-least", "3M").output


def test_add_warns_whichever_came_first(run, url):
    assert "warning" not in run("add", "g", "born = @1998", "moved < born").output
    assert "@1998Y" in run("add", "g", "moved = @1985-03-01").output
    assert "@2001Y" in run("add", "g", "died = @2001").output


@pytest.mark.parametrize("day", ["1815-06-18", "BC0044-03-15", "+10191-01-01", "1969-07-20", "1970-01-02"])
def test_a_date_is_shown_as_a_date(run, day):
    file = written(f"a = @{day}", f"a < @{day}")
    assert day in run("check", file).output
    assert day in run("ask", "--bounds", file, "a").output
    for format in ("csv", "tg", "dot", "svg"):
        assert day in run("convert", file, "--to", format).output


def test_a_drawing_of_centuries_has_round_years(run):
    drawing = run("convert", written("a = @BC0250", "b = @0250Y"), "--to", "svg").output
    assert all(f">{year}-01-01<" in drawing for year in ("BC0200", "0001", "0200"))


def test_a_table_keeps_a_date_in_1970_apart_from_an_offset(run):
    table = run("convert", written("a = @1970-01-02", "b = @86400"), "--to", "csv").output
    assert "@1970-01-02T00:00Z" in table
    assert "@86400" in table


@pytest.mark.parametrize(
    ("first", "second", "code"),
    [
        ("BC0044-03-15", "BC0100", 1),
        ("BC0100", "BC0044-03-15", 0),
        ("BC03", "BC0250", 0),
        ("BC02", "BC0250", 1),
        ("+10191", "9998", 1),
        ("01", "0250", 0),
    ],
)
def test_timeml_dates_in_any_century(run, first, second, code):
    Path("old.tml").write_text(
        f'<TimeML><TIMEX3 tid="t1" value="{first}"/><TIMEX3 tid="t2" value="{second}"/>'
        '<TLINK lid="l1" timeID="t1" relatedToTime="t2" relType="BEFORE"/></TimeML>'
    )
    result = run("check", "--dates", "old.tml")
    assert (result.exit_code, "warning" in result.output) == (code, False)


@pytest.mark.parametrize(
    ("first", "label", "second", "code"),
    [
        ("1998-03-01", "BEFORE", "1998-03-02", 0),
        ("1998-03-02", "AFTER", "1998-03-01", 0),
        ("1998-01", "IS_INCLUDED", "1998", 0),
        ("1998", "INCLUDES", "1998-12", 0),
        ("1998-03-02", "BEFORE", "1998-03-01", 1),
    ],
)
def test_dated_times_may_touch(run, first, label, second, code):
    Path("days.tml").write_text(
        f'<TimeML><TIMEX3 tid="t1" value="{first}"/><TIMEX3 tid="t2" value="{second}"/>'
        f'<TLINK lid="l1" timeID="t1" relatedToTime="t2" relType="{label}"/></TimeML>'
    )
    assert run("check", "--dates", "days.tml").exit_code == 1
    assert run("check", "--dates", "--touching", "days.tml").exit_code == code


def test_a_table_takes_spans(run):
    Path("trip.csv").write_text("a,relation,b\ntrip,within,@1998-03\n")
    assert run("ask", "trip.csv", "trip during @1998Y").exit_code == 0


def test_a_question_gets_the_warnings(run):
    assert "@1998Y" in run("ask", written("born = @1985-03-01"), "born < @1998").output


@pytest.mark.parametrize("command", ["ask", "why"])
@pytest.mark.parametrize(
    ("day", "question", "code"),
    [
        ("03-29", "b - a >= 1mo", 2),
        ("04-01", "b - a >= 1mo", 0),
        ("03-28", "b - a >= 1mo", 1),
        ("03-29", "b - a <= 1mo", 0),
        ("03-31", "b - a <= P1M", 2),
        ("04-01", "b - a = 1mo", 2),
        ("03-29", "a - b <= -1mo", 2),
        ("03-29", "a < b and b - a in [1mo, 400d]", 2),
        ("03-29", "b < a or b - a >= 1mo", 2),
        ("03-29", "a < b or b - a >= 1mo", 0),
    ],
)
def test_a_question_in_months_is_answered_only_if_their_length_does_not_matter(
    run, command, day, question, code
):
    result = run(command, written("a = @1998-03-01", f"b = @1998-{day}"), question)
    assert result.exit_code == code
    assert ("28d" in result.output and "31d" in result.output) == (code == 2)


def test_a_daemon_gets_a_question_with_its_months(run, url):
    run("add", "g", "b - a >= 28d")
    assert [run(command, "g", "b - a >= 1mo").exit_code for command in ("ask", "why")] == [2, 2]
    with sync.connect(url) as daemon, pytest.raises(BadFact, match="28d to 31d"):
        daemon.graph("g").entails({"gap": ["a", "b"], "min": "1mo"})


def test_a_gap_in_years_puts_numbers_in_doubt(run):
    assert (
        "@1998Y" in run("check", written("born = @1998", "died = @2070", "died - born in [70y, 80y]")).output
    )


def test_a_question_of_two_names_warns_of_a_number(run):
    assert "@1998Y" in run("ask", written("moved = @1985-03-01"), "moved", "@1998").output
    assert "warning" not in run("ask", written("moved = @1985"), "moved", "@1998").output


@pytest.mark.parametrize("command", ["ask", "why"])
def test_an_interval_and_a_span_are_refused_with_advice(run, command):
    assert "x within @1998-03" in run(command, written("x before y"), "x", "@1998-03").output
    assert "within" not in run(command, "story.tg", "x", "@3600").output


@pytest.mark.parametrize(
    ("time", "shown"), [("-5w", "-3024000"), ("365d", "31536000"), ("36000000", "36000000")]
)
def test_a_time_that_a_file_gives_as_a_number_is_shown_as_one(run, time, shown):
    file = written(f"a = @{time}", f"a < @{time}")
    for to in ("tg", "csv", "dot"):
        assert f"@{shown}" in run("convert", file, "--to", to).output
    assert f"@{shown}" in run("check", file).output
    assert f"@{shown}" in run("ask", "--bounds", file, "a").output


@pytest.mark.parametrize("value", ["9999", "9999-12-31", "99", "00", "000", "00XX", "0000"])
def test_a_placeholder_is_not_tied(run, value):
    Path("odd.tml").write_text(f'<TimeML><TIMEX3 tid="t1" value="{value}"/></TimeML>')
    assert "t1 is not tied" in run("check", "--dates", "odd.tml").output
