import csv
import io
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

NEWS = """<?xml version="1.0" encoding="ISO-8859-1"?>
<TimeML><EVENT eid="e1">arrivé</EVENT> <EVENT eid="e2">said &lt;b&gt;</EVENT> <TIMEX3 tid="t1">Monday</TIMEX3>
<MAKEINSTANCE eiid="ei1" eventID="e1"/><MAKEINSTANCE eiid="ei2" eventID="e2"/>
<TLINK lid="l1" relType="BEFORE" eventInstanceID="ei1" relatedToEventInstance="ei2"/>
<TLINK lid="l3" relType="BEFORE" eventInstanceID="ei2" relatedToTime="t1"/>
{}</TimeML><!-- </end> -->
"""
WRONG = '<TLINK lid="l9" relType="BEFORE" timeID="t1" relatedToEventInstance="ei1"/>'
ODD = [
    "=1+1",
    "+x",
    "-x",
    "'x",
    "'=x",
    "“x”x",
    "\t=x",
    'a,"b"',
    "<script>&amp;",
    "back\\N",
    "two\nlines\x1b",
    "é # 日",
]
OTHERS = ["p <= @3600", "@now <= p", "p = q", "q - p <= 1h", "p < r or r < p", "A before|meets B"]
CONTROLS = [*map(chr, [*range(32), *range(0x7F, 0xA0)]), "\u2028", "\r\n", "\n\ufeff", "\n0: (step) [1]\n"]
WITH_CONTROLS = [[name, "<", "z"] for char in CONTROLS for name in (f"a{char}b", f"{char}a", f"a{char}")]
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(autouse=True)
def files(run):
    Path("news.tml").write_text(NEWS.format(""), "latin-1")
    Path("wrong.tml").write_text(NEWS.format(WRONG), "latin-1")
    lines = [{"id": name.replace("\t", "tab"), "fact": [name, "<", "z"], "priority": -0.5} for name in ODD]
    lines = [{"fact": fact} for fact in OTHERS] + lines
    Path("odd.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))


def facts(run, file):
    return [json.loads(line) for line in run(f"convert {file} --to jsonl").stdout.splitlines()]


def texts(svg):
    return {text.text: text.get("class") for text in ElementTree.fromstring(svg).iter(SVG + "text")}


def test_tg_reads_back_in_order_of_rank(run):
    Path("out.tg").write_bytes(run("convert odd.jsonl --to tg").stdout_bytes)
    assert [each["fact"] for each in facts(run, "out.tg")] == [
        each["fact"] for each in facts(run, "odd.jsonl")
    ]
    Path("ranked.jsonl").write_text('{"fact": "a < b"}\n{"fact": "b < a", "priority": 1}\n')
    assert run("convert ranked.jsonl --to tg").stdout == "b < a\na < b\n"


def test_csv_has_no_formula(run):
    rows = csv.reader(io.StringIO(run("convert odd.jsonl --to csv").stdout))
    risky = {cell for row in rows for cell in row if cell.lstrip().startswith(tuple("=+-@"))}
    assert risky == {"-0.5"}


def test_csv_reads_back(run):
    Path("out.csv").write_bytes(run("convert odd.jsonl --to csv").stdout_bytes)
    assert facts(run, "out.csv") == facts(run, "odd.jsonl")


@pytest.mark.parametrize("format", ["csv", "tg", "jsonl"])
def test_names_with_control_characters_read_back(run, format):
    Path("controls.jsonl").write_text("".join(json.dumps({"fact": fact}) + "\n" for fact in WITH_CONTROLS))
    Path("out").write_bytes(run(f"convert controls.jsonl --to {format}").stdout_bytes)
    assert [each["fact"] for each in facts(run, "out")] == WITH_CONTROLS


def test_pictures_show_control_characters_as_escapes(run):
    Path("controls.jsonl").write_text("".join(json.dumps({"fact": fact}) + "\n" for fact in WITH_CONTROLS))
    svg, dot = (run(f"convert controls.jsonl --to {format}").stdout for format in ("svg", "dot"))
    assert r"a\x01b" in texts(svg) and r'"a\\x01b"' in dot
    assert (svg + dot).replace("\n", "").isprintable()


@pytest.mark.parametrize("field", ["id", "graph"])
@pytest.mark.parametrize("text", [" x", "x\x01y", "x\n\ufeffy"])
def test_csv_refuses_an_id_that_it_would_change(run, field, text):
    Path("padded.jsonl").write_text(json.dumps({field: text, "fact": "a < b"}))
    result = run("convert padded.jsonl --to csv")
    assert result.exit_code == 2 and "use --to jsonl" in result.stderr


def test_dot_marks_the_held_fact_and_keeps_names_as_text(run):
    dot = run("convert wrong.tml --to dot").stdout
    assert 'n0 [label="ei1 (arrivé)"]' in dot and 'n2 -> n0 [label="l9: before (held)"' in dot
    odd = run("convert odd.jsonl --to dot").stdout
    for label in (r'"a,\"b\""', r'"back\\N"', '"<script>&amp;amp;"', r'"two\\nlines\\x1b"'):
        assert f"[label={label}]" in odd


def test_svg_draws_bars_in_order_and_spells_out_the_conflict(run):
    svg = run("convert wrong.tml --to svg").stdout
    groups = [group for group in ElementTree.fromstring(svg).iter(SVG + "g") if group[0].tag == SVG + "title"]
    lefts = {group[0].text: float(group[1].get("x")) for group in groups}
    assert lefts["ei1"] < lefts["ei2"] < lefts["t1"]
    shown = texts(svg)
    assert (shown["ei1 (arrivé)"], shown["ei2 (said <b>)"]) == ("held", "conflict")
    assert "1. Held: l9: t1 (Monday) before ei1 (arrivé). It clashes with:" in shown
    assert {"<script>&amp;", r"two\nlines\x1b"} <= texts(run("convert odd.jsonl --to svg").stdout).keys()


def test_svg_has_an_axis_only_where_there_are_times(run):
    Path("plan.tg").write_text("a.start = @2026-12-20T10:00Z\na.end - a.start in [2h, 2h]\n")
    assert "2026-12-20T11:00Z" in texts(run("convert plan.tg --to svg").stdout)
    assert 'class="grid"' not in run("convert good.tg --to svg").stdout


def test_svg_says_what_it_leaves_out(run):
    Path("long.tg").write_text("".join(f"p{n} < p{n + 1}\n" for n in range(1500)) + "p1401 < p1400\n")
    shown = texts(run("convert long.tg --to svg").stdout)
    assert shown["p1400"] == "held" and any("of 1,501 points" in text for text in shown)


def test_timeml_gains_the_inferred_links_once(run):
    written = run("convert news.tml --to timeml").stdout_bytes
    link = '<TLINK lid="l4" relType="BEFORE" eventInstanceID="ei1" relatedToTime="t1" origin="closure"/>\n'
    assert written.decode() == NEWS.format(link).replace("ISO-8859-1", "UTF-8")
    Path("closed.tml").write_bytes(written)
    assert run("convert closed.tml --to timeml").stdout_bytes == written


def test_a_file_with_several_graphs_needs_a_choice(run):
    Path("two.jsonl").write_text('{"graph": "x", "fact": "a < b"}\n{"graph": "y", "fact": "b < a"}\n')
    for line in ("convert two.jsonl --to svg", "convert two.jsonl --to tg", "ask two.jsonl a b"):
        result = run(line)
        assert result.exit_code == 2 and "(x, y): choose one with --graph" in result.stderr
    assert run("ask two.jsonl a b --graph y").stdout == "a > b\n"
    assert "no graph 'z'" in run("ask two.jsonl a b --graph z").stderr


def test_ask_and_why_on_a_file(run):
    assert run("ask news.tml ei1 t1").stdout == "ei1 (arrivé) before t1 (Monday)\n"
    assert run("ask good.tg 'commute before wake'").exit_code == 1
    assert "ei2 (said <b>) before t1 (Monday)" in run("why news.tml ei1 t1").stdout
    held = run("why wrong.tml l9")
    assert held.exit_code == 1 and "loop: ei1 (arrivé) -> ei2 (said <b>)" in held.stdout
    assert "1 fact held" in held.stderr


def test_a_daemon_shows_words_and_exports_the_plain_formats(run, url):
    run("load news.tml --graph good.tg")
    assert run(f"ask good.tg ei1 t1 --url {url}").stdout == "ei1 (arrivé) before t1 (Monday)\n"
    assert run("export good.tg --to tg").stdout == "ei1 before ei2\nei2 before t1\n"
    Path("copy.jsonl").write_text(run("export good.tg").stdout)
    assert "ei1 (arrivé)" in run("convert copy.jsonl --to dot").stdout
