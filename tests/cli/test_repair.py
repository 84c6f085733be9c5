import itertools
import json
import random
from pathlib import Path

import pytest

import tgd
from tgd_protocol import Choice

LOOP = "source,target,label,confidence\na,b,BEFORE,0.2\nb,c,BEFORE,0.9\nc,a,BEFORE,0.8\n"
NEWS = """
<TimeML><TEXT><EVENT eid="e1">left</EVENT> <EVENT eid="e2">ran</EVENT> <EVENT eid="e3">fell</EVENT></TEXT>
<MAKEINSTANCE eiid="ei1" eventID="e1"/><MAKEINSTANCE eiid="ei2" eventID="e2"/>
<MAKEINSTANCE eiid="ei3" eventID="e3"/>
<TLINK {0} eventInstanceID="ei2" relatedToEventInstance="ei1" relType="BEFORE" why="a > b"></TLINK>
<TLINK lid="l2" eventInstanceID="ei1" relatedToEventInstance="ei2" relType="BEFORE"/>
<TLINK lid="l3" eventInstanceID="ei1" relatedToEventInstance="ei3" relType="BEFORE"/>
<TLINK lid="l4" eventInstanceID="ei3" relatedToEventInstance="ei2" relType="BEFORE"/>
</TimeML>"""


def report(run, text, options=""):
    Path("in.csv").write_text(text)
    result = run(f"repair in.csv --json {options}")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def dropped(run, text, options=""):
    return [change["line"] for change in report(run, text, options)["changed"]]


def holds(facts):
    return tgd.Graph().add(*facts).status == "consistent" if facts else True


def test_the_weakest_link_of_a_loop_is_held_when_asked_and_dropped_by_repair(run):
    Path("in.csv").write_text(LOOP)
    assert "in:4 is held" in run("check in.csv").stdout
    ranked = run("check in.csv --rank-by Confidence")
    assert "in:2 is held" in ranked.stdout and not ranked.stderr
    assert "the columns are source, target" in run("check in.csv --rank-by sureness").stderr
    result = run("repair in.csv --to tg")
    assert (result.exit_code, result.stdout) == (0, "b before c\nc before a\n")
    assert result.stderr == (
        "in.csv: 1 of 3 facts dropped (total confidence 1.7, from 1.9)\n"
        "  in:2  dropped a before b (0.2)  in.csv:2\n"
    )


@pytest.mark.parametrize(("cell", "cause"), [("high", "not 'high'"), ("", "a number"), ("-1", "0 or more")])
def test_only_repair_minds_a_bad_confidence(run, cell, cause):
    Path("in.csv").write_text(LOOP.replace("0.9", cell))
    assert run("check in.csv").exit_code == 1
    result = run("repair in.csv")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "in.csv:3" in result.stderr and cause in result.stderr


def test_a_link_worth_nothing_stays_if_it_fits(run):
    assert dropped(run, LOOP + "a,d,BEFORE,0\nd,b,AFTER,0\nc,b,BEFORE,0\n") == [2, 7]


@pytest.mark.parametrize("seed", range(5))
def test_probabilities_reach_the_best_sum(run, seed):
    rng, labels = random.Random(seed), ("before", "after", "equals", None)
    pairs = list(itertools.combinations("wxyz", 2))[:5]
    table = [[rng.randrange(100) for _ in labels[:3]] + [rng.randrange(30)] for _ in pairs]
    rows = "".join(",".join(map(str, [*pair, *row])) + "\n" for pair, row in zip(pairs, table, strict=True))
    found = report(run, "event1,event2,before,after,equal,vague\n" + rows)

    def total(picks):
        return sum(row[pick] for row, pick in zip(table, picks, strict=True))

    def facts(picks):
        return [[a, labels[pick], b] for (a, b), pick in zip(pairs, picks, strict=True) if labels[pick]]

    ranked = sorted(itertools.product(range(4), repeat=len(pairs)), key=total, reverse=True)
    assert found["score"] == total(next(picks for picks in ranked if holds(facts(picks))))
    assert holds([line["fact"] for line in found["facts"]])
    assert sum(line.get("priority", 0) for line in found["facts"]) <= found["score"]


def test_other_commands_take_the_likeliest_labels_and_say_so(run):
    Path("in.csv").write_text("doc,e1,e2,P(before),P(after),P(vague)\nd,a,b,.2,.7,.1\nd,b,c,.1,.1,.8\n")
    result = run("convert in.csv --to tg")
    assert result.stdout == "a after b\n" and "likeliest label" in result.stderr
    assert "warning" not in run("repair in.csv").stderr


