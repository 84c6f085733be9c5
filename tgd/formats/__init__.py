"""Readers of files of facts, one module a format."""

from pathlib import Path

from tgd.formats import gqr, jsonl, tg, timeml
from tgd.formats.decoding import decode
from tgd.formats.document import Document, Entry, FormatError, Source

__all__ = ["Document", "Entry", "FormatError", "read"]

# Each has `recognises(source)` and `read(source)`. The first to recognise a file reads it.
_FORMATS = (timeml, jsonl, gqr, tg)


def read(path: str | Path) -> list[Document]:
    """The graphs in a file, whose content tells its format. All of it is read, or `FormatError` raised."""
    file = str(path)
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise FormatError(file, None, error.strerror or "cannot be read") from None
    text, warnings = decode(file, data)
    source = Source(file, text)
    documents: list[Document] = next(each for each in _FORMATS if each.recognises(source)).read(source)
    for document in documents:
        document.warnings[:0] = warnings
        if not document.entries:
            document.warnings.append(
                f"there are no facts in {document.graph if documents[1:] else 'the file'}"
            )
    return documents
