"""Orders of identical units that pass two machines in batches."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from flowbatch.core.calendars import Calendars
from flowbatch.core.downtime import Outage
from flowbatch.core.limits import enforce
from flowbatch.core.pins import Pins, moves_setting, pins_setting
from flowbatch.core.problem import BaseProblem, Count, Item, Moves, Pin, Time, require_distinct
from flowbatch.core.setting import Setting
from flowbatch.core.shifts import Shift

MACHINES = ("machine 1", "machine 2")
_IF_FREE = ("sequence", "free")


class Order(Item):
    quantity: Count
    setup_1: Time
    setup_2: Time
    unit_time_1: Time = 1
    unit_time_2: Time = 1
    max_batch: Count | None = None


class Problem(BaseProblem):
    orders: tuple[Order, ...] = Field(min_length=1)
    shifts: tuple[Shift, ...] = ()
    downtime: tuple[Outage, ...] = ()
    # When each machine is through with earlier work. It is in the downtime too, but that cannot hold back a batch
    # which takes no time. The search cannot see that, so such a plan may stay unproved.
    opening: tuple[Time, Time] = (0, 0)
    line: Annotated[
        Literal["separate", "shared"],
        Setting(
            "choice",
            "The orders run",
            "On its own, each order has both machines to itself. One after another, they share the line.",
            choices={"separate": "Each on its own", "shared": "One after another"},
        ),
    ] = "separate"
    sequence: Annotated[
        Literal["fixed", "free"],
        Setting(
            "choice",
            "Sequence",
            "Whether the orders may run in another order than the file's.",
            choices={"fixed": "As in the file", "free": "May be changed"},
            shown_if=("line", "shared"),
        ),
    ] = "fixed"
    equal_batches: Annotated[
        bool,
        Setting("switch", "Equal batches only", "One size for each order, with a smaller last batch for the rest."),
    ] = False
    max_moves: Annotated[Moves | None, moves_setting("order", _IF_FREE)] = None
    pins: Annotated[tuple[Pin, ...], pins_setting("order", shown_if=_IF_FREE)] = ()

    @property
    def items(self) -> tuple[Order, ...]:
        return self.orders

    @property
    def may_reorder(self) -> bool:
        return self.line == "shared" and self.sequence == "free"

    @property
    def separate(self) -> bool:
        return self.line == "separate"

    @property
    def held(self) -> Pins:
        return Pins([order.name for order in self.orders], "order", 0, self.pins if self.may_reorder else ())

    @property
    def calendars(self) -> Calendars:
        return Calendars(self.shifts, self.downtime, MACHINES)

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        enforce("orders", len(self.orders), "orders")
        enforce("quantity", max(order.quantity for order in self.orders), "units in one order", "Split the order.")
        require_distinct((order.name for order in self.orders), "order")
        self.calendars.require_sound()
        if any(stop.end < stop.start for stop in self.downtime):
            raise ValueError("A stop ends before it starts. Swap the two.")
        return self
