"""The closure of a graph: the relation of every constrained pair of some names."""

from itertools import combinations
from typing import Any

from tgd.graph.facts.allowance import Allowance, size_of
from tgd.graph.facts.codes import ACTIVE
from tgd.graph.facts.listing import slots_from
from tgd.graph.model.reasoner import Reasoner
from tgd.graph.queries.relation import RelationQuery
from tgd.intervals.network import MOST_INTERVALS, IntervalNetwork
from tgd.search.labelling import labels_of, network_of
from tgd.search.solving import within_budget
from tgd_protocol.errors import TooLarge
from tgd_protocol.limits import Limits
from tgd_protocol.relations import ANY_INTERVAL, ANY_POINT

_SMALL_NETWORK = 300  # intervals, up to which the minimal network is found whole rather than pair by pair


def closure(
    texts: list[Any] | None, exact: bool, relation_query: RelationQuery, reasoner: Reasoner, limits: Limits
) -> dict[str, Any]:
    names = reasoner.names
    chosen = _chosen(texts, relation_query, reasoner, limits)
    matrix = _Matrix([name for name in chosen if names.is_interval(name)], exact, reasoner)
    spelled = {name: names.texts.text(name) for name in chosen}
    sizes = {name: size_of([text]) for name, text in spelled.items()}
    allowance = Allowance(limits.reply_bytes, "give fewer `names`")
    relations: list[list[str]] = []
    inexact = []
    for a, b in combinations(chosen, 2):
        is_interval = names.is_interval(a)
        if is_interval == names.is_interval(b):
            if is_interval and matrix.network is not None:
                relation, sure = matrix.relation(a, b, relation_query)
            else:
                relation = relation_query.strongest(a, b) if exact else relation_query.without_search(a, b)
                sure = not exact or relation_query.exact
            if not sure:
                inexact.append(len(relations))
            if not sure or relation != (ANY_INTERVAL if is_interval else ANY_POINT):
                relations.append([spelled[a], relation_query.spell(relation, is_interval), spelled[b]])
                allowance.spend(sizes[a] + sizes[b] + len(relations[-1][1]) + 2)
        reasoner.pace.spend(16)
    return {"relations": relations, "inexact": inexact} if inexact else {"relations": relations}


def _chosen(
    texts: list[Any] | None, relation_query: RelationQuery, reasoner: Reasoner, limits: Limits
) -> list[int]:
    names = reasoner.names
    points, intervals = names.count_points()
    count = points - intervals if texts is None else len(texts)
    if count > limits.closure_names:
        raise TooLarge(
            f"a closure may cover {limits.closure_names} names, not {count}: give fewer as `names`"
        )
    if texts is not None:
        return [name for name in dict.fromkeys(map(relation_query.lookup, texts)) if name]
    numbers = range(1, names.texts.highest + 1)
    found = (
        n for n in numbers if (names.is_interval(n) or names.point_uses[n]) and not names.is_only_in_alerts(n)
    )
    return sorted(found, key=names.texts.text)


class _Matrix:
    """The active facts as an interval network, closed or minimal, if the graph has alternatives and that pays."""

    def __init__(self, intervals: list[int], exact: bool, reasoner: Reasoner) -> None:
        self.names = names = reasoner.names
        self.exact = exact
        self.network: IntervalNetwork | None = None
        if not reasoner.witness.has_alternatives() or len(intervals) > MOST_INTERVALS:
            return
        if exact and names.interval_count > min(_SMALL_NETWORK, 2 * len(intervals)):
            return
        if names.interval_count <= MOST_INTERVALS:
            intervals = [name for name in range(1, names.texts.highest + 1) if names.is_interval(name)]
        spans = names.spans([names.endpoint[2 * name] for name in intervals])
        ledger, pace = reasoner.ledger, reasoner.pace
        formulas = [
            ledger.formula(slot) for slot in slots_from(ledger, 0, pace) if ledger.state[slot] == ACTIVE
        ]
        found = labels_of(formulas, spans, pace)
        labels = [label for label in found if label and label[0] in spans and label[3] in spans]
        self.is_whole = len(labels) == len(formulas)
        if exact and not self.is_whole:
            return
        self.number = {names.interval[start]: i for i, start in enumerate(spans)}
        self.network = network_of(labels, spans, pace)
        self.network.close()
        if exact:
            within_budget(self.network.minimise(), pace)

    def relation(self, a: int, b: int, relation_query: RelationQuery) -> tuple[int, bool]:
        assert self.network is not None
        i, j = self.number[a], self.number[b]
        relation = self.network.relation(i, j) & (
            ANY_INTERVAL if self.is_whole else relation_query.definite(a, b)
        )
        return relation, not self.exact or self.network.is_exact(i, j)
