"""Which rules run on a resource, and when."""

from tgd.search.scheduling.sampling import Sampler
from tgd.search.scheduling.tasks import Tasks
from tgd.search.scheduling.theta_rules import check_overload, detect_precedences, find_edges
from tgd.search.scheduling.theta_tree import ThetaTree
from tgd.search.scheduling.timetable import Timetable

_MOST_PUSHED = 400  # tasks. Each push has a reason as long as the resource, so larger ones are only checked

# Rules that a benchmark may leave out, to show what each is worth.
OVERLOAD, PRECEDENCES, EDGES, TIMETABLE = 1, 2, 4, 8
RULES = OVERLOAD | PRECEDENCES | EDGES | TIMETABLE


class Propagator:
    """Each method returns false if it leaves a window empty."""

    def __init__(self, tasks: Tasks) -> None:
        self.tasks = tasks
        self.tree = ThetaTree(tasks)
        self.timetable = Timetable(tasks)
        self.rules = RULES
        self.is_due = False  # whether a window of its tasks has changed since it last ran

    def check(self) -> bool:
        """The rules that change no window."""
        self.tasks.look(False)
        return self.timetable.check_profile() and self._check_energy()

    def check_thoroughly(self) -> bool:
        if self.tasks.capacity > 1 and self.tasks.has_energy:
            for mirrored in range(2):
                self.tasks.look(mirrored != 0)
                if not Sampler(self.tasks).check():
                    return False
        return True

    def run(self) -> bool:
        tasks = self.tasks
        if tasks.size > _MOST_PUSHED:
            return self.check()
        for mirrored in range(2):
            tasks.look(mirrored != 0)
            if tasks.capacity == 1 and tasks.has_energy:
                fits = self._take_turns()
            else:
                fits = (
                    self.timetable.check_profile()
                    and (mirrored != 0 or self._check_energy())
                    and self._keep_clear()
                )
            if not fits or not tasks.windows.propagate():
                return False
        return True

    def _check_energy(self) -> bool:
        return not (self.rules & OVERLOAD and self.tasks.has_energy) or check_overload(self.tasks, self.tree)

    def _keep_clear(self) -> bool:
        return not self.rules & TIMETABLE or self.timetable.push_starts()

    def _take_turns(self) -> bool:
        if self.rules & PRECEDENCES and not detect_precedences(self.tasks, self.tree):
            return False
        return find_edges(self.tasks, self.tree) if self.rules & EDGES else self._check_energy()
