"""The sheets of a workbook, each read as a table."""

from collections import Counter
from pathlib import PurePath

from tgd.formats import corpora, rows, table, workbook
from tgd.formats.document import Document, FormatError, Options, Reader, Source
from tgd_protocol.errors import excerpt

_READERS: dict[str, Reader] = {"matres": corpora.matres, "dense": corpora.dense, "csv": table, "tsv": table}


def read(file: str, data: bytes, options: Options) -> list[Document]:
    """Where several sheets are tables, a sheet's title takes the place of the file's stem."""
    if options.format not in (None, "xlsx", *_READERS):
        raise FormatError(file, None, f"this is a workbook, which cannot be read as {options.format}")
    sheets, stem = workbook.sheets(file, data), PurePath(file).stem
    shown = [sheet for sheet in sheets if not sheet.is_hidden]
    formats = {sheet.title: _format(Source(file, "", options, sheet.rows)) for sheet in shown}
    tables = [sheet for sheet in shown if formats[sheet.title]] or shown[
        :1
    ]  # whose refusal says what is wrong
    found: list[tuple[str, Document]] = []
    for sheet in tables:
        source = Source(
            f"{file}[{sheet.title}]", "", options, sheet.rows, sheet.title if tables[1:] else stem
        )
        found += [(sheet.title, document) for document in _read(source, formats[sheet.title] or "csv")]
    uses = Counter(document.graph for _, document in found)
    for title, document in found:
        document.file = file
        if uses[document.graph] > 1:
            document.graph = f"{title}/{document.graph}"
        if sheets[1:]:
            document.warnings = [f"sheet {excerpt(title)}: {warning}" for warning in document.warnings]
    documents = [document for _, document in found] or [Document(file, stem)]
    documents[0].warnings += [
        f"the sheet {excerpt(sheet.title)} is not read: it "
        + ("is hidden" if sheet.is_hidden else "has no header such as a, relation, b, and no row like that")
        for sheet in sheets
        if sheet not in tables
    ]
    return documents


def _format(source: Source) -> str | None:
    found = next((name for name, reader in _READERS.items() if reader.recognises(source)), None)
    return source.options.format if source.options.format in _READERS else found


def _read(source: Source, format: str) -> list[Document]:
    if _READERS[format] is not table:  # which minds such cells only in the columns that it reads
        for row in source.rows or ():
            if cause := rows.unreadable(row.cells):
                raise FormatError(source.file, row.line, cause)
    documents = _READERS[format].read(source)
    for document in documents:
        document.format = format
    return documents
