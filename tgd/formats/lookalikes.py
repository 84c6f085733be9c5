"""Names that a person would take for the same. They are never corrected, only warned of."""

import unicodedata

_TYPOGRAPHY = str.maketrans("‘’“”–—", "''\"\"--")


def plain(name: str) -> str:
    """The name without letter case or typography.

    >>> plain("Jo’s  Lunch")
    "jo's lunch"
    """
    return " ".join(unicodedata.normalize("NFKC", name).translate(_TYPOGRAPHY).casefold().split())
