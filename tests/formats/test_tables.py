import io

import pytest

from tgd import formats

CLEAN = 'id,a,relation,b,priority,graph\nf1,café,met_by,"tea, hot",0.5,g\nf2,p,<=,@1.5,,h\n'
MATRES = "d1\tleft\tcame\t1\t2\tBEFORE\nd2\tran\tfell\t1\t3\tVAGUE\nd1\tcame\tsat\t2\t4\tEQUAL\n"
DENSE = "".join(f"d\te1\te2\t{label}\n" for label in ("b", "a", "i", "ii", "s", "v"))


def contents(documents):
    return [
        (each.graph, entry.id, entry.fact, entry.priority) for each in documents for entry in each.entries
    ]


def test_columns(documents, facts):
    assert facts(CLEAN) == {"g": ['café met_by "tea, hot"'], "h": ["p <= @1.5"]}
    assert [(row[1], row[3]) for row in contents(documents(CLEAN))] == [("f1", 0.5), ("f2", 0)]


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("cp1252"),
        "My day, as told\n,,,\n" + CLEAN.replace("\n", ",,\n\n"),
        "sep=;\nID;A;Relation;B;Priority;GRAPH\nf1;café;Met By;tea, hot;0,5;g\nf2;p;<=;@1,5;;h\n",
        'graph\tb\ta\trel\tid\tpriority\ng\t "tea, hot" \t café\tMET-BY\tf1\t.5\nh\t@1.5\tp\t≤\tf2\n',
        CLEAN.replace('"tea, hot"', " “tea, hot” "),
        CLEAN.replace("@", "'@"),
        f"```csv\n{CLEAN}```\n",
    ],
)
def test_tables_as_people_save_them(documents, saved):
    assert contents(documents(saved)) == contents(documents(CLEAN))


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_header(facts, delimiter):
    text = "a,before,b\nb,Is Included,c\nc,vague,d\n".replace(",", delimiter)
    assert facts(text) == {"day": ["a before b", "b during c"]}


@pytest.mark.parametrize(
    ("text", "format"),
    [
        ("a\t<\tb\nb < c\n", "tg"),
        ('"x,before,y" < b\n', "tg"),
        ("# a,relation,b\nb - a in [1, 2]\n", "tg"),
        ('a < "0.0: (go x) [1.0]"\n', "tg"),
        ("graph,a,b,relation\nd,e1,e2,s\n", "csv"),
        ("Document,Event1,Event2,Label\nd,e1,e2,s\n", "dense"),
        ("d e1 e2 s\n", "dense"),
        (MATRES, "matres"),
        ("[INFO] searching\n0.0: (go x) [1.0]\n", "plan"),
    ],
)
def test_the_content_tells_the_format(documents, text, format):
    assert documents(text)[0].format == format


def test_the_format_can_be_given(facts):
    assert facts("d\tcome\tgo\ts\n", format="dense") == {"d": ["come equals go"]}


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("a;before;b\n".encode("utf-16"))))
    (document,) = formats.read("-")
    assert (document.graph, [entry.id for entry in document.entries]) == ("stdin", ["stdin:1"])


def test_a_size_limit(documents, monkeypatch):
    monkeypatch.setattr(formats, "_MOST_BYTES", 8)
    with pytest.raises(formats.FormatError, match="over the limit"):
        documents("a < b\nb < c\n")


def test_matres_relates_starts(documents, facts):
    assert facts(MATRES) == {"d1": ["ei1.start < ei2.start", "ei2.start = ei4.start"], "d2": []}
    assert documents(MATRES)[0].words["ei4"] == "sat"
    assert facts("Verbs\n\n" + MATRES.lower().replace("\t", " ; ")) == facts(MATRES)


def test_dense_labels(facts):
    relations = ("before", "after", "contains", "during", "equals")
    assert facts(DENSE) == facts(DENSE.upper().replace("D", "d")) == {"d": [f"e1 {r} e2" for r in relations]}


def test_what_is_not_read_gets_a_warning(documents):
    assert documents("a,relation,b,priorty\nx,<,3600,1\nJo's,<,Jo’s\n")[0].warnings == [
        "line 1: the column 'priorty' is not read",
        "line 2: '3600' is read as a name; a time begins with @",
        "line 3: 'Jo’s' and \"Jo's\" look alike, but are two names",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,befor,b\nb,before,c\n", ":1: 'befor' is not a relation"),
        ("a,before,b,1\n", ":1: there are 4 cells, for 3 columns"),
        ("a,before,b\nb,before\n", ":2: the row has nothing in the column b"),
        ('a,before,b\n"b,before,c\nc,before,d\n', ":2: a quote is not closed"),
        ("x,before,y\na,relation,b\n", ":1: this looks like a fact"),
        (CLEAN.encode() + b"f3,\xe9,<,y\n", ":4: this line is not UTF-8"),
        ("doc\ttarget\tsource\tlabel\n" + DENSE, ":1: .* swap the columns"),
        ("a,relation,b,a\n", ":1: the columns 1 and 4 both give a"),
        (CLEAN.replace("0.5", '"1,000"'), ":2: the priority 1,000 may be 1000 or 1.000"),
        (CLEAN.replace("0.5", "nan"), ":2: a priority is a number"),
        (CLEAN + "f1,x,<,y,,g\n", ":4: line 2 has the id 'f1' too"),
        ("d\te1\te2\tx\n" + DENSE, ":1: the label 'x'"),
        (MATRES + "d1\tcame\tsat\t2\n", ":4: a row of MATRES has 6 cells"),
    ],
)
def test_refusals_name_the_line_and_the_cause(documents, text, message):
    with pytest.raises(formats.FormatError, match=message):
        documents(text)
