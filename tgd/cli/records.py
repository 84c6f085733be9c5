"""Results and events as the objects that `--json` prints. What concerns alerts is absent where it is empty."""

from dataclasses import asdict
from typing import Any

from tgd_protocol import Result, Status

_ONLY_IF_SET = ("alert", "alerts", "cleared", "undecided_alerts")


def record_of(value: Any) -> dict[str, Any]:
    """The fields of a dataclass."""
    return asdict(value, dict_factory=_without_empty)


def outcome_record(outcome: Result | Status) -> dict[str, Any]:
    violations = [violation.to_wire() for violation in outcome.violations]
    return {**record_of(outcome), "violations": violations, **alert_fields(outcome)}


def alert_fields(outcome: Result | Status) -> dict[str, Any]:
    alerts = [alert.to_wire() for alert in outcome.alerts]
    return _without_empty([("alerts", alerts), ("undecided_alerts", outcome.undecided_alerts)])


def _without_empty(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    return {name: value for name, value in pairs if value or name not in _ONLY_IF_SET}
