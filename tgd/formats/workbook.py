"""`.xlsx` workbooks: the rows of each sheet, with every cell as the text that a CSV file would have."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from tgd.formats import rows
from tgd.formats.document import FormatError, Row

_MOST_BYTES = 128 * 1024 * 1024  # unpacked
_MOST_CELLS = 10_000_000  # with the empty ones that lie before a filled one
_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"
# Programs that cannot calculate store a stand-in, such as 0, as each formula's value, and set the first of these.
_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcOnSave=["'](?:0|false)""")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})""")
_LITERALS = re.compile(r'"[^"]*"|\[[^]]*\]|\\.')  # in a number format


class Sheet(NamedTuple):
    title: str
    is_hidden: bool
    rows: list[Row]


def recognises(data: bytes) -> bool:
    """Also other archives and Office files, so that they get this format's error message."""
    return data.startswith((b"PK\x03\x04", _OLD_OR_LOCKED))


def sheets(file: str, data: bytes) -> list[Sheet]:
    """Those that have something in them."""
    if data.startswith(_OLD_OR_LOCKED):
        raise FormatError(file, None, "this is an old Office file, or has a password: save it as plain .xlsx")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl's, about styles and extensions that it would not save
            return [sheet for sheet in _Workbook(file, _unpacked(file, data)).sheets() if sheet.rows]
    except (FormatError, ImportError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes its parsers raise
        cause = f"this is no .xlsx workbook, or a damaged one ({error.__cause__ or error})"
        raise FormatError(file, None, cause) from None


def _unpacked(file: str, data: bytes) -> io.BytesIO:
    """The archive's XML, uncompressed. It is read in pieces, as an archive may understate its sizes."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as packed, zipfile.ZipFile(copy, "w") as plain:
        if "xl/workbook.xml" not in packed.namelist():
            raise FormatError(
                file, None, "this is an archive, but no .xlsx workbook: unpack it, or save as .xlsx"
            )
        for part in packed.infolist():
            if not part.filename.endswith((".xml", ".rels")):
                continue
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("it is compressed as no workbook is")
            if copy.tell() + part.file_size > _MOST_BYTES:
                cause = f"unpacked, the workbook is over the limit of {_MOST_BYTES >> 20} MiB: save it as CSV"
                raise FormatError(file, None, cause)
            with packed.open(part) as source, plain.open(part.filename, "w") as target:
                while piece := source.read(1 << 16):
                    target.write(piece)
    return copy


class _Workbook:
    def __init__(self, file: str, archive: io.BytesIO) -> None:
        from openpyxl import load_workbook

        self._file = file
        self._cells = 0
        self._parts = zipfile.ZipFile(archive)
        self._is_calculated = not _NOT_CALCULATED.search(self._parts.read("xl/workbook.xml"))
        # openpyxl gives a formula or its stored value, but never both.
        self._values, self._formulas = (
            load_workbook(archive, read_only=True, data_only=only, keep_links=False) for only in (True, False)
        )

    def sheets(self) -> Iterator[Sheet]:
        for values, formulas in zip(self._values.worksheets, self._formulas.worksheets, strict=True):
            found = dict(self._rows(values, formulas))
            self._fill_merged(found, values)
            filled = [Row(line, cells) for line, cells in found.items()]
            yield Sheet(values.title, values.sheet_state != "visible", filled)

    def _rows(self, values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
        values.reset_dimensions()  # some programs state too small a size, and the rest would be lost
        formulas.reset_dimensions()
        for line, (stored, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
            self._count(len(stored) + 1)
            cells = [
                self._text(cell, other.data_type == "f") for cell, other in zip(stored, typed, strict=True)
            ]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield line, cells

    def _fill_merged(self, found: dict[int, list[str]], sheet: Any) -> None:
        """A cell that is merged down several rows counts in each."""
        from openpyxl.utils import range_boundaries

        for match in _MERGED.finditer(self._parts.read(sheet._worksheet_path)):
            column, top, _, bottom = (bound or 0 for bound in range_boundaries(match[1].decode()))
            if len(found.get(top, ())) < column:
                continue
            self._count(max(bottom - top, 0) * column)
            for cells in filter(None, map(found.get, range(top + 1, bottom + 1))):
                cells += [""] * (column - len(cells))
                cells[column - 1] = found[top][column - 1]

    def _count(self, cells: int) -> None:
        self._cells += cells
        if self._cells > _MOST_CELLS:
            raise FormatError(
                self._file, None, f"the workbook has over {_MOST_CELLS:,} cells: save it as CSV"
            )

    def _text(self, cell: Any, is_formula: bool) -> str:
        value = cell.value
        if is_formula and not (self._is_calculated and (value is not None or cell.data_type == "str")):
            return rows.Unreadable(
                f"the formula in {cell.coordinate} has not been calculated: "
                "recalculate and save the file in a spreadsheet program"
            )
        if cell.data_type == "e":
            return rows.Unreadable(f"the cell {cell.coordinate} has the error {value}")
        if isinstance(value, time | timedelta):
            return rows.Unreadable(f"the cell {cell.coordinate} has a time with no date: add the date")
        if isinstance(value, date):
            return _date(value, cell.number_format)
        if isinstance(value, float) and value.is_integer():
            return str(int(value))
        return "" if value is None else rows.trimmed(str(value))


def _date(value: date, number_format: str) -> str:
    """A day, a month or a year, if the cell shows no more than that and holds no more.

    >>> [_date(datetime(1998, 3, 1), shown) for shown in ("d/m/yy", "mmm-yy", "yyyy", "d/m/yy h:mm")]
    ['@1998-03-01', '@1998-03', '@1998-03', '@1998-03-01T00:00:00']
    """
    shown = _LITERALS.sub("", number_format).lower()
    if isinstance(value, datetime) and value.time() != time():
        return f"@{value.isoformat()}"
    if isinstance(value, datetime) and "h" in shown:
        return rows.Midnight(f"@{value.isoformat()}")
    if "d" in shown or value.day > 1:
        return f"@{value.isoformat()[:10]}"
    return f"@{value.isoformat()[:7]}" if "m" in shown or value.month > 1 else f"@{value.year:04}Y"
