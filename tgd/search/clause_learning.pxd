cimport cython
from tgd.kernel.stack cimport Stack
from tgd.search.activity cimport Activity
from tgd.search.clause_database cimport ClauseDatabase
from tgd.search.theories cimport Arcs, Theory

cdef int ORIGINAL, NEXT_WATCHERS, LITERALS, REASON, SIZE, _SLICE, _GARBAGE

@cython.final
cdef class ClauseLearner:
    cdef readonly Theory theory
    cdef Arcs arcs
    cdef readonly ClauseDatabase clauses
    cdef Activity activity
    cdef signed char[::1] truth
    cdef unsigned char[::1] seen
    cdef int[::1] level, reason, phase, first_arc, next_arc
    cdef Stack trail, decisions, literals, lemma, marked, postponed
    cdef int variables, linked, propagated, assumed, most_kept, next_reduction
    cdef bint is_lazy
    cdef readonly bint refuted, solved
    cdef readonly long long backtracks
    cdef long long restarts, next_restart

    cdef void _link_arcs(self) noexcept
    cdef int _complete(self) except -1
    cdef void _reserve(self, int variables)
    cdef bint _decide(self) except -1
    cdef bint _recall_postponed(self) except -1
    cdef bint _is_satisfied(self, int variable) noexcept
    cdef bint _is_free(self, int literal) noexcept
    cdef void _assign(self, int literal, int reason)
    cdef void _gather_premises(self, int clause) noexcept
    cdef int _propagate(self, int failed) except -1
    cdef int _assume_all(self, int literal) except -1
    cdef int _assume(self, int arc) except -1
    cdef int _follow_theory(self, bint is_consistent) except -1
    cdef int _reason_of(self, int variable) except -1
    cdef int _theory_lemma(self, int arc) except -1
    cdef void _learn_and_backjump(self, int conflict)
    cdef void _analyse(self, int clause)
    cdef bint _resolve_in(self, int literal) except -1
    cdef void _minimise_learned(self)
    cdef bint _is_redundant(self, int reason) noexcept
    cdef int _glue(self) noexcept
    cdef void _backjump(self, int level)
    cdef void _restart(self, bint wasteful)
