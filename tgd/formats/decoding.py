"""From a file's bytes to its text, however an editor saved it."""

import codecs
import re

from tgd.formats.document import FormatError

_MARKS = (  # UTF-32 comes first, as its little-endian mark begins like UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
NOT_TEXT = re.compile(r"[\x00-\x08\x0e-\x1a]")  # a file with one of these is refused
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")


def decode(file: str, data: bytes) -> tuple[str, list[str]]:
    """The text, with "\\n" between lines, and a warning if its encoding had to be assumed."""
    marked = _marked_encoding(data)
    assumed = False
    try:
        text = data.decode(marked or "utf-8")
    except LookupError:
        raise FormatError(file, 1, f"the encoding {marked} is not known; save the file as UTF-8") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if marked:
            raise FormatError(file, line, f"this is not valid {marked}; save the file as UTF-8") from None
        if _is_mostly_utf8(data):  # as Windows-1252, a name spelled in both encodings would become two names
            cause = "this line is not UTF-8, though other text in the file is; save all of it as UTF-8"
            raise FormatError(file, line, cause) from None
        text, assumed = data.decode("cp1252", errors="replace"), True
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    text = text.lstrip("\ufeff").replace("\n\ufeff", "\n")  # concatenated files have a byte-order mark each
    if NOT_TEXT.search(text) or (assumed and "\ufffd" in text):
        raise FormatError(file, None, "this is not a text file in a known encoding; save it as UTF-8 text")
    if assumed and (first := _NOT_ASCII.search(text)):
        line = text.count("\n", 0, first.start()) + 1
        return text, [f"line {line}: this is not UTF-8, so the file was read as Windows-1252"]
    return text, []


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    return len(_NOT_ASCII.findall(text)) >= 2 * text.count("\ufffd")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if len(data) % 2 == 0 and abs(even - odd) > min(len(data), 400) // 8 + 1:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _XML_ENCODING.match(data)
    # A declaration that could be read as ASCII is not in UTF-16 or UTF-32, whatever it says.
    if declared is None or declared[1].lower().startswith((b"utf-16", b"utf-32")):
        return None
    return declared[1].decode()
