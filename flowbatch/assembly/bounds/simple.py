"""Quick lower bounds for any sequence, from relaxing the shop to one job, one machine or two machines.

One machine is solved by the classic single-machine rules, and two by Johnson's rule.
"""

import math

import numpy as np

from flowbatch.assembly.bounds.working_hours import OneMachine, bound_under_hours
from flowbatch.assembly.fixed_sequence.passes import best_batches
from flowbatch.assembly.shop import NO_DUE, TARDINESS, WORST, Jobs
from flowbatch.core.bounds import one_machine
from flowbatch.core.bounds.johnson import johnson
from flowbatch.core.budget import Budget
from flowbatch.core.calendar.hours import end_at_each

_MACHINES_TRIED = 3  # the busiest component machines: each costs a bound, and a light one is unlikely to give the best


def any_sequence_bound(jobs: Jobs) -> int:
    """Return the highest of the quick bounds: each job alone in the shop, and each machine alone with all the jobs.

    For the worst lateness, bounds on the makespan less the last due time count too.
    """
    bound = jobs.total(jobs.finish_alone())
    dated = jobs.due < NO_DUE
    busiest = np.argsort(-jobs.component_times.sum(axis=0))[:_MACHINES_TRIED].tolist()
    for relaxed in one_machine_relaxations(jobs, busiest, dated):
        if jobs.hours is None:
            bound = max(bound, _bound_if_always_open(jobs, relaxed))
        else:
            bound = bound_under_hours(jobs, jobs.hours, relaxed, bound)
    if jobs.mode == WORST and dated.all() and not jobs.oven:
        by_pairs = max(_pair_makespan(jobs, machine) for machine in busiest)
        makespan = max(by_pairs, _sorted_times_makespan(jobs))
        bound = max(bound, makespan - int(jobs.due.max()))
    return bound


def one_machine_relaxations(jobs: Jobs, machines: list[int], chosen: np.ndarray) -> list[OneMachine]:
    """Return the relaxations to each of these component machines and to the station, for the jobs in the mask."""
    time = jobs.assembly_time[chosen]
    due = jobs.due[chosen]
    weight = jobs.weight[chosen]
    first_release = int(jobs.release.min())
    first_ready = int(jobs.ready_alone().min())
    no_tail = np.zeros_like(time)
    found = [
        OneMachine(machine, first_release, 0, jobs.component_times[chosen, machine], jobs.setup + time, due, weight)
        for machine in machines
    ]
    # Any k jobs need at least k / max_batch setups, and an oven at least 1 / max_batch of their times.
    own_time = time // jobs.max_batch if jobs.oven else time
    with_setup_share = own_time + jobs.setup // jobs.max_batch
    found.append(OneMachine(jobs.station, first_ready, 0, with_setup_share, no_tail, due, weight))
    if not jobs.oven:  # one whole setup, and no more
        found.append(OneMachine(jobs.station, first_ready, jobs.setup, time, no_tail, due, weight))
    return found


def _bound_if_always_open(jobs: Jobs, relaxed: OneMachine) -> int:
    """Return a lower bound on the objective from one machine, in a shop without working hours."""
    load = relaxed.load
    weight = relaxed.weight
    due = relaxed.due - relaxed.begins - relaxed.setup - relaxed.tail
    if jobs.mode == WORST:
        return one_machine.least_lateness(load, due)
    if jobs.mode != TARDINESS:
        return one_machine.least_tardy_weight(load, due, weight)
    bound = one_machine.least_completion(load, weight) - int(weight @ due)
    return max(bound, one_machine.least_tardiness(load, due, weight)) if jobs.due.any() else bound


def _pair_makespan(jobs: Jobs, machine: int) -> int:
    """Return a bound on the makespan from Johnson's rule on one component machine and the station.

    If the two keep the same hours, it holds in their working time.
    """
    load = jobs.component_times[:, machine]
    makespan = johnson(load, jobs.assembly_time, load + jobs.assembly_time + jobs.setup)[1]
    if jobs.hours is None or not jobs.hours.alike((machine, jobs.station)):
        return makespan
    return int(end_at_each(jobs.hours, machine, np.array([makespan]))[0])


def _sorted_times_makespan(jobs: Jobs) -> int:
    """Return the makespan if the shortest components came first and the shortest assemblies last.

    No sequence can beat it.
    """
    ideal = jobs._replace(
        component_times=np.sort(jobs.component_times, axis=0),
        assembly_time=-np.sort(-jobs.assembly_time),
        due=np.zeros_like(jobs.due),
        release=np.full_like(jobs.release, jobs.release.min()),
    )
    return best_batches(ideal, Budget(math.inf)).bound
