"""The labels of edges, and the lists in which a point keeps them."""

WEAK, STRICT, UNEQUAL = 0, 1, 2  # <=, < and !=

# A side is a direction in time: `side ^ 1` is the other one. The third list holds != edges.
LATER, EARLIER, APART = 0, 1, 2
