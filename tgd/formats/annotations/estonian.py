"""The `tlink-*` tables of the Estonian TimeML corpus: a graph for each article."""

import re

from tgd.formats import labels, rows
from tgd.formats.annotations import links, meanings
from tgd.formats.document import Document, FormatError, Source
from tgd.formats.rows import Row

_DOCUMENT_TIME = "DCT"
_BETWEEN_TWO = ("filename", "entityida", "relation", "entityidb")
_TO_DOCUMENT_TIME = ("filename", "entityida", "relationtodct")
_SIGNATURE = re.compile(r"entity[ _-]?id[ _-]?a", re.IGNORECASE)
_SAMPLE_CHARACTERS = 1 << 12
_ENTITY = re.compile(r"[et][0-9]+", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return bool(_SIGNATURE.search(source.text, 0, _SAMPLE_CHARACTERS)) and _delimiter(source) is not None


def read(source: Source) -> list[Document]:
    """Tables may follow one another, each under its header."""
    if (delimiter := _delimiter(source)) is None:
        cause = "there is no header of fileName, entityID_A, and either relation and entityID_B or relation_to_DCT"
        raise FormatError(source.file, None, cause)
    found: dict[str, links.Annotations] = {}
    columns: list[int] = []
    for row in _rows(source, delimiter):
        if header := _columns(row):
            columns = header
        elif columns and not rows.is_comment(row):
            graph, a, label, b = _link(source, row, columns)
            if graph not in found:
                found[graph] = links.Annotations(source, graph, meanings.ESTONIAN)
            for name in filter(None, (a, b)):
                found[graph].mention(name)
            found[graph].link(f"{source.stem}:{row.line}", a, label, b, row.line)
        elif not rows.is_comment(row) and any(map(_ENTITY.fullmatch, row.cells)):
            raise FormatError(source.file, row.line, "this link is above the header: put the header first")
    return links.documents(found.values()) or [Document(source.file, source.stem)]


def _link(source: Source, row: Row, columns: list[int]) -> list[str]:
    graph, a, label, b = [*("".join(row.cells[at : at + 1]) for at in columns), _DOCUMENT_TIME][:4]
    if not graph or row.filled < 2:
        raise FormatError(
            source.file, row.line, "a row has a fileName, an entity and a relation, in its header's columns"
        )
    if (
        _ENTITY.fullmatch(label)
        or labels.normal(b) in meanings.ESTONIAN
        or labels.normal(a) in meanings.ESTONIAN
    ):
        raise FormatError(source.file, row.line, "the cells of this row are not in its header's columns")
    if len(columns) == len(_TO_DOCUMENT_TIME) and any(map(_ENTITY.fullmatch, row.cells[max(columns) + 1 :])):
        raise FormatError(
            source.file, row.line, "this row has two entities, but its header has only entityID_A"
        )
    a, b = (name.lower() if _ENTITY.fullmatch(name) else name for name in (a, b))
    return [graph, a, label, b]


def _rows(source: Source, delimiter: str) -> list[Row]:
    """In the corpus a quote in a comment is only a character. A spreadsheet's quotes enclose a cell."""
    try:
        quoted = list(rows.rows_of(source, delimiter))
        if delimiter != "\t" or not any("\t" in cell for row in quoted for cell in row.cells):
            return quoted
    except FormatError:
        if delimiter != "\t":
            raise
    return list(rows.rows_of(Source(source.file, re.sub('["“”„]', "", source.text)), delimiter))


def _delimiter(source: Source) -> str | None:
    return next(
        (each for each in rows.DELIMITERS + " " if any(map(_columns, rows.sample(source, each)))), None
    )


def _columns(row: Row) -> list[int]:
    """Where a header has the article, the first entity, the label and any second entity."""
    headings = [re.sub(r"[\s#_-]", "", cell.lower()) for cell in row.cells]
    if row.cells[0] == "#" and headings[1:2] == ["filename"]:  # where spaces part the cells
        del headings[0]
    for wanted in (_BETWEEN_TWO, _TO_DOCUMENT_TIME):
        if set(wanted) <= set(headings):
            return [headings.index(heading) for heading in wanted]
    return []
