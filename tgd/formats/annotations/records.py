"""JSON files of documents: one object, an array of them, or one after another."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from tgd.formats.document import FormatError, Source
from tgd_protocol.errors import excerpt

_BETWEEN = re.compile(r"(?:\s|```\w*|(?://|#).*)*+")  # with code fences and comments
_OPENING = re.compile(_BETWEEN.pattern + r"(?:\[\s*)?\{")
_FACT = re.compile(r'"fact"\s*:')
_KINDS: dict[type, str] = {list: "a list", dict: "an object", str: "text"}


class ShapeError(ValueError):
    """A value is not what the format has in that place."""


def has_key(source: Source, *keys: str) -> bool:
    """Whether this is JSON with one of these keys, and not tgd's own, whose notes may have any."""
    if not _OPENING.match(source.text):
        return False
    return bool(re.search(rf'"(?:{"|".join(keys)})"\s*:', source.text)) and not _FACT.search(source.text)


def objects(source: Source) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each document, with the line on which it or its array begins."""
    text, decoder = source.text, json.JSONDecoder(object_pairs_hook=_object)
    line, counted, start = 1, 0, _skip(text, 0)
    if start == len(text):
        raise FormatError(source.file, None, "there is no JSON in the file")
    while start < len(text):
        line, counted = line + text.count("\n", counted, start), start
        try:
            value, end = decoder.raw_decode(text, start)
            for each in value if isinstance(value, list) else [value]:
                yield line, checked(each, dict, "a document")
        except json.JSONDecodeError as error:
            cause = f"this is not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}"
            raise FormatError(source.file, error.lineno, cause) from None
        except RecursionError:
            raise FormatError(source.file, line, "the JSON is nested too deeply") from None
        except ValueError as error:
            raise FormatError(source.file, line, str(error)) from None
        start = _skip(text, end)


def checked(value: Any, kind: type, what: str) -> Any:
    if type(value) is not kind:
        raise ShapeError(f"{what} is {_KINDS[kind]}, not {excerpt(value)}")
    return value


def items(record: dict[str, Any], key: str, kind: type) -> list[Any]:
    """A list that may be absent."""
    values = [] if record.get(key) is None else checked(record[key], list, key)
    return [checked(value, kind, f"an item of {key}") for value in values]


def text_of(value: Any, what: str) -> str:
    """An id, a label or a token, which may be a number, or be absent."""
    if type(value) is float and value.is_integer():
        value = int(value)
    if value is None or type(value) is int:
        return "" if value is None else str(value)
    text: str = checked(value, str, what)
    return text.strip().encode(errors="replace").decode()  # JSON can spell half a surrogate pair


def index(value: Any, what: str) -> int:
    """A place in a list, which an export may spell as 7.0 or "7"."""
    text = text_of(value, what)
    if not re.fullmatch("-?[0-9]{1,12}", text):
        raise ShapeError(f"{what} is a whole number, not {excerpt(value)}")
    return int(text)


def indexes(record: dict[str, Any], key: str) -> list[int]:
    return [index(value, f"an item of {key}") for value in checked(record.get(key) or [], list, key)]


def _skip(text: str, start: int) -> int:
    match = _BETWEEN.match(text, start)
    return match.end() if match else start


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ShapeError(f"an object has the key {excerpt(key)} twice")
    return record
