"""The subproblems of the Lagrangian relaxation by job, each solved by branch and bound.

Machine time has a price, and each job chooses alone when it finishes and how long its batch is. Its cost is its
lateness, the price of its components' time just before the batch, and its share of the price of the batch. Prices
only fall as time goes on, so a plan that makes the components sooner, or pauses, costs no less.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.assembly.shop import COUNT, TARDINESS, Jobs
from flowbatch.assembly.timing import wall_time, working_time
from flowbatch.core.calendar.hours import Hours, worked_by_each
from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.ticks import Floats, Ints

FINISH, LENGTH = range(2)  # the columns of a job's choice. The length is its batch's, without the setup.
# The columns of a box, which is a range of finishes with a range of lengths. Both ranges include their ends.
_SOON, _LATE, _SHORT, _LONG = range(4)
_DEPTH = 130  # the most boxes that can be open while two ranges of 64 bits are halved
_SMALL_BATCH = 4  # jobs: where a batch holds no more, equal shares of its setup say more than shares by time
_MOST_MACHINES = 8  # the busiest component machines, as a light one's time would have no price


class RelaxedShop(NamedTuple):
    """A `RelaxedShop` holds the jobs as the bounds on all the machines at once see them.

    Times are working times if all the machines keep the same hours. Otherwise the hours are ignored.
    """

    component_times: Ints  # [job, machine]: the component times on the busiest machines
    assembly_time: Ints  # each job's assembly time
    ready: Ints  # the soonest that each job's components can be done
    due: Ints  # on the wall clock
    weight: Ints
    mode: int
    setup: int
    longest: int  # the longest batch that a job may choose, without the setup; at least its own time is allowed
    setup_share: float  # the share of a setup that each job bears; 0 if a setup is shared by the jobs' times
    time_share: float  # the share of its own time that a job bears, which is less than all in an oven
    hours: Hours | None  # the hours that all machines keep, if there are such

    def time_at(self, wall: int) -> int:
        """Return a moment of the wall clock in the relaxation's time."""
        return working_time(self.hours, 0, wall)

    def station_load(self, length: Ints) -> Floats:
        """Return the station time that each job bears, if its batch has the given length."""
        setup_share = self.setup_share or self.assembly_time / np.maximum(1, length)
        return self.assembly_time * self.time_share + self.setup * setup_share


class JobSolutions(NamedTuple):
    """A `JobSolutions` holds the result of each job's subproblem, and the memory that solving them needs."""

    costs: Floats  # a lower bound on each job's least cost
    choices: Ints  # [job, FINISH or LENGTH]: each job's best choice found
    boxes: Ints  # the stack of boxes that are still to be searched


def empty_solutions(count: int) -> JobSolutions:
    """Return room for the solutions of `count` jobs."""
    return JobSolutions(
        costs=np.zeros(count),
        choices=np.zeros((count, 2), dtype=np.int64),
        boxes=np.zeros((_DEPTH, 4), dtype=np.int64),
    )


def relax(jobs: Jobs) -> RelaxedShop:
    """Return the shop with only its busiest machines, and with the station's time shared out among the jobs."""
    ready = jobs.ready_alone()
    hours = None
    if jobs.hours is not None and jobs.hours.alike(range(jobs.station + 1)):
        hours = jobs.hours
        ready = worked_by_each(hours, 0, ready)
    busiest = np.argsort(-jobs.component_times.sum(axis=0))[:_MOST_MACHINES]
    equal_shares = jobs.oven or jobs.max_batch <= _SMALL_BATCH
    longest = 0
    if jobs.setup and not equal_shares:  # only then does a job gain by a longer batch
        longest = int(np.sort(jobs.assembly_time)[-jobs.max_batch :].sum())
    return RelaxedShop(
        component_times=np.ascontiguousarray(jobs.component_times[:, busiest]),
        assembly_time=jobs.assembly_time,
        ready=ready,
        due=jobs.due,
        weight=jobs.weight,
        mode=jobs.mode,
        setup=jobs.setup,
        longest=longest,
        setup_share=1 / jobs.max_batch if equal_shares else 0.0,
        time_share=1 / jobs.max_batch if jobs.oven else 1.0,
        hours=hours,
    )


