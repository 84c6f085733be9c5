"""A short cut for points that are far apart: where each stands to the longest chain."""

from tgd.kernel.columns import column, grown


class Spine:
    """A vertex on the longest chain has a level: 1, plus the number of < links before it.

    A point that reaches some level is strictly before any point that a higher level reaches. Rechaining
    works the levels out. What they say stays true as edges are added, and lapses when one is removed.
    """

    def __init__(self) -> None:
        # 2 * point + LATER -> the lowest level that it reaches; + EARLIER -> the highest that reaches it
        self.level: memoryview = column("i", 8)
        self.known = False

    def reserve(self, points: int) -> None:
        self.level = grown(self.level, 2 * points)

    def separates(self, p: int, q: int) -> bool:
        """True only if p < q."""
        return 0 < self.level[2 * p] < self.level[2 * q + 1]
