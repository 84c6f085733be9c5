import pytest

from tgd import formats
from tgd_protocol import parse_fact


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "day.jsonl").write_text(text, encoding)
    return formats.read(tmp_path / "day.jsonl")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_defaults_and_several_graphs(tmp_path, encoding):
    text = '{"fact": "é < b"}\r\n\r\n{"graph": "g", "id": "x", "fact": ["a", "<", "b"], "priority": 2, "note": [1]}'
    day, other = read(tmp_path, text, encoding)
    assert (day.graph, day.entries) == ("day", [formats.Entry("day:1", parse_fact("é < b"), 1)])
    assert (other.graph, other.entries) == ("g", [formats.Entry("x", parse_fact("a < b"), 3, 2, [1])])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"fact": "a < b"', "one JSON object"),
        ('["a", "<", "b"]', 'with a "fact"'),
        ('{"fact": "a < b", "priorty": 1}', "'priorty'"),
        ('{"fact": "a < b", "priority": NaN}', "finite number"),
        ('{"fact": "a < b", "fact": "b < a"}', "same key twice"),
        ('{"fact": "a < b", "id": "1"}', "line 1 has the id"),
        ('{"fact": "a < b", "note_msgpack": "!"}', "base64"),
        ('{"fact": "a < b", "note": 2, "note_msgpack": "AQ=="}', "differ"),
    ],
)
def test_a_bad_line_is_named(tmp_path, line, cause):
    with pytest.raises(formats.FormatError, match=f"day.jsonl:2: .*{cause}"):
        read(tmp_path, '{"id": "1", "fact": "a < b"}\n' + line)
