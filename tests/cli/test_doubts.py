"""What commands make of files that could be read in two ways, and what they say of it."""

from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import tgd

BRAT = "T1\tEvent 0 4\twoke\nT2\tEvent 5 8\tate\nE1\tEvent:T1\nE2\tEvent:T2\n"


@pytest.mark.parametrize(("key", "label"), [("BEFORE", "b"), ("b", "BEFORE")])
def test_a_meaning_reaches_both_spellings_of_a_label(run, key, label):
    Path("my.labels").write_text(f"{key}: before|meets\n")
    Path("dense.txt").write_text(f"doc\te1\te2\t{label}\n")
    assert run("convert dense.txt --labels my.labels --to tg").output == "e1 before|meets e2\n"


def test_a_meaning_that_no_file_uses_gets_a_warning(run):
    Path("my.labels").write_text("PRIOR: before\nLATER: after\nBEFOR: before\n")
    Path("one.csv").write_text("x,prior,y\n")
    Path("two.jsonl").write_text('{"a": "x", "relation": "later", "b": "y"}\n')
    assert "meaning to 'BEFOR', but" in run("check one.csv two.jsonl --labels my.labels").output
    assert "'PRIOR', 'LATER', 'BEFOR'" in run("check good.tg --labels my.labels").output
    assert "meaning to" not in run("check missing.csv --labels my.labels").output
    assert "'LATER', 'BEFOR'" in tgd.read("one.csv", labels="my.labels")[0].warnings[0]


def test_a_label_with_no_meaning_is_told_the_word(run):
    Path("my.labels").write_text("v:\n")
    assert "the word 'nothing'" in run("check good.tg --labels my.labels").output


def test_a_trigger_is_its_only_event(run):
    links = "R1\tBEFORE Arg1:E1 Arg2:E2\nR2\tBEFORE Arg1:T2 Arg2:T1\n"
    Path("day.ann").write_text(BRAT + links)
    assert run("check day.ann").exit_code == 1
    Path("day.ann").write_text(BRAT + "E3\tEvent:T1\n" + links)
    result = run("check day.ann")
    assert (result.exit_code, "T1, which triggers several events" in result.output) == (0, True)


def test_words_match_whatever_the_spaces_around_punctuation(run):
    Path("day.ann").write_text(
        "T1\tTime 0 18\tSeptember 7 , 2005\nT2\tEvent 19 22\tate\nR1\tBEFORE Arg1:T1 Arg2:T2\n"
    )
    assert run("ask day.ann 'September 7, 2005' ate").exit_code == 0


def test_each_shape_of_date_that_is_read_as_a_name_gets_a_warning(run):
    cells = ["1998-03-02", "1998-03", "1998-W09", "1998-Q1", "3/2/1815", "March 1998", "1998Y"]
    Path("day.csv").write_text("".join(f"x,before,{cell}\n" for cell in [*cells, "room 1998"]))
    output = run("check day.csv").output
    assert [cell for cell in cells if f"'{cell}' is read as a name" not in output] == []
    assert "room" not in output


def test_a_cell_that_shows_midnight_is_refused_for_its_format(run):
    book = openpyxl.Workbook()
    book.active.append(["x.start", "<", datetime(1998, 3, 1)])
    book.active.append(["x", "during", datetime(1998, 3, 1)])
    book.save("day.xlsx")
    assert ":2: @1998-03-01T00:00:00 is a point, as its cell's format" in run("check day.xlsx").output


def test_a_column_of_labels_overrules_probabilities_with_one_warning(run):
    Path("model.csv").write_text("event1,event2,label,before,after\nx,y,after,0.9,0.1\n")
    (warning,) = tgd.read("model.csv")[0].warnings
    assert "the column 'label' gives each row's relation; remove or rename it" in warning


def test_short_labels_are_not_taken_for_events(run):
    Path("model.csv").write_text("event1,event2,b,a,before,after,e\nx,y,0.1,0.2,0.6,0.1,0\n")
    output = run("convert model.csv --to tg").output
    assert "x before y" in output
    assert "--labels" in output
    Path("model.csv").write_text("event1,event2,b,a,i,ii,s,v\nx,y,0.5,0.1,0.1,0.1,0.1,0.1\n")
    result = run("check model.csv")
    assert (result.exit_code, "--labels" in result.output) == (2, True)


def test_the_logarithm_of_zero_rules_a_label_out(run):
    Path("model.csv").write_text("event1,event2,before,after\nx,y,-inf,-0.1\n")
    assert tgd.read("model.csv")[0].options == [[(["x", "after", "y"], -0.1)]]


def test_a_table_takes_the_inverse_of_during(run):
    Path("day.csv").write_text("x,DURING_INV,y\n")
    assert run("convert day.csv --to tg").output == "x contains y\n"


def test_timeml_gets_no_inferred_link_beside_a_held_one(run):
    Path("day.csv").write_text("x,before,y\ny,before,z\nz,before,x\n")
    assert "closure" not in run("convert day.csv --to timeml").output
    assert "closure" in run("convert day.csv --to timeml --only active").output


def test_a_reduction_keeps_what_follows_only_for_the_present(run):
    Path("day.tg").write_text("leave >= @now\nleave >= @2999-01-01\nleave >= @2998-01-01\n")
    assert (
        run("convert day.tg --only reduced --to tg").output == "leave >= @now\nleave >= @2999-01-01T00:00Z\n"
    )
