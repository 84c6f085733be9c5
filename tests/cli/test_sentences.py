"""A conflict's sentences, and events' words in questions."""

from pathlib import Path

import pytest

import tgd
from tgd import formats
from tgd.cli import origins, sentences
from tgd.formats import Document, Entry
from tgd_client import sync
from tgd_protocol import Limits, parse_fact

STORY = """<TimeML><DOCID>story</DOCID><TEXT>Dr. Lee <EVENT eid="e1">said</EVENT> that she
<EVENT eid="e2">left</EVENT> the U.S. on foot. Nobody knew. "She <EVENT eid="e3">came back</EVENT>," Ann
<EVENT eid="e4">said</EVENT>.</TEXT>
<TLINK lid="l1" from="e2" to="e3" relType="BEFORE"/>
<TLINK lid="l2" from="e3" to="e1" relType="BEFORE"/>
<TLINK lid="l3" from="e1" to="e2" relType="BEFORE"/>
<TLINK lid="l4" from="e1" to="e4" relType="BEFORE"/></TimeML>"""
QUOTED = """    > Dr. Lee [said](e1) that she [left](e2) the U.S. on foot.
    > "She [came back](e3)," Ann said.
"""


@pytest.fixture(autouse=True)
def _story(run):
    Path("story.tml").write_text(STORY)


@pytest.fixture(params=["story.tml", "story"])
def source(request, run):
    if request.param == "story":
        request.getfixturevalue("url")
        run("load story.tml")
    return request.param


def test_every_command_quotes_a_conflicts_sentences(run, url):
    for line in ("check story.tml", "why story.tml l3", "load story.tml", "status story", "why story l3"):
        assert run(line).stdout.endswith(QUOTED), line
    Path("copy.jsonl").write_text(run("export story").stdout)
    assert run("check copy.jsonl").stdout.endswith(QUOTED)


def test_words_that_name_one_event_stand_for_it(run, source):
    assert run(f"ask {source} Left 'came back'").stdout == "e2 (left) before e3 (came back)\n"
    assert run(f"ask {source} 'left.end < e4.start and left before e1'").exit_code == 0
    assert run(f"why {source} left e1").stdout.endswith(QUOTED)
    assert "l3 is held" in run(f"why {source} e1 before left").stdout
    assert "mentions 'flew'" in run(f"ask {source} flew left").stderr


def test_words_that_name_several_list_them(run, source):
    for line in (f"ask {source} said left", f"why {source} said before left"):
        result = run(line)
        assert (result.exit_code, result.stdout) == (2, "")
        assert result.stderr.splitlines()[-2:] == [
            "  e1  Dr. Lee [said](e1) that she left the U.S. on foot.",
            '  e4  "She came back," Ann [said](e4).',
        ]


def test_a_name_wins_over_words(run):
    Path("story.tml").write_text(STORY.replace(">left<", ">e4<"))
    assert run("ask story.tml e1 e4").stdout == "e1 (said) before e4 (said)\n"


def test_a_graph_that_was_loaded_with_no_sentences_takes_its_file_again(run, url):
    [document] = formats.read("story.tml")
    document.text = ""
    with sync.connect(url) as daemon:
        daemon.graph("story").apply(list(origins.changes_of(document)))
    assert "story: inconsistent at revision 1" in run("load story.tml").stdout
    run("retract story l1")
    assert "story: inconsistent at revision 3" in run("load story.tml").stdout


def test_each_earlier_fact_keeps_its_kind_of_note():
    [document] = formats.read("story.tml")
    graph = tgd.Graph()
    graph.apply(list(origins.changes_of(document))[:2])
    graph.apply(list(origins.changes_of(document, note_bytes=0))[2:])
    assert graph.apply(origins.changes_of(document, *graph.facts())).revision == 2


@pytest.mark.parametrize("note_bytes", [60, 500, 4096])
def test_notes_stay_within_their_limit(note_bytes):
    text = "\N{GRINNING FACE}" * 5000
    spans = {f"e{number}": (400 * number, 400 * number + 300) for number in range(10)}
    fact = parse_fact(" or ".join(f"e0 before {name}" for name in spans))
    document = Document("f", "f", [Entry("l", fact, 1)], text=text, spans=spans)
    graph = tgd.Graph(limits=Limits(note_bytes=note_bytes))
    graph.apply(origins.changes_of(document, note_bytes=note_bytes))
    assert bool(graph.facts()[0].note["sentences"]) == (note_bytes == 4096)


def test_a_long_sentence_is_cut_around_its_event():
    text = "and then " * 100 + "fell" + " and so on" * 100
    document = Document("f", "f", text=text, spans={"e": (900, 904)})
    [found] = sentences.Text(document).quoted_for(Entry("l", parse_fact("e.start < x"), 1))
    assert found.text[slice(*found.marks["e"])] == "fell"
    assert found.text.startswith("... and then") and found.text.endswith(" ...") and len(found.text) < 220


def test_odd_notes_are_passed_over_and_text_stays_text(run, url):
    marks = {"a": [0, 2], "b": [1, 3], "c": [2, 99], "d": "x"}
    note = {"sentences": [7, {"at": "x"}, {"at": 0, "text": "abc\x1b[2J", "marks": marks}]}
    with sync.connect(url) as daemon:
        daemon.graph("g").add("a < a", note=note)
    assert run("status g").stdout.endswith("    > [abc](a, b)\\x1b[2J\n")
