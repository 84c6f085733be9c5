"""Slips in a table that could hide a contradiction are never passed over in silence."""

import pytest

from tgd import formats


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("x,befor,y\na,relation,b\ny,before,x\n", "line 1: this is taken for a title"),
        ("a,relation,b,graph\ny,before,x,\nx,before,y,mon\n", "line 2: rows with no graph"),
        ("a,relation,b\nLunch,before,tea\ntea,before,lunch\n", "look alike"),
    ],
)
def test_a_slip_gets_a_warning(tmp_path, text, warning):
    (tmp_path / "t.csv").write_text(text)
    assert any(
        warning in said for document in formats.read(str(tmp_path / "t.csv")) for said in document.warnings
    )


def test_a_first_row_with_another_separator_is_not_a_title(tmp_path):
    (tmp_path / "t.tsv").write_text("doc;e1;e2;b\ndoc\te2\te3\tb\ndoc\te3\te1\tb\n")
    with pytest.raises(formats.FormatError, match="has 4 cells"):
        formats.read(str(tmp_path / "t.tsv"))
