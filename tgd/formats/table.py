"""CSV and TSV: a row for each fact, as `a, relation, b`, with a header if there are more columns."""

import re

from tgd.formats import columns, labels, lookalikes, probabilities, resource_rows, rows
from tgd.formats.columns import THOUSANDS, TRIPLE
from tgd.formats.columns import column as column
from tgd.formats.document import Candidate, Document, Entry, FormatError, Pair, Source
from tgd.formats.rows import Row
from tgd_protocol.errors import BadFact, BadRequest, TgdError, excerpt
from tgd_protocol.facts import Fact, PointAtom
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.names import interval_of, parse_id
from tgd_protocol.relations import POINT_RELATIONS
from tgd_protocol.resources import ResourceFact
from tgd_protocol.spans import statement
from tgd_protocol.text import parse_text

# Tables of other facts may have such a column for ends of their own, so it has no part in recognising a header.
_AMOUNT = ("amount", "quantity", "qty")
WRITTEN_HEADINGS = (*TRIPLE, "fact", "id", "priority", "graph")
_LIKE_A_TIME = re.compile(r"[0-9][0-9.,:/T Z+-]*")
_LIKE_A_DATE = re.compile(
    r"(?:[0-9]{1,4}[-./ ]+(?:[0-9]{1,2}|[a-z]{3,9})[-./, ]+[0-9]{2,4}|[a-z]{3,9} [0-9]{1,2}, [0-9]{4}"
    r"|(?:BC|[+-])?[0-9]{4}(?:[-/][0-9]{1,2}){1,2}|[0-9]{4}[- ]?(?:W[0-9]{1,2}(?:-[1-7])?|[QH][1-4])|[0-9]{4}Y"
    r"|BC[0-9]{4}|(?:[0-9]{1,2}/|Q[1-4][- /]"
    r"|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}[- ])[0-9]{4})"
    r"(?:[T ][0-9:.Z+-]+(?: ?[ap]m)?)?",
    re.IGNORECASE,
)
_ADVICE = (
    "a header names the columns a, relation and b, and any of id, priority and graph; "
    "or a, b and the labels that head probabilities, of which those of a letter or two need --labels"
)


def recognises(source: Source) -> bool:
    """The file's extension is enough, so that a malformed table gets this format's error message."""
    if header(source) or source.file.lower().endswith((".csv", ".tsv")):
        return True
    if (found := _first_triple(source)) is None:
        return False
    if source.rows is not None:
        return True
    # Facts in text form may be spaced with tabs, or have commas in a quoted name or a comment.
    lines = source.text.split("\n", found[1].line + 50)
    sample = (row for row in rows.sample(source, found[0]) if row.line <= len(lines))
    return not any(_is_only_text(lines[row.line - 1], row.cells, found[0]) for row in sample)


def is_as_written(source: Source) -> bool:
    """Whether it begins as tgd's own CSV does. Then it is that, though a cell may hold a line of another format."""
    return source.text.startswith(",".join(WRITTEN_HEADINGS) + "\n")


def header(source: Source) -> tuple[str, Row] | None:
    """The delimiter, and the row that names the columns."""
    return rows.find(source, lambda row: _is_header(row, source.options.labels))


def _first_triple(source: Source) -> tuple[str, Row] | None:
    return rows.find(source, lambda row: _is_triple(row, source.options.labels))


def read(source: Source) -> list[Document]:
    """A graph for each name in the graph column. Ids and the graph default as in a `.tg` file."""
    found = header(source)
    delimiter, top = found or _first_triple(source) or (rows.likeliest_delimiter(source), None)
    if not found and top and column(top.cells[0]) == "relation" and all(map(column, top.cells)):
        raise _lacking(source, top)  # in `relation, b, priority`, the `b` is not Allen's
    table = _Table(source, delimiter, top if found else None)
    for row in rows.rows_of(source, delimiter):
        try:
            if top is not None and row.line < top.line:
                table.add_above(row)
            else:
                table.add(row)
                table.has_rows = bool(table.documents)
        except TgdError as error:
            if not (found or table.has_rows) and (cause := _incomplete_header(source, delimiter, row)):
                raise cause from None
            advice = "" if found or table.has_rows else f" (if this is no fact: {_ADVICE})"
            raise FormatError(source.file, row.line, error.message + advice) from None
    documents = list(table.documents.values()) or [Document(source.file, source.stem)]
    documents[0].warnings += [*table.warnings.values(), *columns.vague(table.vague)]
    return documents


