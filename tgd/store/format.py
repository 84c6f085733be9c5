"""The number of the stores' format. It covers their tables, and the records, snapshots and digests in them.

    1   Facts about order and time.
    2   Uses and capacities of resources too. Records and snapshots of format 1 are valid as they are.

SQLite and PostgreSQL share the number, since `tgd migrate` copies rows from one to the other unchanged. Each has an
`upgrades.py`, with the step that leads to each format.
"""

FORMAT = 2
UPGRADED = "upgraded the store; an earlier tgd can no longer open it"  # for the log
