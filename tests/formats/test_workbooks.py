import io
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest

from tgd import formats
from tgd.formats import workbook
from tgd_protocol import parse_fact

HEADER = ["a", "relation", "b", "priority"]


@pytest.fixture
def read(tmp_path):
    """Reads a workbook of these sheets, after `edit` and then `swaps` in its XML."""

    def read(edit=lambda book: None, swaps=(), **sheets):
        book, saved = openpyxl.Workbook(), io.BytesIO()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        edit(book)
        book.save(saved)
        with zipfile.ZipFile(saved) as source, zipfile.ZipFile(tmp_path / "day.xlsx", "w") as target:
            parts = {name: source.read(name).decode() for name in source.namelist()}
            assert all(any(old in part for part in parts.values()) for old, _ in swaps)
            for name, part in parts.items():
                for old, new in swaps:
                    part = part.replace(old, new)
                target.writestr(name, part, zipfile.ZIP_DEFLATED)
        return formats.read(tmp_path / "day.xlsx")

    return read


def facts(document):
    return [entry.fact for entry in document.entries]


def test_cells_keep_their_values_and_rows_their_numbers(read):
    rows = [
        ["Monday\nmorning"],
        [],
        HEADER,
        [" x ", "<", datetime(2026, 3, 2, 9, 30), 1.125],
        [7.0, "=", "y"],
    ]
    (document,) = read(one=[*rows, ["z", ">", date(1998, 3, 2)]], swaps=[('ref="A1:D6"', 'ref="A1"')])
    assert facts(document) == list(map(parse_fact, ["x < @2026-03-02T09:30Z", '"7" = y', "z > @1998-03-02"]))
    assert (document.graph, document.entries[0].id, document.entries[0].priority) == ("day", "day:4", 1.125)


def test_a_date_cell_is_the_span_that_it_shows(read):
    def edit(book):
        book["one"]["C2"].number_format, book["one"]["C3"].number_format = "mmm-yy", "yyyy"

    (document,) = read(edit, one=[["x", "during", date(1998, 1, 1)]] * 3)
    assert facts(document) == [parse_fact(f"x during @{span}") for span in ("1998-01-01", "1998-01", "1998Y")]


def test_several_sheets(read):
    named = [["doc", *HEADER], ["d", "x", "<", "y"], [None, "y", "<", "z"]]

    def edit(book):
        book["old"].sheet_state = "hidden"
        for title in ("gold", "model"):
            book[title].merge_cells("A2:A3")

    documents = read(edit, notes=[["Read me"]], mon=[["x", "<", "y"]], gold=named, model=named, old=named)
    assert [(each.graph, len(each.entries)) for each in documents] == [
        ("mon", 1),
        ("gold/d", 2),
        ("model/d", 2),
    ]
    assert [warning.split(":")[0] for warning in documents[0].warnings] == [
        "the sheet 'notes' is not read",
        "the sheet 'old' is not read",
    ]


def test_other_kinds_of_table(read):
    matres, model = read(
        matres=[["d", "ran", "fell", 1, 2, "BEFORE"]],
        model=[["e1", "e2", "before", "after"], ["x", "y", 0.1, 0.9]],
    )
    assert facts(matres) + facts(model) == [parse_fact("ei1.start < ei2.start"), parse_fact("x after y")]


def test_a_formula_counts_only_once_calculated(read):
    rows, calculated = [HEADER, ["x", "<", "y", "=1+1"]], (' fullCalcOnLoad="1"', "")
    for swaps in ([], [calculated], [("<f>1+1</f>", "<f>1+1</f><v>0</v>")]):
        with pytest.raises(
            formats.FormatError, match=r"day.xlsx\[one\]:2: the formula in D2 has not been calc"
        ):
            read(one=rows, swaps=swaps)
    (document,) = read(one=rows, swaps=[calculated, ("<f>1+1</f>", "<f>1+1</f><v>2</v>")])
    assert document.entries[0].priority == 2


@pytest.mark.parametrize(
    ("cell", "cause"), [("#N/A", "the error #N/A"), (time(9), "no date"), ("=A1", "formula")]
)
def test_a_cell_with_no_value_is_refused_where_it_is_read(read, cell, cause):
    for rows in ([HEADER, ["x", "<", cell]], [["x", "<", cell]], [["d", "ran", cell, 1, 2, "BEFORE"]]):
        with pytest.raises(formats.FormatError, match=cause):
            read(one=rows)
    assert facts(read(one=[[*HEADER, "remark"], ["x", "<", "y", 0, cell]])[0]) == [parse_fact("x < y")]


def test_bounds_and_damage(read, monkeypatch):
    rows = [HEADER, ["x", "<", "y"]]
    with pytest.raises(formats.FormatError, match="damaged"):
        read(one=rows, swaps=[("</sheetData>", "")])
    monkeypatch.setattr(workbook, "_MOST_CELLS", 1000)
    with pytest.raises(formats.FormatError, match="over 1,000 cells"):
        read(one=rows, swaps=[('<row r="2"', '<row r="2000000000"')])
    monkeypatch.setattr(workbook, "_MOST_BYTES", 1 << 20)
    with pytest.raises(formats.FormatError, match="limit of 1 MiB"):
        read(one=rows, swaps=[("</sheetData>", " " * (1 << 20) + "</sheetData>")])
