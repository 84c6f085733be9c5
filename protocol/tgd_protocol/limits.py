"""How large a request, a fact and a graph may be."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Limits:
    """Whatever is over a limit is refused as `too_large`."""

    frame_bytes: int = 16 * 1024 * 1024
    changes: int = 100_000  # changes, pairs, ids or names in one request
    name_bytes: int = 512  # a name or an id, as UTF-8
    atoms: int = 256  # in one fact
    note_bytes: int = 4096  # as msgpack
    facts: int = 20_000_000  # live in one graph
    closure_names: int = 2000
    history: int = 10_000  # revisions kept, at least, for rollback, resuming and keys


DEFAULT_LIMITS = Limits()
DEFAULT_BUDGET = 1.0  # seconds
