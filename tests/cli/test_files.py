import csv
import json
import random
import subprocess
import sys
from pathlib import Path

import pytest

from tgd.cli import loops
from tgd_protocol import parse_fact


def test_a_conflict_is_shown_as_a_loop(run):
    result = run("check loop.tg")
    assert result.exit_code == 1
    assert result.stdout.splitlines() == [
        "loop.tg: inconsistent (5 facts, 1 held)",
        "  loop:6 is held: these 4 facts cannot all hold",
        "    loop:3  a < b  loop.tg:3",
        "    loop:5  c > b  loop.tg:5",
        "    loop:2  c < d  loop.tg:2",
        "    loop:6  d < a  loop.tg:6  <- held",
        "    loop: a -> b -> c -> d -> a",
    ]


def test_a_long_shuffled_loop_is_put_in_order():
    numbers = list(range(3000))
    random.Random(1).shuffle(numbers)
    facts = {str(i): parse_fact(f"I{i}.end <= I{(i + 1) % 3000}.start") for i in numbers}
    assert loops.around(facts, "2999").ids == [str(i) for i in range(3000)]


def test_a_loop_runs_with_time_whichever_way_the_held_fact_is_written():
    facts = {text: parse_fact(text) for text in ["C after B", "A before B", "A equals C"]}
    assert loops.around(facts, "A equals C").names == ["A", "B", "C", "A"]


def test_a_conflict_that_branches_lists_each_fact_once_and_claims_no_loop():
    texts = ["s <= v", "s <= w", "v <= t", "w <= t", "v != w", "t <= s"]
    walk = loops.around({text: parse_fact(text) for text in texts}, "t <= s")
    assert (sorted(walk.ids), walk.ids[-1], walk.names) == (sorted(texts), "t <= s", [])


def test_json_lines(run):
    good, loop = map(json.loads, run("check --json good.tg loop.tg").stdout.splitlines())
    rest = {"violations": [], "undecided": [], "warnings": []}
    assert good == {"file": "good.tg", "graph": "good", "status": "consistent", "facts": 2, **rest}
    assert sorted(loop["violations"][0]["conflict"]) == ["loop:2", "loop:3", "loop:5", "loop:6"]
    assert run("check --verdict loop.tg").stdout == "loop.tg: inconsistent (5 facts)\n"
    first = json.loads(run("convert good.tg --to jsonl").stdout.splitlines()[0])
    assert first == {"graph": "good", "id": "good:1", "fact": ["wake", "before", "breakfast"]}


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("check good.tg", 0),
        ("check good.tg loop.tg", 1),
        ("--version", 0),
        ("check", 2),
        ("check .", 2),
        ("check good.tg --budget nan", 2),
        ("convert absent.tg --to jsonl", 2),
        ("serve --listen nowhere", 2),
    ],
)
def test_exit_codes(run, line, code):
    assert run(line).exit_code == code


def test_one_bad_file_does_not_hide_the_others(run):
    Path("mixed.tg").write_text("a < b\n\na before c\n")
    result = run("check absent.tg mixed.tg loop.tg")
    assert result.exit_code == 2
    assert "absent.tg: No such file" in result.stderr and "mixed.tg:3: " in result.stderr
    assert "loop.tg: inconsistent" in result.stdout


def test_names_stay_text(run):
    Path("\x1b[2J.tg").write_text('"[red]\\u001b[2J" < "[red]\\u001b[2J"\n')
    output = run("check '\x1b[2J.tg'").output
    assert "[red]" in output and "\x1b" not in output


def test_the_command_line_starts_without_aiohttp():
    probe = "import sys, tgd.cli; sys.exit('aiohttp' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", probe]).returncode == 0


def test_verdicts_on_real_timeml(run, shared_data):
    rows = csv.DictReader((shared_data / "expected.tsv").read_text().splitlines(), delimiter="\t")
    rows = [row for row in rows if row["file"].startswith(("timeml/platinum/", "timeml/aquaint/"))]
    lines = run("check --json " + " ".join(f"'{shared_data / row['file']}'" for row in rows)).stdout
    found = [(line["graph"], line["status"]) for line in map(json.loads, lines.splitlines())]
    assert found == [(row["graph"], row["status"]) for row in rows] and len(rows) == 93
