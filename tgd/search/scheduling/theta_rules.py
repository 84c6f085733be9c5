"""Overload checking, detectable precedences and edge finding (Vilím), each O(n log n) and with its reason.

Each returns false if it leaves a window empty. The last two are for a capacity of 1, and raise earliest starts only:
the caller runs them on the mirror image too. All take the tasks as they were at the last `look`.
"""

from tgd.search.scheduling.tasks import Tasks
from tgd.search.scheduling.theta_tree import ThetaTree


def check_overload(tasks: Tasks, tree: ThetaTree) -> bool:
    """The tasks that lie within a window have no more energy than it holds."""
    tasks.est.sort()
    tasks.lct.sort()
    tree.clear()
    for place in range(tasks.size):
        task = tasks.lct.order[place]
        if not tasks.has_lct(task):
            break
        tree.put(task, True)
        if tree.envelope.items[1] > tasks.lct.time.items[task] * tasks.capacity:
            return _overloaded(tasks, tree, tasks.lct.time.items[task])
    return True


def detect_precedences(tasks: Tasks, tree: ThetaTree) -> bool:
    """A task follows all those that have to start before it can end."""
    tasks.est.sort()
    tasks.ect.sort()
    tasks.lst.sort()
    tree.clear()
    taken = 0
    for place in range(tasks.size):
        task = tasks.ect.order[place]
        while taken < tasks.size and tasks.lst.at(taken) < tasks.ect.time.items[task]:
            tree.put(tasks.lst.order[taken], True)
            taken += 1
        if tree.envelope.items[1] > tasks.est.time.items[task]:
            was_in = tree.has(task)
            if was_in:
                tree.put(task, False)
            if not _follow_detected(tasks, tree, task):
                return False
            if was_in:
                tree.put(task, True)
    return True


def find_edges(tasks: Tasks, tree: ThetaTree) -> bool:
    """A task follows a set if it does not fit into the set's window together with it. This checks for overload too."""
    tasks.est.sort()
    tasks.lct.sort()
    tree.clear()
    for task in range(tasks.size):
        tree.set_leaf(task, tasks.has_lct(task), True)
    tree.update_all()
    for place in range(tasks.size - 1, -1, -1):
        last = tasks.lct.order[place]
        if tasks.has_lct(last):
            deadline = tasks.lct.time.items[last]
            if tree.envelope.items[1] > deadline:
                return _overloaded(tasks, tree, deadline)
            while tree.gray_envelope.items[1] > deadline:
                if not _follow_edge(tasks, tree):
                    return False
                tree.set_leaf(tree.gray, False, False)
                tree.update(tree.gray)
            tree.set_leaf(last, False, True)
            tree.update(last)
    return True


def _overloaded(tasks: Tasks, tree: ThetaTree, deadline: int) -> bool:
    """Blame the critical tasks, less any that the overload can spare, in as wide a window as they overfill."""
    first = tree.first_critical(1)
    excess = tree.envelope.items[1] - deadline * tasks.capacity
    tasks.members.size = 0
    for place in range(tasks.size - 1, first - 1, -1):
        task = tasks.est.order[place]
        if tree.has(task):
            if tasks.energy(task) < excess:
                excess -= tasks.energy(task)
            else:
                tasks.members.push(task)
    deadline += (excess - 1) // tasks.capacity
    for i in range(tasks.members.size):
        tasks.need_within(tasks.members.items[i], tasks.est.at(first), deadline)
    return tasks.windows.fail()


def _follow_detected(tasks: Tasks, tree: ThetaTree, task: int) -> bool:
    if not tree.energy.items[1] or tree.envelope.items[1] <= tasks.est.time.items[task]:
        return True
    first = tree.first_critical(1)
    for place in range(first, tasks.size):
        other = tasks.est.order[place]
        if tree.has(other):
            tasks.need_use(other, True)
            tasks.need_est(other, tasks.est.at(first))
            tasks.need_lst(other, tasks.ect.time.items[task] - 1)
    tasks.need_use(task, False)
    tasks.need_ect(task, tasks.ect.time.items[task])
    return tasks.windows.raise_to(tasks.head(task), tree.envelope.items[1])


def _follow_edge(tasks: Tasks, tree: ThetaTree) -> bool:
    """The gray task cannot end before the gray envelope, so it follows all that end earlier."""
    first = tree.first_gray_critical()
    task = tree.gray
    if not tree.energy.items[1] or tree.envelope.items[1] <= tasks.est.time.items[task]:
        return True
    ahead = tree.first_critical(1)
    deadline = tree.gray_envelope.items[1] - 1
    for place in range(min(first, ahead), tasks.size):
        other = tasks.est.order[place]
        if tree.has(other):
            begin = max(first, ahead) if place >= max(first, ahead) else min(first, ahead)
            tasks.need_within(other, tasks.est.at(begin), deadline)
    tasks.need_use(task, True)
    tasks.need_est(task, tasks.est.at(first))
    return tasks.windows.raise_to(tasks.head(task), tree.envelope.items[1])
