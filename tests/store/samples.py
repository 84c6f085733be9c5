"""The stores in `fixtures`: for each format, a SQLite folder and a dump of PostgreSQL, as that release wrote them."""

import shutil
from pathlib import Path

_FIXTURES = Path(__file__).parent / "fixtures"


def sample_folder(version):
    return _FIXTURES / f"format-{version}"


def sample_dump(version):
    return _FIXTURES / f"format-{version}.sql"


def copied_folder(version, parent):
    return shutil.copytree(sample_folder(version), parent / "store")


def restored_database(version, postgres):
    return postgres.new_database_from(sample_dump(version).read_text())
