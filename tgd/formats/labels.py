"""The labels that annotators give to a pair of events, as relations, and the file that says what they mean."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from tgd.formats.decoding import decode
from tgd.formats.document import FormatError
from tgd_protocol.errors import BadFact, TgdError, excerpt, first_few
from tgd_protocol.facts import Atom, relate
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.names import START
from tgd_protocol.relations import POINT_RELATIONS, parse_interval_relation, spell_interval_relation

# TempEval-1's OVERLAP is any case in which the two share some time. Its BEFORE and AFTER are read as in TimeML.
OVERLAP = "overlaps|starts|during|finishes|equals|finished_by|contains|started_by|overlapped_by"
TIMEML = {
    "BEFORE": "before", "AFTER": "after", "IBEFORE": "meets", "IAFTER": "met_by",
    "INCLUDES": "contains", "IS_INCLUDED": "during",
    "BEGINS": "starts", "BEGUN_BY": "started_by", "ENDS": "finishes", "ENDED_BY": "finished_by",
    "SIMULTANEOUS": "equals", "IDENTITY": "equals",
    "OVERLAP": OVERLAP,
    "BEFORE_OR_OVERLAP": f"before|meets|{OVERLAP}", "OVERLAP_OR_AFTER": f"{OVERLAP}|met_by|after",
}  # fmt: skip
DURING = {
    "equals": {"DURING": "equals", "DURING_INV": "equals"},  # as the TempEval-3 scorer reads them
    "inclusion": {"DURING": "during", "DURING_INV": "contains"},
}
SAYS_NOTHING = ("VAGUE", "NONE", "UNKNOWN")

_BETWEEN_WORDS = re.compile(r"[\s_\u2010-\u2013-]+")
_DEFINITION = re.compile(r"([^:=,;\t]+)[:=,;\t](.*)")
_PADDING = " \t\xa0,;\"'“”"  # what a spreadsheet leaves around a cell
_NOTHING = "nothing"
_MOST_BYTES = 1 << 20
_MOST_LINES_SHOWN = 5
_MOST_LABELS_SHOWN = 10


class Given(dict[str, str | None]):
    """A user's meanings, by `normal` label. It keeps track of those that some link has had."""

    def __init__(self) -> None:
        super().__init__()
        self.used: set[str] = set()

    def warnings(self) -> list[str]:
        """For when all files have been read."""
        if not (unused := [label for label in self if label not in self.used]):
            return []
        shown = first_few(map(excerpt, unused), _MOST_LABELS_SHOWN)
        return [f"--labels gives a meaning to {shown}, but no link that was read is so labelled"]


def note_use(given: Mapping[str, str | None] | None, label: str) -> None:
    """Readers call this with each link's label, which may be several that are joined by |."""
    if isinstance(given, Given):
        given.used.update(map(normal, {label, *label.split("|")}))


def normal(label: str) -> str:
    """
    >>> normal(" is included "), normal("Before-or-Overlap")
    ('IS_INCLUDED', 'BEFORE_OR_OVERLAP')
    """
    return _BETWEEN_WORDS.sub("_", label.strip()).upper()


def fact(a: str, relation: str, b: str) -> Atom:
    """What a link between two events says. A point relation is about their starts."""
    end = START if relation.strip() in POINT_RELATIONS else ""
    return relate(a + end, relation, b + end, DEFAULT_LIMITS)


def no_fact(lines: Iterable[int], count: int, why: str) -> str:
    """The warning for links that give no fact.

    >>> no_fact([4, 9], 2, "VAGUE says nothing")
    'lines 4, 9: 2 links give no fact: VAGUE says nothing'
    """
    numbers = sorted(set(lines))
    shown = first_few(map(str, numbers), _MOST_LINES_SHOWN)
    links = "1 link gives" if count == 1 else f"{count} links give"
    return f"line{'s' * (len(numbers) > 1)} {shown}: {links} no fact: {why}"


def read_labels(path: str | Path) -> Given:
    """The meanings in a file of lines such as `ENDS-ON: meets|finishes`, for `Options.labels`."""
    file = str(path)
    meanings = Given()
    for number, line in enumerate(_text(file).split("\n"), 1):
        if not (line := line.partition("#")[0].strip(_PADDING)):
            continue
        try:
            label, meaning = _definition(line)
            if meanings.setdefault(label, meaning) != meaning:
                raise BadFact(f"an earlier line gives {excerpt(label)} another meaning")
        except TgdError as error:
            raise FormatError(file, number, error.message) from None
    if not meanings:
        raise FormatError(file, None, "there are no labels here: a line is like ENDS-ON: meets|finishes")
    return meanings


def _text(file: str) -> str:
    try:
        with open(file, "rb") as stream:
            data = stream.read(_MOST_BYTES + 1)
    except OSError as error:
        raise FormatError(file, None, error.strerror or "cannot be read") from None
    if len(data) > _MOST_BYTES:
        raise FormatError(file, None, f"a file of labels is at most {_MOST_BYTES >> 20} MiB")
    return decode(file, data)[0]


def _definition(line: str) -> tuple[str, str | None]:
    match = _DEFINITION.fullmatch(line)
    label, meaning = (part.strip(_PADDING) for part in match.groups()) if match else ("", "")
    if not label or not meaning or label[-1] in "<>!":  # as in `BEFORE <= x`, with no colon
        raise BadFact(
            f"a line is a label, a colon, and a relation or the word {_NOTHING!r}, not {excerpt(line)}"
        )
    if meaning.lower() == _NOTHING:
        return normal(label), None
    if meaning in POINT_RELATIONS:
        return normal(label), meaning
    return normal(label), spell_interval_relation(parse_interval_relation(meaning))
