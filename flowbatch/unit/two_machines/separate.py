"""Solves each order on its own, on two machines with the same hours."""

from flowbatch.core.budget import Budget
from flowbatch.core.sizes import equal_sizes
from flowbatch.unit.batch_limit import enforce_batches, most_batches
from flowbatch.unit.model import MACHINES
from flowbatch.unit.outcome import EXACT
from flowbatch.unit.two_machines.book import Book, Times
from flowbatch.unit.two_machines.equal import equal_options
from flowbatch.unit.two_machines.greedy import best_count, best_sizes
from flowbatch.unit.two_machines.paper import closed_form

_QUICK = 100_000  # units: smaller orders take microseconds, so they are solved even after the time limit


def least_makespan(order: Times) -> int:
    """Return a lower bound that needs no search: one machine's whole load, and one unit on the other."""
    first = order.min_batches * order.s1 + order.n * order.p1
    second = order.min_batches * order.s2 + order.n * order.p2
    return max(first + order.s2 + order.p2, second + order.s1 + order.p1)


def solve_separately(book: Book, equal: bool, budget: Budget) -> tuple[list[tuple[int, ...]], list[int]]:
    """Return each order's batch sizes, and a lower bound on its makespan in working time.

    The bound is `EXACT` unless time ran out and a large order had to make do with equal batches.
    """
    plans = list[tuple[int, ...]]()
    bounds = []
    batches = 0
    most = most_batches(len(MACHINES))

    def count_batches(count: int) -> None:
        """Add to the plan's batches, and refuse too many before their sizes take up memory."""
        nonlocal batches
        batches += count
        if batches > most:
            enforce_batches(batches)

    for order in book.orders:
        out_of_time = not equal and order.n > _QUICK and bool(plans) and budget.spent()
        sizes = None if equal else closed_form(order)
        bounds.append(least_makespan(order) if out_of_time and not sizes else EXACT)
        if sizes:
            count_batches(len(sizes))
        elif equal or out_of_time:
            count, _, size = equal_options(order)[-1].tolist()
            count_batches(count)
            sizes = equal_sizes(order.n, size)
        else:
            count = best_count(order.rising())[1]
            count_batches(count)
            sizes = best_sizes(order, count)[1]
        plans.append(sizes)
    return plans, bounds
