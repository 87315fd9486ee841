"""Finds the orders that an update has moved: to another machine, or out of their turn on one.

Which of two orders has passed the other is a matter of blame, and the fewest to blame are a minimum vertex cover. It
is found greedily: the order that is farthest from its turns is taken out, until all others are in theirs.
"""

import numpy as np

from flowbatch.core.ticks import Ints
from flowbatch.jobshop.timing.encoding import Encoding
from flowbatch.jobshop.timing.shop import NONE
from flowbatch.jobshop.timing.timetable import Timetable

_ONE_BY_ONE = 25  # orders out of turn; for each so many more, one more is taken out at a time


class SavedTurns:
    """A `SavedTurns` holds the `steps` that have a slot in the saved plan, with their `machines` and `starts` there."""

    def __init__(self, encoding: Encoding) -> None:
        saved = encoding.problem.saved_slots
        slots = {
            number: saved[task.position][task.index]
            for number, task in enumerate(encoding.tasks if saved else ())
            if task.options and saved[task.position] and saved[task.position][task.index].machine
        }
        numbers = encoding.machine_numbers
        self.steps = np.array(list(slots), dtype=np.int64)
        self.machines = np.array([numbers.get(slot.machine, NONE) for slot in slots.values()], dtype=np.int64)
        self.starts = np.array([slot.start for slot in slots.values()], dtype=np.float64)
        self.orders = encoding.shop.steps["order"][self.steps]
        self._is_waiting = np.array([not encoding.tasks[number].step.under_way for number in slots], dtype=bool)
        self._order_count = len(encoding.problem.orders)

    def moved(self, table: Timetable) -> tuple[Ints, int]:
        """Return the positions of the orders that have moved, and by how many places and machines the steps differ."""
        rows = table.rows[self.steps]
        is_elsewhere = rows["machine"] != self.machines
        has_moved = np.zeros(self._order_count, dtype=bool)
        has_moved[self.orders[is_elsewhere]] = True
        queue = np.lexsort((self.starts, table.position[rows["leader"]], self.machines))
        queue = queue[(self._is_waiting & ~is_elsewhere)[queue]]
        distance = int(is_elsewhere.sum() + self._offsets(queue).sum())
        while True:
            queue = queue[~has_moved[self.orders[queue]]]
            offsets = np.bincount(self.orders[queue], self._offsets(queue), self._order_count)
            out_of_turn = np.count_nonzero(offsets)
            if not out_of_turn:
                return np.flatnonzero(has_moved), distance
            has_moved[np.argsort(-offsets, kind="stable")[: 1 + out_of_turn // _ONE_BY_ONE]] = True

    def _offsets(self, queue: Ints) -> Ints:
        """Return how many places each step is from its saved turn. The `queue` lists them machine by machine."""
        places = np.arange(len(queue))
        offsets = np.empty_like(places)
        as_saved = np.lexsort((self.starts[queue], self.machines[queue]))
        offsets[as_saved] = np.abs(as_saved - places)
        return offsets
