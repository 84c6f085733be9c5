"""Warnings for numbers that are read as seconds or minutes, where years or months may be meant."""

from tgd.formats.document import Document


def warnings(document: Document) -> list[str]:
    return []
