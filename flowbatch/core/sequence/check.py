"""For the checkers: tests a sequence against the pins and the limit on moves. It shares no code with the searches."""

from bisect import bisect_left
from collections.abc import Sequence

from flowbatch.core.items import Item, Pin
from flowbatch.core.refusal import require


def require_pins(items: Sequence[Item], pins: Sequence[Pin], order: Sequence[int]) -> None:
    """Check that each pinned item is at its position in `order`, which holds indexes into `items`."""
    require(all(items[order[pin.position - 1]].name == pin.lot for pin in pins), "what is pinned keeps its position")


def require_few_moves(order: Sequence[int], new: int, most: int | None) -> None:
    """Check that `order` is at most `most` moves from the file's order. The last `new` items move for free.

    This applies only to a solver's plan: a planner may make more.
    """
    if most is None:
        return
    known = [item for item in order if item < len(order) - new]
    ends = list[int]()  # [k]: the least item that ends an increasing subsequence of k + 1 items
    for item in known:
        at = bisect_left(ends, item)
        ends[at : at + 1] = [item]
    require(len(known) - len(ends) <= most, "no more orders are moved than allowed")
