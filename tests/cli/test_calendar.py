"""Commands show dates as dates, and warn of numbers that may be meant as years or months."""

import shlex
from pathlib import Path

import pytest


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
        ("+10191", "9999", 1),
        ("00", "0150", 0),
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
