"""Readers of the corpora and the annotation tools that do not use TimeML's own files."""

from tgd.formats.document import Reader

READERS: dict[str, Reader] = {}
