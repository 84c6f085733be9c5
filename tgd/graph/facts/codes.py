"""The small integers in the ledger's columns."""

# The state of a slot. Between batches it is FREE, ACTIVE, HELD or UNDECIDED, or one of an alert's.
FREE = 0
PENDING = 1  # live, and not yet placed as active, held or undecided
ACTIVE = 2
HELD = 3
UNDECIDED = 4  # whether it is active or held depends on a search that has not ended
RETRACTED = 5  # in this batch, which may yet be taken back
QUIET, RAISED, OPEN = 6, 7, 8  # of an alert. It is OPEN while that depends on a search

# The code of a fact is its point relation, or one of these. All but a COMPOUND fact are in the columns alone.
INTERVAL = 1 << 13  # | its interval relation
COMPOUND = 1 << 14
DATE = 1 << 15  # | its point relation, between a point and a time or @now
GAP = DATE | 8  # | HAS_MIN | HAS_MAX, from a point or @now to a point
HAS_MIN, HAS_MAX = 1, 2

# Whether a fact can join the active ones. UNSURE means that only a search can tell.
CLASHES, FITS, UNSURE = 0, 1, 2
