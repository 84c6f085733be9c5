"""XML as a tree whose elements know their lines. No entity is expanded, and nothing is fetched."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from defusedxml.ElementTree import DefusedXMLParser

from tgd.formats import xml_errors
from tgd.formats.document import FormatError, Source

_ROOT = re.compile(
    r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+<(?:[\w.-]+:)?([\w.-]+)", re.DOTALL
)
_XMI_ID = "{http://www.omg.org/XMI}id"


@dataclass(slots=True)
class Element:
    name: str  # with no namespace
    namespace: str
    attributes: dict[str, str]  # by name in lower case, with no namespace
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def tag(self) -> str:
        return self.name.lower()

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def get(self, *names: str) -> str:
        """The first of these attributes that is not empty."""
        return next(filter(None, (self.attributes.get(name, "").strip() for name in names)), "")

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def child_text(self, tag: str) -> str:
        return next((child.text for child in self.all(tag)), "")

    def find(self, *tags: str) -> Iterator["Element"]:
        """The outermost elements with these tags, itself included, in the file's order."""
        waiting = [self]
        while waiting:
            element = waiting.pop()
            if element.tag in tags:
                yield element
            else:
                waiting += reversed(element.children)


def root_tag(source: Source) -> str:
    """In lower case, and empty if this is not XML."""
    match = _ROOT.match(source.text)
    return match[1].lower() if match else ""


def has_tag(source: Source, name: str) -> bool:
    """Whether this is XML other than TimeML, with such an element."""
    if root_tag(source) in ("", "timeml", "tempeval"):
        return False
    return re.search(rf"<(?:[\w.-]+:)?{name}[\s/>]", source.text, re.IGNORECASE) is not None


def parse(source: Source) -> Element:
    text = source.text.lstrip()  # XML allows nothing before its declaration
    skipped = source.text.count("\n", 0, len(source.text) - len(text))

    def current_line() -> int:
        line: int = expat.CurrentLineNumber
        return line + skipped

    tree = _Tree(current_line)
    parser = DefusedXMLParser(target=tree)
    expat = parser.parser
    try:
        parser.feed(text)
        parser.close()
    except xml_errors.ERRORS as error:
        raise xml_errors.refusal(source.file, error, current_line()) from None
    return tree.open[0].children[0]


def parts(source: Source, tag: str, format: str) -> list[Element]:
    """The file's elements that are a document each."""
    if found := list(parse(source).find(tag.lower())):
        return found
    raise FormatError(source.file, None, f"this is XML, but not {format}: there is no <{tag}>")


class _Tree:
    """The parser's target."""

    def __init__(self, current_line: Callable[[], int]) -> None:
        self.open = [Element("", "", {}, 0)]
        self._current_line = current_line

    def start(self, tag: str, given: dict[str, str]) -> None:
        namespace, _, name = tag.rpartition("}")
        attributes = {key.rpartition("}")[2].lower(): value for key, value in given.items()}
        if _XMI_ID in given:  # a layer may have a feature called id as well
            attributes["id"] = given[_XMI_ID]
        element = Element(name, namespace[1:], attributes, self._current_line())
        self.open[-1].children.append(element)
        self.open.append(element)

    def data(self, text: str) -> None:
        self.open[-1].pieces.append(text)

    def end(self, tag: str) -> None:
        self.open.pop()

    def close(self) -> None:
        pass
