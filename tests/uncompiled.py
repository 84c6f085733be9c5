"""`pytest -p tests.uncompiled` runs tgd from its Python source, where every index is checked."""

import sys
from importlib.machinery import FileFinder, SourceFileLoader
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent / "tgd"


def source_only(folder):
    if not Path(folder).resolve().is_relative_to(PACKAGE):
        raise ImportError
    return FileFinder(folder, (SourceFileLoader, [".py"]))


sys.path_hooks.insert(0, source_only)


def pytest_sessionstart():
    from tgd.graph import COMPILED

    assert not COMPILED