def _incomplete_header(source: Source, delimiter: str, failed: Row) -> FormatError | None:
    """The likelier cause of a refusal, where a row at or above the failed one names some of the columns."""
    for row in rows.sample(source, delimiter):
        names = {column(cell) for cell in row.cells if len(cell) > 1} & set(TRIPLE)
        if row.line <= failed.line and names and not _is_triple(row, source.options.labels):
            return _lacking(source, row)
    return None


def _lacking(source: Source, row: Row) -> FormatError:
    missing = " or ".join(name for name in TRIPLE if name not in map(column, row.cells))
    return FormatError(source.file, row.line, f"if this is a header, it has no column {missing}: {_ADVICE}")


class _Table:
    def __init__(self, source: Source, delimiter: str, header: Row | None) -> None:
        self.documents: dict[str, Document] = {}
        self.warnings: dict[str, str] = {}  # the first of each kind
        self.has_rows = False
        self.vague: list[int] = []  # the lines whose label says nothing
        self._source = source
        self._delimiter = delimiter
        self._header = header
        self._headings = header.cells if header else list(TRIPLE)
        self._amounts: list[int] = []  # the places of columns that are read only for a use or a capacity
        line = header.line if header else 1
        self._labels = source.options.labels
        self._label_columns = probabilities.label_columns(self._headings, self._labels)
        self._places = self._place_columns(line)
        self._place_confidence(line)
        self._check_labels(line)
        self._spellings: dict[str, str] = {}  # a name without case or typography, to its first spelling
        self._first_lines: dict[bool, int] = {}  # of a row that names its graph, and of one that does not
        self._lines: dict[tuple[str, str], int] = {}  # by graph and id

    def _place_columns(self, line: int) -> dict[str, int]:
        places: dict[str, int] = {}
        taken = {*self._label_columns, *self._place_unread_labels(line)}
        others = {place: each for place, each in enumerate(self._headings) if place not in taken}
        exact = {heading.lower() for heading in others.values()} & columns.HEADINGS.keys()
        for place, heading in others.items():
            name = column(heading)
            if heading.lower() in _AMOUNT:
                self._amounts.append(place)
            if name is None or (name in exact and heading.lower() != name):
                if heading:
                    self.warnings[f"column {place}"] = (
                        f"line {line}: the column {excerpt(heading)} is not read"
                    )
            elif places.setdefault(name, place) != place:
                cause = (
                    f"the columns {places[name] + 1} and {place + 1} both give {name}: remove or rename one"
                )
                raise FormatError(self._source.file, line, cause)
        return places

    def _place_unread_labels(self, line: int) -> list[int]:
        """The columns that seem to hold probabilities, and are not read. One warning says why."""
        if self._label_columns:
            places = [
                place
                for place in probabilities.short_labels(self._headings)
                if place not in self._label_columns
            ]
            cause = "a label of a letter or two needs --labels"
        elif places := [
            place
            for place in probabilities.overruled(self._headings, self._labels)
            if not column(self._headings[place])
        ]:
            winner = next(heading for heading in self._headings if column(heading) == "relation")
            cause = f"the column {excerpt(winner)} gives each row's relation; "
            cause += "remove or rename it to have the probabilities used"
        if places:
            unread = ", ".join(excerpt(self._headings[place]) for place in places)
            self.warnings["labels"] = f"line {line}: nothing is read from {unread}: {cause}"
        return places

    def _place_confidence(self, line: int) -> None:
        """The column to rank by gives both priority and confidence. Otherwise its heading tells the latter."""
        wanted = self._source.options.rank_by
        names = columns.CONFIDENCE if wanted is None else (columns.plain(wanted),)
        found = [place for place, heading in enumerate(self._headings) if columns.plain(heading) in names]
        if wanted is not None:
            if len(found) != 1:
                cause = f"--rank-by needs one column {excerpt(wanted)}, and the columns are {', '.join(self._headings)}"
                raise FormatError(self._source.file, line, cause)
            self._places["priority"] = self._places["confidence"] = found[0]
            self.warnings.pop(f"column {found[0]}", None)
        elif found and not self._label_columns:
            place = min(found, key=lambda place: names.index(columns.plain(self._headings[place])))
            self._places["confidence"] = place
            self.warnings[f"column {place}"] = f"line {line}: {columns.unranked(self._headings[place])}"

    def _check_labels(self, line: int) -> None:
        seen: dict[str, int] = {}
        for place, label in self._label_columns.items():
            if (first := seen.setdefault(labels.normal(label), place)) != place:
                cause = f"the columns {first + 1} and {place + 1} both give {label}: remove or rename one"
                raise FormatError(self._source.file, line, cause)
        if seen and "priority" in self._places:
            cause = "in a table of probabilities, those are the priorities: it takes no such column, nor --rank-by"
            raise FormatError(self._source.file, line, cause)

    def add_above(self, row: Row) -> None:
        """A row above the header, or above the first fact, is a title unless it may be a fact."""
        if self._header is not None:
            place = self._places.get("relation", len(row.cells))
            if row.filled >= 3 and place < len(row.cells) and _is_relation(row.cells[place], self._labels):
                raise BadRequest(
                    f"this looks like a fact, but the header is below it, on line {self._header.line}"
                )
            if row.filled >= 3:
                self.warnings[f"title {row.line}"] = f"line {row.line}: this is taken for a title"
        elif row.filled > 1 and not rows.is_comment(row):
            self.add(row)
        elif not rows.is_comment(row):
            self.warnings[f"title {row.line}"] = f"line {row.line}: this is taken for a title"

    def add(self, row: Row) -> None:
        if row.cells == self._headings or (rows.is_comment(row) and row.filled == 1):
            return
        if len(row.cells) > len(self._headings):
            cause = f"there are {len(row.cells)} cells, for {len(self._headings)} columns"
            raise BadRequest(
                f"{cause}: name each column in a header, and quote a cell with {self._delimiter!r}"
            )
        cells = {name: row.cells[place] for name, place in self._places.items() if place < len(row.cells)}
        if flaw := rows.unreadable(cell for name, cell in cells.items() if name != "confidence"):
            raise BadRequest(flaw)
        stem = self._source.stem
        self._first_lines.setdefault(bool(cells.get("graph")), row.line)
        if len(self._first_lines) == 2:
            warning = f"line {self._first_lines[False]}: rows with no graph go to {excerpt(stem)}"
            self.warnings.setdefault("graph", warning)
        graph = parse_id(cells.get("graph") or stem, DEFAULT_LIMITS, "graph name")
        id = parse_id(cells.get("id") or f"{stem}:{row.line}", DEFAULT_LIMITS)
        if (first := self._lines.setdefault((graph, id), row.line)) != row.line:
            raise BadRequest(f"line {first} has the id {excerpt(id)} too")
        if graph not in self.documents:
            self.documents[graph] = Document(self._source.file, graph)
        document = self.documents[graph]
        if self._label_columns:
            self._add_pair(document, Pair(id, row.line, self._candidates(cells, row)))
            return
        fact, priority = self._fact(cells, row), self._number(cells.get("priority") or "0", "priority")
        if fact is None:
            self.vague.append(row.line)
        else:
            document.entries.append(Entry(id, fact, row.line, priority))
            if "confidence" in self._places:
                document.confidences[id] = self._confidence(cells.get("confidence", ""), row.line)

    def _add_pair(self, document: Document, pair: Pair) -> None:
        self.warnings.setdefault("probabilities", probabilities.WARNING)
        document.pairs.append(pair)
        if entry := pair.entry(pair.likeliest):
            document.entries.append(entry)

    def _candidates(self, cells: dict[str, str], row: Row) -> list[Candidate]:
        """An empty cell rules its label out."""
        found = []
        for place, label in self._label_columns.items():
            if place < len(row.cells) and not probabilities.is_empty(row.cells[place]):
                fact = self._fact(cells | {"relation": label}, row)
                found.append(Candidate(label, fact, self._number(row.cells[place], "probability")))
        if not found:
            raise BadRequest("the row has no probabilities")
        if len(found) < len(self._label_columns):
            self.warnings.setdefault("empty", f"line {row.line}: a label with no probability is ruled out")
        return found

    def _confidence(self, text: str, line: int) -> float | str:
        try:
            return self._number(text, "confidence")
        except TgdError as error:
            if self._source.options.rank_by is not None:
                self.warnings.setdefault("rank", f"line {line}: a row with nothing to rank by has priority 0")
            return error.message

    def _fact(self, cells: dict[str, str], row: Row) -> Fact | None:
        text = cells.get("fact")
        if text and not any(map(cells.get, TRIPLE)):
            written = parse_text(text)
            if isinstance(written, ResourceFact):
                resource_rows.confirm(written, self._amounts_in(row))
            return written
        if (fact := self._triple(cells, row)) is None:
            return None
        if text and parse_text(text) != fact:
            raise BadFact("the column fact differs from a, relation and b: empty what is out of date")
        for name in fact.names():
            self._warn_of_doubtful_name(name, isinstance(fact, PointAtom), row.line)
        return fact

    def _triple(self, cells: dict[str, str], row: Row) -> Fact | None:
        if cells.get("a") and resource_rows.is_relation(cells.get("relation", "")):
            return resource_rows.read(
                cells["a"], cells["relation"], cells.get("b", ""), self._amounts_in(row)
            )
        for name in TRIPLE if "relation" in self._places or self._label_columns else ("fact",):
            if not cells.get(name):
                raise BadFact(f"the row has nothing in the column {name}")
        labels.note_use(self._labels, cells["relation"])
        if doubt := columns.doubt(cells["relation"], self._labels):
            self.warnings.setdefault(doubt, f"line {row.line}: {doubt}")
        if (relation := columns.relation(cells["relation"], self._labels)) is None:
            return None
        for cell in (cells["a"], cells["b"]) if relation not in POINT_RELATIONS else ():
            if isinstance(cell, rows.Midnight):
                raise BadFact(
                    f"{cell} is a point, as its cell's format shows a time of day: "
                    "for the whole day, format the cell as a date alone"
                )
        a, b = columns.terms(_term(cells["a"]), _term(cells["b"]), cells["relation"], self._labels)
        return statement(a, relation, b, DEFAULT_LIMITS)

    def _amounts_in(self, row: Row) -> list[str]:
        """The amounts that the row of a use or a capacity gives in columns of their own, which are thus read."""
        for place in self._amounts:
            self.warnings.pop(f"column {place}", None)
        cells = [row.cells[place] for place in self._amounts if place < len(row.cells) and row.cells[place]]
        if cause := rows.unreadable(cells):
            raise BadRequest(cause)
        return cells

    def _warn_of_doubtful_name(self, name: str, is_point: bool, line: int) -> None:
        """Names are never corrected, so warn of one that looks like a time, or like another name."""
        if (is_point and _LIKE_A_TIME.fullmatch(name)) or _LIKE_A_DATE.fullmatch(interval_of(name) or name):
            warning = f"line {line}: {excerpt(name)} is read as a name; a time begins with @"
            self.warnings.setdefault(
                "time " + re.sub("[0-9]+|[A-Za-z]{3,}", "0", name), warning
            )  # for each shape
        plain = lookalikes.plain(name).rstrip(".")
        if (first := self._spellings.setdefault(plain, name)) != name:
            warning = f"line {line}: {excerpt(name)} and {excerpt(first)} look alike, but are two names"
            self.warnings.setdefault(f"name {plain}", warning)

    def _number(self, text: str, what: str) -> float:
        if isinstance(text, rows.Unreadable):
            raise BadRequest(text)
        return columns.number(text, what, self._delimiter == ";")


