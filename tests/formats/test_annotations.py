"""The readers of corpora and annotation tools, on samples of our own and on real files."""

import json
import re
from collections import Counter

import pytest
from click.testing import CliRunner

from tests.oracle import INTERVAL, Oracle
from tgd import formats
from tgd.cli import main
from tgd.formats.labels import read_labels
from tgd_protocol import to_text
from tgd_protocol.relations import spell_interval_relation

TEXT = "She left on Monday and returned."
CAT = """<Document doc_name="trip">
<token t_id="1" sentence="0">She</token><token t_id="2" sentence="0">left</token>
<token t_id="3" sentence="0">on</token><token t_id="4" sentence="0">Monday</token>
<Markables>
<ACTION_OCCURRENCE m_id="1"><token_anchor t_id="2"/></ACTION_OCCURRENCE>
<TIME_DATE m_id="2" value="1998-03-02"><token_anchor t_id="4"/></TIME_DATE>
</Markables>
<Relations><TLINK r_id="7" relType="BEFORE"><source m_id="1"/><target m_id="2"/></TLINK></Relations>
</Document>
"""
THYME = """<data><annotations>
<entity><id>e1</id><span>4,8</span><type>EVENT</type></entity>
<entity><id>t1</id><span>12,18</span><type>TIMEX3</type>
<properties><Class>DATE</Class><Value>1998-03-02</Value></properties></entity>
<relation><id>r1</id><type>TLINK</type>
<properties><Target>t1</Target><Type>BEFORE</Type><Source>e1</Source></properties></relation>
</annotations></data>
"""
XMI = f"""<xmi:XMI xmlns:xmi="http://www.omg.org/XMI" xmlns:cas="http:///uima/cas.ecore"
xmlns:custom="http:///webanno/custom.ecore">
<custom:EVENT xmi:id="2" sofa="1" begin="4" end="8" TLINK="4"/>
<custom:TIMEX3 xmi:id="3" sofa="1" begin="12" end="18" timex3Class="DATE" value="1998-03-02"/>
<cas:Sofa xmi:id="1" sofaString="{TEXT}"/>
<custom:EVENTTLINKLink xmi:id="4" role="BEFORE" target="3"/>
</xmi:XMI>
"""
CAEVO = """<root xmlns="http://chambers.com/corpusinfo"><file name="trip.tml"><entry sid="0">
<tokens><t>"" "She" " "</t><t>" " "left" " "</t><t>" " "on" " "</t><t>" " "Monday" ""</t></tokens>
<events><event id="e1" eiid="ei1" offset="2" string="left"/></events>
<timexes><timex tid="t1" offset="4" length="1" type="DATE" value="1998-03-02"/></timexes></entry>
<tlink event1="ei1" event2="t1" relation="BEFORE"/>
</file></root>
"""
OMNITEMP = json.dumps(
    {
        "tokens": TEXT.split(),
        "allMentions": [{"m_id": "1", "tokens_ids": [1]}, {"m_id": "2", "tokens_ids": [3]}],
        "allPairs": [{"_firstId": "1", "_secondId": "2", "_relation": "BEFORE"}],
    },
    indent=1,
)
MAVEN = json.dumps(
    {
        "id": "trip",
        "tokens": [["Well", "."], TEXT.split()],
        "events": [{"id": "EVENT_1", "mention": [{"trigger_word": "left", "sent_id": 1, "offset": [1, 2]}]}],
        "TIMEX": [{"id": "TIME_1", "mention": "Monday", "sent_id": 1, "offset": [3, 4]}],
        "temporal_relations": {"BEFORE": [["EVENT_1", "TIME_1"]]},
    }
)
BRAT = "T1\tEvent 4 8\tleft\nT2\tTime 12 18\tMonday\nE1\tEvent:T1\nR1\tBEFORE Arg1:E1 Arg2:T2\n"
ESTONIAN = "# fileName\tentityID_A\trelation\tentityID_B\tcomment\ntrip\te1\tBEFORE\te2\t\n"
SAMPLES = {
    "cat": (CAT, "m1 before m2"),
    "anafora": (THYME, "e1 before t1"),
    "xmi": (XMI, "x2 before x3"),
    "caevo": (CAEVO, "ei1 before t1"),
    "omnitemp": (OMNITEMP, "m1.start < m2.start"),
    "maven": (MAVEN, "EVENT_1 before TIME_1"),
    "brat": (BRAT, "E1 before T2"),
    "estonian": (ESTONIAN, "e1 before e2"),
}
XML = ("cat", "anafora", "xmi", "caevo")


