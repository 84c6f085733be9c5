"""What every reader takes, returns and raises."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any, NamedTuple, Protocol

from tgd.formats.plans.plan_order import Order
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
    touching: bool = False  # with `dates`: in a link between two dated times, their ends may touch
    # What labels mean, in place of a reader's own table: `labels.normal` label -> relation, or None for nothing.
    labels: Mapping[str, str | None] | None = None
    rank_by: str | None = None  # the column of a table that gives each row's priority
    domain: str | Path | None = None  # with `problem`, the PDDL files that a plan's order is derived from
    problem: str | Path | None = None
    start: int | None = None  # the time of a plan's zero, in microseconds
    keep_times: bool = False  # no step of a plan starts before its own time
    tolerance: float = 0  # the share of its duration by which a step may be shorter or longer

    def __post_init__(self) -> None:
        if self.during not in ("equals", "inclusion"):
            raise ValueError(f"during is 'equals' or 'inclusion', not {self.during!r}")
        if not 0 <= self.tolerance <= 1000:
            raise ValueError(
                f"a tolerance is a share of the duration from 0 to 1000, such as 0.2, not {self.tolerance!r}"
            )
        if (self.domain is None) != (self.problem is None):
            raise ValueError("a domain and a problem go together: give both")

    @property
    def are_for_a_plan(self) -> bool:
        return self.domain is not None or self.start is not None or self.keep_times or self.tolerance > 0


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed, with no empty ones at the end

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


@dataclass(frozen=True, slots=True)
class Source:
    file: str
    text: str  # decoded, with "\n" between lines
    options: Options = Options()
    rows: Sequence[Row] | None = None  # of a workbook's sheet, in place of text
    name: str = ""  # in place of the file's stem

    @property
    def stem(self) -> str:
        return self.name or PurePath(self.file).stem


@dataclass(frozen=True, slots=True)
class Entry:
    id: str  # unique in its document
    fact: Fact
    line: int
    priority: float = 0
    note: Any = None
    alert: bool = False


class Candidate(NamedTuple):
    label: str
    fact: Fact | None  # None for a label that says nothing
    probability: float


@dataclass(frozen=True, slots=True)
class Pair:
    """A row of a table of probabilities."""

    id: str
    line: int
    candidates: list[Candidate]

    @property
    def likeliest(self) -> Candidate:
        return max(self.candidates, key=lambda candidate: candidate.probability)

    def entry(self, candidate: Candidate) -> Entry | None:
        fact = candidate.fact
        return None if fact is None else Entry(self.id, fact, self.line, candidate.probability)

    def options(self) -> list[tuple[Any, float]]:
        """As a group for `choose`."""
        return [(each.fact and each.fact.structured(), each.probability) for each in self.candidates]


@dataclass(slots=True)
class Document:
    """The facts that one file gives for one graph."""

    file: str
    graph: str
    entries: list[Entry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    words: dict[str, str] = field(default_factory=dict)  # name to the text that it stands for
    text: str = field(default="", repr=False)  # that was annotated, where the file has it
    spans: dict[str, tuple[int, int]] = field(default_factory=dict, repr=False)  # name -> its words in `text`
    has_notes: bool = False  # the format has its own notes, so `load` adds none of file and line
    format: str = ""  # the one it was read as
    source: str = field(default="", repr=False)  # the whole file, decoded
    plan: Order | None = field(default=None, repr=False)  # what the entries were made from, if a plan
    pairs: list[Pair] = field(default_factory=list, repr=False)  # the entries are their likeliest labels
    # By id, where the file has confidences. Only `repair` needs them, so in place of a bad one is why it is bad.
    confidences: dict[str, float | str] = field(default_factory=dict, repr=False)

    def is_calendar(self, entry: Entry) -> bool:
        """Whether the entry ties an annotated time to its date, and so is no link."""
        return not self.has_notes and entry.id.endswith(":date") and entry.fact.is_metric()


class Reader(Protocol):
    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source) -> list[Document]: ...
