import pytest

from tgd import formats
from tgd_protocol import to_text

STORY = '# a day\n\ncafé before "tea #2"  # why not\n  a <= b and b != c\n'
TIMEML = """<?xml version="1.0" ?>
<!DOCTYPE TimeML SYSTEM "TimeML.dtd">
<TimeML>
<TEXT>She <EVENT eid="e1">left</EVENT> the café on <TIMEX3 tid="t1">Friday
  night</TIMEX3>.</TEXT>
<MAKEINSTANCE eiid="ei1" eventID="e1"/>
{}
</TimeML>
"""


def link(lid, label, to="t1"):
    return f'<TLINK lid="{lid}" eventInstanceID="ei1" relType="{label}" relatedToTime="{to}"/>'


@pytest.fixture
def read(tmp_path):
    def read(content, name="day.one.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        (document,) = formats.read(tmp_path / name)
        return document

    return read


def listed(document):
    return [(entry.id, to_text(entry.fact), entry.line) for entry in document.entries]


def test_tg(read):
    document = read(STORY)
    assert (document.graph, document.warnings) == ("day.one", [])
    assert listed(document) == [
        ("day.one:3", 'café before "tea #2"', 3),
        ("day.one:4", "a <= b and b != c", 4),
    ]


def test_curly_quotes_quote_unless_they_are_in_a_name(read):
    assert read('“my tea” < "the “end”"').entries == read('"my tea" < "the “end”"').entries


@pytest.mark.parametrize("text", [STORY, TIMEML.format(link("l1", "BEFORE"))])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_files_as_people_save_them(read, text, newline, encoding):
    document = read(text.replace("\n", newline).encode(encoding))
    assert listed(document) == listed(read(text))
    assert bool(document.warnings) == (encoding == "cp1252")


def test_a_declared_encoding(read):
    text = '<?xml version="1.0" encoding="koi8-r"?><TimeML><TIMEX3 tid="t1">вчера</TIMEX3></TimeML>'
    assert read(text.encode("koi8-r")).words["t1"] == "вчера"


@pytest.mark.parametrize(
    ("label", "relation"),
    [
        ("BEFORE", "before"), ("AFTER", "after"), ("IBEFORE", "meets"), ("IAFTER", "met_by"),
        ("INCLUDES", "contains"), ("is_included", "during"), ("BEGINS", "starts"), ("BEGUN_BY", "started_by"),
        ("ENDS", "finishes"), ("ENDED_BY", "finished_by"), ("SIMULTANEOUS", "equals"), ("IDENTITY", "equals"),
        ("DURING", "equals"), ("DURING_INV", "equals"),
    ],
)  # fmt: skip
def test_timeml_labels(read, label, relation):
    document = read(TIMEML.format(link("l1", label)))
    assert listed(document) == [("l1", f"ei1 {relation} t1", 7)]
    assert (document.words["ei1"], document.words["t1"], document.warnings) == ("left", "Friday night", [])


def test_flawed_links_count_with_a_warning(read):
    links = [link("l1", "BEFORE"), link("l1", "BEFORE"), link("l1", "AFTER"), link("l1~2", "ENDS", "t9")]
    document = read(TIMEML.format("\n".join([*links, link("l3", "BEFORE", "ei1"), link("l4", "VAGUE")])))
    assert [entry.id for entry in document.entries] == ["l1", "l1~3", "l1~2", "l3"]
    assert document.warnings == [
        "line 8: link l1 is repeated; it counts once",
        "line 9: another link has the lid l1; this one is called l1~3",
        "line 10: link l1~2 names t9, which the file never declares; the link counts",
        "line 11: link l3 joins ei1 to itself",
        "line 12: 1 link gives no fact: the label says nothing",
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a < b\na befor b\n", ":2: 'befor' is not a relation"),
        ("a < item#2", ":1: cannot read"),
        ('a < "b # c', ":1: cannot read"),
        (b"\x1f\x8b\x08\x00\xff", "not a text file"),
        (b"\xef\xbb\xbfa < b\n\xff", ":2: this is not valid utf-8"),
        (b'<?xml version="1.0" encoding="hex"?>', "encoding hex is not known"),
        ("\n" + TIMEML.format("<TLINK>"), ":9: this is not well-formed XML"),
        (TIMEML.format(link("l1", "SOON")), ":7: the relType 'SOON'"),
        (TIMEML.format('<TLINK relType="BEFORE" timeID="t1"/>'), ":7: a TLINK needs exactly one of related"),
        ("<html></html>", "not TimeML"),
        ('<!DOCTYPE TimeML [<!ENTITY a "b">]><TimeML>&a;</TimeML>', "entities are not expanded"),
    ],
)
def test_refusals_name_the_line_and_the_cause(read, content, message):
    with pytest.raises(formats.FormatError, match=message):
        read(content)


def test_an_empty_file_is_worth_a_warning(read):
    assert read("").warnings == ["there are no facts in the file"]
