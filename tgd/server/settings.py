"""What an operator can choose. `tgd serve` makes a flag and a `TGD_*` variable of each described field."""

from dataclasses import asdict, dataclass, field

from platformdirs import user_data_dir

from tgd_protocol.errors import BadRequest
from tgd_protocol.limits import DEFAULT_LIMITS, Limits, setting


def _data_folder() -> str:
    return user_data_dir("tgd", appauthor=False)


@dataclass(frozen=True, kw_only=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 7421  # 0 picks a free one
    store: str = field(
        default_factory=_data_folder,
        metadata={"help": "A folder, `memory`, or a postgresql:// URL. By default, tgd in your data folder."},
    )
    limits: Limits = DEFAULT_LIMITS

    advertise: str | None = setting(None, "In a cluster, the URL at which the other daemons reach this one.")
    lease_seconds: float = setting(5.0, "In a cluster, how long a silent daemon keeps its graphs.")

    tokens: str | None = setting(None, "A TOML file of bearer tokens, and the graphs that each may use.")
    tls_cert: str | None = setting(None, "Serve HTTPS with this certificate chain (PEM).")
    tls_key: str | None = setting(None, "The certificate's private key (PEM), if it is in a file of its own.")
    allow_anonymous: bool = setting(False, "Listen beyond loopback without tokens: anyone may do anything.")
    allow_origin: tuple[str, ...] = setting((), "Let pages of this site, https://HOST, open a WebSocket.")
    allow_host: tuple[str, ...] = setting((), "Also answer to this name in the Host header.")

    max_graphs: int = setting(1_000_000, "Graphs in the store.")
    max_connections: int = setting(10_000, "Open WebSockets.")
    max_subscriptions: int = setting(1024, "Subscriptions of one connection.")
    max_watches: int = setting(10_000, "Watched pairs of one subscription.")
    max_pending: int = setting(1024, "Unanswered requests of one connection; then its next ones wait.")
    max_posts: int = setting(256, "POST requests under way.")
    max_budget: float = setting(60.0, "The longest that a request searches; a larger budget is cut to it.")
    max_searches: int = setting(4, "Graphs searched in the background at a time; the others take turns.")
    backlog_bytes: int = setting(1024 * 1024, "Queued for one socket; then its subscribers read the log.")

    idle_seconds: float = setting(300.0, "A graph that is unused for this long leaves memory.")
    loaded_graphs: int = setting(10_000, "Graphs in memory; beyond it, the least recently used leave.")
    progress_seconds: float = setting(5.0, "How often idle subscribers are told their position.")
    drain_seconds: float = setting(20.0, "How long a stopping daemon waits for requests under way.")

    log_level: str = setting("info", "The least that is logged.", ("debug", "info", "warning", "error"))
    log_format: str = setting("auto", "auto is text on a terminal, else json.", ("auto", "json", "text"))

    def __post_init__(self) -> None:
        if self.limits.time_seconds > DEFAULT_LIMITS.time_seconds:  # microseconds must fit in 64 bits
            raise BadRequest(f"time_seconds may be {DEFAULT_LIMITS.time_seconds:,} at most")

    def stated_limits(self) -> dict[str, float]:
        """What `hello` reports."""
        names = [name for name in vars(self) if name.startswith("max_")] + ["backlog_bytes"]
        return asdict(self.limits) | {name: getattr(self, name) for name in names}
