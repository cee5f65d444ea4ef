"""The array through which the threads of a search share tasks and are told to stop.

Task t is part ``t % 2^split`` of coset ``t >> split``. The part's bits, lowest first, decide the
search's first ``split`` branches; a word with fewer branches belongs to the part whose other bits are 0.
"""

from polardesign._base.types import Array
from polardesign._jit.decorators import inlined
from polardesign._jit.lanes import at, take_ticket

NEXT_TASK, STOP, STEP_LIMIT = range(3)
CONTROL_SIZE = 3


@inlined
def must_stop(control: Array, steps: int) -> bool:
    if steps > control[STEP_LIMIT]:
        control[STOP] = 1
    return bool(at(control, STOP))


@inlined
def next_task(control: Array, tasks: int, steps: int) -> int:
    """A task that no other thread has, or −1 when there is nothing more to do."""
    task = take_ticket(control, NEXT_TASK)
    return -1 if task >= tasks or must_stop(control, steps) else int(task)