@lean_kernel
def solve_job_subproblems(
    relaxed: RelaxedShop,
    cumulative: Floats,
    period: int,
    shift: int,
    tolerance: float,
    patience: int,
    solutions: JobSolutions,
) -> None:
    """Fill in `solutions` with each job's best finish and batch length, and a lower bound on its cost.

    A job's box of finishes and lengths is halved again and again, until no part can beat its best choice.

    Args:
        relaxed: The jobs.
        cumulative: [machine, k] is the price of all the machine's time in the first k periods. Later time is free.
        period: The length of a period, in ticks.
        shift: Where the worst lateness counts, no job may be more than this late. Otherwise it is 0.
        tolerance: How far a job's bound may lie below the cost of its best choice.
        patience: The number of boxes after which a job's tolerance has doubled. It grows with their square.
        solutions: The results of the last call, whose choices are tried first.
    """
    choices = solutions.choices
    boxes = solutions.boxes
    station = relaxed.component_times.shape[1]
    for job in range(len(relaxed.assembly_time)):
        shortest = relaxed.assembly_time[job]
        longest = max(shortest, relaxed.longest)
        lead = relaxed.ready[job] + relaxed.setup  # no batch with this job is set up sooner
        unpriced = period * cumulative.shape[1] + lead + longest  # a finish so late that all its time is free
        due = min(unpriced, working_time(relaxed.hours, station, max(0, relaxed.due[job] + shift)))
        last = due
        best = np.inf  # the cost of the best choice so far
        if relaxed.mode == TARDINESS:
            last = unpriced
        elif relaxed.mode == COUNT:  # the job may give up, and be late for the price of its weight
            best = float(relaxed.weight[job])
        least = best  # the lowest bound of any box that is closed
        previous_finish = choices[job, FINISH]
        previous_length = choices[job, LENGTH]
        choices[job, FINISH] = unpriced
        choices[job, LENGTH] = longest
        # A punctual job gains nothing by finishing sooner, so the whole box begins at its due time.
        boxes[0, _SOON] = due
        boxes[0, _LATE] = last
        boxes[0, _SHORT] = shortest
        boxes[0, _LONG] = longest
        # The previous choice is tried first, to rule out more.
        boxes[1, _SOON] = boxes[1, _LATE] = min(max(previous_finish, due), last)
        boxes[1, _SHORT] = boxes[1, _LONG] = min(max(previous_length, shortest), longest)
        open_boxes = 2
        searched = 0
        while open_boxes:
            open_boxes = open_boxes - 1
            searched = searched + 1
            soon, late, short, long = boxes[open_boxes]
            soon = max(soon, lead + short)
            long = min(long, late - lead)
            if soon > late:
                continue
            bound = _least_cost(relaxed, cumulative, period, job, (soon, late), (short, long))
            if bound >= best - tolerance * (1 + (searched / patience) ** 2):
                least = min(least, bound)
                continue

            # Try the middle of the box.
            finish = (soon + late) // 2
            length = min((short + long) // 2, finish - lead)
            tried = _least_cost(relaxed, cumulative, period, job, (finish, finish), (length, length))
            if tried < best:
                best = tried
                choices[job, FINISH] = finish
                choices[job, LENGTH] = length
            if soon == late and short == long:
                least = min(least, tried)
                continue

            # Halve the box across its longer side.
            for half in range(open_boxes, open_boxes + 2):
                boxes[half, _SOON] = soon
                boxes[half, _LATE] = late
                boxes[half, _SHORT] = short
                boxes[half, _LONG] = long
            if late - soon > long - short:
                boxes[open_boxes, _SOON] = finish + 1
                boxes[open_boxes + 1, _LATE] = finish
            else:
                boxes[open_boxes, _SHORT] = (short + long) // 2 + 1
                boxes[open_boxes + 1, _LONG] = (short + long) // 2
            open_boxes += 2
        solutions.costs[job] = least


@inline_kernel
def _least_cost(
    relaxed: RelaxedShop, cumulative: Floats, period: int, job: int, finishes: tuple[int, int], lengths: tuple[int, int]
) -> float:
    """Return a lower bound on the job's cost for any finish and length in these ranges. It is exact for one choice."""
    soon, late = finishes
    short, long = lengths
    station = relaxed.component_times.shape[1]
    span = relaxed.setup + short
    start = late - span
    cost = 0.0
    for machine in range(station):
        cost += _price_between(cumulative, period, machine, start - relaxed.component_times[job, machine], start)
    share = relaxed.setup_share if relaxed.setup_share else relaxed.assembly_time[job] / max(1, long)
    load = relaxed.assembly_time[job] * relaxed.time_share + relaxed.setup * share
    cost += load * _price_between(cumulative, period, station, start, late) / max(1, span)
    if relaxed.mode == TARDINESS:
        cost += relaxed.weight[job] * max(0, wall_time(relaxed.hours, station, soon) - relaxed.due[job])
    return cost


@inline_kernel
def _price_between(cumulative: Floats, period: int, machine: int, start: int, end: int) -> float:
    """Return the price of the machine's time from `start` to `end`."""
    return _price_up_to(cumulative, machine, end / period) - _price_up_to(cumulative, machine, start / period)


@inline_kernel
def _price_up_to(cumulative: Floats, machine: int, periods: float) -> float:
    """Return the price of the machine's time in the first `periods` periods, which need not be a whole number."""
    periods = min(periods, cumulative.shape[1] - 1)
    whole = min(int(periods), cumulative.shape[1] - 2)
    next_period = cumulative[machine, whole + 1] - cumulative[machine, whole]
    return cumulative[machine, whole] + (periods - whole) * next_period