def test_labels_that_cannot_hold(run):
    Path("in.csv").write_text("a,b,before,after\nx,x,.5,.5\n")
    result = run("repair in.csv")
    assert (result.exit_code, result.stdout) == (1, "") and "vague" in result.stderr


def test_fewest_are_dropped_but_never_for_a_lower_priority(run):
    table = "a,relation,b,priority\nx,<,y,{}\ny,<,x,1\ny,<=,x,1\n"
    assert dropped(run, table.format(1)) == [2]
    assert dropped(run, table.format(1.5)) == [3, 4]
    assert dropped(run, table.format(1.5), "--rank-by priority") == [2]
    for first, second in (("<", ">"), (">", "<")):  # a tie is settled by the facts below it
        assert dropped(run, f"a,relation,b,priority\nx,{first},y,1\nx,{second},y,1\nx,{second},y,0\n") == [2]


def test_many_priorities_keep_what_check_keeps(run):
    rng = random.Random(1)
    rows = "".join("p{},<,p{},{}\n".format(*rng.sample(range(8), 2), rng.random()) for _ in range(60))
    changed = report(run, "a,relation,b,priority\n" + rows)["changed"]
    held = json.loads(run("check in.csv --json").stdout)["violations"]
    assert {each["id"] for each in changed} == {each["fact"] for each in held} != set()


def test_a_search_cut_short_is_said_and_loses_nothing_that_fits(run, monkeypatch):
    monkeypatch.setattr(tgd.Graph, "choose", lambda *_, **__: Choice(0, [0, 1, 1], 0.2, False))
    Path("in.csv").write_text(LOOP)
    result = run("repair in.csv --to tg")
    assert (result.exit_code, result.stdout) == (3, "b before c\na before b\n")
    assert "not proved best" in result.stderr


@pytest.mark.parametrize("lid", ['lid="l1"', 'lid="l2"', ""])
def test_timeml_loses_just_the_dropped_link(run, lid):
    Path("news.tml").write_text(NEWS.format(lid))
    Path("out.tml").write_text(written := run("repair news.tml --to timeml").stdout)
    assert "why=" not in written and "</TLINK>" not in written and ">fell<" in written
    facts = sorted(run("convert out.tml --to tg").stdout.splitlines())
    assert facts == ["ei1 before ei2", "ei1 before ei3", "ei3 before ei2"]
    assert run("convert out.tml --to timeml --only reduced").stdout.count("<TLINK") == 2


@pytest.mark.parametrize("to", ["jsonl", "csv", "tg", "timeml", "dot", "svg"])
def test_every_output_format(run, to):
    Path("in.csv").write_text(LOOP.replace("b,", "<b&>,"))
    result = run(f"repair in.csv --to {to} --json")
    assert result.exit_code == 0 and json.loads(result.stderr)["optimal"] and result.stdout
    if to not in ("dot", "svg"):
        Path("out").write_text(result.stdout)
        assert run("convert out --to tg").stdout == '"<b&>" before c\nc before a\n'


def test_graphs_are_never_merged(run):
    assert len(run("repair good.tg loop.tg").stdout.splitlines()) == 6
    assert "one graph" in run("repair good.tg loop.tg --to tg").stderr
    assert "both be the graph" in run("repair good.tg good.tg").stderr


def test_only_and_closure(run):
    Path("in.tg").write_text("a < b\nb < c\na < c\nc < a\nc < d\n")
    assert run("convert in.tg --to tg --only active").stdout == "a < b\nb < c\na < c\nc < d\n"
    assert run("convert in.tg --to tg --only reduced").stdout == "a < b\nb < c\nc < d\n"
    assert run("convert in.tg --to tg --closure").stdout == Path("in.tg").read_text() + "a < d\nb < d\n"
    assert run("convert in.tg --to tg --closure --only reduced").exit_code == 2
    assert "TimeML has no link for 'a < b'" in run("convert in.tg --to timeml").stderr


def test_the_closure_of_start_points_is_about_start_points(run):
    Path("in.txt").write_text("d\tran\tfell\t1\t2\tBEFORE\nd\tfell\trose\t2\t3\tEQUAL\n")
    assert run("convert in.txt --to tg --closure").stdout.splitlines()[2:] == ["ei1.start < ei3.start"]