def _term(cell: str) -> str:
    if not cell.startswith("@"):
        return cell
    if THOUSANDS.fullmatch(cell[1:]):
        raise BadFact(
            f"the time {cell} may be {cell.replace(',', '')} or {cell.replace(',', '.')}: write one"
        )
    return cell.replace(",", ".")


def _is_relation(cell: str, given: columns.Labels) -> bool:
    try:
        columns.relation(cell, given)
    except TgdError:
        return resource_rows.is_relation(cell)
    return True


def _is_triple(row: Row, given: columns.Labels) -> bool:
    return len(row.cells) >= 3 and _is_relation(row.cells[1], given) and not rows.is_comment(row)


def _is_header(row: Row, given: columns.Labels) -> bool:
    names = set(map(column, row.cells))
    if names.issuperset(TRIPLE) or ("fact" in names and len(names - {None}) > 1):
        return True
    return bool(probabilities.label_columns(row.cells, given))


def _is_only_text(line: str, cells: list[str], delimiter: str) -> bool:
    """Whether the line is a fact in text form, and not also a row of three cells between tabs."""
    try:
        fact = parse_text(line.partition(" #")[0])
    except TgdError:
        return False
    if len(cells) != 3 or delimiter != "\t":
        return True
    try:
        return isinstance(fact, ResourceFact) and resource_rows.read(cells[0], cells[1], cells[2]) != fact
    except TgdError:
        return True
