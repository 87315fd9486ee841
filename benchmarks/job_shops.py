"""These functions generate seeded job shops, of the kinds on which the search was tuned."""

import random

from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.interface.changeovers import Changeover
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.orders import Option, Order, Step
from flowbatch.jobshop.plant import Machine

_CENTRES = {"Saw": 0.6, "Lathe": 1.5, "Mill": 1.8, "Drill": 0.7, "Grinder": 1.0, "Bench": 0.8}  # with their loads
_MINUTES_A_WEEK = 7 * 24 * 60
_WORK_A_WEEK = 5 * 16 * 60


def classic(orders: int, machines: int, seed: int, due_factor: float | None = None) -> Problem:
    """Return a shop in which each order visits every machine once, as Taillard's and Lawrence's do.

    With a `due_factor`, each order is due at that multiple of its work, and the goal is the weighted lateness.
    """
    draw = random.Random(seed)
    book = []
    for number in range(orders):
        options = [Option(f"M{machine}", draw.randint(1, 99)) for machine in draw.sample(range(machines), machines)]
        steps = tuple(Step(number=index, options=(option,)) for index, option in enumerate(options))
        due = due_factor and int(due_factor * sum(option.time for option in options))
        weight = 4 if number < orders / 5 else 2 if number < orders * 4 / 5 else 1
        book.append(Order(name=f"O{number}", steps=steps, due=due, weight=weight))
    return Problem(orders=tuple(book), objective="total-tardiness" if due_factor else "makespan")


def flexible(orders: int, steps: int, machines: int, choices: int, seed: int, alike: bool) -> Problem:
    """Return a shop with up to so many choices of machine for each step.

    Their times are nearly `alike`, as Dauzère-Pérès and Paulli's, or else unrelated, as Brandimarte's.
    """
    draw = random.Random(seed)
    book = []
    for number in range(orders):
        route = []
        for index in range(draw.randint(steps * 3 // 4, steps * 5 // 4)):
            usual = draw.randint(10, 100)
            chosen = draw.sample(range(machines), draw.randint(1, choices))
            times = [usual + draw.randint(0, 5) if alike else draw.randint(5, 20) for _ in chosen]
            options = tuple(Option(f"M{machine}", time) for machine, time in zip(chosen, times, strict=True))
            route.append(Step(number=index, options=options))
        book.append(Order(name=f"O{number}", steps=tuple(route)))
    return Problem(orders=tuple(book))


def with_ovens(orders: int, machines: int, families: int, seed: int) -> Problem:
    """Return a shop in which most machines are ovens, and each family has its own machines, times and changeovers."""
    draw = random.Random(seed)
    listed = tuple(Machine(name=f"M{machine}", capacity=draw.randint(1, 4)) for machine in range(machines))
    kinds = {
        f"F{family}": tuple(Option(each.name, draw.randint(10, 30)) for each in draw.sample(listed, draw.randint(1, 3)))
        for family in range(families)
    }
    book = []
    for number in range(orders):
        route = [draw.choice(list(kinds)) for _ in range(draw.randint(1, 7))]
        steps = tuple(Step(number=index, options=kinds[family], family=family) for index, family in enumerate(route))
        release = draw.randint(0, 20 * orders // machines)
        due = release + int(20 * len(route) * draw.uniform(1, 1.5))
        book.append(Order(name=f"O{number}", steps=steps, release=release, due=due, weight=draw.randint(1, 10)))
    changes = [Changeover(from_grade=a, to_grade=b, time=draw.randint(1, 10)) for a in kinds for b in kinds if a != b]
    return Problem(orders=tuple(book), machine_list=listed, changeovers=tuple(changes), objective="total-tardiness")


def factory(orders: int, machines: int, seed: int, tightness: float = 1.0) -> Problem:
    """Return a machine shop on two shifts, with work centres of alike machines, and items that come up again."""
    draw = random.Random(seed)
    counts = {centre: max(1, round(machines * load / sum(_CENTRES.values()))) for centre, load in _CENTRES.items()}
    routings = [
        [
            (centre, draw.randint(10, 120), draw.randint(1, 8))
            for centre in draw.choices(list(_CENTRES), list(_CENTRES.values()), k=draw.randint(3, 8))
        ]
        for _ in range(max(3, orders // 4))
    ]
    span = orders * 5.5 * (65 + 4.5 * 35) / sum(counts.values()) * _MINUTES_A_WEEK / _WORK_A_WEEK
    book = []
    for number in range(orders):
        item = draw.randrange(len(routings))
        steps = tuple(
            Step(number=10 * index, options=(Option(centre, 0, setup, unit_time),))
            for index, (centre, setup, unit_time) in enumerate(routings[item], 1)
        )
        release = draw.choice([0, 0, draw.randint(0, int(span / 3))])
        due = release + int(draw.uniform(0.15, 0.75) * span / tightness)
        terms = {"quantity": draw.randint(10, 60), "release": release, "due": due, "weight": draw.choice([1, 1, 2, 4])}
        book.append(Order.model_validate({"name": f"O{number}", "item": f"P{item}", "steps": steps} | terms))
    shifts = (Shift(days=(0, 1, 2, 3, 4), start=6 * 60, end=22 * 60),)
    return Problem(orders=tuple(book), machines=tuple(counts.items()), shifts=shifts, objective="total-tardiness")
