import pytest

from tgd.formats import FormatError

EVENTS = """<EVENT eid="e1">left</EVENT> &amp; <EVENT eid="e2">came</EVENT>
<MAKEINSTANCE eiid="ei1" eventID="e1"/><MAKEINSTANCE eiid="ei2" eventID="e2"/>"""


def link(a, label, b):
    return f'<TLINK from="{a}" relType="{label}" to="{b}"/>\n'


def timeml(*parts):
    return f"<TimeML>{''.join(parts)}</TimeML>\n"


def test_an_event_and_its_only_instance_are_one(facts):
    links = link("e2", "BEFORE", "e1"), link("ei1", "BEFORE", "ei2")
    assert facts(timeml(EVENTS, *links))["day"] == ["ei2 before ei1", "ei1 before ei2"]
    assert facts(timeml(EVENTS, links[0]))["day"] == ["e2 before e1"]


def test_an_event_with_several_instances_is_none_of_them_and_gets_a_warning(documents):
    more = '<MAKEINSTANCE eiid="ei3" eventID="e1"/>'
    [document] = documents(timeml(EVENTS, more, link("e2", "BEFORE", "e1"), link("ei1", "BEFORE", "ei2")))
    assert document.entries[0].fact.text() == "ei2 before e1"
    assert "e1, which has several instances" in document.warnings[0]


@pytest.mark.parametrize("layout", ["<corpus>{}{}</corpus>", "{}{}", '{}<?xml version="1.0"?>{}'])
def test_each_timeml_element_is_a_graph(documents, layout):
    text = layout.format(
        timeml("é", EVENTS, link("ei1", "BEFORE", "ei2")), timeml(EVENTS, link("ei2", "BEFORE", "ei1"))
    )
    found = [(each.graph, [(e.fact.text(), e.line) for e in each.entries]) for each in documents(text)]
    assert found == [("day-1", [("ei1 before ei2", 2)]), ("day-2", [("ei2 before ei1", 5)])]


@pytest.mark.parametrize(("ids", "graphs"), [("ab", ["a", "b"]), ("aa", ["day-1", "day-2"])])
def test_several_graphs_go_by_their_docids_if_those_differ(facts, ids, graphs):
    assert list(facts("".join(timeml(f"<DOCID> {id} </DOCID>") for id in ids))) == graphs


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"<all>{timeml() * 2}{link('a', 'AFTER', 'b')}</all>", ":3: this TLINK lies in none"),
        (timeml() * 2 + "<TimeML>\n<a></TimeML>", ":4: this is not well-formed"),
        (timeml() + link("a", "AFTER", "b"), ":2: this is not well-formed"),
        (timeml(link("a", "BEFORE|SOON", "b")), "'SOON' is not one of"),
        (timeml(link("a", "BEFORE|", "b")), "is not one of"),
    ],
)
def test_refusals(documents, text, cause):
    with pytest.raises(FormatError, match=cause):
        documents(text)


def test_labels_joined_by_a_bar_are_alternatives(facts):
    links = (link("a", label, "b") for label in ("IDENTITY|SIMULTANEOUS", "before | IBEFORE", "AFTER|VAGUE"))
    assert facts(timeml(*links))["day"] == ["a equals b", "a before|meets b"]


def test_given_labels_come_before_the_built_in_ones(facts):
    links = (link("a", label, "b") for label in ("Before", "AFTER", "VAGUE", "soon|ENDS"))
    labels = {"BEFORE": "before|meets", "AFTER": None, "VAGUE": "overlaps", "SOON": "meets"}
    assert facts(timeml(*links), labels=labels)["day"] == [
        "a before|meets b",
        "a overlaps b",
        "a meets|finishes b",
    ]


def test_spans_lead_into_the_text(documents):
    [document] = documents(timeml(EVENTS))
    words = {name: document.text[start:end] for name, (start, end) in document.spans.items()}
    assert words == {"e1": "left", "ei1": "left", "e2": "came", "ei2": "came"}
    assert document.text.strip() == "left & came"


def test_a_given_point_relation_is_about_starts(documents):
    [document] = documents(timeml(EVENTS, link("ei1", "BEFORE", "ei2")), labels={"BEFORE": "<"})
    assert (document.entries[0].fact.text(), document.warnings) == ("ei1.start < ei2.start", [])


def test_only_dated_times_may_touch(facts):
    times = '<TIMEX3 tid="t1" value="1998-03-01"/><TIMEX3 tid="t2" value="1998-03-02"/>'
    text = timeml(times, link("t1", "BEFORE", "t2"), link("t1", "BEFORE", "e"))
    assert facts(text, dates=True, touching=True)["day"][2:] == ["t1 before|meets t2", "t1 before e"]
