"""The labels that annotators give to a pair of events, as interval relations."""

import re

# TempEval-1's OVERLAP is any case in which the two share some time. Its BEFORE and AFTER are read as in TimeML.
_OVERLAP = "overlaps|starts|during|finishes|equals|finished_by|contains|started_by|overlapped_by"
TIMEML = {
    "BEFORE": "before", "AFTER": "after", "IBEFORE": "meets", "IAFTER": "met_by",
    "INCLUDES": "contains", "IS_INCLUDED": "during",
    "BEGINS": "starts", "BEGUN_BY": "started_by", "ENDS": "finishes", "ENDED_BY": "finished_by",
    "SIMULTANEOUS": "equals", "IDENTITY": "equals",
    "OVERLAP": _OVERLAP,
    "BEFORE_OR_OVERLAP": f"before|meets|{_OVERLAP}", "OVERLAP_OR_AFTER": f"{_OVERLAP}|met_by|after",
}  # fmt: skip
DURING = {
    "equals": {"DURING": "equals", "DURING_INV": "equals"},  # as the TempEval-3 scorer reads them
    "inclusion": {"DURING": "during", "DURING_INV": "contains"},
}
SAYS_NOTHING = ("VAGUE", "NONE", "UNKNOWN")

_BETWEEN_WORDS = re.compile(r"[\s_\u2010-\u2013-]+")


def normal(label: str) -> str:
    """
    >>> normal(" is included "), normal("Before-or-Overlap")
    ('IS_INCLUDED', 'BEFORE_OR_OVERLAP')
    """
    return _BETWEEN_WORDS.sub("_", label.strip()).upper()
