"""Facts and names as people read them: an event's words stand beside its id."""

from collections.abc import Mapping
from typing import TypeAlias

from tgd_protocol import LiveFact, to_text
from tgd_protocol.facts import Fact, RelationAtom
from tgd_protocol.names import interval_of
from tgd_protocol.resources import Use
from tgd_protocol.terms import quote

Words: TypeAlias = Mapping[str, str]  # name to the text that it stands for


def printable(text: str) -> str:
    """With escapes for the characters that would break a line, steer a terminal or spoil XML."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def subject_of(name: str) -> str:
    """An endpoint's interval, or else the name itself."""
    return interval_of(name) or name


def words_of(name: str, words: Words) -> str:
    return words.get(name) or words.get(subject_of(name), "")


def aside(name: str, words: Words) -> str:
    """The name's words in parentheses, to append to it, or nothing if it has none."""
    return f" ({text})" if (text := words_of(name, words)) else ""


def state_of(live: LiveFact) -> str:
    """The state in parentheses, to append to the fact, or nothing if it is active."""
    if live.alert:
        return f" (alert, {live.state})"
    return "" if live.state == "active" else f" ({live.state})"


def in_words(fact: Fact, words: Words) -> str:
    """
    >>> from tgd_protocol import parse_fact
    >>> in_words(parse_fact("e1 before e2"), {"e1": "said"})
    'e1 (said) before e2'
    >>> in_words(parse_fact("e1.end - e1.start <= 1h"), {"e1": "said"})
    'e1.end - e1.start <= 1h (e1: said)'
    """
    text = to_text(fact)
    if isinstance(fact, RelationAtom) and isinstance(fact.a, str) and isinstance(fact.b, str):
        a, b = quote(fact.a), quote(fact.b)
        return a + aside(fact.a, words) + text[len(a) : -len(b)] + b + aside(fact.b, words)
    if isinstance(fact, Use):
        interval = quote(fact.interval)
        return interval + aside(fact.interval, words) + text[len(interval) :]
    known = {subject_of(name): found for name in fact.names() if (found := words_of(name, words))}
    return (
        f"{text} ({'; '.join(f'{quote(name)}: {found}' for name, found in known.items())})" if known else text
    )
