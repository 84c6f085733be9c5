"""What `--store` names."""

import re
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

from platformdirs import user_data_path

from tgd_protocol.errors import BadRequest, excerpt

BAD_URL = (
    "the store's URL is not valid: write postgresql://USER:PASSWORD@HOST:PORT/DATABASE?OPTIONS,"
    " with any @ / ? # [ ] inside a part percent-encoded"
)
_MEANT_FOR_POSTGRES = re.compile(r"^postgres(ql)?:|(^|\s)(host|hostaddr|dbname|user|password)\s*=")


def is_shared(location: str | None) -> bool:
    """Whether it names a `SharedStore`."""
    return location is not None and location.startswith(("postgresql://", "postgres://"))


def store_folder(location: str | None) -> Path:
    if location is None:
        return user_data_path("tgd", appauthor=False)
    scheme, is_url, _ = location.partition("://")
    if is_url:  # the rest may hold a password
        raise BadRequest(f"cannot use a {excerpt(scheme)} store: give a folder, 'memory' or postgresql://...")
    if _MEANT_FOR_POSTGRES.search(location):
        raise BadRequest(BAD_URL)
    if not location:
        raise BadRequest("the store's name is empty: give a folder, 'memory' or postgresql://...")
    return Path(location).expanduser().absolute()


def shown_store(location: str | None) -> str | None:
    """The location as it may be logged: a URL loses its user, password and options."""
    if location is None or "://" not in location:
        return location
    return _without_secrets(location) or f"{location.partition('://')[0]}://..."


def check_shared(url: str) -> None:
    if _without_secrets(url) is None:
        raise BadRequest(BAD_URL)
    if find_spec("asyncpg") is None:
        raise BadRequest("a PostgreSQL store needs asyncpg: pip install 'tgd[postgres]'")


def _without_secrets(url: str) -> str | None:
    """None if it is unclear where the password ends, so that part of it might pass for a host."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return None
    if url.count("@") > min(parts.netloc.count("@"), 1):
        return None
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
