"""Output that cannot be written never passes for a verdict."""

import os
import shlex
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from tgd.cli import main

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")

FULL = "error: cannot write the output: No space left on device\n"
LINES = [
    *("--help", "--version", *(f"{command} --help" for command in main.commands)),
    *("check good.tg", "check loop.tg", "check good.tg --json", "convert good.tg --to csv", "load good.tg"),
    *(
        "add g 'c < d'",
        "retract g f",
        "ask g a b",
        "why g a b",
        "status g",
        "export g",
        "watch g",
        "clock g 5",
    ),
]


def unread_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    return open(writing, "w", encoding="utf-8")


def full_disk():
    return open("/dev/full", "w", encoding="utf-8")


def exit_code(line):
    with pytest.raises(SystemExit) as exit:
        main(shlex.split(line))
    return exit.value.code


@pytest.mark.parametrize(("sink", "code", "said"), [(unread_pipe, 141, ""), (full_disk, 2, FULL)])
def test_each_command_exits_by_its_failed_write(run, url, capsys, sink, code, said):
    assert run("add g 'a < b'").exit_code == run("add g 'x < y' --id f").exit_code == 0
    for line in LINES:
        with sink() as output, redirect_stdout(output):
            assert exit_code(line) == code, line
        assert capsys.readouterr().err.removeprefix("watching g\n") == said, line


@pytest.mark.parametrize("line", ["check missing.tg", "check --no-such-flag"])
def test_an_error_that_cannot_be_told_is_still_no_verdict(run, line):
    with full_disk() as errors, redirect_stderr(errors):
        assert exit_code(line) == 2


def test_streams_that_are_closed_from_the_start_leave_the_verdict(run):
    with redirect_stdout(None), redirect_stderr(None):
        assert [
            exit_code(line) for line in ("check good.tg", "check loop.tg", "convert good.tg --to tg")
        ] == [0, 1, 0]


@pytest.mark.parametrize(
    ("line", "sink", "code", "said"),
    [
        ("check good.tg", unread_pipe, 141, ""),
        ("serve --listen 127.0.0.1:0 --store memory --log-level error", full_disk, 2, FULL),
    ],
)
def test_python_adds_nothing_as_it_ends(run, line, sink, code, said):
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "PYTHONUNBUFFERED": ""}
    with sink() as output:
        command = [sys.executable, "-m", "tgd", *line.split()]
        done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True, env=env, timeout=120)
    assert (done.returncode, done.stderr) == (code, said)


def test_a_converted_file_does_not_steer_a_terminal(run, capsys, monkeypatch):
    Path("escape.jsonl").write_text('{"id": "x\\u001b[2J", "fact": "a < b"}')
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert exit_code("convert escape.jsonl --to csv") == 0
    assert r"x\x1b[2J" in capsys.readouterr().out
