"""Conflicts and reasons as a person reads them: a fact a line, in order, with where it came from."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol, TypeAlias

from rich.cells import cell_len

from tgd.algebra.endpoints import is_pointisable
from tgd.cli import loops, origins, sentences
from tgd.cli.terminal import Part, counted, say
from tgd.formats.writers import contention
from tgd.formats.writers.wording import Words, aside, printable, subject_of
from tgd_protocol import LiveFact, Result, Status, Violation, parse_fact, to_text
from tgd_protocol.errors import first_few
from tgd_protocol.facts import Fact, IntervalAtom
from tgd_protocol.terms import quote

Known: TypeAlias = Mapping[str, LiveFact]

_IDS_PER_REQUEST = 1000
_MAX_UNDECIDED_SHOWN = 10
_WIDEST_COLUMN = 72
_MAX_LOOP_NAMES = 12  # a longer `loop:` line is harder to read than the facts above it
# A list with uses or capacities can run to thousands of facts. A long one is cut to its two ends.
_MOST_UNCUT = 40
_ENDS = (13, 8)
_MOST_SENTENCES = 12
_MOST_WITH_ENDS = 5  # conflicts that are cut; of later ones only the held fact is left


class HasFacts(Protocol):
    """`tgd.Graph`, or a blocking client's graph."""

    def facts(self, *, ids: Iterable[str] | None = None) -> list[LiveFact]: ...


def look_up(graph: HasFacts, ids: Iterable[str]) -> Known:
    wanted = list(dict.fromkeys(ids))
    batches = (wanted[first : first + _IDS_PER_REQUEST] for first in range(0, len(wanted), _IDS_PER_REQUEST))
    return {fact.id: fact for batch in batches for fact in graph.facts(ids=batch)}


def show_violations(
    graph: HasFacts, violations: Sequence[Violation], whole: bool = False, state: str = "held"
) -> None:
    """With `whole`, no conflict is cut short. The `state` of alerts is "raised"."""
    known = look_up(graph, (id for violation in violations for id in violation.conflict))
    parsed = _parsed(known)
    places = {id: place for place, id in enumerate(known)}  # a graph gives its facts in order of arrival
    cut = 0
    for violation in violations:
        facts = {id: parsed[id] for id in violation.conflict if id in parsed}
        _show_heading(violation, state)
        if violation.partial:
            say("    ", to_text(facts[violation.fact]) if facts else "")
        elif contention.is_among(facts.values()):
            is_cut = not whole and len(violation.conflict) > _MOST_UNCUT
            cut += is_cut
            ends = _ENDS if cut <= _MOST_WITH_ENDS else (0, 1)
            facts = {id: facts[id] for id in sorted(facts, key=places.__getitem__)}
            _show_contention(violation, facts, known, ends if is_cut else None, state)
        else:
            _show_loop(violation, facts, known, state)
        if not violation.partial:
            _show_sentences(facts, known, whole)


def show_alerts(graph: HasFacts, outcome: Result | Status, outlook: str = "the daemon searches on") -> None:
    """Those that are raised, and those that are undecided."""
    show_violations(graph, outcome.alerts, state="raised")
    show_undecided(outcome.undecided_alerts, outlook, "alert")


def tally(violations: Sequence[Violation], undecided: Sequence[str]) -> str:
    """How many facts are held or undecided, as text to append to a count of facts."""
    counts = {"held": len(violations), "undecided": len(undecided)}
    return "".join(f", {count:,} {state}" for state, count in counts.items() if count)


def show_undecided(ids: Sequence[str], outlook: str = "the daemon searches on", noun: str = "fact") -> None:
    if ids:
        listed = first_few(ids, _MAX_UNDECIDED_SHOWN)
        say("  ", (f"{counted(len(ids), noun)} undecided", "yellow"), f" ({outlook}): {listed}")


def show_reasons(graph: HasFacts, ids: Sequence[str], conclusion: Fact, whole: bool = False) -> None:
    known = look_up(graph, ids)
    facts = _parsed(known)
    if contention.is_among(facts.values()):
        order = [*contention.in_order(facts), *(id for id in ids if id not in facts)]
        _show_facts(order, known, ends=None if whole or len(ids) <= _MOST_UNCUT else _ENDS)
    else:
        is_known = len(facts) == len(ids)
        _show_facts(loops.towards({id: facts[id] for id in ids}, conclusion).ids if is_known else ids, known)
    _show_sentences(facts, known, whole)


