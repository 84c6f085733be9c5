"""How large a request, a fact and a graph may be."""

from dataclasses import dataclass, field
from typing import TypeVar

T = TypeVar("T")


def setting(default: T, help: str, choices: tuple[str, ...] = ()) -> T:
    """A field of a dataclass, described so that it can be a flag of `tgd serve`."""
    return field(default=default, metadata={"help": help, "choices": choices})


@dataclass(frozen=True, slots=True, kw_only=True)
class Limits:
    """Whatever is over a limit is refused as `too_large`, except that conflicts past `conflict_ids` come as partial."""

    frame_bytes: int = setting(16 * 1024 * 1024, "Bytes in a frame or a POST body.")
    changes: int = setting(100_000, "Changes, pairs, ids or names in one request.")
    name_bytes: int = setting(512, "Bytes in a name or an id, as UTF-8.")
    atoms: int = setting(256, "Atoms in one fact.")
    note_bytes: int = setting(4096, "Bytes in a note, as msgpack.")
    facts: int = setting(20_000_000, "Live facts in one graph.")
    closure_names: int = setting(2000, "Names in a closure.")
    time_seconds: int = setting(10**12, "Seconds that a time may lie from 0; a gap may be twice as long.")
    history: int = setting(10_000, "Revisions kept, at least, for rollback, resuming and keys.")
    conflict_ids: int = setting(1_000_000, "Members of conflicts that one revision spells out.")
    reply_bytes: int = setting(256 * 1024 * 1024, "Bytes in the answer to a query, as msgpack.")


DEFAULT_LIMITS = Limits()
DEFAULT_BUDGET = 1.0  # seconds
