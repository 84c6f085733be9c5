"""The Python client of tgd. `connect` is for asyncio; `sync.connect` blocks.

The names listed here and in `sync` are public. The other modules are not.
"""

from tgd_client import sync
from tgd_client.client import Daemon, Graph, connect
from tgd_client.plans.plan import Plan
from tgd_client.plans.reports import PlanViolation, Window
from tgd_client.plans.step import Step
from tgd_client.stream import Stream
from tgd_client.subscriptions.events import (
    AssertedEvent,
    DroppedEvent,
    Event,
    GraphState,
    ResetEvent,
    ResolvedEvent,
    RetractedEvent,
    StatusEvent,
    UndecidedEvent,
    ViolationEvent,
    WatchEvent,
)
from tgd_client.subscriptions.subscription import Subscription
from tgd_client.transport.calls import GraphSummary, Hello
from tgd_protocol import (
    Answers,
    BadFact,
    BadRequest,
    Bounds,
    Compacted,
    Conflict,
    DuplicateFact,
    Entailment,
    Explanation,
    Forbidden,
    Internal,
    KindMismatch,
    Limits,
    LiveFact,
    Result,
    Scenario,
    StaleRevision,
    Status,
    TgdError,
    TooLarge,
    Unauthorized,
    Unavailable,
    Undecided,
    UnknownFact,
    Violation,
)

__all__ = [
    "Answers",
    "AssertedEvent",
    "BadFact",
    "BadRequest",
    "Bounds",
    "Compacted",
    "Conflict",
    "Daemon",
    "DroppedEvent",
    "DuplicateFact",
    "Entailment",
    "Event",
    "Explanation",
    "Forbidden",
    "Graph",
    "GraphState",
    "GraphSummary",
    "Hello",
    "Internal",
    "KindMismatch",
    "Limits",
    "LiveFact",
    "Plan",
    "PlanViolation",
    "ResetEvent",
    "ResolvedEvent",
    "Result",
    "RetractedEvent",
    "Scenario",
    "StaleRevision",
    "Status",
    "StatusEvent",
    "Step",
    "Stream",
    "Subscription",
    "TgdError",
    "TooLarge",
    "Unauthorized",
    "Unavailable",
    "Undecided",
    "UndecidedEvent",
    "UnknownFact",
    "Violation",
    "ViolationEvent",
    "WatchEvent",
    "Window",
    "connect",
    "sync",
]
