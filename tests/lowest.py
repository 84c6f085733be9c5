"""`python -m tests.lowest PYPROJECT ARGUMENT...` runs pytest on the lowest versions that PYPROJECT declares.

They are installed in a folder that goes in front of the environment's own packages, by PYTHONPATH, so that the
daemons that tests start get them too. pytest and the compiled modules are those of the environment. With no ARGUMENT
they are only installed, for a later run.
"""

import hashlib
import os
import subprocess
import sys
import tempfile
import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import Version

FOLDERS = Path(__file__).parents[1] / "build" / "lowest"
PINS_VARIABLE = "LOWEST_PINS"
RUNTIME_EXTRAS = ["postgres"]
PIP_INSTALL = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile", "--only-binary", ":all:"]


def lower_bounds(project):
    """Each dependency's `>=` version, for this platform. `project` is that table of a pyproject.toml."""
    extras = project.get("optional-dependencies", {})
    declared = project["dependencies"] + [each for name in RUNTIME_EXTRAS for each in extras.get(name, ())]
    bounds = {}
    for requirement in map(Requirement, declared):
        versions = [Version(each.version) for each in requirement.specifier if each.operator == ">="]
        if not versions:
            raise ValueError(f"{requirement} declares no lower bound")
        if requirement.marker is None or requirement.marker.evaluate():
            bounds[requirement.name] = max(versions)
    return bounds


def pins_of(project):
    pins = [f"{name}=={version}" for name, version in lower_bounds(project).items()]
    if project["requires-python"] == ">={}.{}".format(*sys.version_info):
        return pins
    # A release that is older than this Python may have no wheel for it. On the oldest Python, all must.
    available = [pin for pin in pins if has_wheel(pin)]
    for pin in sorted({*pins} - {*available}):
        print(f"not tested, as pip finds no wheel for this Python: {pin}", flush=True)
    if not available:
        sys.exit("none of the lowest versions can be installed")
    return available


def has_wheel(pin):
    trial = [*PIP_INSTALL, "--dry-run", "--no-deps", "--ignore-installed", pin]
    return subprocess.run(trial, capture_output=True).returncode == 0


def install(pins):
    """A folder with these versions and what they require. It is kept for the next run."""
    folder = FOLDERS / hashlib.sha256(repr([sys.version, pins]).encode()).hexdigest()[:12]
    if not folder.exists():
        FOLDERS.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(
            dir=FOLDERS
        ) as scratch:  # so that an interrupted install is not kept
            target = Path(scratch, "packages")
            subprocess.run([*PIP_INSTALL, "--no-warn-conflicts", "--target", target, *pins], check=True)
            target.rename(folder)
    return folder


def pytest_sessionstart():
    """Inside pytest, as a plugin: make sure that the lowest versions are the ones found."""
    for pin in map(Requirement, os.environ[PINS_VARIABLE].split()):
        assert metadata.version(pin.name) in pin.specifier, pin


def plugins_of(pins):
    """The pytest plugins of the environment's own, newer versions. pytest would look for them in the old ones."""
    distributions = [metadata.distribution(Requirement(pin).name) for pin in pins]
    return [plugin.name for each in distributions for plugin in each.entry_points.select(group="pytest11")]


def main(pyproject, *arguments):
    project = tomllib.loads(Path(pyproject).read_text(encoding="utf-8"))["project"]
    pins = pins_of(project)
    print(f"the lowest versions for {project['name']}:", *pins, flush=True)
    path = os.pathsep.join(filter(None, [str(install(pins)), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path, PINS_VARIABLE: " ".join(pins)}
    if not arguments:
        return 0
    plugins = ["-p", "tests.lowest", *(f"-pno:{name}" for name in plugins_of(pins))]
    return subprocess.call([sys.executable, "-m", "pytest", *plugins, *arguments], env=environment)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
