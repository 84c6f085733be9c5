"""What a graph needs from the daemon even if no request comes."""

from typing import NamedTuple


class Wake(NamedTuple):
    """It is stored with each revision, so that a new start or a new owner can act on it without loading."""

    due: float | None = None  # a Unix time that is no later than the graph's next deadline
    undecided: bool = False  # it has undecided facts or alerts, and so needs a search at once

    def to_stored(self) -> float | None:
        """As `Head.wake_at`. The store's format has one column for both: `due`, negated if `undecided`."""
        return -(self.due or 0.0) if self.undecided else self.due

    @staticmethod
    def from_stored(wake_at: float | None) -> "Wake":
        return NO_WAKE if wake_at is None else Wake(abs(wake_at) or None, undecided=wake_at <= 0)


NO_WAKE = Wake()
