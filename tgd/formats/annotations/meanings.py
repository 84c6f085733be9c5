"""What each corpus means by its labels. docs/corpora.md gives the sources."""

from collections.abc import Mapping

from tgd.formats.labels import OVERLAP, TIMEML

Meanings = Mapping[str, str | None]  # by `labels.normal` label; None for one that says nothing

_AROUND = "contains|started_by|finished_by|equals"
_WITHIN = "during|starts|finishes|equals"
_SAME_START = "starts|equals|started_by"
_SAME_END = "finishes|equals|finished_by"

# Wider than Richer Event Description's table of points, as its examples and E3C's are: ends may coincide, and
# "from March" may begin anywhere in March.
_RED = {
    "CONTAINS": _AROUND, "CONTAINS_SUBEVENT": _AROUND, "IS_CONTAINED": _WITHIN,
    "BEGINS_ON": f"{_SAME_START}|during|finishes|overlapped_by|met_by",
    "BEGUN_ON": f"{_SAME_START}|contains|finished_by|overlaps|meets",
    "ENDS_ON": f"{_SAME_END}|during|starts|overlaps|meets",
    "ENDED_ON": f"{_SAME_END}|contains|started_by|overlapped_by|met_by",
    "BEFORE/CAUSES": "before", "BEFORE/PRECONDITIONS": "before",
    "OVERLAP/CAUSES": OVERLAP, "OVERLAP/PRECONDITIONS": OVERLAP,
}  # fmt: skip

GENERAL: Meanings = TIMEML | _RED
THYME: Meanings = {**GENERAL, "CONTAINS": "contains", "BEGINS_ON": _SAME_START, "ENDS_ON": _SAME_END}
MAVEN: Meanings = {**GENERAL, "BEGINS_ON": _SAME_START}
ESTONIAN: Meanings = TIMEML | {"INCLUDES": _AROUND, "IS_INCLUDED": _WITHIN}
# In `uncertain/cause` and its like, it is the suffix that is in doubt, and not the order.
OMNITEMP: Meanings = {
    **dict.fromkeys(("BEFORE", "BEFORE/CAUSE", "BEFORE/NO_CAUSE", "UNCERTAIN/CAUSE"), "<"),
    **dict.fromkeys(("AFTER", "AFTER/EFFECT", "AFTER/NO_EFFECT", "UNCERTAIN/EFFECT"), ">"),
    **dict.fromkeys(("EQUAL", "EQUAL/COREF", "EQUAL/NO_COREF", "UNCERTAIN/COREF"), "="),
    "UNCERTAIN": None,
}
