"""From a problem to a checked plan."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from flowbatch.core.budget import DEFAULT_TIME_LIMIT, Budget, OnProgress, Stop
from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.calendar.hours import end_at
from flowbatch.core.plan import Decisions, require_permutation
from flowbatch.core.refusal import Refusal
from flowbatch.core.sequence.check import require_few_moves
from flowbatch.core.sizes import equal_sizes
from flowbatch.unit.longer.solve import evaluate_line, solve_line, warm_up_line
from flowbatch.unit.model import MACHINES, Order, Problem
from flowbatch.unit.outcome import checked_plan, in_file_order
from flowbatch.unit.schedule import Plan
from flowbatch.unit.shop import shop_of
from flowbatch.unit.staggered.line import StaggeredLine
from flowbatch.unit.staggered.scan import Scanner
from flowbatch.unit.staggered.separate import solve_each
from flowbatch.unit.staggered.sizes import sizes_for_count, soonest_end
from flowbatch.unit.two_machines.book import Book, Times, book_of
from flowbatch.unit.two_machines.greedy import relaxed_makespan
from flowbatch.unit.two_machines.separate import enforce_batches, least_makespan, solve_separately
from flowbatch.unit.two_machines.shared import SharedLine

_MOST_CELLS = 200_000  # batches times machines in a plan to compare with


def solve(
    problem: Problem,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    on_progress: OnProgress | None = None,
    stop: Stop | None = None,
    hint: Decisions | None = None,
) -> Plan:
    """The methods for two machines are not random, and only those for staggered hours need a `hint`."""
    budget = Budget(time_limit, on_progress, stop)
    if not problem.is_simple:
        return solve_line(problem, shop_of(problem), budget, seed, _if_allowed(problem, hint))
    book = book_of(problem)
    enforce_batches(sum(order.fewest for order in book.orders))
    if book.staggered:
        scanner = Scanner(book.orders, book.staggered, problem.equal_batches, budget)
        return _solve_staggered(problem, book, scanner, _if_allowed(problem, hint))
    # Machines that close together are planned in working time.
    if problem.line == "separate":
        sizes, bounds = solve_separately(book, problem.equal_batches, budget)
        bounds = [bound if bound < 0 else book.wall(bound) for bound in bounds]
        return checked_plan(problem, book.shop, in_file_order(sizes), bounds)
    line = SharedLine(book, problem.equal_batches, problem.sequence == "free", problem.constraints())
    line.run(budget)
    enforce_batches(int(line.batches().sum()))
    sequence = tuple(line.sequence.tolist())
    sizes = []
    require_few_moves(sequence, problem.new, problem.max_moves)
    if sequence != tuple(sorted(sequence)) and not budget.spent():
        # Of equally good batches, take those that this order would get if it were uploaded.
        options = [line.opening_options[index] for index in sequence]
        reordered = replace(book, orders=[each.order for each in options])
        again = SharedLine(reordered, problem.equal_batches, False, options=options)
        again.run(budget)
        if again.value <= line.value:
            sizes = [batches for _, batches in sorted(zip(sequence, again.sizes(), strict=True))]
    decisions = Decisions(sequence=sequence, sizes=tuple(sizes or line.sizes()))
    return checked_plan(problem, book.shop, decisions, [book.wall(line.bound)])


def _solve_staggered(problem: Problem, book: Book, scanner: Scanner, hint: Decisions | None) -> Plan:
    if problem.separate or len(book.orders) == 1:
        sizes, bounds = solve_each(book, scanner, hint)
        return checked_plan(problem, book.shop, in_file_order(sizes), bounds)
    line = StaggeredLine(book, scanner, problem.constraints(), hint)
    line.run()
    enforce_batches(sum(map(len, line.best.sizes)))
    require_few_moves(line.best.sequence, problem.new, problem.max_moves)
    return checked_plan(problem, book.shop, line.best, [line.bound])


def _if_allowed(problem: Problem, hint: Decisions | None) -> Decisions | None:
    if hint:
        with suppress(Refusal):
            _require_allowed(problem, hint)
            return hint
    return None


def evaluate(problem: Problem, decisions: Decisions) -> Plan:
    _require_allowed(problem, decisions)
    if not problem.is_simple:
        return evaluate_line(problem, shop_of(problem), decisions)
    book = book_of(problem)
    bounds = [_soonest_finish(book, order) for order in book.orders]
    return checked_plan(problem, book.shop, decisions, bounds if problem.line == "separate" else [max(bounds)])


def _soonest_finish(book: Book, order: Times) -> int:
    if not book.staggered:
        return book.wall(least_makespan(order))
    made = end_at(book.staggered, 0, order.first_load(order.fewest))
    return max(made, book.wall(soonest_end(order, book.staggered, 0, order.fewest)))


def _require_allowed(problem: Problem, decisions: Decisions) -> None:
    require_permutation(decisions, len(problem.orders), "orders")
    if (problem.line, problem.sequence) != ("shared", "free") and list(decisions.sequence) != sorted(
        decisions.sequence
    ):
        raise Refusal("The orders must stay in the file's order. Allow reordering to move one.")
    if problem.pins and (faults := problem.held.broken_by(np.array(decisions.sequence))):
        raise Refusal(*faults)
    if len(decisions.sizes) != len(problem.orders):
        raise Refusal("The plan must give batch sizes for each order.")
    pairs = zip(problem.orders, decisions.sizes, strict=True)
    if faults := [f'Order "{o.name}": {fault}' for o, sizes in pairs if (fault := _fault(o, sizes, problem))]:
        raise Refusal(*faults)
    enforce_batches(sum(map(len, decisions.sizes)), len(problem.machines))


def baselines(problem: Problem) -> dict[str, Plan]:
    plain = problem.but(sequence="fixed", equal_batches=False)
    if any(order.quantity > (order.max_batch or order.quantity) for order in problem.orders):
        whole = "full batches"
    elif len(problem.orders) > 1:
        whole = "a single batch for each order"
    else:
        whole = "a single batch"
    found = {}
    in_turn = " in the file's order" if problem.may_reorder and not problem.is_simple else ""
    for name, size in (
        (whole, lambda order: order.max_batch or order.quantity),
        ("batches of one unit", lambda order: 1),
    ):
        if sum(order.quantity // size(order) for order in problem.orders) * len(problem.machines) <= _MOST_CELLS:
            sizes = tuple(equal_sizes(order.quantity, size(order)) for order in problem.orders)
            with suppress(Refusal):
                found[name + in_turn] = evaluate(plain, in_file_order(sizes))
    if not problem.equal_batches:
        with suppress(Refusal):
            found["the best equal batches"] = solve(problem.but(equal_batches=True), time_limit=1)
    return found


def warm_up() -> None:
    orders = tuple(Order(name=str(n), quantity=9 + n, setup_1=1, setup_2=2, unit_time_2=3 - n) for n in range(3))
    for equal in (False, True):
        solve(Problem(orders=orders, line="shared", sequence="free", equal_batches=equal))
    relaxed_makespan(book_of(Problem(orders=orders)).orders[0], 2)
    stopped = Problem(orders=orders, downtime=(Outage(resource=MACHINES[0], start=5, end=9),))
    for problem in (stopped, stopped.but(line="shared", sequence="free")):
        baselines(problem)
        solve(problem)
    if hours := (book := book_of(stopped)).staggered:
        sizes_for_count(book.orders[0], hours, False, 0, 2)
    warm_up_line()


def _fault(order: Order, sizes: tuple[int, ...], problem: Problem) -> str:
    if sum(sizes) != order.quantity or min(sizes) < 1:
        return f"the batches hold {sum(sizes):,} units. Give sizes of 1 or more that add up to {order.quantity:,}."
    if max(sizes) > (order.max_batch or order.quantity):
        return f"a batch of {max(sizes):,} is more than its max_batch. Keep to {order.max_batch:,} or fewer."
    if len(sizes) > (most := order.max_batches or problem.max_batches or order.quantity):
        return f"{len(sizes):,} batches are more than it may have. Keep to {most:,} or fewer."
    if problem.equal_batches and sizes != equal_sizes(order.quantity, sizes[0]):
        return "the batches are not equal. Make them so, or allow unequal batches."
    return ""
