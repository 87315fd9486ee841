"""For the checkers: tests a sequence against the pins and the limit on moves. It shares no code with the searches."""

from bisect import bisect_left
from collections.abc import Sequence

from flowbatch.core.problem import Item, Pin
from flowbatch.core.refusal import require


def require_pins(items: Sequence[Item], pins: Sequence[Pin], order: Sequence[int]) -> None:
    require(all(items[order[pin.position - 1]].name == pin.lot for pin in pins), "what is pinned keeps its position")


def require_few_moves(order: Sequence[int], new: int, most: int | None) -> None:
    """Only of a solver's plan: a planner may make more."""
    if most is None:
        return
    known = [item for item in order if item < len(order) - new]
    ends = list[int]()
    for item in known:
        at = bisect_left(ends, item)
        ends[at : at + 1] = [item]
    require(len(known) - len(ends) <= most, "no more orders are moved than allowed")
