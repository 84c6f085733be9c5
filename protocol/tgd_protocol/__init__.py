"""What tgd and its clients share: facts in their two forms, results, errors and limits.

The names listed here are public. The modules behind them are not.
"""

from tgd_protocol.errors import (
    BadFact,
    BadRequest,
    Compacted,
    Conflict,
    DuplicateFact,
    Forbidden,
    Internal,
    KindMismatch,
    StaleRevision,
    TgdError,
    TooLarge,
    Unauthorized,
    Unavailable,
    Undecided,
    UnknownFact,
)
from tgd_protocol.limits import Limits
from tgd_protocol.results import (
    Answers,
    Bounds,
    Choice,
    Entailment,
    Explanation,
    Frontier,
    LiveFact,
    Makespan,
    Reduction,
    Result,
    Scenario,
    Status,
    Violation,
)
from tgd_protocol.structured import parse_fact, to_structured
from tgd_protocol.text import to_text

PROTOCOL = 1

__all__ = [
    "PROTOCOL",
    "Answers",
    "BadFact",
    "BadRequest",
    "Bounds",
    "Choice",
    "Compacted",
    "Conflict",
    "DuplicateFact",
    "Entailment",
    "Explanation",
    "Forbidden",
    "Frontier",
    "Internal",
    "KindMismatch",
    "Limits",
    "LiveFact",
    "Makespan",
    "Reduction",
    "Result",
    "Scenario",
    "StaleRevision",
    "Status",
    "TgdError",
    "TooLarge",
    "Unauthorized",
    "Unavailable",
    "Undecided",
    "UnknownFact",
    "Violation",
    "parse_fact",
    "to_structured",
    "to_text",
]
