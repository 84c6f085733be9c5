"""`tgd.read`, and the shapes in which models write their links."""

import json

import pytest

import tgd

LINKS = [{"a": "x", "relation": "BEFORE", "b": "y"}, {"source": "y", "label": "is included", "target": "z"}]


@pytest.fixture
def read(tmp_path):
    def read(text, name="day.txt", **options):
        (tmp_path / name).write_text(text)
        (document,) = tgd.read(tmp_path / name, **options)
        return document

    return read


def facts(document):
    graph = tgd.Graph()
    graph.apply(document.changes)
    return [" ".join(fact.fact) for fact in graph.facts()]


@pytest.mark.parametrize(
    "text", [json.dumps(LINKS), json.dumps(LINKS, indent=2), "\n".join(map(json.dumps, LINKS))]
)
@pytest.mark.parametrize(
    "frame", ["{}", "```json\n{}\n```\n", "Here they are:\n\n```\n{}\n```\nAnything else?"]
)
def test_json_in_any_shape(read, text, frame):
    document = read(frame.format(text))
    assert facts(document) == ["x before y", "y during z"]
    assert len(document.warnings) == frame.startswith("Here")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[\n{"fact": "a < b"},\n', ":1: no ] closes"),
        ('```json\n{"fact": "a < b"}\n', ":1: this code fence is not closed"),
        ('```json\n{"fact": "a < b"}\n```\n{"fact": "b < a"}', ":4: this JSON is outside"),
        ('[\n{"fact":\n a}]', ":2: .* column 2 of line 3"),
        ('{"a": "x", "relation": "<"}', '"a", "relation" and "b"'),
        ('{"a": "x", "relation": "<", "b": "y", "fact": "y < x"}', "or else"),
        ('{"a": 1, "relation": "<", "b": 2}', "put names in quotes"),
        ("a,b,before,after\nx,y,0.5,nan", ":2: a probability is a number"),
        ("relation,b,priority\n<,y,1", ":1: if this is a header, it has no column a:"),
        ("target,label,score\nx,BEFORE,1", ":1: if this is a header, it has no column a:"),
        ('// links\n{"fact": "a < b"}', ":1: JSON has no comments"),
        ("a,b,before,after\nx,y,,", ":2: the row has no probabilities"),
        ("a,b,before,p_before\nx,y,1,0", ":1: the columns 3 and 4 both give"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(tgd.FormatError, match=cause):
        read(text)


def test_labels_of_other_corpora(read, tmp_path):
    text = "source,target,label\nw,x,BEGINS_ON\nx,y,ENDS-ON\ny,z,EQUAL\n"
    document = read(text)
    assert facts(document) == [
        "w starts|during|finishes|equals|started_by|overlapped_by|met_by x",
        "x meets|overlaps|starts|during|finishes|equals|finished_by y",
        "y equals z",
    ]
    assert len(document.warnings) == 2
    document = read(text, labels={"begins-on": "met_by", "ENDS_ON": None})
    assert facts(document) == ["w met_by x", "y equals z"]
    assert document.warnings == ["line 3: 1 link gives no fact: the label says nothing"]
    (tmp_path / "labels.txt").write_text("BEGINS-ON: =\n")
    assert facts(read(text, labels=tmp_path / "labels.txt"))[0] == "w.start = x.start"
    with pytest.raises(ValueError, match="'soon' is not a relation"):
        read(text, labels={"EQUAL": "soon"})


def test_options_are_what_choose_takes(read):
    document = read("event1;event2;b;a;v\nx;y;0,25;70%;0,05\n", labels={"b": "<", "a": ">", "v": None})
    assert document.options == [
        [(["x.start", "<", "y.start"], 0.25), (["x.start", ">", "y.start"], 0.7), (None, 0.05)]
    ]
    assert tgd.Graph().choose(document.options).chosen == [1]
    assert facts(document) == ["x.start > y.start"]


@pytest.mark.parametrize("name", ["2 Mar 2026 09:30", "March 2, 2026", "1998-03-02", "x."])
def test_a_doubtful_name_gets_a_warning(read, name):
    assert len(read(f'a,relation,b\nx,during,"{name}"').warnings) == 1


def test_ranking_json_by_a_field(read):
    document = read('{"fact": "a < b", "sure": 0.2}\n{"fact": "b < a", "sure": 0.9}', rank_by="sure")
    assert [each.fact for each in tgd.Graph().apply(document.changes).violations] == ["day:1"]


@pytest.mark.parametrize("name", ["day.tg", "day.csv", "day.jsonl", "day.tml", "day.xlsx"])
def test_an_empty_file_gets_a_warning(read, name):
    document = read("", name)
    assert (document.name, document.changes, document.warnings) == (
        "day",
        [],
        ["there are no facts in the file"],
    )


def test_graphs_that_look_alike_get_a_warning(tmp_path):
    (tmp_path / "day.csv").write_text("doc,a,relation,b\nalice,x,<,y\nAlice.,y,<,x\n")
    assert tgd.read(tmp_path / "day.csv")[1].warnings == [
        "'Alice.' and 'alice' look alike, but are two graphs"
    ]