def _show_sentences(ids: Iterable[str], known: Known, whole: bool) -> None:
    """Those that the facts are about, each once and in the order of the text."""
    found = sentences.in_notes(known[id].note for id in ids)
    shown = found if whole else found[:_MOST_SENTENCES]
    for sentence in shown:
        say(("    > ", "dim"), *sentence.marked())
    if more := len(found) - len(shown):
        say((f"    ... {counted(more, 'more sentence')}; tgd why --all lists them", "dim"))


def _parsed(known: Known) -> dict[str, Fact]:
    return {id: parse_fact(live.fact) for id, live in known.items()}


def _words(ids: Iterable[str], known: Known) -> Words:
    return {subject_of(name): text for name, text in origins.words(known[id].note for id in ids).items()}


def _show_heading(violation: Violation, state: str) -> None:
    subject: list[Part] = ["  alert " if state == "raised" else "  ", (violation.fact, "bold")]
    if violation.partial:
        say(
            *subject,
            f" is {state}: its conflict is one of too many long ones to list; `tgd why` shows it",
        )
        return
    size = len(violation.conflict)
    reason = "it can never hold" if size == 1 else f"these {counted(size, 'fact')} cannot all hold"
    caveat = "" if violation.minimal else " (time ran out, so some may be spare)"
    say(*subject, f" is {state}: {reason}{caveat}")


def _show_contention(
    violation: Violation, facts: Mapping[str, Fact], known: Known, ends: tuple[int, int] | None, state: str
) -> None:
    """Resources leave a choice of orders, as alternatives do, so there is no loop to follow."""
    if summary := contention.summary(list(facts.values()), _words(facts, known)):
        say(("    " + summary, "bold"))
    order = [*contention.in_order(facts), *(id for id in violation.conflict if id not in facts)]
    held = violation.fact
    _show_facts([*(id for id in order if id != held), held], known, held, ends, state)


def _show_loop(violation: Violation, facts: Mapping[str, Fact], known: Known, state: str) -> None:
    is_known = len(facts) == len(violation.conflict)
    ids, names, _ = loops.around(facts, violation.fact) if is_known else loops.Walk(violation.conflict, [])
    _show_facts(ids, known, violation.fact, state=state)
    if any(map(_has_alternatives, facts.values())):
        say(("    every choice among the alternatives fails", "dim"))
    elif 3 < len(names) <= _MAX_LOOP_NAMES and not any(fact.is_metric() for fact in facts.values()):
        words = _words(facts, known)
        say(("    loop: " + " -> ".join(quote(name) + aside(name, words) for name in names), "dim"))


def _has_alternatives(fact: Fact) -> bool:
    """Whether it is a disjunction, so that no single loop explains a conflict that it is in."""
    return fact.is_disjunction() or any(
        isinstance(atom, IntervalAtom) and not is_pointisable(atom.relation) for atom in fact.atoms()
    )


def _show_facts(
    ids: Sequence[str], known: Known, held: str = "", ends: tuple[int, int] | None = None, state: str = "held"
) -> None:
    """Print the facts, or with `ends` only so many of the first and of the last."""
    shown = [*ids[: ends[0]], *ids[-ends[1] :]] if ends else ids
    texts = [
        printable(origins.text_of(known[id].fact, known[id].note)) if id in known else "(retracted since)"
        for id in shown
    ]
    labels = [printable(id) for id in shown]
    for place, (id, label, text) in enumerate(zip(shown, _padded(labels), _padded(texts), strict=True)):
        if ends and place == ends[0]:
            say(
                (
                    f"    ... {counted(len(ids) - len(shown), 'more fact')}; --json or tgd why --all lists them",
                    "dim",
                )
            )
        remarks = _remarks(known.get(id), state if id == held else "")
        say(
            ("    " + label, "dim"),
            "  ",
            (text if remarks else text.rstrip(), "bold" * (id == held)),
            *remarks,
        )


def _remarks(fact: LiveFact | None, state: str) -> list[Part]:
    remarks: list[Part] = []
    if fact and (place := origins.place(fact)):
        remarks.append((f"  {place}", "cyan"))
    if fact and fact.priority:
        remarks.append((f"  priority {fact.priority:g}", "dim"))
    return [*remarks, (f"  <- {state}", "red" if state == "held" else "yellow")] if state else remarks


def _padded(texts: Sequence[str]) -> list[str]:
    width = min(max(map(cell_len, texts), default=0), _WIDEST_COLUMN)
    return [text + " " * (width - cell_len(text)) for text in texts]
