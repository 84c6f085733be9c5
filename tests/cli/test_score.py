import json
import random
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from tgd.cli.score import score
from tgd_protocol import parse_fact


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def invoke(*arguments):
    return CliRunner().invoke(score, list(map(str, arguments)), catch_exceptions=False)


def records(*arguments):
    return [json.loads(line) for line in invoke("--json", *arguments).stdout.splitlines()]


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text.replace("; ", "\n") + "\n")
    return name


def scored(gold, system, *options):
    return records(write("gold.txt", gold), write("system.txt", system), *options)[-1]


def counts(record):
    return [record[f"{side}_{what}"] for side in ("system", "gold") for what in ("matched", "links")]


def test_a_link_is_matched_by_the_other_sides_closure():
    found = scored("a before b; b before c; c before d", "c after a; a before b; d before b")
    assert counts(found) == [2, 3, 1, 3]
    assert [found[key] for key in ("precision", "recall", "f1")] == pytest.approx([2 / 3, 1 / 3, 4 / 9])


def test_file_order_drops_only_what_follows_from_earlier_links():
    gold, early, late = "a < b; b < c", "a < c; a < b; b < c", "a < b; b < c; a < c; c > b"
    assert [scored(gold, system, "--in-file-order")["system_links"] for system in (early, late)] == [3, 2]
    assert [scored(gold, system)["system_links"] for system in (early, late)] == [2, 2]


@pytest.mark.parametrize("options", [(), ("--in-file-order",)])
def test_a_held_link_counts_once_and_nothing_follows_from_it(options):
    found = scored("b < a; b < c; x < y", "a < b; b < a; a > b; a < c", *options)
    assert (counts(found), found["system_held"]) == ([1, 3, 1, 3], 1)


def test_priority_settles_which_link_is_held():
    def system(*priorities):
        facts = zip(("a < b", "b < a", "b < c"), priorities, strict=True)
        return "; ".join(json.dumps({"fact": fact, "priority": priority}) for fact, priority in facts)

    assert [scored("a < c", system(*ranks))["recall"] for ranks in ((1, 0, 0), (0, 1, 0))] == [1, 0]


@pytest.mark.parametrize("seed", range(12))
def test_order_direction_and_repeats_change_nothing(seed):
    """Few names and many `equals`, so that sides are inconsistent and have several reductions."""
    chance = random.Random(seed)
    relations = ["before", "before", "equals", "equals", "during", "meets", "before|after"]

    def links():
        pairs = (chance.sample("abcdefg", 2) for _ in range(11))
        return [parse_fact([a, chance.choice(relations), b]) for a, b in pairs]

    def restated(facts):
        facts = [chance.choice([fact, fact.converse()]) for fact in facts + chance.sample(facts, 3)]
        return "; ".join(fact.text() for fact in chance.sample(facts, len(facts)))

    gold, system = links(), links()
    system += gold[:4]
    first, *others = (scored(restated(gold), restated(system)) for _ in range(5))
    assert others == [first] * 4
    for options in ((), ("--in-file-order",)):
        assert scored(restated(system), restated(system), *options)["f1"] == 1


def test_unpaired_documents_count_and_are_named():
    for name in ("gold/x/one.tg", "system/x/one.txt", "gold/two.tg", "system/three.tg", "system/.hidden"):
        write(name, "a < b")
    *documents, overall = records("gold", "system")
    assert [(each["graph"], each["f1"]) for each in documents] == [("three", 0), ("two", 0), ("x/one", 1)]
    assert (counts(overall), overall["unpaired"]) == ([1, 2, 1, 2], ["three", "two"])
    result = invoke("gold", "system")
    assert "two: the system has no such document" in result.stderr
    assert result.stdout.endswith("50.00  all (3 documents, 2 unpaired)\n")


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"system/two.tg": "a < b"}, "no name is on both sides"),
        ({"system/one.tg": "a < b", "system/one.txt": "a < b"}, "also has a document one"),
        ({"system/one.tg": "a < b", "system/two.tg": "a <"}, "two.tg:1"),
        ({"system/.hidden": ""}, "the folder has no files"),
        ({"system/one.tg": "a before b"}, "one cannot be scored"),
    ],
)
def test_what_cannot_be_scored_is_refused(files, cause):
    for name, text in {"gold/one.tg": "a < b", **files}.items():
        write(name, text)
    result = invoke("--json", "gold", "system")
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


def test_unmatched_names_and_facts_that_are_no_links_get_warnings():
    gold, system = write("gold.tg", "a before b"), write("system.tg", "a before B; a uses crane")
    assert [warning.rpartition(": ")[2] for warning in records(gold, system)[0]["warnings"]][1:] == ["B", "b"]
    assert "are not scored" in invoke(gold, system).stderr


def test_an_event_matches_its_only_instance_and_other_words_get_a_warning():
    def timeml(word, a, b):
        return (
            f'<TimeML><EVENT eid="e1">{word}</EVENT><EVENT eid="e2">came</EVENT><MAKEINSTANCE eiid="ei1" eventID="e1"/>'
            f'<MAKEINSTANCE eiid="ei2" eventID="e2"/><TLINK from="{a}" to="{b}" relType="BEFORE"/></TimeML>'
        )

    gold, system = write("g.tml", timeml("left", "ei1", "e2")), write("s.tml", timeml("ate", "e1", "ei2"))
    document = records(gold, system)[0]
    assert document["f1"] == 1
    assert "ei1 (left / ate)" in document["warnings"][0]


def test_dates_are_refused_as_they_would_count_as_links():
    result = invoke(write("gold.tg", "a < b"), "gold.tg", "--dates")
    assert result.exit_code == 2 and "leave out --dates" in result.stderr


def test_an_exhausted_budget_is_told():
    chain = "; ".join(f"e{number} before e{number + 1}" for number in range(2000))
    result = invoke(write("gold.tg", chain), "gold.tg", "--budget", 0, "--json")
    assert (result.exit_code, json.loads(result.stdout.splitlines()[-1])["exact"]) == (3, False)
    assert "time ran out" in result.stderr


def test_caevo_is_within_a_point_of_the_official_figure(shared_data):
    gold, system = shared_data / "scoring/gold", shared_data / "scoring/caevo"
    assert records(gold, system, "--in-file-order")[-1]["f1"] == pytest.approx(0.4568, abs=0.01)
    assert records(gold, gold)[-1]["f1"] == records(system, system, "--in-file-order")[-1]["f1"] == 1


def test_shuffling_real_files_changes_nothing(shared_data):
    chance = random.Random(0)
    for file in (shared_data / "scoring").glob("*/*.tml"):
        text = file.read_text()
        links = re.findall("<TLINK.*", text)
        chance.shuffle(links)
        Path(file.parent.name).mkdir(exist_ok=True)
        Path(file.parent.name, file.name).write_text(
            re.sub("<TLINK.*", lambda _, links=links: links.pop(), text)
        )
    assert records("gold", "caevo") == records(shared_data / "scoring/gold", shared_data / "scoring/caevo")
