"""Readers of files of facts, one module a format."""

import sys
from pathlib import Path

from tgd.formats import (
    annotations,
    corpora,
    gqr,
    jsonl,
    lookalikes,
    sheets,
    table,
    tg,
    timeml,
    units,
    unlimited,
    workbook,
)
from tgd.formats.decoding import decode
from tgd.formats.document import Document, Entry, FormatError, Options, Reader, Source
from tgd.formats.plans import reader as plan
from tgd_protocol.errors import excerpt

__all__ = ["FORMATS", "Document", "Entry", "FormatError", "Options", "read"]

_MOST_BYTES = 512 * 1024 * 1024


# The first to recognise a file reads it.
_READERS: dict[str, Reader] = {
    **annotations.READERS,
    "timeml": timeml,
    "plan": plan,
    "jsonl": jsonl,
    "gqr": gqr,
    "matres": corpora.matres,
    "dense": corpora.dense,
    "csv": table,
    "tsv": table,
    "tg": tg,
}
FORMATS = (*_READERS, "xlsx")


def read(path: str | Path, options: Options | None = None) -> list[Document]:
    """The graphs in a file, or in standard input for "-". All of it is read, or `FormatError` raised."""
    file = "stdin" if path == "-" else str(path)
    options, data = options or Options(), _bytes(path, file)
    if options.format not in (None, *FORMATS):
        raise FormatError(file, None, f"the format {options.format!r} is not one of {', '.join(FORMATS)}")
    is_workbook = options.format == "xlsx" or workbook.recognises(data)
    documents = (sheets.read if is_workbook else _read_as_text)(file, data, options)
    spellings: dict[str, str] = {}
    for document in documents:
        name = document.graph
        if (first := spellings.setdefault(lookalikes.plain(name).rstrip("."), name)) != name:
            document.warnings.append(f"{excerpt(name)} and {excerpt(first)} look alike, but are two graphs")
        document.warnings += [*unlimited.warnings(document.entries), *units.warnings(document)]
        if options.are_for_a_plan and document.plan is None:
            document.warnings.append("this is no plan, so the options for plans were passed over")
        if options.rank_by is not None and document.format not in ("csv", "tsv", "jsonl"):
            document.warnings.append("this has no named columns, so --rank-by was passed over")
        if not document.entries and not document.pairs:
            document.warnings.append(
                f"there are no facts in {document.graph if documents[1:] else 'the file'}"
            )
    return documents


def _read_as_text(file: str, data: bytes, options: Options) -> list[Document]:
    text, warnings = decode(file, data)
    source = Source(file, text, options)
    format = options.format or _recognised(source)
    documents = _READERS[format].read(source)
    for document in documents:
        document.format, document.source = format, text
        document.warnings[:0] = warnings
    return documents


def _recognised(source: Source) -> str:
    if table.is_as_written(source):
        return "csv"
    return next(name for name in _READERS if _READERS[name].recognises(source))


def read_text(path: str | Path, file: str) -> tuple[str, list[str]]:
    """A file's text, and the warnings from decoding it. `file` is its name in messages."""
    return decode(file, _bytes(path, file))


def _bytes(path: str | Path, file: str) -> bytes:
    try:
        if path == "-":
            data = sys.stdin.buffer.read(_MOST_BYTES + 1)
        else:
            with open(path, "rb") as stream:
                data = stream.read(_MOST_BYTES + 1)
    except OSError as error:
        raise FormatError(file, None, error.strerror or "cannot be read") from None
    if len(data) > _MOST_BYTES:
        raise FormatError(file, None, f"the file is over the limit of {_MOST_BYTES >> 20} MiB: split it")
    return data
