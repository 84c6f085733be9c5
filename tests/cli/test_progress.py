import io
import sys
from threading import Event

from tgd.cli import progress


class Screen(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.isatty = lambda: is_terminal
        self.drawn = Event()

    def write(self, text):
        if "[red]x" in text:
            self.drawn.set()
        return super().write(text)


def test_a_terminal_sees_progress_as_plain_text(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen := Screen(True))
    with progress.progress("reading [red]x"):
        assert screen.drawn.wait(30)
    assert sys.stderr is screen


def test_a_pipe_sees_none(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Screen(False))
    monkeypatch.setattr(progress, "Timer", None)  # to start one would fail
    with progress.progress("reading"):
        pass
    assert screen.getvalue() == ""
