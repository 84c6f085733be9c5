"""The plan helper's times and durations, as the commands print them."""

from datetime import datetime, timedelta

from tgd.cli.spellings import spell_time_value
from tgd_protocol.times import spell_duration


def spelled(value: datetime | timedelta | None) -> str:
    """One word, which an option takes back."""
    if isinstance(value, timedelta):
        return spell_duration(value // timedelta(microseconds=1))
    return "-" if value is None else spell_time_value(value)


def seconds(value: datetime | timedelta | None) -> float | None:
    if isinstance(value, timedelta):
        return value.total_seconds()
    return None if value is None else value.timestamp()
