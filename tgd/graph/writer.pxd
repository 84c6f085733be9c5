from tgd.graph.facts.batch cimport Batch
from tgd.graph.facts.ledger cimport Ledger
from tgd.graph.facts.names cimport Names
from tgd.graph.placement.placer cimport Placer
from tgd.graph.model.reasoner cimport Reasoner
from tgd.graph.queries.relation cimport RelationQuery
from tgd.graph.history.revision cimport Revision
from tgd.kernel.pace cimport Pace
from tgd.metric.constraints cimport Constraints
from tgd.timegraph.timegraph cimport Timegraph

cdef class Writer:
    cdef readonly object limits
    cdef readonly Pace pace
    cdef readonly Constraints constraints
    cdef readonly Timegraph timegraph
    cdef readonly Names names
    cdef readonly Ledger ledger
    cdef readonly Batch batch
    cdef readonly Reasoner reasoner
    cdef readonly object witness
    cdef readonly Placer placer
    cdef readonly RelationQuery relation_query
    cdef readonly long long revision
    cdef readonly bint dropped
    cdef public double wall
    cdef object setting, _alerts
    cdef bint busy, is_dry_run

    cdef bint _batch_has_effect(self) except -1
    cdef _next_setting(self)
    cdef Revision _place_batch(self)
    cdef Revision _describe(self)
    cdef Revision _place(self, clock, bint background)
    cdef void _commit(self, Revision revision)
    cdef void _take_back(self)
    cdef void _end_write(self)
    cdef void _record(self, Revision revision)
    cdef void _begin(self, overdue)
    cdef void _check_list(self, value, str field)
    cdef _reading(self, setting)

cpdef void check_revision(expected, long long revision)
