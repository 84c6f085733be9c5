"""The two distributions: `tgd`, and `tgd-client`, which is the client without the daemon."""

import os
import shutil
import subprocess
import sys
import tarfile
import tomllib
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import tgd
from tests.client.threaded import threaded_daemon
from tests.lowest import lower_bounds

ROOT = Path(__file__).parents[1]
CLIENT = Path("clients/python")
CLIENT_PACKAGES = [CLIENT / "tgd_client", Path("protocol/tgd_protocol")]
BUILT = shutil.ignore_patterns("__pycache__", "*.so", "*.pyd", "*.egg-info", "build", "dist")
PROGRAM = """
import importlib.util, tgd_client
assert importlib.util.find_spec("tgd") is None
with tgd_client.sync.connect() as daemon:
    daemon.graph("g").add("a < b", "b < c")
    print(daemon.graph("g").relation("a", "c"))
"""


@pytest.fixture
def checkout(tmp_path):
    """A copy of the source, as building leaves files behind."""
    copy = tmp_path / "checkout"
    for folder in ("tgd", "protocol", CLIENT):
        shutil.copytree(ROOT / folder, copy / folder, ignore=BUILT)
    for file in ("pyproject.toml", "setup.py", "MANIFEST.in", "README.md"):
        shutil.copy(ROOT / file, copy)
    return copy


def python(*arguments, cwd, **variables):
    done = subprocess.run(
        [sys.executable, *arguments], cwd=cwd, env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build(folder, kind):
    """The wheel or the sdist of a folder, made with no network. TGD_BUILT_IN_PLACE leaves out the compiling."""
    program = f"from setuptools import build_meta; build_meta.build_{kind}('dist')"
    python("-c", program, cwd=folder, TGD_BUILT_IN_PLACE="1")
    [made] = (folder / "dist").iterdir()
    return made


def unpacked_sdist(folder, into):
    with tarfile.open(build(folder, "sdist")) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(into)
    [unpacked] = into.iterdir()
    return unpacked


def files_in_wheel(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {name for name in archive.namelist() if ".dist-info/" not in name}


def files_in_packages(checkout, packages):
    return {
        file.relative_to(checkout / package.parent).as_posix()
        for package in packages
        for file in (checkout / package).rglob("*")
        if file.is_file()
    }


def link_dependencies(distribution, site):
    """Put in `site` what `distribution` requires, from this environment, and nothing else."""
    for requirement in map(Requirement, distribution.requires or ()):
        if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
            dependency = metadata.distribution(requirement.name)
            for name in {file.parts[0] for file in dependency.files} - {"..", "__pycache__"}:
                if not (site / name).exists():
                    (site / name).symlink_to(dependency.locate_file(name))
            link_dependencies(dependency, site)


@pytest.mark.parametrize("source", ["folder", "sdist"])
def test_the_client_works_with_only_what_it_declares(source, checkout, tmp_path):
    folder = checkout / CLIENT
    wheel = build(folder if source == "folder" else unpacked_sdist(folder, tmp_path / "sdist"), "wheel")
    assert wheel.name == f"tgd_client-{tgd.__version__}-py3-none-any.whl"
    assert files_in_wheel(wheel) == files_in_packages(checkout, CLIENT_PACKAGES)

    site = tmp_path / "site"
    shutil.unpack_archive(wheel, site, "zip")
    link_dependencies(*metadata.distributions(path=[str(site)]), site)
    with threaded_daemon() as url:  # -S hides this environment's own packages
        assert python("-S", "-c", PROGRAM, cwd=site, PYTHONPATH=str(site), TGD_URL=url) == "<\n"


def test_tgd_has_every_file_of_the_daemon_and_the_client(checkout, tmp_path):
    wheel = build(unpacked_sdist(checkout, tmp_path / "sdist"), "wheel")
    assert files_in_wheel(wheel) == files_in_packages(checkout, [Path("tgd"), *CLIENT_PACKAGES])


@pytest.mark.parametrize(
    ("name", "version"),
    [
        ("click", "8.2.1"),  # reads TGD_ALLOW_ANONYMOUS=false as true
        ("structlog", "24.4.0"),  # takes no log level by its name
        ("aiohttp", "3.12.0"),  # inflates a compressed body whole
    ],
)
def test_versions_that_break_the_daemon_are_excluded(name, version):
    assert version not in declared(name).specifier


def test_windows_gets_what_structlog_needs_to_log_in_colour():
    assert declared("colorama").marker.evaluate({"sys_platform": "win32"})


def declared(name):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return next(each for each in map(Requirement, project["dependencies"]) if each.name == name)


def test_tgd_declares_all_that_the_client_in_it_needs():
    files = ROOT / "pyproject.toml", ROOT / CLIENT / "pyproject.toml"
    whole, client = (tomllib.loads(file.read_text(encoding="utf-8"))["project"] for file in files)
    assert whole["version"] == client["version"] == tgd.__version__
    assert whole["requires-python"] == client["requires-python"]
    for name, version in lower_bounds(client).items():
        assert lower_bounds(whole)[name] >= version, name
