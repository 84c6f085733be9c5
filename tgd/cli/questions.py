"""`ask`, `why` and `status`."""

import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, NoReturn

import click

from tgd import formats
from tgd.cli import naming, options, origins, sources
from tgd.cli.changes import find
from tgd.cli.explain import show_alerts, show_reasons, show_undecided, show_violations, tally
from tgd.cli.naming import unknown_names
from tgd.cli.records import outcome_record
from tgd.cli.sources import AnyGraph
from tgd.cli.spellings import spell_name, spell_now
from tgd.cli.terminal import Exit, counted, exit_with, say, say_json, verdict
from tgd.cli.times import show_bounds
from tgd.cli.units import warn_of_times, warn_of_units
from tgd.formats.writers.wording import Words, aside, in_words
from tgd_protocol import (
    Answers,
    BadFact,
    Entailment,
    KindMismatch,
    LiveFact,
    UnknownFact,
    Violation,
    parse_fact,
    to_structured,
)
from tgd_protocol.errors import excerpt
from tgd_protocol.facts import Fact, RelationAtom
from tgd_protocol.limits import DEFAULT_LIMITS
from tgd_protocol.questions import as_asked, months_in
from tgd_protocol.relations import ANY_INTERVAL, spell_interval_relation
from tgd_protocol.resources import ResourceFact
from tgd_protocol.terms import NOW, Time, parse_term

if TYPE_CHECKING:
    from tgd_client.sync import Daemon

_UNCONSTRAINED = ("?", spell_interval_relation(ANY_INTERVAL))
_ANSWERS = {True: ("yes", "green"), False: ("no", "red"), None: ("unknown", "yellow")}
_EXITS = {True: Exit.YES, False: Exit.NO, None: Exit.UNKNOWN}


@click.command()
@click.argument("graph", metavar="GRAPH|FILE")
@click.argument("question", nargs=-1, required=True, metavar="A B | FACT")
@click.option(
    "--bounds", is_flag=True, help="Give a point's earliest and latest time, or the bounds of B - A."
)
@options.part
@options.reading
@options.as_json
@options.budget
@options.url
def ask(
    graph: str,
    question: tuple[str, ...],
    bounds: bool,
    part: str | None,
    reading: formats.Options,
    as_json: bool,
    budget: float,
    url: str | None,
) -> None:
    """Say how two names relate, or whether a fact follows. A FILE needs no daemon.

    An event's words may stand for its name, where they name just one.

    For a fact, exit 0 if it follows, 1 if it does not, and 3 if that is not known in time.
    """
    if bounds and len(question) > 2:
        raise click.UsageError("--bounds takes one point, or two")
    with sources.opened(graph, part, reading, url, budget) as handle:
        if bounds or len(question) == 2:
            question = naming.names(handle, question)
            warn_of_times(handle, question)
        if bounds:
            if unknown := unknown_names(handle, list(question)):
                raise UnknownFact(_not_mentioned(handle, unknown))
            show_bounds(handle, question, as_json, budget)
        if len(question) != 2:
            _entails(handle, naming.fact(handle, parse_fact(" ".join(question))), False, as_json, budget)
        a, b = question
        answers = _relation(handle, a, b, budget)
        if as_json:
            relation = {"relation": answers[0], "exact": not answers.inexact}
            say_json({"graph": handle.name, "revision": answers.revision, "a": a, "b": b, **relation})
        else:
            say(_spelled(handle, a, _known(handle, a, b, answers[0]), b, not answers.inexact))
        sys.exit(Exit.UNKNOWN if answers.inexact else Exit.YES)


@click.command()
@click.argument("graph", metavar="GRAPH|FILE")
@click.argument("question", nargs=-1, required=True, metavar="FACT | A B | ID")
@click.option("--all", "whole", is_flag=True, help="List every fact, where a long list would be cut.")
@options.part
@options.reading
@options.as_json
@options.budget
@options.url
def why(
    graph: str,
    question: tuple[str, ...],
    whole: bool,
    part: str | None,
    reading: formats.Options,
    as_json: bool,
    budget: float,
    url: str | None,
) -> None:
    """Show the facts from which a fact follows, or those that keep it held or an alert raised. A FILE needs no daemon.

    An event's words may stand for its name, where they name just one.

    Exit 0 if it follows, 1 if it does not, and 3 if that is not known in time.
    """
    with sources.opened(graph, part, reading, url, budget) as handle:
        if len(question) == 2:
            a, b = naming.names(handle, question)
            relation = _known(handle, a, b, _relation(handle, a, b, budget)[0])
            _entails(handle, parse_fact([a, relation, b]), True, as_json, budget, whole)
        text = " ".join(question)
        found = find(handle, text)
        if not found and (named := naming.text(handle, text)) != text:
            text, found = named, find(handle, named)
        if held := {fact.id for fact in found if fact.state in ("held", "raised")}:
            _why_held(handle, held, as_json, whole)
        found = [
            fact for fact in found if not fact.alert or fact.id == text
        ]  # it says nothing of what follows
        if found and all(fact.state == "undecided" for fact in found):
            _why_undecided(handle, found, as_json)
        try:
            fact = parse_fact(
                found[0].fact if found and (found[0].id == text or not _has_months(text)) else text
            )
        except BadFact as error:
            raise BadFact(f"no live fact of {graph} has this id, and as a fact: {error.message}") from None
        if found and found[0].alert:
            _why_quiet(handle, found[0], fact, as_json, budget, whole)
        if found and isinstance(fact, ResourceFact):
            _why_active(handle, fact, [live for live in found if live.state == "active"], as_json)
        _entails(handle, fact, True, as_json, budget, whole)


