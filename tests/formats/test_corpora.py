"""`tgd check` on real files, where they lie beside the checkout."""

import csv
import json
import re

from click.testing import CliRunner

from tgd.cli import main


def check(*arguments):
    result = CliRunner().invoke(main, ["check", "--json", *map(str, arguments)], catch_exceptions=False)
    return result, {line["graph"]: line["status"] for line in map(json.loads, result.stdout.splitlines())}


def expected(folder):
    files = {}
    with open(folder / "expected.tsv", newline="") as stream:
        for row in csv.DictReader(stream, delimiter="\t"):
            files.setdefault(folder / row["file"], {})[row["graph"]] = row["status"]
    return files


def test_every_expected_verdict(shared_data):
    files = expected(shared_data)
    assert files
    for file, statuses in files.items():
        # Listing the conflicts of a random GQR network is a long search, and the verdict comes first.
        result, found = check(file, *["--verdict"] * (file.suffix == ".csp"))
        assert (found, result.exit_code) == (statuses, "inconsistent" in statuses.values()), file


def test_every_other_file_is_read_or_clearly_refused(shared_data):
    others = {file for file in shared_data.rglob("*") if file.is_file()} - expected(shared_data).keys()
    others -= set(shared_data.glob("corpora/*/*"))  # these are in test_annotations.py
    assert others
    for file in others:
        result, found = check(file)
        if file.suffix == ".tml" or re.search(rb"(?m)^[0-9.]+: \(", file.read_bytes()):
            is_inconsistent = file.suffix == ".tml" and "inconsistent" in found.values()  # a plan never is
            assert found and result.exit_code == is_inconsistent, file
        else:
            assert (found, result.exit_code) == ({}, 2), file
            assert result.stderr.startswith(f"error: {file}:"), file
