"""What it takes to reverse a revision."""

from typing import NamedTuple

from tgd_protocol.changes import Change


class Undo(NamedTuple):
    """What `rollback` needs in order to take a revision back. Plain data, fit for msgpack.

    Facts are known here by arrival number, which a graph never gives out twice and a rollback preserves.
    """

    mark: int  # facts that first arrived in this revision or later have this arrival number or a higher one
    removed: list[tuple[int, Change]]  # each fact that it retracted: arrival number, `assert` change
    restored: list[int]  # for a rollback: the arrival number of each fact in `Revision.asserted`


NO_MARK = 0  # the `mark` of a drop that kept nothing of what it retracted, and so cannot be taken back
