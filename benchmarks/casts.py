"""This benchmark combines generated books of customer orders into casts, and compares some with CP-SAT."""

import math
import time
from collections import defaultdict
from itertools import product
from statistics import median

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.harness import heading, row
from flowbatch.combine.forming import form
from flowbatch.combine.model import KILOGRAMS, Order, Rules
from flowbatch.combine.partition.solve import warm_up
from flowbatch.core.items import Item

_HEAT = 90 * KILOGRAMS
_WIDTHS = (1000, 1100, 1250, 1300, 1500)
# Grades, days over which the orders are due, and the width step, which is None for a book without widths.
_SMALL = ((5, 14, None), (5, 7, None), (2, 28, None), (4, 14, 150), (8, 21, 0), (1, 14, None))
_LARGE = ((8, 14, None), (8, 90, None), (20, 28, 150), (5, 28, 0), (40, 21, None))
_PEER_SECONDS = 2


def order_book(count: int, grades: int, days: int, has_widths: bool, seed: int) -> dict[str, Order]:
    """Return orders of 20 to 300 t. An odd seed gives them to the kilogram, and an even one in whole tonnes."""
    random = np.random.default_rng(seed)
    unit = 1 if seed % 2 else KILOGRAMS
    orders = {}
    for name in map(str, range(count)):
        mass = int(random.integers(20 * KILOGRAMS, 300 * KILOGRAMS)) // unit * unit
        width = float(random.choice(_WIDTHS)) if has_widths else None
        due = float(random.integers(days))
        orders[name] = Order(name, str(random.integers(grades)), mass, width, due, 1, Item(name=name))
    return orders


def casts() -> None:
    """Form casts of up to six 90 t heats, within a due window of three days."""
    warm_up()
    columns = ["Orders", "Books", "Proved", "Within 2%", "Worst gap", "Median CPU time", "Longest"]
    heading("Combining orders into casts", columns)
    for count, shapes, seeds in ((60, _SMALL, 4), (200, _SMALL, 4), (2_000, _LARGE, 2)):
        gaps = []
        seconds = []
        for (grades, days, step), seed in product(shapes, range(seeds)):
            orders = order_book(count, grades, days, step is not None, seed)
            rules = Rules(_HEAT, 6, 3, step or 0, _HEAT)
            began = time.process_time()
            book = form(orders, rules)
            seconds.append(time.process_time() - began)
            gaps.append(1 - (book.bound or 0) / rules.cost(book.casts))
        row(
            f"{count:,}",
            len(gaps),
            gaps.count(0),
            sum(gap <= 0.02 for gap in gaps),
            f"{max(gaps):.1%}",
            f"{median(seconds):.2f} s",
            f"{max(seconds):.2f} s",
        )


def casts_peer() -> None:
    """Compare the cost of 200 orders' casts with what CP-SAT finds on one core, in 2 s for each grade."""
    heading("Combining 200 orders, against CP-SAT", ["Grades", "Days", "Our cost (t)", "CP-SAT's", "Its bound"])
    rules = Rules(_HEAT, 6, 3, 0, _HEAT)
    for grades, days, _ in _SMALL[:3]:
        orders = order_book(200, grades, days, False, 0)
        by_grade = defaultdict(list)
        for order in orders.values():
            by_grade[order.grade].append(order)
        found = np.sum([_by_peer(own, rules) for own in by_grade.values()], axis=0)
        row(grades, days, *(f"{cost / KILOGRAMS:,.0f}" for cost in (rules.cost(form(orders, rules).casts), *found)))


def _by_peer(orders: list[Order], rules: Rules) -> tuple[float, float]:
    """Return CP-SAT's cost and bound for one grade without widths. Each cast is opened by its earliest order."""
    orders = sorted(orders, key=lambda order: order.due or 0)
    model = cp_model.CpModel()
    places = defaultdict(list)
    costs = []
    for at, opener in enumerate(orders):
        within = [order for order in orders[at:] if (order.due or 0) - (opener.due or 0) <= rules.window]
        joins = [model.new_bool_var("") for _ in within]
        heats = model.new_int_var(0, rules.most_heats, "")
        model.add(sum(order.mass * joined for order, joined in zip(within, joins, strict=True)) <= rules.heat * heats)
        model.add(heats <= rules.most_heats * joins[0])
        costs.append(rules.heat * heats + rules.cast_cost * joins[0])
        for order, joined in zip(within, joins, strict=True):
            places[order.name].append(joined)
    for own in places.values():
        model.add_exactly_one(own)
    model.minimize(sum(costs) - sum(order.mass for order in orders))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = _PEER_SECONDS
    solver.parameters.num_workers = 1
    is_found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if is_found else math.inf, solver.best_objective_bound
