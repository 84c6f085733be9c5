"""What a TimeML file marks up: for each `<TimeML>` element, its links, its text, and what links may point to."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from defusedxml.ElementTree import DefusedXMLParser

from tgd.formats import xml_errors
from tgd.formats.document import FormatError, Source

_ROOTS = ("timeml", "tempeval")
_ANOTHER_DOCUMENT = re.compile(rb"<(\?xml|!DOCTYPE|TimeML|TempEval)\b", re.IGNORECASE)
# No sentence runs into or out of these.
_BLOCKS = ("docid", "docno", "dct", "title", "headline", "extrainfo", "text", "p", "s", "turn")
_WORDS_LENGTH = 40


@dataclass(frozen=True, slots=True)
class Element:
    line: int
    attributes: dict[str, str]  # by name in lower case


class Markup:
    """One document."""

    def __init__(self) -> None:
        self.docid: list[str] = []  # in pieces
        self.links: list[Element] = []
        self.times: list[Element] = []
        self.texts: dict[str, list[str]] = {}  # event or time to its own text, in pieces
        self.places: dict[str, tuple[int, int]] = {}  # event or time to its offsets in the whole text
        self.instances: dict[str, str] = {}  # event instance to its event
        self.length = 0
        self._pieces: list[str] = []

    def write(self, text: str) -> None:
        self._pieces.append(text)
        self.length += len(text)

    def text(self) -> str:
        return "".join(self._pieces)

    def words(self) -> dict[str, str]:
        """Every declared name, with its words."""
        words = {name: " ".join("".join(text).split())[:_WORDS_LENGTH] for name, text in self.texts.items()}
        return words | {instance: words.get(event, "") for instance, event in self.instances.items()}

    def spans(self) -> dict[str, tuple[int, int]]:
        events = {name: name for name in self.places} | self.instances
        return {name: self.places[event] for name, event in events.items() if event in self.places}

    def instances_by_event(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for instance, event in self.instances.items():
            if event not in self.instances:
                found[event].append(instance)
        return found


@dataclass(frozen=True, slots=True)
class _Open:
    """An element that has not been closed yet."""

    markup: Markup
    pieces: list[str] | None = None  # where its own text goes
    name: str = ""  # of the event or time that it is
    start: int = 0
    is_inside: bool = False  # a document's root element


class _Target:
    """The XML parser's target. What lies outside every `<TimeML>` goes with the first."""

    def __init__(self, current_line: Callable[[], int]) -> None:
        self.markups = [Markup()]
        self.roots = 0
        self.strays: list[Element] = []  # links outside every root
        self._current_line = current_line
        self._open = [_Open(self.markups[0])]

    @property
    def is_between_documents(self) -> bool:
        return self.roots > 0 and len(self._open) == 1

    def start(self, tag: str, given: dict[str, str]) -> None:
        tag = _plain(tag)
        attributes = {name.lower(): value.strip() for name, value in given.items()}
        outer = self._open[-1]
        markup, pieces, name = outer.markup, outer.pieces, ""
        if tag in _ROOTS:
            self.roots += 1
            if self.roots > 1:
                self.markups.append(markup := Markup())
        elif tag == "tlink":
            markup.links.append(Element(self._current_line(), attributes))
            if not outer.is_inside:
                self.strays.append(markup.links[-1])
        elif tag in ("event", "timex3"):
            name = attributes.get("eid") or attributes.get("tid", "")
            pieces = markup.texts[name] = []
        elif tag == "docid":
            pieces = markup.docid = []
        if tag in _BLOCKS:
            markup.write("\n\n")
        if tag == "timex3" and attributes.get("tid"):
            markup.times.append(Element(self._current_line(), attributes))
        if tag in ("event", "makeinstance") and "eiid" in attributes:
            markup.instances[attributes["eiid"]] = attributes.get("eventid") or attributes.get("eid", "")
        self._open.append(_Open(markup, pieces, name, markup.length, outer.is_inside or tag in _ROOTS))

    def data(self, text: str) -> None:
        element = self._open[-1]
        element.markup.write(text)
        if element.pieces is not None:
            element.pieces.append(text)

    def end(self, tag: str) -> None:
        element = self._open.pop()
        if element.name and element.start < element.markup.length:
            element.markup.places[element.name] = element.start, element.markup.length
        if _plain(tag) in _BLOCKS:
            element.markup.write("\n\n")

    def close(self) -> None:
        pass


def parse(source: Source) -> list[Markup]:
    """The documents, whether they lie in one outer element or follow each other, as `cat` leaves them."""
    text = source.text.lstrip()  # XML allows nothing before its declaration
    skipped = source.text.count("\n", 0, len(source.text) - len(text))
    rest = memoryview(text.encode())

    def current_line() -> int:
        line: int = expat.CurrentLineNumber
        return line + skipped

    target = _Target(current_line)
    while True:
        parser = DefusedXMLParser(target=target, encoding="utf-8")
        expat = parser.parser
        try:
            parser.feed(rest)
            parser.close()
            return _checked(source, target)
        except xml_errors.ERRORS as error:
            taken = expat.ErrorByteIndex
            if not (target.is_between_documents and taken > 0 and _ANOTHER_DOCUMENT.match(rest, taken)):
                raise xml_errors.refusal(source.file, error, current_line()) from None
            rest, skipped = rest[taken:], current_line() - 1


def _checked(source: Source, target: _Target) -> list[Markup]:
    if not target.roots and not target.strays:
        raise FormatError(source.file, None, "this is XML, but not TimeML: no <TimeML> and no <TLINK>")
    if target.roots > 1 and target.strays:
        cause = (
            f"this TLINK lies in none of the file's {target.roots} <TimeML> elements: move it into its own"
        )
        raise FormatError(source.file, target.strays[0].line, cause)
    return target.markups


def _plain(tag: str) -> str:
    return tag.rpartition("}")[2].lower()
