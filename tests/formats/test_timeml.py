import pytest

from tgd_protocol import parse_fact


def timex(value, more=""):
    return f'<TimeML><TIMEX3 tid="t1" value="{value}" {more}>then</TIMEX3></TimeML>'


def test_links_with_from_and_to_and_both_readings_of_during(facts):
    text = '<TimeML><TLINK from="a" to="b" relType="DURING"/><TLINK from="c" to="d" relType="during_inv"/></TimeML>'
    assert facts(text)["day"] == ["a equals b", "c equals d"]
    assert facts(text, during="inclusion")["day"] == ["a during b", "c contains d"]


@pytest.mark.parametrize(
    ("value", "start", "end"),
    [
        ("1998-02-28", "= @1998-02-28", "= @1998-03-01"),
        ("19980228", "= @1998-02-28", "= @1998-03-01"),
        ("1998-12", "= @1998-12-01", "= @1999-01-01"),
        ("1998", "= @1998-01-01", "= @1999-01-01"),
        ("199", "= @1990-01-01", "= @2000-01-01"),
        ("1998-Q4", "= @1998-10-01", "= @1999-01-01"),
        ("1998-W1", "= @1997-12-29", "= @1998-01-05"),
        ("1998-W01-WE", "= @1998-01-03", "= @1998-01-05"),
        ("1998-02-28T09:30", "= @1998-02-28T09:30", "= @1998-02-28T09:31"),
        ("1998-02-28T09:30:05-05:00", "= @1998-02-28T14:30:05", "= @1998-02-28T14:30:06"),
        ("1998-XX-XX", ">= @1998-01-01", "<= @1999-01-01"),
        ("199X", ">= @1990-01-01", "<= @2000-01-01"),
        ("1998-02-27TMO", ">= @1998-02-27", "<= @1998-02-28"),
        ("1998-02-27TNI", ">= @1998-02-27", "<= @1998-02-28T12:00"),
    ],
)
def test_dates(documents, value, start, end):
    (entry,) = documents(timex(value), dates=True)[0].entries
    assert (entry.id, entry.fact) == ("t1:date", parse_fact(f"t1.start {start} and t1.end {end}"))
    assert not documents(timex(value))[0].entries


@pytest.mark.parametrize(
    "text",
    [timex("P2D"), timex("PRESENT_REF"), timex("XXXX-03"), timex("1998-SU"), timex("1998", 'mod="BEFORE"')],
)
def test_values_that_name_no_span(documents, text):
    assert documents(text, dates=True)[0].warnings == ["there are no facts in the file"]


def test_an_impossible_date_gets_a_warning(documents):
    assert "no such date" in documents(timex("1998-02-30"), dates=True)[0].warnings[0]
