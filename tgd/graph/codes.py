"""The small integers in the ledger's columns."""

# The state of a slot. Between batches it is FREE, ACTIVE or HELD.
FREE = 0
PENDING = 1  # live, and waiting for its place
ACTIVE = 2
HELD = 3
RETRACTED = 4  # in this batch, which may yet be taken back

# The code of a fact is its point relation, or INTERVAL | its interval relation, or COMPOUND.
INTERVAL = 1 << 13
COMPOUND = 1 << 14
