"""What clients saw during a run. It is plain data, and says nothing of how many daemons there were."""

from dataclasses import dataclass, field


@dataclass
class Write:
    """An acknowledged batch. Each asserts at least one id that no other write does."""

    graph: str
    asserted: dict  # id to structured fact
    alerts: set  # those of `asserted` that are alerts
    retracted: list
    revision: int
    violations: dict  # id to conflict
    resolved: list
    raised: dict  # id to conflict
    cleared: list
    began: int  # on a counter that all clients share
    ended: int


@dataclass
class Read:
    graph: str
    revision: int
    began: int
    ended: int


@dataclass
class Listener:
    """A subscriber that began before the first write, and read up to the last."""

    target: str
    facts: bool
    events: list = field(default_factory=list)

    def follows(self, graph):
        return graph.startswith(self.target[:-1]) if self.target.endswith("*") else graph == self.target


@dataclass
class Final:
    revision: int
    status: str
    facts: list  # (id, structured fact), in arrival order
    violations: dict
    alerts: dict  # id to state
    raised: dict


@dataclass
class History:
    writes: list = field(default_factory=list)
    reads: list = field(default_factory=list)
    listeners: list = field(default_factory=list)
    finals: dict = field(default_factory=dict)  # by graph
    kills: int = 0
    refusals: list = field(default_factory=list)  # why the client left a write for its caller to repeat
