"""Every plan of a tiny job shop, simulated piece by piece and minute by minute. It shares no code with the solver."""

from functools import cache
from itertools import combinations, product
from math import ceil

from tests.calendars import is_open

LAST_MINUTE = 3000


class Impossible(Exception):
    """The sequences contradict the routes, or break a rule."""


def best_score(problem):
    """The least (value, first tie-break) of all plans, or None if there is no plan."""
    simulation = Simulation(problem)
    steps = [(o, s) for o, order in enumerate(problem.orders) for s, step in enumerate(order.steps) if step.options]
    choices = [[option.machine for option in problem.orders[o].steps[s].options] for o, s in steps]
    scores = []
    for chosen in product(*choices):
        names = sorted(set(chosen))
        own = [tuple(step for step, machine in zip(steps, chosen, strict=True) if machine == name) for name in names]
        for sequences in product(*(simulation.sequences(name, each) for name, each in zip(names, own, strict=True))):
            try:
                scores.append(score(problem, simulation.finishes(dict(zip(names, sequences, strict=True)))))
            except Impossible:
                continue
    return min(scores, default=None)


def score(problem, finishes):
    """The value of these finishes, and what breaks its ties."""
    pairs = zip(problem.orders, finishes, strict=True)
    late = [(order.weight, end - order.due) for order, end in pairs if order.due is not None and end > order.due]
    tardiness = sum(weight * by for weight, by in late)
    if problem.objective == "makespan":
        return max(finishes), tardiness
    return tardiness if problem.objective == "total-tardiness" else sum(weight for weight, _ in late), max(finishes)


class Simulation:
    def __init__(self, problem):
        self.problem = problem
        self.capacity = {machine.name: machine.capacity for machine in problem.machine_list}
        self.is_open = cache(lambda machine, minute: is_open(problem.shifts, problem.downtime, machine, minute))
        self.after = cache(self._after)
        self.unbroken = cache(self._unbroken)

    def step(self, key):
        return self.problem.orders[key[0]].steps[key[1]]

    def size(self, key):
        order = self.problem.orders[key[0]]
        return order.size * (order.quantity - self.step(key).done) / order.quantity

    def sequences(self, machine, steps, place=1):
        """Yield every way to put the steps into loads in a row that keeps the pins, with work under way first."""
        if not steps:
            yield ()
        for count in range(1, len(steps) + 1 if self.capacity[machine] > 1 else 2):
            for load in combinations(steps, count):
                rest = tuple(key for key in steps if key not in load)
                if self._may_run(machine, load, place) and not any(self.step(key).under_way for key in rest):
                    yield from ((load, *more) for more in self.sequences(machine, rest, place + 1))

    def _may_run(self, machine, load, place):
        for pin in self.problem.pinned:
            for key in load:
                is_pinned = (pin.order, pin.step) == (self.problem.orders[key[0]].name, self.step(key).number)
                at_place = pin.place in (None, place) or self.step(key).under_way
                if is_pinned and not (pin.machine == machine and at_place):
                    return False
        kinds = {(self.step(key).family, self.step(key).under_way) for key in load}
        fits = sum(map(self.size, load)) <= self.capacity[machine] + 1e-9
        return len(load) == 1 or (len(kinds) == 1 and min(kinds)[0] != "" and fits)

    def _after(self, machine, minute, work):
        while work:
            work -= self.is_open(machine, minute)
            minute += 1
        return minute

    def _unbroken(self, machine, minute, work):
        fits = (at for at in range(minute, LAST_MINUTE) if all(self.is_open(machine, at + n) for n in range(work)))
        return next(fits, LAST_MINUTE) + work

    def finishes(self, sequences):
        """When each order is complete, if each machine runs these loads in turn."""
        self.where = {key: (m, at) for m, loads in sequences.items() for at, load in enumerate(loads) for key in load}
        self.loads = sequences
        self.timed = {}
        return [self.there(o, len(order.steps), order.quantity) for o, order in enumerate(self.problem.orders)]

    def there(self, o, s, piece):
        """When a piece is at a step, with the components."""
        orders = self.problem.orders
        order = orders[o]
        times = [self.problem.not_before, 0 if any(step.under_way for step in order.steps) else order.release]
        for c, component in enumerate(orders):
            if component.parent == order.name:
                open_steps = [
                    not each.under_way and each.number >= (component.parent_step or 0) for each in order.steps
                ]
                if [*open_steps, True].index(True) == s:
                    times.append(self.there(c, len(component.steps), component.quantity))
        if s < len(order.steps):
            times += [arrival.time for arrival in order.steps[s].arrivals if arrival.piece <= piece]
        if s:
            before = order.steps[s - 1]
            size = before.transfer or self.problem.transfer or order.quantity
            last = min(order.quantity, ceil(piece / size) * size)
            if last > before.done or last == order.quantity:
                through = self.run(*self.where[o, s - 1])[last] if before.options else self.there(o, s - 1, last)
                times.append(through + before.lead_time)
        return int(max(times))

    def run(self, machine, at):
        """When each piece of a machine's load is through, by its number. Under 0 is when the machine is free."""
        if (machine, at) not in self.timed:
            self.timed[machine, at] = None
            self.timed[machine, at] = self._run(machine, at)
        if self.timed[machine, at] is None:
            raise Impossible
        return self.timed[machine, at]

    def _run(self, machine, at):
        problem = self.problem
        load = self.loads[machine][at]
        first = self.step(load[0])
        state = next((state for state in problem.states if state.machine == machine), None)
        now, family = (state.ready, state.family) if state else (0, "")
        if at:
            now, family = self.run(machine, at - 1)[0], self.step(self.loads[machine][at - 1][0]).family
        options = [next(option for option in self.step(key).options if option.machine == machine) for key in load]
        setup = 0 if family and family == first.family else max(option.setup for option in options)
        change = next((c.time for c in problem.changeovers if (c.from_grade, c.to_grade) == (family, first.family)), 0)
        if first.under_way:
            setup, change = first.setup_left, 0
        if change is None:
            raise Impossible
        now = self.after(machine, int(max(now, problem.not_before)), change)
        quantities = [problem.orders[key[0]].quantity for key in load]
        if self.capacity[machine] > 1:
            now = max(now, *(self.there(*key, quantity) for key, quantity in zip(load, quantities, strict=True)))
            now = self.after(machine, now, setup)
            left = [quantity - self.step(key).done for key, quantity in zip(load, quantities, strict=True)]
            time = max(option.time if pieces else 0 for option, pieces in zip(options, left, strict=True))
            for _ in range(max(1, ceil(sum(map(self.size, load)) / self.capacity[machine] - 1e-9))):
                now = self.unbroken(machine, now, int(time))
            if now >= LAST_MINUTE:
                raise Impossible
            return dict.fromkeys(range(max(quantities) + 1), now)
        quantity = quantities[0]
        now = self.after(machine, max(now, self.there(*load[0], min(first.done + 1, quantity))), setup)
        through = {}
        for piece in range(first.done + 1, quantity + 1):
            work = options[0].unit_time + options[0].time / quantity
            now = through[piece] = self.after(machine, max(now, self.there(*load[0], piece)), work)
        return through | {0: now, quantity: now}
