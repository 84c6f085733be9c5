"""Live timegraphs. `Graph` is one in this process; `tgd serve` and `tgd_client` give the same over a socket."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tgd.local import Graph

if TYPE_CHECKING:
    from tgd.formats import FormatError
    from tgd.formats.plans.plan_file import read_plan
    from tgd.formats.reading import Document, read

__version__ = "0.1.0"
__all__ = ["Document", "FormatError", "Graph", "__version__", "read", "read_plan"]

_READERS = {
    "Document": "tgd.formats.reading",
    "read": "tgd.formats.reading",
    "FormatError": "tgd.formats",
    "read_plan": "tgd.formats.plans.plan_file",
}


def __getattr__(name: str) -> Any:
    """The file readers are imported on first use, which keeps `import tgd` quick."""
    if name not in _READERS:
        raise AttributeError(f"module 'tgd' has no attribute {name!r}")
    return getattr(import_module(_READERS[name]), name)
