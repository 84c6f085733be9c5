"""A graph: its live facts, which of them are active or held and why, its revisions and its queries.

Changes go in and a revision comes out. Nothing from here down does I/O or reads a clock.
"""

from tgd.graph import engine
from tgd.graph.engine import Engine
from tgd.graph.history.revision import Revision
from tgd.graph.history.undo import Undo
from tgd.graph.restoring import Restorer, dropped_graph, final_drop
from tgd.graph.verdict import verdict

COMPILED = not engine.__file__.endswith(".py")

__all__ = ["COMPILED", "Engine", "Restorer", "Revision", "Undo", "dropped_graph", "final_drop", "verdict"]
