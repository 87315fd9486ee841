"""This benchmark compares plans for unit jobs on lines of more than two machines with CP-SAT's."""

import random
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks import peer_line
from benchmarks.harness import heading, public, row, timed
from benchmarks.peer import Result
from flowbatch import unit
from flowbatch.unit.longer import starts
from flowbatch.unit.longer.timing import batching_of
from flowbatch.unit.shop import shop_of

_ORDER_SECONDS = 2
_BOOK_SECONDS = 5
_ORDER_MACHINES = 5
_ORDER_SEEDS = range(100, 105)
_BOOK_SEEDS = (100, 101)
_SPARE_BATCHES = 2  # that the peer may give an order, beyond those of our plan
_UNIT_TIMES = {"unlike machines": (1, 9), "near-equal speeds": (18, 20), "equal speeds": (1, 1)}


def _machine_names(count: int) -> tuple[str, ...]:
    return tuple(f"M{place}" for place in range(1, count + 1))


def one_order(quantity: int, unit_times: tuple[int, int], seed: int) -> unit.Problem:
    """Return one order on five machines, with setups of 2 to 40 and unit times in the range `unit_times`."""
    rng = random.Random(seed)
    setups = [rng.randint(2, 40) for _ in range(_ORDER_MACHINES)]
    times = [rng.randint(*unit_times) for _ in range(_ORDER_MACHINES)]
    order = unit.Order(name="A", quantity=quantity, setup_1=0, setup_2=0).with_times(setups, times, ())
    return unit.Problem(orders=(order,), machines=_machine_names(_ORDER_MACHINES))


def line_book(orders: int, machines: int, seed: int, objective: str, most_units: int = 400) -> unit.Problem:
    """Return a book with changeovers and short setups, of which about a third is late in the file's sequence."""
    rng = random.Random(seed)
    usual_load = 5 * most_units // 2 + 60  # of one order on one machine
    book = []
    for number in range(orders):
        due = rng.randint(usual_load * 2, usual_load * (orders + machines // 2))
        weight = rng.randint(1, 3)
        quantity = rng.randint(1 + most_units // 20, most_units)
        setups = [rng.randint(2, 20) for _ in range(machines)]
        unit_times = [rng.randint(1, 9) for _ in range(machines)]
        changeovers = [rng.randint(10, 90) for _ in range(machines)]
        order = unit.Order(name=f"O{number}", quantity=quantity, setup_1=0, setup_2=0, due=due, weight=weight)
        book.append(order.with_times(setups, unit_times, changeovers))
    settings = {"line": "shared", "sequence": "free", "objective": objective}
    return unit.Problem.model_validate({"orders": book, "machines": _machine_names(machines)} | settings)


def flow_shop(times: list[list[int]]) -> unit.Problem:
    """Return a permutation flow shop as orders of one unit without setups, from `times[job][machine]`."""
    machines = len(times[0])
    orders = []
    for number, unit_times in enumerate(times):
        order = unit.Order(name=str(number), quantity=1, setup_1=0, setup_2=0)
        orders.append(order.with_times([0] * machines, unit_times, ()))
    return unit.Problem(orders=tuple(orders), machines=_machine_names(machines), line="shared", sequence="free")


def taillard_problem(path: Path) -> tuple[unit.Problem, int]:
    """Read one of Taillard's flow shops, and return it with the upper bound that its header gives."""
    _, header, _, *rows = path.read_text().strip().splitlines()
    by_machine = np.array([line.split() for line in rows], dtype=int)
    upper_bound = int(header.split()[3])
    return flow_shop(by_machine.T.tolist()), upper_bound


def _solve_both(problem: unit.Problem, time_limit: float) -> tuple[unit.Plan, Result, Result]:
    """Return our plan, our result and the peer's. Our plan tells the peer roughly how many batches are needed."""
    plan, seconds = timed(partial(unit.solve, problem, time_limit=time_limit))
    ours = Result(plan.value, plan.lower_bound, seconds)
    max_batches = [
        min(order.quantity, len(sizes) + _SPARE_BATCHES)
        for order, sizes in zip(problem.orders, plan.decisions.sizes, strict=True)
    ]
    theirs = peer_line.solve(problem, max_batches, time_limit)
    if ours.contradicts(theirs):
        raise RuntimeError("one solver's plan beats the other's bound")
    return plan, ours, theirs


def _best_rule(problem: unit.Problem) -> float:
    """Return the best value of any rule of thumb's sequence, with the equal batches that a second's search finds."""
    line = shop_of(problem).line
    sequences = list(starts.sequences(line))
    batch_counts = starts.counts_alone(line, 8) // 2
    batching = batching_of(line, starts.even_sizes(line, batch_counts))
    sequences.append(np.arange(len(problem.orders)))
    sequences.append(starts.by_insertion(line, batching, sequences[0]))
    values = []
    for sequence in sequences:
        orders = tuple(problem.orders[index] for index in sequence)
        fixed = problem.but(orders=orders, sequence="fixed", equal_batches=True)
        values.append(unit.solve(fixed, time_limit=1).value)
    return min(values)


def lines() -> None:
    """Compare single orders, generated books and, if they are at hand, Taillard's flow shops."""
    unit.warm_up()
    _compare_single_orders()
    _compare_books()
    folder = public("taillard")
    if folder:
        _compare_taillard(folder)


def _compare_single_orders() -> None:
    columns = "Units", "Machines", "Largest gap", "Slowest", "Peer: plans", "Peer above ours, at worst"
    heading(f"One order on five machines, {_ORDER_SECONDS} s each", columns)
    for quantity, kind in product((500, 10_000, 1_000_000), _UNIT_TIMES):
        runs = [_solve_both(one_order(quantity, _UNIT_TIMES[kind], seed), _ORDER_SECONDS) for seed in _ORDER_SEEDS]
        largest_gap = max(plan.gap for plan, _, _ in runs)
        slowest = max(ours.seconds for _, ours, _ in runs)
        excess = [theirs.value / plan.value - 1 for plan, _, theirs in runs if theirs.value is not None]
        worst = f"{max(excess):.3%}" if excess else ""
        row(f"{quantity:,}", kind, f"{largest_gap:.3%}", f"{slowest:.2f} s", f"{len(excess)} of {len(runs)}", worst)


def _compare_books() -> None:
    columns = "Book", "Goal", "Our proof", "Our value", "Best rule", "Peer's proof", "Peer"
    heading(f"Books, {_BOOK_SECONDS} s each", columns)
    for orders, machines, units in ((5, 5, 10), (200, 8, 400)):
        name = f"{orders} orders of up to {units} on {machines} machines"
        for objective, seed in product(("makespan", "total-tardiness"), _BOOK_SEEDS):
            problem = line_book(orders, machines, seed, objective, units)
            _, ours, theirs = _solve_both(problem, _BOOK_SECONDS)
            row(name, objective, *ours.cells(), f"{_best_rule(problem):,.0f}", *theirs.cells())


def _compare_taillard(folder: Path) -> None:
    heading(f"Taillard, {_BOOK_SECONDS} s each", ("Instance", "Size", "Header", "Ours", "Above it", "Peer"))
    for path in sorted(folder.glob("ta*.txt")):
        problem, upper_bound = taillard_problem(path)
        plan, ours, theirs = _solve_both(problem, _BOOK_SECONDS)
        size = f"{len(problem.orders)} x {len(problem.machines)}"
        excess = plan.value / upper_bound - 1
        row(path.stem, size, f"{upper_bound:,}", ours.value_cell(), f"{excess:.2%}", theirs.value_cell())
