"""The rules for names of points, intervals and resources, and for ids."""

import unicodedata

from tgd_protocol.errors import BadFact, BadRequest, KindMismatch, TgdError, TooLarge, excerpt
from tgd_protocol.limits import Limits

START, END = ".start", ".end"


def interval_of(name: str) -> str | None:
    """The interval that `name` is an endpoint of, if it is one.

    >>> interval_of("lunch.end"), interval_of("lunch")
    ('lunch', None)
    """
    if name.endswith((START, END)):
        return name.rpartition(".")[0] or None
    return None


def parse_name(value: object, limits: Limits) -> str:
    """`value` as a name, in NFC."""
    name = _normal(value, limits)
    interval = interval_of(name)
    if interval is not None:
        require_interval_name(interval)
    _check_size(interval or name, "name", limits, BadFact)
    return name


def parse_resource_name(value: object, limits: Limits) -> str:
    """As `parse_name`. A resource has no endpoints, so its name may end in anything."""
    name = _normal(value, limits)
    _check_size(name, "name", limits, BadFact)
    return name


def require_interval_name(name: str) -> None:
    interval = interval_of(name)
    if interval is not None:
        raise KindMismatch(
            f"{excerpt(name)} is an endpoint of {excerpt(interval)}, so it is a point and not an interval: "
            "relate it to another point (lunch.end < talk.start), or the intervals (lunch before talk)"
        )


def parse_id(value: object, limits: Limits, what: str = "fact id") -> str:
    """`value` as a fact's id, or as other text with the same rules, such as a key."""
    if not isinstance(value, str) or not value:
        raise BadRequest(f"a {what} is non-empty text, not {excerpt(value)}")
    _check_size(value, what, limits, BadRequest)
    return str.__str__(value)


def _normal(value: object, limits: Limits) -> str:
    if not isinstance(value, str) or not value:
        raise BadFact(f"a name is non-empty text, not {excerpt(value)}")
    if value[0] == "@":
        raise BadFact(f"a name cannot begin with @, as {excerpt(value)} does")
    # NFC shortens text by a small factor at most, and is slow on very long runs of combining marks.
    value = str.__str__(value)  # compiled code takes no subclass
    return value if len(value) > 8 * limits.name_bytes else unicodedata.normalize("NFC", value)


def _check_size(text: str, what: str, limits: Limits, malformed: type[TgdError]) -> None:
    try:
        size = len(text.encode())
    except UnicodeEncodeError:
        raise malformed(f"the {what} {excerpt(text)} is not valid Unicode") from None
    if size > limits.name_bytes:
        raise TooLarge(f"the {what} {excerpt(text)} takes {size} bytes; the limit is {limits.name_bytes}")
