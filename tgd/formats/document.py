"""What every reader takes, returns and raises."""

from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from tgd_protocol.facts import Fact


class FormatError(Exception):
    """A file cannot be read. The message begins with the file and, where there is one, the line."""

    def __init__(self, file: str, line: int | None, cause: str) -> None:
        super().__init__(f"{file}: {cause}" if line is None else f"{file}:{line}: {cause}")
        self.file = file
        self.line = line


@dataclass(frozen=True, slots=True)
class Options:
    """What a file cannot say about how to read it."""

    format: str | None = None  # one of `FORMATS`, or None to go by the content
    during: str = "equals"  # TimeML's DURING: "equals" or "inclusion"
    dates: bool = False  # tie each TIMEX3 with a calendar value to its span of time

    def __post_init__(self) -> None:
        if self.during not in ("equals", "inclusion"):
            raise ValueError(f"during is 'equals' or 'inclusion', not {self.during!r}")


@dataclass(frozen=True, slots=True)
class Source:
    file: str
    text: str  # decoded, with "\n" between lines
    options: Options = Options()

    @property
    def stem(self) -> str:
        return PurePath(self.file).stem


@dataclass(frozen=True, slots=True)
class Entry:
    id: str  # unique in its document
    fact: Fact
    line: int
    priority: float = 0
    note: Any = None
    alert: bool = False


@dataclass(slots=True)
class Document:
    """The facts that one file gives for one graph."""

    file: str
    graph: str
    entries: list[Entry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    words: dict[str, str] = field(default_factory=dict)  # name to the text that it stands for
    has_notes: bool = False  # the format has its own notes, so `load` adds none of file and line
    format: str = ""  # the one it was read as
    source: str = field(default="", repr=False)  # the whole file, decoded
