"""The examples in docs/python.md run."""

import ast
import asyncio
import re
from pathlib import Path

import pytest

import tgd_client
from tests.client.threaded import threaded_daemon

MANUAL = Path(__file__).parents[2] / "docs" / "python.md"


@pytest.mark.parametrize(
    "example",
    re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL),
    ids=lambda text: str(len(text)),
)
def test_example(example, monkeypatch):
    code = compile(example, MANUAL, "exec", flags=ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    with threaded_daemon() as url:
        monkeypatch.setenv("TGD_URL", url)
        if coroutine := eval(code, {"tgd_client": tgd_client}):
            asyncio.run(coroutine)
        with tgd_client.sync.connect() as daemon:
            assert daemon.graphs()
