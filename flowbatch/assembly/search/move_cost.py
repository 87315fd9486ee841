"""Incremental evaluation of an annealing move.

The present plan keeps the state of the shop before each batch. A changed plan is timed from the first batch that
differs, and only until it is back in step with the present one, or is sure to cost too much.
"""

from flowbatch.assembly.shop import COUNT, WORST, Jobs, combine, empty_cost, job_cost, length_with_job
from flowbatch.assembly.timing import done_at, wall_time
from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.ticks import Ints

# A plan is two rows: the job at each position, and whether it opens a batch. One more column opens a batch of nothing.
JOB, OPENS = range(2)
NOW, TRIAL = range(2)  # the present plan, and the changed one
# `states[NOW or TRIAL, position]` is the state before a position that opens a batch. Its columns are:
_FREE = 0  # when the station is free
_OWN = 1  # the cost of the batch before
COST = 2  # the cost of all batches before
_REST = 3  # the cost of all batches after
_OWN_LATE = 4  # the weight of the late jobs in the batch before
_REST_LATE = 5  # the weight of the late jobs in all batches after
PARTS = 6  # from here on, when each component machine is free, in its own working time


@inline_kernel
def time_trial(jobs: Jobs, releases: Ints, plan: Ints, states: Ints, first: int, changed: int, limit: float) -> int:
    """Fill in the trial's states from the position `first`, and return the position at which it stopped.

    The result is negated if the trial costs more than `limit`, or has too large a batch. `first` opens a batch in
    both plans, and they are alike after the position `changed`. `releases` is [job, component machine], in working
    time.
    """
    count = len(jobs.assembly_time)
    mode = jobs.mode
    now = states[NOW]
    trial = states[TRIAL]
    free = now[first, _FREE]
    cost = now[first, COST]
    before = now[first]
    while first < count:
        end = first + 1
        length = jobs.assembly_time[plan[JOB, first]]
        while not plan[OPENS, end]:
            length = length_with_job(jobs.oven, length, jobs.assembly_time[plan[JOB, end]])
            end = end + 1
        alike = end > changed  # whether the component machines are back in step with the present plan
        sooner = 0  # the most time that any of them has gained on it
        for machine in range(jobs.component_times.shape[1]):
            made = before[PARTS + machine]
            for position in range(first, end):
                job = plan[JOB, position]
                made = max(made, releases[job, machine]) + jobs.component_times[job, machine]
            trial[end, PARTS + machine] = made
            free = max(free, wall_time(jobs.hours, machine, made))
            sooner = max(sooner, now[end, PARTS + machine] - made)
            alike = alike & (made == now[end, PARTS + machine])
        if jobs.hours is not None:  # working time misses a release in closed hours, if the components take no time
            for position in range(first, end):
                free = max(free, jobs.release[plan[JOB, position]])
        free = done_at(jobs.hours, jobs.component_times.shape[1], free, jobs.setup, length, jobs.oven)
        own = empty_cost(mode)
        late = 0
        for position in range(first, end):
            job = plan[JOB, position]
            own = combine(mode, own, job_cost(mode, free - jobs.due[job], jobs.weight[job]))
            late += jobs.weight[job] * (free > jobs.due[job])
        cost = combine(mode, cost, own)
        rest = empty_cost(mode)
        if end > changed:
            rest = _least_rest(jobs, now[end], max(sooner, now[end, _FREE] - free))
        if combine(mode, cost, rest) > limit or end - first > jobs.max_batch:
            return -end
        trial[end, _FREE] = free
        trial[end, _OWN] = own
        trial[end, _OWN_LATE] = late
        before = trial[end]
        first = end
        if alike and free == now[end, _FREE]:
            break
    return first


@inline_kernel
def _least_rest(jobs: Jobs, state: Ints, sooner: int) -> int:
    """Return the least that the batches after `state` can cost, if no machine is free more than `sooner` ticks
    earlier.

    Past the change, no job gains more time than some machine has, unless closed hours stretch the gain.
    """
    if sooner == 0:
        return state[_REST]
    if jobs.hours is not None or jobs.mode == COUNT:
        return empty_cost(jobs.mode)
    if jobs.mode == WORST:
        return state[_REST] - sooner
    return max(0, state[_REST] - sooner * state[_REST_LATE])


@lean_kernel
def accept_trial(mode: int, opens: Ints, states: Ints, first: int, end: int) -> None:
    """Make the trial's states from `first` to `end` the plan's own, and add up the costs anew."""
    now = states[NOW]
    count = len(opens) - 1
    for position in range(first + 1, end + 1):
        for column in range(states.shape[2]):
            now[position, column] = states[TRIAL, position, column]
        if not opens[position]:
            now[position, _OWN] = empty_cost(mode)
            now[position, _OWN_LATE] = 0
    cost = now[first, COST]
    for position in range(first + 1, count + 1):
        cost = combine(mode, cost, now[position, _OWN])
        now[position, COST] = cost
    rest = empty_cost(mode)
    late = 0
    if end < count:
        rest = combine(mode, now[end + 1, _OWN], now[end + 1, _REST])
        late = now[end + 1, _OWN_LATE] + now[end + 1, _REST_LATE]
    now[end, _REST] = rest
    now[end, _REST_LATE] = late
    for position in range(end - 1, -1, -1):
        late = late + now[position + 1, _OWN_LATE]
        rest = combine(mode, rest, now[position + 1, _OWN])
        now[position, _REST_LATE] = late
        now[position, _REST] = rest