@click.command()
@click.argument("graph", default="*")
@options.as_json
@options.url
def status(graph: str, as_json: bool, url: str | None) -> None:
    """Show a graph's status, conflicts and raised alerts, or list the graphs under a prefix that ends in *.

    Exit codes are those of `check`.
    """
    with options.connect(url) as daemon:
        if graph.endswith("*"):
            _list(daemon, graph[:-1], as_json)
        handle = daemon.graph(graph)
        found = handle.status()
        if as_json:
            say_json({"graph": graph, **outcome_record(found)})
        else:
            held = tally(found.violations, found.undecided)
            size = counted(found.counts["facts"], "fact") + held if found.revision else "never written"
            say(
                f"{graph}: ",
                verdict(found.status),
                f" at revision {found.revision}{spell_now(found.now)} ({size})",
            )
            show_violations(handle, found.violations)
            show_undecided(found.undecided)
            show_alerts(handle, found)
    exit_with([found.status])


def _list(daemon: "Daemon", prefix: str, as_json: bool) -> NoReturn:
    graphs = daemon.graphs(prefix)
    for graph in graphs:
        if as_json:
            say_json({"graph": graph.name, "revision": graph.revision, "status": graph.status})
        else:
            say(f"{graph.name}: ", verdict(graph.status), f" at revision {graph.revision}")
    if not graphs and not as_json:
        say(f"no graph's name begins with {prefix}" if prefix else "no graphs yet")
    exit_with(graph.status for graph in graphs)


def _has_months(text: str) -> bool:
    """Such a question asks for more than the live fact that it would be widened to."""
    try:
        return bool(months_in(parse_fact(text)))
    except BadFact:
        return False


def _relation(graph: AnyGraph, a: str, b: str, budget: float) -> Answers[str | None]:
    try:
        return graph.relations([(a, b)], budget=budget)
    except (BadFact, KindMismatch) as error:
        for name, time in ((a, b), (b, a)):
            if (
                isinstance(term := parse_term(time, DEFAULT_LIMITS), Time)
                and term.until is not None
                and name[:1] != "@"
            ):
                raise BadFact(
                    f"{error.message}; or about the whole span, as in {spell_name(name)} within {time}"
                ) from None
        raise


def _known(graph: AnyGraph, a: str, b: str, relation: str | None) -> str:
    if relation is None:
        raise UnknownFact(_not_mentioned(graph, unknown_names(graph, [a, b]) or [a, b]))
    return relation


def _not_mentioned(graph: AnyGraph, names: list[str]) -> str:
    nearby = (parse_fact(live.fact) for live in graph.facts(about=names))
    if resource := next(
        (fact.resource for fact in nearby if isinstance(fact, ResourceFact) and fact.resource in names), None
    ):
        return f"{excerpt(resource)} is a resource of {graph.name}, and not a point or an interval"
    if all(any(live.alert for live in graph.facts(about=[name])) for name in names):
        return f"only alerts of {graph.name} mention {' and '.join(map(excerpt, names))}"
    return f"no live fact of {graph.name} mentions {' or '.join(map(excerpt, names))}"


def _words(graph: AnyGraph, names: list[str]) -> Words:
    if isinstance(graph, sources.FileGraph):
        return graph.words
    return origins.words(fact.note for fact in graph.facts(about=names)) if names else {}


