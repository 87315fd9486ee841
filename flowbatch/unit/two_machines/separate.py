"""Each order on its own."""

from flowbatch.core.budget import Budget
from flowbatch.core.limits import limit
from flowbatch.core.refusal import Refusal
from flowbatch.core.sizes import equal_sizes
from flowbatch.unit.model import MACHINES
from flowbatch.unit.paper import closed_form
from flowbatch.unit.two_machines.book import Book, Times
from flowbatch.unit.two_machines.equal import equal_options
from flowbatch.unit.two_machines.greedy import best_count, best_sizes

_QUICK = 100_000  # units: smaller orders take microseconds, so they are solved even after the time limit


def most_batches(machines: int) -> int:
    """A plan holds rows for each batch on each machine."""
    return limit("parts") * len(MACHINES) // machines


def enforce_batches(count: int, machines: int = len(MACHINES)) -> None:
    if count > most_batches(machines):
        raise Refusal(
            f"There are {count:,} batches or more in the plan, and the limit is {most_batches(machines):,}. "
            "Give the real setup times, or plan fewer units at once."
        )


def least_makespan(order: Times) -> int:
    """A bound that needs no search: one machine's whole load, and one unit on the other."""
    first = order.fewest * order.s1 + order.n * order.p1
    second = order.fewest * order.s2 + order.n * order.p2
    return max(first + order.s2 + order.p2, second + order.s1 + order.p1)


def solve_separately(book: Book, equal: bool, budget: Budget) -> tuple[list[tuple[int, ...]], list[int]]:
    """Each order's batch sizes, and a bound on its makespan for each order that had to make do with equal batches."""
    plans = list[tuple[int, ...]]()
    bounds = []
    batches = 0
    most = most_batches(len(MACHINES))

    def make_room(count: int) -> None:
        nonlocal batches
        if (batches := batches + count) > most:
            enforce_batches(batches)

    for order in book.orders:
        hurried = not equal and order.n > _QUICK and bool(plans) and budget.spent()
        sizes = None if equal else closed_form(order)
        bounds.append(least_makespan(order) if hurried and not sizes else -1)
        if sizes:
            make_room(len(sizes))
        elif equal or hurried:
            count, _, size = equal_options(order)[-1].tolist()
            make_room(count)
            sizes = equal_sizes(order.n, size)
        else:
            count = best_count(order.rising())[1]
            make_room(count)
            sizes = best_sizes(order, count)[1]
        plans.append(sizes)
    return plans, bounds
