import shlex

import pytest
from click.testing import CliRunner

from tests.client.threaded import threaded_daemon
from tgd.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command line in a folder that has good.tg and loop.tg."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TGD_RETRY_SECONDS", "0.2")
    (tmp_path / "good.tg").write_text("wake before breakfast\nbreakfast meets commute\n")
    (tmp_path / "loop.tg").write_text("# shuffled\nc < d\na < b\nx < y\nc > b\nd < a\n")
    return lambda line: CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


@pytest.fixture
def url(monkeypatch):
    with threaded_daemon() as address:
        monkeypatch.setenv("TGD_URL", address)
        yield address
