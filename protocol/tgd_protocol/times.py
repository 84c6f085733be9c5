"""Times and durations: whole microseconds inside, and several spellings outside."""

import re
from datetime import UTC, datetime, timedelta
from decimal import ROUND_HALF_EVEN, Decimal, InvalidOperation, localcontext
from typing import Any

import msgpack

from tgd_protocol.errors import BadFact, TooLarge, excerpt
from tgd_protocol.limits import Limits

SECOND = 10**6
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_UNITS = {"w": 604800 * SECOND, "d": 86400 * SECOND, "h": 3600 * SECOND, "m": 60 * SECOND, "s": SECOND}
_SMALL_UNITS = {"ms": 1000, "us": 1, "µs": 1, "μs": 1, "min": _UNITS["m"]}
_DECIMAL = r"(?:[0-9]{1,30}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})"
_NUMBER = re.compile(rf"[+-]?{_DECIMAL}(?:[eE][+-]?[0-9]{{1,3}})?")
_PIECE = re.compile(rf"({_DECIMAL})(min|ms|[uµμ]s|[wdhms])")
_ISO_DURATION = re.compile(rf"p((?:{_DECIMAL}[wd])*)(?:t((?:{_DECIMAL}[hms])+))?")
_FRACTION = re.compile(r"(?<=[0-9]{2})[.,]([0-9]{7,})")
# Times in this range are printed as dates: from 1973 on, a number is hardly an offset from a private origin.
_DATES = range(10**8 * SECOND, (datetime(9999, 1, 1, tzinfo=UTC) - _EPOCH) // _MICROSECOND)


def parse_time(value: object, limits: Limits) -> int:
    """A number of seconds, a timestamp, a datetime, or text such as `@3600` or `@2026-12-20T10:00Z`.

    >>> parse_time("@1970-01-01T01:00", Limits()) == parse_time(3600, Limits()) == 3600 * SECOND
    True
    """
    if isinstance(value, msgpack.Timestamp):
        microseconds = _round(Decimal(value.to_unix_nano()) / 1000)
    elif isinstance(value, datetime):
        microseconds = _since_epoch(value)
    elif isinstance(value, str):
        microseconds = _read_time(value.removeprefix("@"))
    else:
        microseconds = _seconds(value, "a time")
    return _within(microseconds, limits.time_seconds, "time")


def parse_duration(value: object, limits: Limits) -> int:
    """A number of seconds, a timedelta, or text such as `1h30m`, `-250ms` or `PT90M`.

    >>> spell_duration(parse_duration("PT90.5M", Limits()))
    '1h30m30s'
    """
    if isinstance(value, timedelta):
        microseconds = value // _MICROSECOND
    elif isinstance(value, str):
        found = _read_duration(value)
        if found is None:
            raise BadFact(
                f"{excerpt(value)} is not a duration: write seconds, or such as 1h30m, 45s or 250ms"
            )
        microseconds = found
    else:
        microseconds = _seconds(value, "a duration")
    return _within(microseconds, 2 * limits.time_seconds, "duration")


def to_seconds(microseconds: int) -> float:
    """As a number: an integer where that is exact."""
    return microseconds // SECOND if microseconds % SECOND == 0 else microseconds / SECOND


def time_to_wire(microseconds: int) -> Any:
    """A number, or text where no float is exact."""
    return to_seconds(microseconds) if _fits_a_float(microseconds) else spell_time(microseconds)


def duration_to_wire(microseconds: int) -> Any:
    return to_seconds(microseconds) if _fits_a_float(microseconds) else spell_duration(microseconds)


def spell_time(microseconds: int) -> str:
    """
    >>> spell_time(1797760800 * SECOND), spell_time(-1500)
    ('@2026-12-20T10:00Z', '@-0.0015')
    """
    if microseconds not in _DATES:
        return "@" + _decimal(microseconds)
    text = (_EPOCH + microseconds * _MICROSECOND).replace(tzinfo=None).isoformat()
    return f"@{text.rstrip('0') if '.' in text else text.removesuffix(':00')}Z"


def spell_duration(microseconds: int) -> str:
    text, rest = "-" if microseconds < 0 else "", abs(microseconds)
    for unit in "dhm":
        count, rest = divmod(rest, _UNITS[unit])
        text += f"{count}{unit}" if count else ""
    return text + (_decimal(rest) + "s" if rest or not microseconds else "")


def _read_time(text: str) -> int:
    offset = _read_duration(text)
    if offset is not None:
        return offset
    try:
        moment = datetime.fromisoformat(text.upper())
    except ValueError as error:
        cause = "" if "isoformat" in str(error) else f" ({error})"
        raise BadFact(
            f"{excerpt('@' + text)} is not a time{cause}: write seconds (@3600), ISO 8601 (@2026-12-20T10:00Z) "
            "or @now. A name cannot begin with @"
        ) from None
    fraction = _FRACTION.search(text)  # `fromisoformat` cuts it short, where it should be rounded
    extra = _round(Decimal(f"{fraction[1][:6]}.{fraction[1][6:40]}")) - moment.microsecond if fraction else 0
    return _since_epoch(moment) + extra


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
