"""The control array, through which the threads of a search take tasks and are told to stop.

A tree search divides each coset into 2^split parts, and task t is part ``t % 2^split`` of coset ``t >> split``. The
part's bits, lowest first, decide the first ``split`` branch points. A word with fewer branch points is reached by
several parts, and counted by the one whose other bits are 0.
"""

from polardesign._base.types import Array
from polardesign._jit.decorators import inlined
from polardesign._jit.lanes import at, atomic_increment

NEXT_TASK, STOP, STEP_LIMIT = range(3)  # the entries of the control array
CONTROL_SIZE = 3


@inlined
def must_stop(control: Array, steps: int) -> bool:
    """Whether the search was told to stop. A thread whose ``steps`` pass the limit stops all the others too."""
    if steps > control[STEP_LIMIT]:
        control[STOP] = 1
    return bool(at(control, STOP))


@inlined
def next_task(control: Array, tasks: int, steps: int) -> int:
    """Take a task that no other thread has, and return its number, or −1 if there is nothing more to do."""
    task = atomic_increment(control, NEXT_TASK)
    return -1 if task >= tasks or must_stop(control, steps) else int(task)
