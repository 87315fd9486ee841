"""The changes to a job shop that the studies try. Each returns another problem."""

from collections.abc import Callable

from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.studies.longer_hours import with_further_shift
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.orders import Option, Step
from flowbatch.jobshop.plant import Machine

_DECIMALS = 6  # of a changed time, which ticks can hold


def with_machines(problem: Problem, machines: list[Machine]) -> Problem:
    """Return the problem with exactly these machines."""
    return problem.but(machine_list=tuple(machines), machines=())


def with_one_more(problem: Problem, centre: str) -> Problem:
    """Return the problem with one more machine in a work centre, like its last one."""
    plant = problem.plant
    last = plant[plant.centres[centre][-1]]
    name = f"{last.name} (new)"
    while name in plant.names:
        name += "'"
    return with_machines(
        problem, [*plant.machines, last.but(name=name, work_centre=centre, like=last.like or last.name)]
    )


def with_capacity(problem: Problem, centre: str, percent: int) -> Problem:
    """Return the problem in which the ovens of a work centre hold `percent` per cent of what they did."""
    machines = [
        machine.but(capacity=machine.capacity * percent / 100)
        if machine.centre == centre and machine.is_oven
        else machine
        for machine in problem.plant.machines
    ]
    return with_machines(problem, machines)


def quicker(problem: Problem, centre: str, percent: int) -> Problem:
    """Return the problem in which a work centre's setups and work take `percent` per cent less time."""
    names = {centre, *problem.plant.centres[centre]}

    def changed(option: Option) -> Option:
        times = (_scaled(time, 100 - percent) for time in option[1:])
        return Option(option.machine, *times) if option.machine in names else option

    return _with_steps(problem, lambda step: step.but(options=tuple(map(changed, step.options))))


def with_setups(problem: Problem, percent: int) -> Problem:
    """Return the problem in which all setups and changeovers take `percent` per cent of their time."""

    def changed(step: Step) -> Step:
        return step.but(options=tuple(option._replace(setup=_scaled(option.setup, percent)) for option in step.options))

    changeovers = tuple(row.but(time=row.time and _scaled(row.time, percent)) for row in problem.changeovers)
    return _with_steps(problem, changed).but(changeovers=changeovers)


def with_transfer(problem: Problem, size: int | None) -> Problem:
    """Return the problem in which all pieces move on in batches of that size, or for None in whole orders."""
    return _with_steps(problem, lambda step: step.but(transfer=None)).but(transfer=size)


def with_shifts(problem: Problem, shifts: tuple[Shift, ...]) -> Problem:
    """Return the problem under other shifts."""
    return problem.but(shifts=shifts)


def with_shift_in(problem: Problem, centre: str) -> Problem:
    """Return the problem in which each machine of a work centre works one more shift after each working day."""
    calendars = problem.calendars
    for machine in problem.plant.centres[centre]:
        calendars = calendars._replace(shifts=with_further_shift(calendars, machine))
    return with_shifts(problem, tuple(calendars.shifts))


def _with_steps(problem: Problem, change: Callable[[Step], Step]) -> Problem:
    orders = tuple(order.but(steps=tuple(map(change, order.steps))) for order in problem.orders)
    return problem.but(orders=orders)


def _scaled(time: float, percent: int) -> float:
    return round(time * percent / 100, _DECIMALS)
