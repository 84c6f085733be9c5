"""The text that was annotated: put together from its tokens, or read from a file of its own."""

import re
from collections.abc import Iterable
from pathlib import Path

from tgd.formats.annotations.links import Span

_MOST_BYTES = 64 << 20
_NUMBER = re.compile(r"[0-9]{1,12}")


def from_tokens(sentences: Iterable[Iterable[str]]) -> tuple[str, list[list[Span]]]:
    """A line for each sentence, and where each token is.

    >>> from_tokens([["She", "left"], ["Rain"]])
    ('She left\\nRain', [[(0, 3), (4, 8)], [(9, 13)]])
    """
    lines: list[str] = []
    spans: list[list[Span]] = []
    offset = 0
    for sentence in sentences:
        tokens = list(sentence)
        spans.append([])
        for token in tokens:
            spans[-1].append((offset, offset + len(token)))
            offset += len(token) + 1
        offset += not tokens
        lines.append(" ".join(tokens))
    return "\n".join(lines), spans


def offsets(text: str) -> list[Span]:
    """
    >>> offsets("0 5;16 23"), offsets("12,20")
    ([(0, 5), (16, 23)], [(12, 20)])
    """
    numbers = list(map(int, _NUMBER.findall(text)))
    return list(zip(numbers[::2], numbers[1::2], strict=False))


def beside(file: str, names: Iterable[str]) -> tuple[str, str | None]:
    """The first of these files that is in the folder of `file`, with its line ends as they are, and a warning."""
    for name in names if file != "stdin" else ():
        path = Path(file).parent / name
        try:
            if path == Path(file) or not path.is_file():
                continue
            if path.stat().st_size > _MOST_BYTES:
                return "", f"the text in {name} is not used: it is over {_MOST_BYTES >> 20} MiB"
            return path.read_bytes().decode(), None
        except OSError as error:
            return "", f"the text in {name} is not used: {error.strerror}"
        except UnicodeError:
            return "", f"the text in {name} is not used: it is not UTF-8"
    return "", None