@pytest.fixture
def one(documents):
    def one(content, name="trip.ann", **options):
        [document] = documents(content, name, **options)
        return document

    return one


def said(document):
    return [to_text(entry.fact) for entry in document.entries]


@pytest.mark.parametrize("format", SAMPLES)
def test_a_format_is_known_by_its_content(one, format):
    content, fact = SAMPLES[format]
    document = one(content, "trip")
    assert (document.format, document.graph, said(document), document.warnings) == (
        format,
        "trip",
        [fact],
        [],
    )


@pytest.mark.parametrize("format", [format for format in SAMPLES if format != "estonian"])
def test_each_end_has_its_words_and_their_place_in_the_text(one, tmp_path, format):
    (tmp_path / "trip.txt").write_text(TEXT)
    document = one(SAMPLES[format][0])
    ends = document.entries[0].fact.a, document.entries[0].fact.b
    assert [document.words[name] for name in ends] == ["left", "Monday"]
    assert [document.text[slice(*document.spans[name])] for name in ends] == ["left", "Monday"]


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize(("label", "why"), [("VAGUE", "says nothing"), ("SOON", "'SOON' is not known")])
def test_a_link_that_gives_no_fact_gives_a_warning(one, format, label, why):
    document = one(SAMPLES[format][0].replace("BEFORE", label))
    assert said(document) == []
    assert "1 link gives no fact" in document.warnings[0] and why in document.warnings[0]


@pytest.mark.parametrize(
    ("content", "cut", "why"),
    [
        *((SAMPLES[format][0], "BEFORE", "the label is empty") for format in SAMPLES if format != "brat"),
        (CAT, '<target m_id="2"/>', "an end is missing"),
        (THYME, "<Source>e1</Source>", "an end is missing"),
        (XMI, ' TLINK="4"', "an end is missing"),
        (XMI, ' target="3"', "an end is missing"),
        (CAEVO, ' event1="ei1"', "an end is missing"),
        (OMNITEMP, '"_secondId": "2",', "an end is missing"),
        (BRAT, "T2\tTime 12 18\tMonday\n", "names T2, which the file never declares"),
    ],
)
def test_a_flawed_link_gives_a_warning(one, content, cut, why):
    assert why in one(content.replace(cut, "")).warnings[0]


@pytest.mark.parametrize("format", SAMPLES)
def test_labels_replace_the_meanings(one, format):
    content, fact = SAMPLES[format]
    a, _, b = fact.replace(".start", "").split()
    assert said(one(content, labels={"BEFORE": "meets"})) == [f"{a} meets {b}"]
    assert said(one(content, labels={"BEFORE": "<="})) == [f"{a}.start <= {b}.start"]
    assert said(one(content, labels={"BEFORE": None})) == []


def test_labels_reach_matres_and_timebank_dense(one):
    assert said(one("d\tgo\tsee\t1\t2\tBEFORE\n", labels={"BEFORE": "before"})) == ["ei1 before ei2"]
    document = one("d\te1\te2\to\nd\te1\te3\tv\n", labels={"O": "overlaps"})
    assert (document.format, said(document)) == ("dense", ["e1 overlaps e2"])
    assert document.warnings == ["line 2: 1 link gives no fact: the label says nothing"]


@pytest.mark.parametrize(
    ("format", "label", "holds"),
    [
        ("cat", "CONTAINS", lambda s, e, t, f: s <= t and f <= e),
        ("cat", "IS-CONTAINED", lambda s, e, t, f: t <= s and e <= f),
        ("cat", "INCLUDES", lambda s, e, t, f: s < t and f < e),
        ("cat", "BEGINS_ON", lambda s, e, t, f: t <= s <= f),
        ("cat", "BEGUN_ON", lambda s, e, t, f: s <= t <= e),
        ("cat", "ENDS_ON", lambda s, e, t, f: t <= e <= f),
        ("cat", "ENDED_ON", lambda s, e, t, f: s <= f <= e),
        ("xmi", "OVERLAP", lambda s, e, t, f: s < f and t < e),
        ("xmi", "BEGINS-ON", lambda s, e, t, f: t <= s <= f),
        ("anafora", "CONTAINS", lambda s, e, t, f: s < t and f < e),
        ("anafora", "BEGINS-ON", lambda s, e, t, f: s == t),
        ("anafora", "ENDS-ON", lambda s, e, t, f: e == f),
        ("maven", "BEGINS-ON", lambda s, e, t, f: s == t),
        ("maven", "ENDS-ON", lambda s, e, t, f: t <= e <= f),
        ("estonian", "IS_INCLUDED", lambda s, e, t, f: t <= s and e <= f),
    ],
)
def test_a_label_means_what_its_source_says_of_the_ends(one, format, label, holds):
    fact = one(SAMPLES[format][0].replace("BEFORE", label)).entries[0].fact
    cases = [(s, e, t, f) for e in range(4) for s in range(e) for f in range(4) for t in range(f)]
    expected = {
        name for name, test in INTERVAL.items() for case in cases if all(test(*case)) and holds(*case)
    }
    assert set(spell_interval_relation(fact.relation).split("|")) == expected


