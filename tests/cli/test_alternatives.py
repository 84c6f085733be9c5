import csv
import json
import shlex
from pathlib import Path

import pytest

from tests.server.pigeons import ENDLESS, pigeonhole


@pytest.fixture
def hard(run):
    Path("hard.tg").write_text("\n".join(pigeonhole(ENDLESS).values()))


def test_gqr_verdicts_match_the_expected_ones(run, shared_data):
    rows = csv.DictReader((shared_data / "expected.tsv").read_text().splitlines(), delimiter="\t")
    expected = {(str(shared_data / r["file"]), r["graph"]): r["status"] for r in rows if "gqr/" in r["file"]}
    result = run("check --json --verdict " + shlex.join({file for file, _ in expected}))
    lines = map(json.loads, result.stdout.splitlines())
    assert {(line["file"], line["graph"]): line["status"] for line in lines} == expected
    assert len(expected) == 56 and result.exit_code == 1


def test_tempeval_links_name_events_and_leave_a_choice(run):
    links = [("e1", "BEFORE-OR-OVERLAP", "e2"), ("e1", "OVERLAP-OR-AFTER", "e2"), ("e1", "BEFORE", "e2")]
    tags = [f'<TLINK eventID="{a}" relType="{label}" relatedToEvent="{b}"/>' for a, label, b in links]
    events = '<EVENT eid="e1">ran</EVENT><EVENT eid="e2">fell</EVENT>'
    Path("t.tml").write_text("\n".join(["<TempEval>" + events, *tags, "</TempEval>"]))
    line = json.loads(run("check --json t.tml").stdout)
    (violation,) = line["violations"]
    assert (violation["fact"], sorted(violation["conflict"])) == ("line4", ["line3", "line4"])
    assert line["warnings"] == []


def test_the_tempeval_corpus_is_read(run, shared_data):
    files = [str(path) for path in (shared_data / "timeml" / "tempeval1").iterdir()]
    lines = [json.loads(line) for line in run("check --json " + shlex.join(files)).stdout.splitlines()]
    assert len(lines) == len(files) and sum(line["facts"] for line in lines) == 220


def test_a_conflict_among_alternatives_claims_no_loop(run):
    Path("x.tg").write_text("a < b\nb < c\nc < a or b < a\n")
    result = run("check x.tg")
    assert result.exit_code == 1 and "c < a or b < a  x.tg:3  <- held" in result.stdout
    assert "every choice" in result.stdout and "loop:" not in result.stdout


@pytest.mark.parametrize("flag", ["", "--verdict"])
def test_check_says_when_time_ran_out(run, hard, flag):
    result = run(f"check hard.tg --budget 0.02 {flag}")
    assert result.exit_code == 3 and "hard.tg: unknown" in result.stdout and "--budget" in result.stdout
    assert ("undecided" in result.stdout) == (not flag)


def test_a_daemon_shows_what_is_undecided(run, url, hard):
    last = f"hard:{len(pigeonhole(ENDLESS))}"
    assert last in json.loads(run("load hard.tg --budget 0.02 --json").stdout)["undecided"]
    for line in ("status hard", f"why hard {last}"):
        result = run(line)
        assert result.exit_code == 3 and "undecided (the daemon searches on)" in result.stdout
    result = run("add other --reject --budget 0.02 " + shlex.join(pigeonhole(ENDLESS).values()))
    assert result.exit_code == 3 and "nothing was added" in result.stderr


def test_an_inexact_answer_is_marked(run, url):
    facts = pigeonhole(ENDLESS)
    facts[f"p{ENDLESS}"] += f" or p{ENDLESS} = spare"  # that it must take the spare hole is hard to prove
    assert run("add g --budget 30 " + shlex.join([f"p{ENDLESS} = spare", *facts.values()])).exit_code == 0
    assert run(f"retract g 'p{ENDLESS} = spare' --budget 30").exit_code == 0
    result = run(f"ask g p{ENDLESS} spare --budget 0.02")
    assert result.exit_code == 3 and "or stronger" in result.stdout
    assert run(f"ask g 'p{ENDLESS} = spare' --budget 0.02").exit_code == 3
