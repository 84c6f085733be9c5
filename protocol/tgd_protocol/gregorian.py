"""The proleptic Gregorian calendar, in days from 1970-01-01. Years are astronomical: year 0 is 1 BC.

`datetime.date` knows only the years 1 to 9999, but the calendar repeats every 400 years, weekdays included.
"""

from datetime import date
from functools import cache
from operator import sub

_CYCLE_YEARS, _CYCLE_MONTHS, _CYCLE_DAYS = 400, 4800, 146097
_BASE = 2000  # the first year of the cycle that stands for all
_EPOCH = date(1970, 1, 1).toordinal()


def day_of(year: int, month: int = 1, day: int = 1) -> int:
    """`ValueError` if there is no such date."""
    cycles, rest = divmod(year - _BASE, _CYCLE_YEARS)
    return date(_BASE + rest, month, day).toordinal() - _EPOCH + cycles * _CYCLE_DAYS


def day_of_week(year: int, week: int, weekday: int = 1) -> int:
    """By ISO weeks. `ValueError` if the year has no such week."""
    cycles, rest = divmod(year - _BASE, _CYCLE_YEARS)
    return date.fromisocalendar(_BASE + rest, week, weekday).toordinal() - _EPOCH + cycles * _CYCLE_DAYS


def date_of(day: int) -> tuple[int, int, int]:
    """
    >>> date_of(day_of(-43, 3, 15))
    (-43, 3, 15)
    """
    cycles, rest = divmod(day - day_of(_BASE), _CYCLE_DAYS)
    found = date.fromordinal(date(_BASE, 1, 1).toordinal() + rest)
    return found.year + cycles * _CYCLE_YEARS, found.month, found.day


def months(year: int, month: int, count: int) -> tuple[int, int]:
    """The first day of so many months, and the day after their last."""
    years, last = divmod(month - 1 + count, 12)
    return day_of(year, month), day_of(year + years, last + 1)


def days_in_months(count: int) -> tuple[int, int]:
    """The fewest and the most days that so many months in a row can have.

    >>> days_in_months(1), days_in_months(12)
    ((28, 31), (365, 366))
    """
    cycles, rest = divmod(count, _CYCLE_MONTHS)
    fewest, most = _days_within_a_cycle(rest)
    return fewest + cycles * _CYCLE_DAYS, most + cycles * _CYCLE_DAYS


@cache
def _days_within_a_cycle(count: int) -> tuple[int, int]:
    firsts = _first_days()
    lengths = set(map(sub, firsts[count : count + _CYCLE_MONTHS], firsts))
    return min(lengths), max(lengths)


@cache
def _first_days() -> list[int]:
    return [day_of(year, month) for year in range(2 * _CYCLE_YEARS) for month in range(1, 13)]
