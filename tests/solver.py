"""z3, arranged for a long run of questions that mostly share their formulas."""

import z3


class StackSolver:
    """Each formula has a scope of its own, so a question pays only from where it departs from the one before.

    Assumption literals would be several times slower: z3 goes on deciding the atoms of every earlier question.
    """

    def __init__(self):
        self._solver = z3.SimpleSolver()
        self._stack = []
        self._answers = {}  # by the formulas' addresses. Each keeps its formulas, so that none is reused

    def add(self, axiom):
        """It holds in every later question."""
        self._pop_to(0)
        self._answers.clear()
        self._solver.add(axiom)

    def satisfiable(self, formulas):
        key = frozenset(formula.ast.value for formula in formulas)
        if key not in self._answers:
            self._answers[key] = self._solve(formulas), formulas
        return self._answers[key][0]

    def _solve(self, formulas):
        shared = 0
        while shared < min(len(formulas), len(self._stack)) and formulas[shared] is self._stack[shared]:
            shared += 1
        self._pop_to(shared)
        # The checks that `Solver`'s methods make on their arguments take longer than the solving.
        handles = self._solver.ctx.ref(), self._solver.solver
        for formula in formulas[shared:]:
            z3.Z3_solver_push(*handles)
            z3.Z3_solver_assert(*handles, formula.ast)
            self._stack.append(formula)
        verdict = z3.Z3_solver_check(*handles)
        assert verdict != z3.Z3_L_UNDEF
        return verdict == z3.Z3_L_TRUE

    def _pop_to(self, depth):
        self._solver.pop(len(self._stack) - depth)
        del self._stack[depth:]
