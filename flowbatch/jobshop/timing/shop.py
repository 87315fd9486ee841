"""A job shop as the kernels see it: arrays of records, in whole ticks.

Steps are numbered so that each comes after all that it waits for. After them, `Shop.steps` has a *head* for each
machine, which stands for the work before the plan, and last a blank row, which the index NONE finds.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbatch.core.calendar.hours import Hours
from flowbatch.core.ticks import Ints

Records = NDArray[Any]  # whose fields kernels read as attributes, and Python by name
Record = Any  # one of them

NONE = -1
NEVER = -1  # in place of a changeover's time
WHOLE = -2  # as a batch's source: it waits for the end of the step before
# The measures of a plan, of which `Shop.goals` names the objective and the two that break its ties.
TARDINESS, LATE_ORDERS, MAKESPAN, COMPLETION = range(4)


def record(whole: str, real: str = "") -> np.dtype[Any]:
    """Return a type of record with the named whole and real numbers as its fields."""
    return np.dtype([(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()])


STEP = record(
    "previous "  # on the order's route
    "next "  # on the route or, after a component's last step, in the parent
    "lag "  # the lead time of the previous step
    "release "
    "family "  # that it leaves the machine set up for
    "needs "  # the family after which it needs no setup; only steps with the same can share a load
    "change_from change_to "  # its row and its column among the changeovers
    "completes "  # the order whose last step it is
    "lead "
    "component "  # the last step of the first component that it waits for
    "sibling "  # the same for the next component of its own parent's step
    "first_batch last_batch "
    "first_option end_option "
    "order size "
    "place"  # on its machine, from 1, if it is pinned or under way; else 0
)
# An outside step has one option: the machine after the last, which takes any number of steps at once.
OPTION = record("step machine time setup runs")
BATCH = record(
    "pieces "
    "source "  # the batch of the previous step that it waits for, WHOLE, or NONE if its pieces are there
    "release",
    "share",  # of the step's work that is done by its end
)
MACHINE = record(
    "capacity "  # in the ticks of the sizes, or 0 if it is no oven
    "calendar "  # the same for machines with the same hours, and NONE if it never closes
    "ready"
)
ORDER = record("first last due weight")


class Shop(NamedTuple):
    """A `Shop` holds all of a problem that the kernels need. Nothing writes to it."""

    steps: Records
    options: Records  # step by step
    batches: Records  # step by step, at least one for each
    machines: Records
    orders: Records  # in the file's order
    changeovers: Ints  # row and column 0 are for the families that the table lacks
    pinned: Ints  # the steps that have a place
    goals: Ints
    hours: Hours

    @property
    def step_count(self) -> int:
        """Return the number of steps, without the heads and the blank row."""
        return len(self.steps) - len(self.machines) - 1

    @property
    def real_steps(self) -> Records:
        """Return the steps without the heads and the blank row."""
        return self.steps[: self.step_count]

    @property
    def has_ovens(self) -> bool:
        """Return whether any machine runs loads."""
        return bool(self.machines["capacity"].any())

    @property
    def has_sequence_effects(self) -> bool:
        """Return whether a step's time, or its right to a place, depends on what else runs on its machine."""
        with_setup = self.steps["needs"][np.unique(self.options["step"][self.options["setup"] > 0])]
        sharing = np.bincount(self.steps["family"][:-1], minlength=self.steps["needs"].max() + 1)
        can_save_setup = (sharing[with_setup] > 1).any()
        return bool(can_save_setup or self.changeovers.any() or len(self.pinned) or self.has_ovens)

    @property
    def is_plain(self) -> bool:
        """Return whether the shop has no rule but choices of machine, orders' releases, lead times and assemblies."""
        steps = self.real_steps
        is_outside = self.options["machine"] == len(self.machines) - 1
        all_take_time = (is_outside | (self.options["time"] + self.options["setup"] > 0)).all()
        are_released_whole = (steps["release"] == steps["release"][self.orders["first"][steps["order"]]]).all()
        are_free = self.machines["ready"].max() <= steps["release"].min()
        if not (all_take_time and are_released_whole and are_free and len(self.batches) == len(steps)):
            return False
        return self.hours.always_open() and not self.has_sequence_effects

    def least(self, of_options: NDArray[Any]) -> NDArray[Any]:
        """Return for each step the least of a value that is given for each option."""
        return np.minimum.reduceat(of_options, self.real_steps["first_option"])
