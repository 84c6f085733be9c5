"""The table of operations, and of the fields that their requests take.

The daemon's checks, access rules, dispatch and encoding follow from it, as do the keys that the client gives
to writes. A new query needs a row here and a method of `tgd.graph.Engine`, and nothing else in the daemon.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

from tgd_protocol.changes import is_number


class Kind(Enum):
    WRITE = auto()  # may change one graph: it needs write access, and takes a key
    QUERY = auto()  # asks one graph's engine, and changes nothing
    DAEMON = auto()  # asks about no one graph
    SUBSCRIPTION = auto()  # starts or ends a stream of events, so it needs a WebSocket


@dataclass(frozen=True, slots=True)
class Operation:
    kind: Kind
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    # Lists in a query's reply that grow with the graph or the request. The daemon encodes a long one in
    # slices and empties it as it goes, so the engine must build it anew for each reply. Only a query may have
    # any: other frames can overtake a reply that is encoded in slices.
    long_lists: tuple[str, ...] = ()


def _write(required: tuple[str, ...] = (), optional: tuple[str, ...] = ()) -> Operation:
    return Operation(Kind.WRITE, ("graph", *required), (*optional, "key", "budget"))


def _query(
    required: tuple[str, ...] = (), optional: tuple[str, ...] = (), long_lists: tuple[str, ...] = ()
) -> Operation:
    return Operation(Kind.QUERY, ("graph", *required), (*optional, "budget"), long_lists)


OPERATIONS: Mapping[str, Operation] = {
    "hello": Operation(Kind.DAEMON),
    "apply": _write(required=("changes",), optional=("on_conflict", "if_revision", "dry_run")),
    "rollback": _write(required=("to",), optional=("if_revision",)),
    "drop": _write(optional=("if_revision",)),
    "status": _query(long_lists=("violations", "alerts")),
    "relation": _query(required=("pairs",), long_lists=("relations",)),
    "entails": _query(required=("fact",)),
    "conflict": _query(required=("fact",), long_lists=("conflict",)),
    "bounds": _query(required=("pairs",), long_lists=("bounds", "strict")),
    "scenario": _query(long_lists=("order",)),
    "frontier": _query(long_lists=("next", "under_way")),
    "makespan": _query(optional=("slack", "times"), long_lists=("path",)),
    "choose": _query(required=("options",), long_lists=("chosen",)),
    "reduction": _query(long_lists=("facts",)),
    "closure": _query(optional=("names", "mode"), long_lists=("relations",)),
    "facts": _query(optional=("ids", "about", "cursor", "limit"), long_lists=("facts",)),
    "timeline": _query(optional=("around", "cursor", "limit"), long_lists=("facts",)),
    "graphs": Operation(Kind.DAEMON, optional=("prefix", "cursor", "limit", "budget")),
    "subscribe": Operation(Kind.SUBSCRIPTION, ("graph",), optional=("after", "cursor", "watch", "facts")),
    "unsubscribe": Operation(Kind.SUBSCRIPTION, ("sub",)),
}

WRITES = frozenset(op for op, operation in OPERATIONS.items() if operation.kind is Kind.WRITE)
QUERIES = frozenset(op for op, operation in OPERATIONS.items() if operation.kind is Kind.QUERY)


class Shape(NamedTuple):
    """What a field's value must be, in whichever operation it stands."""

    fits: Callable[[Any], bool]
    description: str  # completes "the field X is ..."


def _is_count(value: object) -> bool:
    return type(value) is int and 0 <= value < 2**63


def _is_list(value: object) -> bool:
    return type(value) is list


def _is_flag(value: object) -> bool:
    return type(value) is bool


# `graph` and `key` follow the rules for ids. The engine checks any other field that is not listed, and the
# items of lists.
SHAPES: Mapping[str, Shape] = {
    "changes": Shape(_is_list, "a list of changes"),
    "pairs": Shape(_is_list, "a list of pairs"),
    "names": Shape(_is_list, "a list of names"),
    "about": Shape(_is_list, "a list of names"),
    "around": Shape(_is_list, "a list of names"),
    "slack": Shape(_is_list, "a list of names"),
    "times": Shape(_is_list, "a list of names"),
    "options": Shape(_is_list, "a list of groups"),
    "ids": Shape(_is_list, "a list of ids"),
    "dry_run": Shape(_is_flag, "true or false"),
    "facts": Shape(_is_flag, "true or false"),
    "after": Shape(_is_count, "a revision number"),
    "sub": Shape(_is_count, "the number of a subscription"),
    "limit": Shape(lambda value: _is_count(value) and value > 0, "a whole number above 0"),
    "budget": Shape(lambda value: is_number(value) and value >= 0, "a number of seconds"),
    "prefix": Shape(lambda value: type(value) is str, "text"),
    "watch": Shape(lambda value: type(value) is dict, "a map from names to pairs"),
}
