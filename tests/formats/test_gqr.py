import pytest

from tgd import formats
from tgd_protocol import to_text


def read(tmp_path, text, name="net.csp"):
    (tmp_path / name).write_text(text)
    return formats.read(tmp_path / name)


def facts(document):
    return [(entry.id, to_text(entry.fact)) for entry in document.entries]


def test_networks_of_intervals_are_known_by_their_content(tmp_path):
    first, second = read(tmp_path, "2 #1-N3\n 0  1 ( < oi = )\n1 2 (>)\n.\n\n1\n0 1 ( )\n.\n", "net.txt")
    assert (first.graph, second.graph) == ("network 1", "network 2")
    assert facts(first) == [("net:2", "n0 before|equals|overlapped_by n1"), ("net:3", "n1 after n2")]
    assert facts(second) == [("net:7", "n0 before n1 and n0 after n1")]


def test_three_labels_alone_are_about_points(tmp_path):
    (network,) = read(tmp_path, "2\n0 1 (< =)\n1 2 (< > <)\n.")
    assert facts(network) == [("net:2", "n0 <= n1"), ("net:3", "n1 != n2")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1\n0 1 ( < )\n", ":1: no dot"),
        ("1\n0 2 ( < )\n.", ":2: there is no node 2"),
        ("1\n0 1 ( DC EC )\n.", ":2: the relation 'dc'"),
        ("1\n0 1 <\n.", ":2: expected a constraint"),
        ("0 1 ( < )\n.", ":1: a GQR network begins"),
        ("", "no network"),
    ],
)
def test_a_flaw_is_named_with_its_line(tmp_path, text, cause):
    with pytest.raises(formats.FormatError, match=cause):
        read(tmp_path, text)
