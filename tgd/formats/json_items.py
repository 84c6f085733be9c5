"""The values in a text of JSON: one after another, or in arrays, and perhaps inside Markdown's code fences."""

import json
import re
from collections.abc import Iterator
from typing import Any

from tgd.formats.document import FormatError, Source
from tgd_protocol.errors import BadRequest, TgdError

_BLANKS = re.compile(r"\s*")
_FENCE = re.compile(r"\s*(?:```|~~~)[^`]*")


def unfenced(source: Source) -> tuple[str, list[str]]:
    """The text with all but its JSON blanked, and a warning if that passes over any words."""
    # A word processor may have made every quote a curly one.
    lines = [line if '"' in line else re.sub("[“”„]", '"', line) for line in source.text.split("\n")]
    fences = {number for number, line in enumerate(lines) if _FENCE.fullmatch(line)}
    if len(fences) % 2:
        raise FormatError(
            source.file, max(fences) + 1, "this code fence is not closed: is the file cut short?"
        )
    warnings: list[str] = []
    is_inside = False
    for number, line in enumerate(lines if fences else ()):
        if number in fences:
            is_inside, lines[number] = not is_inside, ""
        elif not is_inside and line.strip():
            if line.lstrip().startswith("{"):
                raise FormatError(source.file, number + 1, "this JSON is outside the code fence: move it in")
            warnings = warnings or [f"line {number + 1}: text outside the code fences is not read"]
            lines[number] = ""
    return "\n".join(lines), warnings


def items(file: str, text: str) -> Iterator[tuple[int, Any]]:
    """Each value and the line where it begins. An outermost array gives its members."""
    line, counted, place = 1, 0, 0
    array = None  # the line of the one that is open
    while (place := _after_blanks(text, place)) < len(text):
        line, counted = line + text.count("\n", counted, place), place
        if text[place] == ("[" if array is None else "]"):
            array, place = line if array is None else None, place + 1
            continue
        if text.startswith(("#", "//", "/*"), place):
            raise FormatError(file, line, "JSON has no comments: remove this one")
        try:
            value, place = _decode(text, place)
        except json.JSONDecodeError as error:
            where = f"column {error.colno}" + ("" if error.lineno == line else f" of line {error.lineno}")
            cause = (
                f"each fact is one JSON object, and this is not: {error.msg.removesuffix(' at')} at {where}"
            )
            raise FormatError(file, line, cause) from None
        except (ValueError, RecursionError):
            raise FormatError(file, line, "the JSON is nested too deeply, or has too long a number") from None
        except TgdError as error:
            raise FormatError(file, line, error.message) from None
        yield line, value
        place = _after_blanks(text, place)
        place += text.startswith(",", place)
    if array is not None:
        raise FormatError(file, array, "no ] closes this array: is the file cut short?")


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise BadRequest("an object has the same key twice")
    return fields


def _after_blanks(text: str, place: int) -> int:
    match = _BLANKS.match(text, place)
    return match.end() if match else place


_decode = json.JSONDecoder(object_pairs_hook=without_repeats).raw_decode