def _spelled(graph: AnyGraph, a: object, relation: str, b: object, exact: bool) -> str:
    words = _words(graph, [end for end in (a, b) if isinstance(end, str) and not end.startswith("@")])
    first, second = (spell_name(end) + aside(str(end), words) for end in (a, b))
    if not exact:
        shown = "?" if relation in _UNCONSTRAINED else relation
        return f"{first} {shown} {second} (or stronger: time ran out; try a larger --budget)"
    if relation in _UNCONSTRAINED:
        return f"{first} ? {second} (any relation is possible)"
    return f"{first} {relation} {second}"


def _why_held(graph: AnyGraph, ids: set[str], as_json: bool, whole: bool) -> NoReturn:
    found = graph.status()
    violations = [_spelled_out(graph, each) for each in found.violations if each.fact in ids]
    alerts = [_spelled_out(graph, each) for each in found.alerts if each.fact in ids]
    if as_json:
        answer = {"entailed": False, "because": [], "violations": [each.to_wire() for each in violations]}
        raised = {"alerts": [each.to_wire() for each in alerts]} if alerts else {}
        say_json({"graph": graph.name, "revision": found.revision, **answer, **raised})
    else:
        show_violations(graph, violations, whole)
        show_violations(graph, alerts, whole, "raised")
    sys.exit(Exit.NO)


def _spelled_out(graph: AnyGraph, violation: Violation) -> Violation:
    if not violation.partial:
        return violation
    found = graph.conflict(violation.fact)
    return Violation(violation.fact, found.conflict, found.minimal)


def _why_undecided(graph: AnyGraph, found: list[LiveFact], as_json: bool) -> NoReturn:
    ids = [fact.id for fact in found]
    if as_json:
        answer = {"entailed": None, "because": [], "undecided": ids}
        say_json({"graph": graph.name, "revision": graph.status().revision, **answer})
    else:
        show_undecided(ids, noun="alert" if found[0].alert else "fact")
    sys.exit(Exit.UNKNOWN)


def _why_quiet(
    graph: AnyGraph, alert: LiveFact, fact: Fact, as_json: bool, budget: float, whole: bool
) -> NoReturn:
    """It can still hold, which leaves open whether it follows."""
    if not as_json:
        say(
            "alert ",
            (alert.id, "bold"),
            f" is quiet: {origins.text_of(alert.fact, alert.note)} can still hold",
        )
    if not isinstance(fact, ResourceFact):
        _entails(graph, fact, True, as_json, budget, whole)
    if as_json:
        answer = Entailment(graph.status().revision, False, [])
        say_json({"graph": graph.name, "fact": to_structured(fact), **asdict(answer)})
    sys.exit(Exit.NO)


def _why_active(graph: AnyGraph, fact: ResourceFact, found: list[LiveFact], as_json: bool) -> NoReturn:
    """`entails` takes no use or capacity, but an active one is its own reason."""
    ids = [live.id for live in found]
    if as_json:
        answer = Entailment(graph.status().revision, True, ids[:1])
        say_json({"graph": graph.name, "fact": to_structured(fact), **asdict(answer)})
    else:
        say(_ANSWERS[True], f": {origins.text_of(found[0].fact, found[0].note)} is asserted, and active:")
        show_reasons(graph, ids, fact)
    sys.exit(Exit.YES)


def _entails(
    graph: AnyGraph, fact: Fact, with_reasons: bool, as_json: bool, budget: float, whole: bool = False
) -> NoReturn:
    fact = as_asked(fact)
    warn_of_units(graph, [fact])
    answer = graph.entails(to_structured(fact), budget=budget)
    if as_json:
        say_json({"graph": graph.name, "fact": to_structured(fact), **asdict(answer)})
    else:
        text = in_words(fact, _words(graph, fact.names()))
        say(_ANSWERS[answer.entailed], f": {text} ", _comment(graph, fact, answer, with_reasons))
        if with_reasons and answer:
            show_reasons(graph, answer.because, fact, whole)
    sys.exit(_EXITS[answer.entailed])


def _comment(graph: AnyGraph, fact: Fact, answer: Entailment, with_reasons: bool) -> str:
    if answer.entailed is None:
        return "was not decided in time; try a larger --budget"
    if answer and not answer.because:
        return "always holds"
    if answer:
        caveat = "" if answer.minimal else " (time ran out, so some may be spare)"
        return f"follows from {counted(len(answer.because), 'fact')}{caveat}" + (":" if with_reasons else "")
    if unknown := unknown_names(graph, fact.names()):
        return f"does not follow; {_not_mentioned(graph, unknown)}"
    if isinstance(fact, RelationAtom) and NOW not in (fact.a, fact.b):
        a, _, b = to_structured(fact)
        if (known := graph.relations([(a, b)])) and known[0]:
            return f"does not follow; what is known is {_spelled(graph, a, known[0], b, not known.inexact)}"
    return "does not follow"
