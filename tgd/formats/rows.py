"""From the text of a table to its rows, however a spreadsheet or a person wrote them."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from tgd.formats.document import FormatError, Source
from tgd.formats.document import Row as Row

DELIMITERS = "\t;,"
_SAMPLE_ROWS = 50
_SAMPLE_CHARACTERS = 1 << 16
_CURLY = re.compile(r"[“„]([^“”]*)[”“]|‘([^‘’]*)’")
_GUARDED = re.compile(r"'+\s*[=+@-]")  # an apostrophe keeps a spreadsheet from seeing a formula


class Unreadable(str):
    """A workbook's cell that has no value to read. Its text says why."""


class Midnight(str):
    """A workbook's date that is a point, and not a day, only because its cell shows a time of day."""


def unreadable(cells: Iterable[str]) -> str | None:
    return next((cell for cell in cells if isinstance(cell, Unreadable)), None)


def rows_of(source: Source, delimiter: str) -> Iterator[Row]:
    """The rows that have something in them. The delimiter " " is any run of blanks."""
    if source.rows is not None:
        yield from source.rows
        return
    text = source.text.replace("\t", " ") if delimiter == " " else source.text
    reader = csv.reader(
        io.StringIO(_plain_quotes(text, delimiter)), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    line = 1
    try:
        for raw in reader:
            cells = [trimmed(cell) for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        cause = "a cell is too long" if "limit" in str(error) else "a quote is not closed where its cell ends"
        raise FormatError(source.file, line, cause) from None


def sample(source: Source, delimiter: str) -> list[Row]:
    """The first rows, as far as they can be read."""
    if source.rows is not None:
        return list(source.rows[:_SAMPLE_ROWS])
    rows: list[Row] = []
    try:
        for row in islice(rows_of(Source("", source.text[:_SAMPLE_CHARACTERS]), delimiter), _SAMPLE_ROWS):
            rows.append(row)
    except FormatError:
        pass
    return rows


def find(
    source: Source, wanted: Callable[[Row], bool], delimiters: str = DELIMITERS
) -> tuple[str, Row] | None:
    """The first wanted row near the top, with the delimiter that brings it out."""
    found = [
        (delimiter, row)
        for delimiter in delimiters
        for row in sample(source, delimiter)
        if wanted(row) and not row.cells[0].startswith("# ")
    ]
    return min(found, key=lambda each: each[1].line, default=None)


def likeliest_delimiter(source: Source) -> str:
    return max(DELIMITERS, key=source.text[:_SAMPLE_CHARACTERS].count)


def is_comment(row: Row) -> bool:
    """Whether the row is a comment, or the code fence around a table that was pasted from Markdown."""
    return row.cells[0].startswith(("#", "```"))


def _plain_quotes(text: str, delimiter: str) -> str:
    """`csv` knows neither curly quotes nor spaces after a closing one."""
    if not any(quote in text for quote in '"“„'):
        return text
    padding = "" if delimiter == " " else "[ \xa0]*+"
    cell = rf'(?<![^{delimiter}\n]){padding}(?:("(?:[^"]|"")*+")|[“„]([^“”"\n]*+)[”“]){padding}(?![^{delimiter}\n])'
    return re.sub(cell, lambda match: match[1] or f'"{match[2]}"', text)


def trimmed(text: str) -> str:
    text = text.strip()
    if not text.isascii():
        text = text.strip("\u200b\ufeff").strip()
        if match := _CURLY.fullmatch(text):
            return match[1] or match[2] or ""
    return text[1:].strip() if _GUARDED.match(text) else text
