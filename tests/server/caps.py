"""Capping a process's address space."""

import re
import sys
from pathlib import Path

import pytest

caps_memory = pytest.mark.skipif(sys.platform != "linux", reason="caps the memory of another process")


def cap_memory(pid, spare_bytes):
    import resource

    size = 1024 * int(re.search(r"VmSize:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])
    resource.prlimit(pid, resource.RLIMIT_AS, (size + spare_bytes, size + spare_bytes))
