"""The header of a table of probabilities: two events, then a column for each label."""

import re
from collections.abc import Sequence

from tgd.formats import columns, labels
from tgd_protocol.errors import TgdError

WARNING = (
    "this is a table of probabilities, so each row is read as its likeliest label; "
    "tgd repair finds the best labels that hold together"
)
_WORD = "(?:p|pr|prob|probability|score|logit|logprob)"
_DECORATED = re.compile(rf"{_WORD}(?:[\s_.:-]+(.+)|\s*\((.+)\))|(.+?)[\s_.-]+{_WORD}", re.IGNORECASE)


def label_columns(headings: Sequence[str], given: columns.Labels) -> dict[int, str]:
    """The label of each column of probabilities, by its place. Nothing, for any other header.

    >>> label_columns(["event1", "event2", "p_before", "P(after)", "Vague", "note"], None)
    {2: 'before', 3: 'after', 4: 'Vague'}
    """
    names = [columns.column(heading) for heading in headings]
    if "a" not in names or "b" not in names or "relation" in names or "fact" in names:
        return {}
    found = {}
    for place, heading in enumerate(headings):
        match = _DECORATED.fullmatch(heading)
        label = (match[1] or match[2] or match[3]) if match else heading
        is_spare = names[place] is None or names[place] in names[:place]  # `a` may be a label, after `event1`
        if is_spare and (labels.normal(label) in (given or ()) or _is_plain_label(label)):
            found[place] = label
    return found if len(found) > 1 else {}


def overruled(headings: Sequence[str], given: columns.Labels) -> list[int]:
    """The places of the columns that would hold probabilities, were there no column of relations."""
    return list(
        label_columns(["" if columns.column(each) == "relation" else each for each in headings], given)
    )


def short_labels(headings: Sequence[str]) -> list[int]:
    """The places of `a` and `b` where they come after both events, and so can only be labels."""
    names = [columns.column(heading) for heading in headings]
    places = [place for place, heading in enumerate(headings) if heading.lower() in ("a", "b")]
    return [place for place in places if {"a", "b"} <= set(names[:place])]


def is_empty(cell: str) -> bool:
    """The logarithm of 0 says the same as no number."""
    return cell.lower().replace("\u2212", "-") in ("", "-inf", "-infinity", "-\u221e")


def _is_plain_label(label: str) -> bool:
    """Not one of a letter or two, as `b` and `s` mean different things to Allen and to TimeBank-Dense."""
    try:
        columns.relation(label, None)
    except TgdError:
        return False
    return len(label) > 2 or not label.isalpha()