@pytest.mark.parametrize("format", XML)
def test_dates_tie_the_times_before_the_links(one, format):
    content, fact = SAMPLES[format]
    date, link = one(content, dates=True).entries
    assert date.id == f"{fact.split()[-1]}:date" and to_text(link.fact) == fact
    assert "no such date" in one(content.replace("03-02", "02-30"), dates=True).warnings[0]


@pytest.mark.parametrize("format", XML)
def test_entities_are_refused_and_broken_xml_names_its_line(one, format):
    content = SAMPLES[format][0]
    with pytest.raises(formats.FormatError, match="entities are not expanded"):
        one('<!DOCTYPE x [<!ENTITY a "b">]>' + content)
    with pytest.raises(formats.FormatError, match=r":\d: this is not well-formed XML"):
        one(content[:-5])


@pytest.mark.parametrize("format", SAMPLES)
def test_another_format_is_refused_when_this_one_is_asked_for(one, format):
    for content in ("a before b\n", "<TimeML/>", '{"fact": "a < b"}'):
        with pytest.raises(formats.FormatError):
            one(content, format=format)


def test_the_words_of_a_format_do_not_claim_other_files(one):
    assert one('{"fact": "a < b", "note": {"allPairs": 1, "TIMEX": 2}}').format == "jsonl"
    assert one("T1 before T2\nR1 before T2\n", "day.txt").format == "tg"
    assert one("entityID_A before fileName\n", "day.txt").format == "tg"
    assert one("<TimeML><Markables/></TimeML>").format == "timeml"


@pytest.mark.parametrize(
    "content",
    [
        f"<all>{CAT}{CAT}</all>",
        f"{MAVEN}\n{MAVEN}\n",
        f"[{OMNITEMP}, {OMNITEMP}]",
        CAEVO.replace("</root>", CAEVO.partition(">")[2]),
    ],
)
def test_documents_of_one_name_stay_apart(documents, content):
    found = documents(content, "trip")
    assert [(each.graph, len(each.entries)) for each in found] == [("trip", 1), ("trip~2", 1)]


@pytest.mark.parametrize("slip", ["TRIP", "trip.", "\uff54rip"])
@pytest.mark.parametrize("rows", [ESTONIAN + "{}\te2\tAFTER\te3", "trip\te1\te2\tb\n{}\te2\te3\ta"])
def test_document_names_that_look_alike_give_a_warning(documents, rows, slip):
    assert documents(rows.format(slip))[1].warnings == [f"{slip!r} and 'trip' look alike, but are two graphs"]


def test_an_event_with_one_instance_is_that_instance(one):
    instance = "<relation><id>i1</id><type>MAKEINSTANCE</type><properties><eventID>e1</eventID></properties>"
    assert said(one(THYME.replace("<relation>", f"{instance}</relation><relation>"))) == ["i1 before t1"]
    assert said(one(CAEVO.replace('event1="ei1"', 'event1="e1"'))) == ["ei1 before t1"]


def test_a_link_of_several_sources_gives_a_fact_for_each(one):
    document = one(CAT.replace("<source", '<source m_id="9"/><source'))
    assert [entry.id for entry in document.entries] == ["r7", "r7~2"]
    assert said(document) == ["m9 before m2", "m1 before m2"]


def test_anafora_finds_the_text_that_its_file_is_named_for(one, tmp_path):
    (tmp_path / "a.b").write_text(TEXT)
    assert one(THYME, "a.b.Temporal.gold.completed.xml").words["e1"] == "left"


def test_xmi_has_relation_layers_and_counts_in_utf16(one):
    layer = '<custom:Order xmi:id="5" Governor="3" Dependent="2" kind="after"/></xmi:XMI>'
    document = one(XMI.replace("</xmi:XMI>", layer).replace("She", "\U0001f600e"))
    assert said(document) == ["x2 before x3", "x3 after x2"]
    assert document.words["x2"] == "left"


