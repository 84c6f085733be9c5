"""Names and times in text form."""

from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.terms import parse_term, spell_term
from tgd_protocol.times import read_time, show_time


def spell_name(value: object) -> str:
    """A name or a time, as a request holds it, in text form."""
    return spell_term(parse_term(value, DEFAULT_LIMITS))


def spell_time_value(time: object, is_date: bool = False) -> str:
    microseconds, given, _ = read_time(time, DEFAULT_LIMITS)
    return show_time(microseconds, is_date or given == "date")


def spell_now(now: float | None) -> str:
    """The graph's clock, as text to append to a revision's number."""
    return "" if now is None else f", now {spell_time_value(now)}"
