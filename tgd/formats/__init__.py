"""Readers of files of facts, one module a format."""

from pathlib import Path

from tgd.formats import gqr, jsonl, tg, timeml
from tgd.formats.decoding import decode
from tgd.formats.document import Document, Entry, FormatError, Options, Source

__all__ = ["FORMATS", "Document", "Entry", "FormatError", "Options", "read"]

# Each has `recognises(source)` and `read(source)`. The first to recognise a file reads it.
_READERS = {"timeml": timeml, "jsonl": jsonl, "gqr": gqr, "tg": tg}
FORMATS = tuple(_READERS)


def read(path: str | Path, options: Options | None = None) -> list[Document]:
    """The graphs in a file, whose content tells its format. All of it is read, or `FormatError` raised."""
    file = str(path)
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise FormatError(file, None, error.strerror or "cannot be read") from None
    text, warnings = decode(file, data)
    source = Source(file, text, options or Options())
    format = source.options.format or next(name for name in FORMATS if _READERS[name].recognises(source))
    documents: list[Document] = _READERS[format].read(source)
    for document in documents:
        document.format, document.source = format, text
        document.warnings[:0] = warnings
        if not document.entries:
            document.warnings.append(
                f"there are no facts in {document.graph if documents[1:] else 'the file'}"
            )
    return documents