def test_brat_follows_roles_and_equivalences(one):
    more = (
        "R2\tBEFORE Arg2:T1 Arg1:T2\n*\tSIMULTANEOUS T1 T2 E1\nA1\tNegated E1\n#1\tAnnotatorNotes T1\tsure?\n"
    )
    assert said(one(BRAT + more)) == ["E1 before T2", "T2 before E1", "E1 equals T2", "T2 equals E1"]
    with pytest.raises(formats.FormatError, match=":5: a line of brat"):
        one(BRAT + "R2\tBEFORE Arg1:T1\n")


def test_an_equivalence_that_is_not_transitive_holds_of_each_pair(one):
    ends = [(entry.fact.a, entry.fact.b) for entry in one("*\tOVERLAP T1 T2 T3\n").entries]
    assert ends == [("T1", "T2"), ("T1", "T3"), ("T2", "T3")]


@pytest.mark.parametrize(("suffix", "order"), [("cause", "<"), ("effect", ">"), ("coref", "=")])
def test_doubt_of_a_cause_or_a_coreference_leaves_the_order(one, suffix, order):
    assert said(one(OMNITEMP.replace("BEFORE", f"uncertain/{suffix}"))) == [f"m1.start {order} m2.start"]


def test_coreference_in_a_prediction_for_maven_gets_a_warning(one):
    content = json.dumps({**json.loads(MAVEN), "coreference": [["m1", "m2"]]})
    assert one(content).warnings == ["links of other kinds are not read: 1 of 'coreference'"]


def test_brat_uses_no_text_that_its_offsets_do_not_fit(one, tmp_path):
    (tmp_path / "trip.txt").write_text("Then " + TEXT)
    document = one(BRAT)
    assert (document.text, document.words["E1"]) == ("", "left")
    assert "not at their offsets" in document.warnings[0]
    (tmp_path / "trip.txt").write_bytes(TEXT.replace("She ", "So\r\n").encode())
    assert one(BRAT).spans["E1"] == (4, 8)


def test_estonian_tables_join_and_a_quote_in_a_comment_hides_no_row(one):
    more = '# fileName\tentityID_A\trelation_to_DCT\tcomment\ntrip\te1\tAFTER\t"so\ntrip\te2\tAFTER\tso"\n'
    assert said(one(ESTONIAN + more)) == ["e1 before e2", "e1 after DCT", "e2 after DCT"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (MAVEN.replace('"BEFORE"', '"BEFORE": [], "BEFORE"'), "the key 'BEFORE' twice"),
        (MAVEN.replace('"EVENT_1", "TIME_1"', '"EVENT_1"'), "a list of two ids"),
        (MAVEN + "\n" + MAVEN[:-9], ":2: this is not valid JSON"),
        (OMNITEMP.replace("allPairs", "pairs"), "allPairs"),
        (ESTONIAN + "trip\te1\te2\tBEFORE\n", ":3: the cells of this row"),
    ],
)
def test_a_refusal_names_its_cause(one, content, cause):
    with pytest.raises(formats.FormatError, match=cause):
        one(content)


def test_json_may_be_fenced_and_spell_its_numbers_otherwise(one):
    content = MAVEN.replace("[1, 2]", '["1", 2.0]')
    document = one(f"// exported\n```json\n{content}\n```\n")
    assert document.text[slice(*document.spans["EVENT_1"])] == "left"


def test_a_file_of_labels(tmp_path):
    file = tmp_path / "labels"
    file.write_text('# ours\nends-on: Meets | f\nEQUAL: =\n"so so",nothing,\nEARLY\t<=  # starts\n', "utf-16")
    assert read_labels(file) == {"ENDS_ON": "meets|finishes", "EQUAL": "=", "SO_SO": None, "EARLY": "<="}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("A: soon", "labels:1: 'soon' is not a relation"),
        ("A: before\na: after", "labels:2: an earlier line"),
        ("A before", "labels:1: a line is a label"),
        ("A:", "labels:1: a line is a label"),
        ("# none", "no labels"),
    ],
)
def test_a_bad_file_of_labels_stops_the_command(tmp_path, content, cause):
    (tmp_path / "labels").write_text(content)
    result = CliRunner().invoke(main, ["check", "-", "--labels", str(tmp_path / "labels")], input=CAT)
    assert result.exit_code == 2 and cause in result.stderr


