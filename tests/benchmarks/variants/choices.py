"""What the papers leave to choose."""

# How a label is revised: Allen's 13 × 13 table, Hogge's four split tables, or Bessière's REVISE3.
TABLE, HOGGE, SUPPORT = 0, 1, 2

# Which of van Beek and Manchak's skipping rules apply: none; (a), which is line 1 of Bessière's REVISE; all.
SKIP_NONE, SKIP_UNIVERSAL, SKIP_ALL = 0, 1, 2

# What waits to be revised: nothing, since all is swept again; edges, in turn or lightest first; or paths.
PC_1, PC_VK, WEIGHTED, PC_VB, PC_2 = 0, 1, 2, 3, 4
