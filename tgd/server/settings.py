"""What an operator can choose."""

from dataclasses import dataclass

from tgd_protocol.limits import DEFAULT_LIMITS, Limits


@dataclass(frozen=True, kw_only=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 7421  # 0 picks a free one
    store: str = "memory"
    limits: Limits = DEFAULT_LIMITS
    progress_seconds: float = 5.0  # how often idle subscribers are told their position
    backlog_bytes: int = 1024 * 1024  # queued for one socket; beyond it, subscribers fall back on the log