SHARES_TIME = "|".join(name for name in INTERVAL if name not in ("before", "meets", "met_by", "after"))
AROUND, WITHIN = "contains|started_by|finished_by|equals", "during|starts|finishes|equals"
MEANS = {
    "BEFORE": "before", "AFTER": "after", "INCLUDES": "contains", "IS_INCLUDED": "during", "CONTAINS": AROUND,
    "SIMULTANEOUS": "equals", "IDENTITY": "equals", "DURING": "equals", "OVERLAP": SHARES_TIME,
    "BEGINS": "starts", "ENDS": "finishes", "BEGUN_BY": "started_by", "ENDED_BY": "finished_by",
    "BEFORE-OR-OVERLAP": f"before|meets|{SHARES_TIME}", "OVERLAP-OR-AFTER": f"after|met_by|{SHARES_TIME}",
    "BEGINS-ON": f"{WITHIN}|started_by|overlapped_by|met_by", "ENDS-ON": f"{WITHIN}|finished_by|overlaps|meets",
    "before": "<", "after": ">", "equal": "=", "VAGUE": None, "uncertain": None,
}  # fmt: skip


def links_in(file):
    """Each document's (a, label, b), found with none of the readers' code."""
    text = file.read_text(encoding="utf-8")
    match file.parent.name:
        case "cat":
            pattern = r'(?i)<TLINK [^>]*reltype="(.*?)".*\s*<source m_id="(\d+)".*\s*<target m_id="(\d+)"'
            found = [(a, label, b) for label, a, b in re.findall(pattern, text)]
            assert len(found) == text.count("<TLINK")
            return [found]
        case "anafora":
            keys = "(?:eventInstanceID|timeID)", "relType", r"relatedTo\w+"
            links = text.split("<type>TLINK")[1:]
            return [[[re.search(f"<{key}>(.*?)<", link)[1] for key in keys] for link in links]]
        case "xmi":
            lists = re.findall(r'xmi:id="(\d+)"[^>]* (?:TLINK|timexLink)="(.*?)"', text)
            owners = {link: owner for owner, links in lists for link in links.split()}
            found = re.findall(r'(?:TLINK|TimexLink)Link xmi:id="(\d+)" role="(.*?)" target="(\d+)"', text)
            return [[(owners[link], label, b) for link, label, b in found]]
        case "caevo":
            pattern = 'event1="(.*?)" event2="(.*?)" relation="(.*?)"'
            parts = text.split("<file ")[1:]
            return [[(a, label, b) for a, b, label in re.findall(pattern, part)] for part in parts]
        case "omnitemp":
            pairs = json.loads(text)["allPairs"]
            return [[(pair["_firstId"], pair["_relation"], pair["_secondId"]) for pair in pairs]]
    articles = {}
    for article, a, label, b, *_ in (line.split("\t") for line in text.splitlines()[1:]):
        articles.setdefault(article, []).append((a, label, "dct" if "dct" in file.name else b))
    return list(articles.values())


def test_every_real_file_has_its_links_and_the_verdict_of_z3(shared_data):
    verdicts = Counter()
    for file in sorted(shared_data.glob("corpora/*/*")):
        means = MEANS | (
            {"INCLUDES": AROUND, "IS_INCLUDED": WITHIN} if file.parent.name == "estonian" else {}
        )
        expected = []
        for links in links_in(file):
            facts = [[a, means[label], b] for a, label, b in links if means[label]]
            verdict = "consistent" if Oracle().consistent(facts) else "inconsistent"
            expected.append((len(facts), len(links) - len(facts), verdict))
            verdicts[verdict] += 1
        lines = CliRunner().invoke(main, ["check", "--json", str(file)]).stdout.splitlines()
        found = [
            (
                len(document.entries),
                sum(map(int, re.findall(r"(\d+) links? gives? no fact", " ".join(document.warnings)))),
                json.loads(line)["status"],
            )
            for document, line in zip(formats.read(file), lines, strict=True)
        ]
        assert found == expected, file
    assert verdicts["consistent"] and verdicts["inconsistent"]


def test_the_ends_of_two_dated_times_may_touch(one):
    content = CAT.replace("ACTION_OCCURRENCE", "TIME_DATE").replace(
        'm_id="1">', 'm_id="1" value="1998-03-01">'
    )
    assert said(one(content, dates=True))[-1] == "m1 before m2"
    assert said(one(content, dates=True, touching=True))[-1] == "m1 before|meets m2"
    assert said(one(CAT, dates=True, touching=True))[-1] == "m1 before m2"
