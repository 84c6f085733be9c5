"""One exception for each error code of the protocol."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any, ClassVar

from tgd_protocol.results import Violation


class TgdError(Exception):
    """A refused request. `index` is the position of the change or pair at fault, where one is."""

    code: ClassVar[str] = "internal"

    def __init__(self, message: str, *, index: int | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.index = index

    def to_wire(self) -> dict[str, Any]:
        error: dict[str, Any] = {"code": self.code, "message": self.message}
        if self.index is not None:
            error["index"] = self.index
        return error


class BadRequest(TgdError):
    """The request has the wrong shape."""

    code = "bad_request"


class BadFact(TgdError):
    """A fact cannot be read."""

    code = "bad_fact"


class KindMismatch(TgdError):
    """A name is used both as a point and as an interval."""

    code = "kind_mismatch"


class DuplicateFact(TgdError):
    """The id is live, with other content."""

    code = "duplicate_fact"


class UnknownFact(TgdError):
    """The id is not live."""

    code = "unknown_fact"


class Conflict(TgdError):
    """With `on_conflict="reject"`: the batch would have caused `violations`."""

    code = "conflict"
    violations: tuple[Violation, ...] = ()

    def to_wire(self) -> dict[str, Any]:
        return {**super().to_wire(), "violations": [violation.to_wire() for violation in self.violations]}


class Undecided(TgdError):
    """With `on_conflict="reject"`: the budget ended before the batch was decided."""

    code = "undecided"


class StaleRevision(TgdError):
    """The graph is not at `if_revision`."""

    code = "stale_revision"


class Compacted(TgdError):
    """The history that the request needs is gone."""

    code = "compacted"


class TooLarge(TgdError):
    """The request is over a limit."""

    code = "too_large"


class Unauthorized(TgdError):
    """The token is missing or not known."""

    code = "unauthorized"


class Forbidden(TgdError):
    """The caller may not do this."""

    code = "forbidden"


class Unavailable(TgdError):
    """The daemon or its store cannot serve now. Try again later."""

    code = "unavailable"


class Internal(TgdError):
    """A fault in tgd."""

    code = "internal"


_BY_CODE = {kind.code: kind for kind in TgdError.__subclasses__()}


def error_from_wire(fields: Mapping[str, Any]) -> TgdError:
    """The exception for a reply's `error` map. A code from a newer daemon gives a plain `TgdError`."""
    error = _BY_CODE.get(fields["code"], TgdError)(fields["message"], index=fields.get("index"))
    if isinstance(error, Conflict):
        error.violations = tuple(map(Violation.from_wire, fields.get("violations", ())))
    return error


def first_few(words: Iterable[str], most: int) -> str:
    """A list for a message, which ends in dots if some are left out."""
    shown = list(islice(words, most + 1))
    return ", ".join([*shown[:most], "..."] if len(shown) > most else shown)


def excerpt(value: object) -> str:
    """A short, printable mention of a user's value, for a message."""
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:57] + "...")
    if value is None or isinstance(value, float) or (isinstance(value, int) and value.bit_length() <= 64):
        return repr(value)
    if isinstance(value, int):
        return "an integer of more than 64 bits"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    return "a map" if isinstance(value, dict) else f"a value of type {type(value).__name__}"
