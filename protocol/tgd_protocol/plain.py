"""Python's own values in place of numpy's, and of subclasses of `str`. numpy is never imported."""

from datetime import timedelta
from operator import is_not
from typing import Any

from msgpack import Timestamp

_DEEPEST = 40  # nothing that is valid nests so deep
_PLAIN = frozenset((str, int, float, bool, type(None)))
_CALENDAR_UNITS = {"Y": "y", "M": "mo"}


def plain(value: Any) -> Any:
    """The same value, through lists and maps. It is the same object if nothing in it had to change."""
    return _plain(value, _DEEPEST, {})


def _plain(value: Any, depth: int, seen: dict[int, tuple[Any, Any]]) -> Any:
    """`seen` has each list or map with what it became, as one may be shared, or even hold itself."""
    if type(value) in _PLAIN or not depth:
        return value
    if id(value) in seen:
        return seen[id(value)][1]
    if isinstance(value, dict):
        items = [*value, *value.values()]
    elif type(value) in (list, tuple):
        items = value
    elif _is_numpys(value) and value.ndim:
        return _plain(list(value) if value.dtype.kind in "Mm" else value.tolist(), depth - 1, seen)
    else:
        return scalar(value)
    seen[id(value)] = value, value
    new = [_plain(item, depth - 1, seen) for item in items]
    if any(map(is_not, new, items)):
        is_map = isinstance(value, dict)
        seen[id(value)] = (
            value,
            dict(zip(map(scalar, value), new[len(value) :], strict=True)) if is_map else new,
        )
    return seen[id(value)][1]


def scalar(value: Any) -> Any:
    """As `plain`, for one value. Anything else comes back as it is."""
    if isinstance(value, str):
        return str.__str__(value)
    if type(value) in _PLAIN or not _is_numpys(value) or value.ndim:
        return value
    if value.dtype.kind in "Mm":  # `item` would give nanoseconds as a bare number
        return _time(value) if value == value else value  # NaT is left to be refused
    return float(value) if value.dtype.kind == "f" else value.item()


def _is_numpys(value: object) -> bool:
    return any(
        kind.__module__ == "numpy" and kind.__name__ in ("generic", "ndarray") for kind in type(value).__mro__
    )


def _time(value: Any) -> Any:
    unit = value.dtype.str.partition("[")[2].rstrip("]")
    if value.dtype.kind == "M" and unit in ("Y", "M", "D"):
        sign = "-" if str(value).startswith("-") else ""
        year, dash, rest = str(value).lstrip("-").partition("-")
        return f"@{sign or '+' * (len(year) > 4)}{year:0>4}{dash or 'Y'}{rest}"
    if value.dtype.kind == "m" and unit in _CALENDAR_UNITS:
        return f"{value.astype('int64')}{_CALENDAR_UNITS[unit]}"
    if not unit or unit.endswith(("Y", "M")):
        return value
    microseconds = int(value.astype(f"{value.dtype.kind}8[us]").astype("int64"))
    if value.dtype.kind == "M":
        return Timestamp.from_unix_nano(microseconds * 1000)
    return timedelta(microseconds=microseconds)
