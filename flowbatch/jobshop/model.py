"""A job shop's orders, machines and rules. Times are numbers in one unit, from the plan's start."""

import re
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from flowbatch.core.calendar.calendars import Calendars
from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.interface.changeovers import Changeover
from flowbatch.core.interface.setting import Setting
from flowbatch.core.items import Place, Slot, require_distinct
from flowbatch.core.limits import enforce
from flowbatch.core.problem import BaseProblem
from flowbatch.core.sequence.pins import FEW_CHANGES, Pins
from flowbatch.core.values import Count, Frozen, Moves, Time
from flowbatch.jobshop.orders import Order, Step, StepNumber, components_first, require_sound_routes
from flowbatch.jobshop.plant import Counts, Machine, Plant, plant_of


class StepPin(Frozen):
    """A `StepPin` keeps an operation on one machine and, if `place` is given, at that place in the machine's list."""

    order: str
    step: StepNumber
    machine: str
    place: Count | None = None  # from 1; work under way counts, and an oven's load is one place

    @property
    def name(self) -> str:
        """Return the operation's name, as in "WO-1, step 20"."""
        return f"{self.order}, step {self.step}"

    @property
    def where(self) -> str:
        """Return the words for the machine and the place, as in "Mill 1, place 3"."""
        return f"{self.machine}, place {self.place}" if self.place else self.machine

    @property
    def start(self) -> None:
        """Return None: unlike a `Place`, for which it stands in the settings, it fixes no time."""

    def as_place(self) -> Place:
        """Return the pin in the form that all models' pages, flags and workbooks share."""
        return Place(name=self.name, machine=self.where)

    @model_validator(mode="before")
    @classmethod
    def _from_place(cls, fields: Any) -> Any:
        """Take a pin that comes as the fields of a `Place`."""
        if not isinstance(fields, dict) or "name" not in fields:
            return fields
        operation = re.fullmatch(r"(.+?), *step (\d+)", str(fields["name"]), re.DOTALL)
        where = re.fullmatch(r"(.+?)(?:, *place (\d+))?", str(fields.get("machine", "")), re.DOTALL)
        if not operation or not where or fields.get("start") is not None:
            raise ValueError(
                'Give a pin as the order and step, then the machine and place: "A, step 20=Mill, place 3".'
            )
        return {"order": operation[1], "step": operation[2], "machine": where[1], "place": where[2]}


class MachineState(NamedTuple):
    """A `MachineState` says how earlier work leaves a machine: free from `ready` on, and set up for `family`."""

    machine: str
    ready: Time = 0
    family: str = ""
    changed_over: bool = False  # if so, its next operation needs no changeover


class Problem(BaseProblem):
    """A `Problem` holds the orders with their routes, the machines and their hours, and the objective.

    The remainder of an updated plan is a problem like any other, with `not_before`, `states` and `saved_slots`.
    """

    orders: tuple[Order, ...] = Field(min_length=1)
    machine_list: tuple[Machine, ...] = ()  # a machine that a route names need not be listed
    changeovers: tuple[Changeover, ...] = ()  # their grades are families
    shifts: tuple[Shift, ...] = ()  # these and the downtime may name a work centre
    downtime: tuple[Outage, ...] = ()
    objective: Annotated[
        Literal["total-tardiness", "tardy-jobs", "makespan"],
        Setting(
            "choice",
            "Goal",
            "Of equally punctual plans the quickest is sought, and of equally quick ones the least late.",
            choices={
                "total-tardiness": "Least total lateness",
                "tardy-jobs": "Fewest late orders",
                "makespan": "Earliest finish",
            },
            with_due_dates="total-tardiness",
        ),
    ] = "makespan"
    transfer: Annotated[
        Count | None,
        Setting(
            "count",
            "Transfer batch",
            "Pieces move on to the next step in batches of this size. A transfer column in the file comes first.",
            least=1,
        ),
    ] = None
    machines: Annotated[
        Counts,
        Setting(
            "counts",
            "Machines",
            "How many alike machines each work centre has.",
            "Machines",
            names=lambda problem: problem.countable_centres,
        ),
    ] = ()
    pinned: Annotated[
        tuple[StepPin, ...],
        Setting(
            "places",
            "Pinned operations",
            "A pinned operation keeps its machine and its place in that machine's list. The rest is planned around it.",
            FEW_CHANGES,
            bound_to_rows=True,
        ),
    ] = ()
    max_moves: Annotated[
        Moves | None,
        Setting(
            "count",
            "Most orders to move in an update",
            "An order has moved if one of its operations goes to another machine, or out of its turn on its own.",
            FEW_CHANGES,
        ),
    ] = None
    not_before: Time = 0  # nothing is planned earlier
    states: tuple[MachineState, ...] = ()
    saved_slots: tuple[tuple[Slot, ...], ...] = ()  # from which moves count: for each order one a step, or none if new

    @property
    def items(self) -> tuple[Order, ...]:
        """Return the orders, under the name that all models share."""
        return self.orders

    @property
    def may_reorder(self) -> bool:
        """Return False: each machine has a sequence of its own, and the orders stand in no single one."""
        return False

    @property
    def fixed_positions(self) -> Pins:
        """Return no pins on orders, since a job shop pins operations."""
        return Pins([order.name for order in self.orders], "order", 0, ())

    @property
    def plant(self) -> Plant:
        """Return the machines and work centres. This reads every route, so keep the result."""
        return plant_of(self.orders, self.machine_list, self.machines)

    @property
    def countable_centres(self) -> list[str]:
        """Return the work centres whose machines have no names, so that a setting may say how many there are."""
        centres = plant_of(self.orders, self.machine_list).centres
        return [centre for centre, machines in centres.items() if machines == (centre,)]

    @property
    def calendars(self) -> Calendars:
        """Return each machine's shifts and downtime."""
        return self.plant.calendars(self.shifts, self.downtime)

    def transfer_of(self, order: Order, step: Step) -> int:
        """Return how many pieces move on from this step together."""
        return min(step.transfer or self.transfer or order.quantity, order.quantity)

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        """Refuse a problem that is too large, or whose routes, parents or working hours make no sense."""
        enforce("operations", sum(len(order.steps) or 1 for order in self.orders), "operations")
        batches = sum(
            (order.quantity - step.done) // self.transfer_of(order, step)
            for order in self.orders
            for step in order.steps
        )
        enforce("transfers", batches, "transfer batches", "Move the pieces in larger batches.")
        require_distinct((order.name for order in self.orders), "order")
        require_sound_routes(self.orders)
        components_first(self.orders)
        self.calendars.require_sound()
        return self
