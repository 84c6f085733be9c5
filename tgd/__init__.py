"""Live timegraphs. `Graph` is one in this process; `tgd serve` and `tgd_client` give the same over a socket."""

from tgd.local import Graph

__version__ = "0.1.0"
__all__ = ["Graph", "__version__"]
