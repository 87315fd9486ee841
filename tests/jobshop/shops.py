"""Small job shops for the tests: written out in short, or drawn at random with any of the rules."""

import random

from flowbatch.core.interface.changeovers import Changeover
from flowbatch.jobshop.model import MachineState, Problem, StepPin
from flowbatch.jobshop.orders import Arrival, Option, Order, Step
from flowbatch.jobshop.plant import Machine
from tests.calendars import random_hours

OBJECTIVES = ("makespan", "total-tardiness", "tardy-jobs")
RULES = ("choice", "setups", "changeovers", "lead", "transfer", "ovens", "assembly", "hours", "update", "pins")


def step(number, machine="", time=0, setup=0, unit_time=0, **more):
    """A step with one option, or outside work if no machine is named."""
    return Step(number=number, options=(Option(machine, time, setup, unit_time),) if machine else (), **more)


def order(name, *steps, **more):
    return Order(name=name, steps=steps, **more)


def random_shop(seed, rules=RULES, objective=None, steps=5, machines="ABC"):
    """A shop with that many steps on machines, in whole minutes."""
    r = random.Random(seed)
    cuts = sorted(r.sample(range(1, steps), r.randint(max(1, steps // 4), max(1, steps * 2 // 3))))
    lengths = [b - a for a, b in zip([0, *cuts], [*cuts, steps], strict=True)]
    machines = machines[: r.randint(2, len(machines))]
    orders = [_random_order(r, rules, f"O{n}", length, machines, steps) for n, length in enumerate(lengths)]
    more = {"machine_list": [Machine(name=name) for name in machines]}
    if "assembly" in rules:
        for index, component in enumerate(orders[1:], 1):
            if r.random() < 0.6:
                parent = r.choice(orders[:index])
                orders[index] = component.but(parent=parent.name, parent_step=r.choice([None, 20, 30]))
    if "ovens" in rules:
        more["machine_list"][0] = Machine(name="A", capacity=r.choice([2, 3]))
    if "changeovers" in rules:
        times = [0, 1, 2, 4, 7, 7, None] if r.random() < 0.3 else [0, 1, 2, 5]
        more["changeovers"] = [
            Changeover(from_grade=a, to_grade=b, time=r.choice(times)) for a, b in ("xy", "yx", "yy")
        ]
    if "hours" in rules:
        more |= random_hours(r, machines, day=r.choice([12, 24]), last_stop=30)
    if "update" in rules:
        more["not_before"] = r.choice([0, 3])
        more["states"] = [MachineState(name, r.randint(0, 6), r.choice("xy")) for name in machines if r.random() < 0.5]
        orders = list(_with_work_under_way(r, orders))
    if "pins" in rules:
        owner, pinned = r.choice([(each, one) for each in orders for one in each.steps if one.options])
        machine = r.choice(pinned.options).machine
        more["pinned"] = [StepPin(order=owner.name, step=pinned.number, machine=machine, place=r.choice([None, 1, 2]))]
    return Problem(orders=orders, objective=objective or OBJECTIVES[seed % 3], **more)


def _random_order(r, rules, name, length, machines, scale):
    quantity = r.randint(2, 5) if "transfer" in rules or "update" in rules else 1
    has_families = {"setups", "changeovers", "ovens"} & set(rules)
    route = []
    done = quantity
    for count in range(1, length + 1):
        options = []
        for machine in r.sample(machines, r.choice([1, 1, 2]) if "choice" in rules else 1):
            setup = r.choice([0, 1, 3]) if "setups" in rules else 0
            if quantity > 1 and not (machine == "A" and "ovens" in rules):
                options.append(Option(machine, 0, setup, r.randint(1, 2)))
            else:
                options.append(Option(machine, r.choice([0, 1, 2, 2, 3, 3, 4, 5, 6, 6]), setup))
        more = {"family": r.choice(["x", "x", "x", "y", "y", ""])} if has_families else {}
        if "lead" in rules:
            more["lead_time"] = r.choice([0, 0, 2, 5])
        if "transfer" in rules:
            more["transfer"] = r.choice([None, 1, 2, 2])
        if "update" in rules:
            done = r.choice([0, 0, r.randint(0, done)])
            more["done"] = done
            if r.random() < 0.2:
                more["arrivals"] = (Arrival(r.randint(1, quantity), r.randint(1, 12)),)
        route.append(Step(number=10 * count, options=options, **more))
        if "lead" in rules and r.random() < 0.25:
            route.append(Step(number=10 * count + 5, lead_time=r.randint(1, 6), transfer=more.get("transfer")))
    return Order(
        name=name,
        steps=route,
        quantity=quantity,
        release=r.choice([0, 0, r.randint(0, scale + 2)]),
        due=r.choice([None, *range(2, 3 * scale + 2 * quantity)]),
        weight=r.choice([1, 1, 2, 3]),
        size=r.choice([1, 1, 1, 2, 4]) if "ovens" in rules else 1,
    )


def _with_work_under_way(r, orders):
    """The orders with some first steps under way, each on a machine of its own."""
    taken = set()
    for each in orders:
        first = each.steps[0]
        option = first.options[0]
        if r.random() < 0.35 and option.machine not in taken:
            taken.add(option.machine)
            first = first.but(options=(option,), under_way=True, setup_left=r.choice([0, 0, 1]))
        yield each.but(steps=(first, *each.steps[1:]))
