"""Readers of the corpora and the annotation tools that do not use TimeML's own files."""

from tgd.formats.annotations import anafora, brat, caevo, cat, estonian, maven, omnitemp, xmi
from tgd.formats.document import Reader

READERS: dict[str, Reader] = {
    "cat": cat,
    "anafora": anafora,
    "xmi": xmi,
    "caevo": caevo,
    "omnitemp": omnitemp,
    "maven": maven,
    "brat": brat,
    "estonian": estonian,
}
