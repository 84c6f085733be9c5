"""Times and durations: whole microseconds inside, and several spellings outside."""

import re
from datetime import UTC, date, datetime, timedelta
from decimal import ROUND_HALF_EVEN, Decimal, InvalidOperation, localcontext
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

import msgpack

from tgd_protocol import gregorian, iso8601
from tgd_protocol.errors import BadFact, TooLarge, excerpt
from tgd_protocol.limits import Limits
from tgd_protocol.plain import scalar

# As in @1998-03-02, @3600 and @1h. A value is a number that is not text, and may have been any of those.
Given: TypeAlias = Literal["date", "number", "offset", "value"]

SECOND = iso8601.SECOND
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_UNITS = {"w": 604800 * SECOND, "d": 86400 * SECOND, "h": 3600 * SECOND, "m": 60 * SECOND, "s": SECOND}
_SMALL_UNITS = {"ms": 1000, "us": 1, "µs": 1, "μs": 1, "min": _UNITS["m"]}
_DECIMAL = r"(?:[0-9]{1,30}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})"
_NUMBER = re.compile(rf"[+-]?{_DECIMAL}(?:[eE][+-]?[0-9]{{1,3}})?")
_PIECE = re.compile(rf"({_DECIMAL})(min|ms|[uµμ]s|[wdhms])")
_ISO_DURATION = re.compile(rf"p((?:{_DECIMAL}[wd])*)(?:t((?:{_DECIMAL}[hms])+))?")
_MONTHS = re.compile(rf"(?:({_DECIMAL})y)?(?:({_DECIMAL})mo)?(.*)")
_ISO_MONTHS = re.compile(rf"p(?:({_DECIMAL})y)?(?:({_DECIMAL})m)?(.*)")
_LONE_M = re.compile(rf"[+-]?{_DECIMAL}M")
_FAR = 10**8 * SECOND  # so far from 0, a number is hardly an offset from a private origin
_NEAR = range(-31 * iso8601.DAY, 365 * iso8601.DAY)  # and so near, it most likely is
# Where replies and notes have a time as text, they have it as a date in this range.
_DATES = range(_FAR, (datetime(9999, 1, 1, tzinfo=UTC) - _EPOCH) // _MICROSECOND)


class DatedSeconds(int):
    """Seconds that were given as a date, which their value would not show. They travel as any integer."""

    __slots__ = ()


class PlainSeconds(int):
    """The reverse: seconds that were written as a number or an offset, and whose value looks like a date."""

    __slots__ = ()


class Months(NamedTuple):
    text: str
    shortest: int  # microseconds
    longest: int


_GIVEN: dict[type, Given] = {DatedSeconds: "date", PlainSeconds: "number"}


def parse_time(value: object, limits: Limits) -> int:
    """A number of seconds, a timestamp, a date or datetime, or text such as `@3600` or `@2026-12-20T10:00Z`.

    >>> parse_time("@1970-01-01T01:00", Limits()) == parse_time(3600, Limits()) == 3600 * SECOND
    True
    """
    return read_time(value, limits)[0]


def read_time(value: object, limits: Limits) -> tuple[int, Given, int | None]:
    """The time, how it was given, and the end of the day, week, month, quarter or year that it begins, if it is one."""
    value, until = scalar(value), None
    given: Given = "date"
    if isinstance(value, str):
        microseconds, given, until = _read_time(value.removeprefix("@"))
    elif isinstance(value, msgpack.Timestamp):
        microseconds = _round(Decimal(value.to_unix_nano()) / 1000)
    elif isinstance(value, datetime):
        microseconds = _since_epoch(value)
    elif isinstance(value, date):
        microseconds = gregorian.day_of(value.year, value.month, value.day) * iso8601.DAY
        until = microseconds + iso8601.DAY
    else:
        microseconds, given = _seconds(value, "a time"), _GIVEN.get(type(value), "value")
    if until is not None:
        _within(until, limits.time_seconds, "time")
    return _within(microseconds, limits.time_seconds, "time"), given, until


def parse_duration(value: object, limits: Limits) -> int:
    """A number of seconds, a timedelta, or text such as `1h30m`, `-250ms` or `PT90M`.

    >>> spell_duration(parse_duration("PT90.5M", Limits()))
    '1h30m30s'
    """
    value = scalar(value)
    if isinstance(value, timedelta):
        microseconds = value // _MICROSECOND
    elif isinstance(value, str):
        found = _read_duration(value)
        if found is None and _read_months(value):
            raise BadFact(
                f"{excerpt(value)} has no one length, so it can only bound a gap (b - a <= 3mo): here, give days"
            )
        if found is None:
            raise BadFact(
                f"{excerpt(value)} is not a duration: write seconds, or such as 1h30m, 45s or 250ms; "
                "in a gap, also 3mo or 70y"
            )
        microseconds = found
    else:
        microseconds = _seconds(value, "a duration")
    return _within(microseconds, 2 * limits.time_seconds, "duration")


def parse_months(value: object, limits: Limits) -> Months | None:
    """A duration with months or years, which can only bound a gap. None for any other value.

    >>> [spell_duration(length) for length in parse_months("3mo", Limits())[1:]]
    ['89d', '92d']
    """
    value = scalar(value)
    if not isinstance(value, str) or not (found := _read_months(value)):
        return None
    sign, months, rest = found
    lengths = sorted(sign * (days * iso8601.DAY + rest) for days in gregorian.days_in_months(months))
    return Months(value, *(_within(length, 2 * limits.time_seconds, "duration") for length in lengths))


def looks_like_months(value: object) -> bool:
    """Whether it is a duration such as `3M`, which is minutes."""
    return isinstance(value, str) and _LONE_M.fullmatch(value) is not None


def looks_like_a_date(microseconds: int) -> bool:
    """For a time of which only the value is known, as in a reply. The live page has this rule in `words.js`."""
    return abs(microseconds) >= _FAR or (microseconds not in _NEAR and microseconds % iso8601.MINUTE == 0)


def is_spelled_as_a_date(microseconds: int) -> bool:
    """By `spell_time`."""
    return microseconds in _DATES


def show_time(microseconds: int, is_date: bool = False) -> str:
    """For people: a date in any century, if it is known to be one or looks like one.

    >>> show_time(-4876848000 * SECOND), show_time(-600 * SECOND), show_time(0, is_date=True)
    ('@1815-06-18T00:00Z', '@-600', '@1970-01-01T00:00Z')
    """
    return "@" + (iso8601.spell if is_date or looks_like_a_date(microseconds) else _decimal)(microseconds)


def to_seconds(microseconds: int) -> float:
    """As a number: an integer where that is exact."""
    return microseconds // SECOND if microseconds % SECOND == 0 else microseconds / SECOND


def time_to_wire(microseconds: int) -> Any:
    """A number, or text where no float is exact."""
    return to_seconds(microseconds) if _fits_a_float(microseconds) else spell_time(microseconds)


def duration_to_wire(microseconds: int) -> Any:
    return to_seconds(microseconds) if _fits_a_float(microseconds) else spell_duration(microseconds)


def spell_time(microseconds: int) -> str:
    """For replies and notes, whose text must not change from one release to the next.

    >>> spell_time(1797760800 * SECOND), spell_time(-1500)
    ('@2026-12-20T10:00Z', '@-0.0015')
    """
    return "@" + (iso8601.spell if microseconds in _DATES else _decimal)(microseconds)


def spell_duration(microseconds: int) -> str:
    text, rest = "-" if microseconds < 0 else "", abs(microseconds)
    for unit in "dhm":
        count, rest = divmod(rest, _UNITS[unit])
        text += f"{count}{unit}" if count else ""
    return text + (_decimal(rest) + "s" if rest or not microseconds else "")


def _read_time(text: str) -> tuple[int, Given, int | None]:
    offset = _read_duration(text)
    if offset is not None:
        return offset, "number" if _NUMBER.fullmatch(text) else "offset", None
    try:
        period, cause = iso8601.read(text), ""
    except ValueError as error:
        period, cause = None, f" ({error})"
    if period is None:
        raise BadFact(
            f"{excerpt('@' + text)} is not a time{cause}: write seconds (@3600), ISO 8601 (@2026-12-20T10:00Z, "
            "@1998-03), a year (@1998Y, @BC0044) or @now. A name cannot begin with @"
        )
    return period.start, "date", period.end if period.end > period.start else None


def _read_months(text: str) -> tuple[int, int, int] | None:
    """Of a duration that begins with years or months: its sign, the months, and the microseconds after them."""
    body = text[text.startswith(("-", "+")) : 200].lower()
    is_iso = body.startswith("p")
    match = (_ISO_MONTHS if is_iso else _MONTHS).fullmatch(body)
    if not match or not (match[1] or match[2]) or len(text) >= 200:
        return None
    years, months, tail = match.groups()
    if not is_iso and tail and (tail[0] in "+-p" or _NUMBER.fullmatch(tail)):
        return None
    if not is_iso and not months and re.match(rf"{_DECIMAL}m(?![si])", tail):
        raise BadFact(
            f"{excerpt(text)} has minutes right after years: write mo for months, or min for minutes"
        )
    rest = _read_duration("p" * is_iso + tail) if tail else 0
    if rest is None:
        return None
    count = 12 * Fraction(years or 0) + Fraction(months or 0)
    if count.denominator != 1:
        raise BadFact(f"{excerpt(text)} is not a whole number of months: give the rest in days, as in 1mo15d")
    return -1 if text.startswith("-") else 1, int(count), rest


def _read_duration(text: str) -> int | None:
    if _NUMBER.fullmatch(text):
        return _round(Decimal(text), SECOND)
    sign = -1 if text.startswith("-") else 1
    body = text[text.startswith(("-", "+")) : 200].lower()
    if iso := _ISO_DURATION.fullmatch(body):
        body = iso[1] + (iso[2] or "")
    if not body or _PIECE.sub("", body) or len(text) >= 200:
        return None
    units = _UNITS | _SMALL_UNITS
    return sign * sum(_round(Decimal(count), units[unit]) for count, unit in _PIECE.findall(body))


def _seconds(value: object, what: str) -> int:
    if isinstance(value, int) and not isinstance(value, bool):
        return value * SECOND
    if isinstance(value, float):
        try:
            return _round(Decimal(float.__repr__(value)), SECOND)
        except (InvalidOperation, OverflowError, ValueError):
            pass
    raise BadFact(f"{what} is a finite number of seconds or text, not {excerpt(value)}")


def _round(number: Decimal, unit: int = 1) -> int:
    with localcontext(prec=80):
        return int((number * unit).to_integral_value(ROUND_HALF_EVEN))


def _since_epoch(moment: datetime) -> int:
    """A time with no zone is UTC."""
    return ((moment.replace(tzinfo=UTC) if moment.utcoffset() is None else moment) - _EPOCH) // _MICROSECOND


def _within(microseconds: int, seconds: int, what: str) -> int:
    if abs(microseconds) > seconds * SECOND:
        raise TooLarge(f"a {what} must lie within ±{seconds:,} seconds; is it in milliseconds or finer?")
    return microseconds


def _fits_a_float(microseconds: int) -> bool:
    return microseconds % SECOND == 0 or abs(microseconds) < 4 * 10**9 * SECOND


def _decimal(microseconds: int) -> str:
    whole, fraction = divmod(abs(microseconds), SECOND)
    return f"{'-' if microseconds < 0 else ''}{whole}.{fraction:06}".rstrip("0").rstrip(".")
