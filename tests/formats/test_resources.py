"""Uses and capacities in files."""

import pytest

from tgd.formats import FormatError

SITE = ["lift uses 2 crane", "pour uses crane", "pour uses crane", "crane has capacity 3"]


@pytest.mark.parametrize(
    ("format", "content"),
    [
        ("tg", "\n".join(SITE)),
        ("tg", "lift\tuses\t2 crane\npour\tuses\tcrane\npour\tuses\tcrane\ncrane\thas capacity\t3"),
        ("tg", "lift uses 2 crane\npour\tuses\tcrane # a, uses, b\npour uses “crane”\ncrane has capacity 3"),
        ("csv", "lift,uses 2,crane\npour,uses,crane\npour,Uses,crane\ncrane,has capacity,3"),
        ("csv", "lift\tuses 2\tcrane\npour\tuses\tcrane\npour\tuses\tcrane\ncrane\tcapacity\t3.0"),
        (
            "csv",
            "a;rel;b;Amount\nlift;uses;crane;2,0\npour;uses;crane\npour;uses;crane;1\ncrane;capacity;;3,00E+00",
        ),
        ("csv", "id,fact\n" + "\n".join(f"{id},{fact}" for id, fact in enumerate(SITE))),
        (
            "jsonl",
            '{"fact": {"use": ["lift", "crane"], "amount": 2}}\n'
            + '{"fact": "pour uses crane"}\n' * 2
            + '{"fact": {"capacity": "crane", "max": 3}}',
        ),
    ],
)
def test_they_are_recognised_and_equal_uses_stay_apart(documents, format, content):
    (document,) = documents(content)
    assert [entry.fact.text() for entry in document.entries] == SITE
    assert (document.format, document.warnings) == (format, [])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("lift,uses,20 ton crane", "may be a name, or an amount of 'ton crane'"),
        ("lift,uses 2,crane,3", "gives '2' and '3'"),
        (",,,2,lift uses crane", "gives '1' and '2'"),
        ("lift,uses,crane,1.5", "whole number from 1, not '1.5'"),
        ("lift,uses", "where the resource goes"),
        ("crane,capacity", "where the capacity goes"),
        ("crane,capacity,1.000", "write 1000 or 1"),
    ],
)
def test_a_doubtful_amount_is_refused(documents, row, cause):
    with pytest.raises(FormatError, match=f":2: .*{cause}"):
        documents(f"a,relation,b,amount,fact\n{row}")


def test_a_table_without_resources_does_not_read_its_amounts(documents):
    (document,) = documents("a,relation,b,amount\npay,before,ship,9.99")
    assert document.warnings == ["line 1: the column 'amount' is not read"]


@pytest.mark.parametrize(
    ("content", "endings"),
    [
        (
            "a < b\na2 uses dock\nb2 uses dock",
            ["line 2: this file gives the resource 'dock' no capacity, so it is unlimited"],
        ),
        ("crane has capacity 2\na uses 2 Cranes", ["did you mean 'crane' of line 1?"]),
        ("forklift has capacity 2\na uses forklfit", ["did you mean 'forklift' of line 1?"]),
        ("machine1 has capacity 2\na uses machine12", ["so it is unlimited"]),
        (
            "Dock has capacity 1\ndock has capacity 2\na uses dock",
            ["nothing uses 'Dock'; did you mean 'dock' of line 3?"],
        ),
        ("spare has capacity 1", []),
    ],
)
def test_uses_and_capacities_that_miss_each_other_get_a_warning(documents, content, endings):
    (document,) = documents(content)
    assert len(document.warnings) == len(endings)
    assert all(map(str.endswith, document.warnings, endings))


def test_those_warnings_are_few(documents):
    (document,) = documents("".join(f"a uses r{n}\n" for n in range(500)))
    assert len(document.warnings) == 21 and "500 resources have none" in document.warnings[-1]
