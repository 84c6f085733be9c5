"""The examples in the Python manual and in the guides run."""

import ast
import asyncio
import re
from pathlib import Path

import pytest

import tgd_client
from tests.client.threaded import threaded_daemon

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = "".join((DOCS / name).read_text() for name in ("python.md", "plans.md", "stories.md"))


@pytest.mark.parametrize(
    "example",
    re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL),
    ids=lambda text: str(len(text)),
)
def test_example(example, monkeypatch):
    code = compile(example, "example", "exec", flags=ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    with threaded_daemon() as url:
        monkeypatch.setenv("TGD_URL", url)
        if coroutine := eval(code, {"tgd_client": tgd_client}):
            asyncio.run(coroutine)
        with tgd_client.sync.connect() as daemon:
            assert daemon.graphs()
