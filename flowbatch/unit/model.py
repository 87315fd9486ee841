"""Orders of identical units that pass two machines in batches."""

from typing import Literal, Self

from pydantic import Field, model_validator

from flowbatch.core.limits import enforce
from flowbatch.core.problem import Count, Frozen, Item, Time, require_distinct


class Order(Item):
    quantity: Count
    setup_1: Time
    setup_2: Time
    unit_time_1: Time = 1
    unit_time_2: Time = 1
    max_batch: Count | None = None


class Problem(Frozen):
    orders: tuple[Order, ...] = Field(min_length=1)
    line: Literal["separate", "shared"] = "separate"
    sequence: Literal["fixed", "free"] = "fixed"  # on a shared line
    equal_batches: bool = False  # every batch of an order has one size, but for a smaller last one

    @property
    def items(self) -> tuple[Order, ...]:
        return self.orders

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        enforce("orders", len(self.orders), "orders")
        enforce("quantity", max(order.quantity for order in self.orders), "units in one order", "Split the order.")
        require_distinct((order.name for order in self.orders), "order")
        return self
