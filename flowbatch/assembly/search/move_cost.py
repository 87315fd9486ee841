"""What a changed plan costs, timed only as far as the change is felt."""

from flowbatch.assembly.shop import COUNT, WORST, Jobs, job_cost, longer, no_cost, plus
from flowbatch.assembly.timing import done_at, wall_time
from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.ticks import Ints

# A plan is two rows: the job at each position, and whether it opens a batch. One more column opens a batch of nothing.
JOB, OPENS = range(2)
NOW, TRIAL = range(2)
# The state before a position that opens a batch: when the station is free, and the cost of the batch before, of all
# before, and of all after; and the weight of the late jobs in the batch before, and in all after. From PARTS on: when
# each component machine is free, in its own working time.
_FREE, _OWN, COST, _REST, _OWN_LATE, _REST_LATE, PARTS = range(7)


@inline_kernel
def price(jobs: Jobs, releases: Ints, plan: Ints, states: Ints, first: int, changed: int, limit: float) -> int:
    """Fill in the trial's states from `first`. Returns how far it got, negated if the cost is over `limit`."""
    count = len(jobs.time)
    mode = jobs.mode
    now = states[NOW]
    trial = states[TRIAL]
    free = now[first, _FREE]
    cost = now[first, COST]
    before = now[first]
    while first < count:
        end = first + 1
        length = jobs.time[plan[JOB, first]]
        while not plan[OPENS, end]:
            end, length = end + 1, longer(jobs.oven, length, jobs.time[plan[JOB, end]])
        alike = end > changed
        sooner = 0
        for machine in range(jobs.parts.shape[1]):
            made = before[PARTS + machine]
            for position in range(first, end):
                job = plan[JOB, position]
                made = max(made, releases[job, machine]) + jobs.parts[job, machine]
            trial[end, PARTS + machine] = made
            free = max(free, wall_time(jobs.hours, machine, made))
            sooner = max(sooner, now[end, PARTS + machine] - made)
            alike = alike & (made == now[end, PARTS + machine])
        if jobs.hours is not None:  # working time misses a release in closed hours, if the components take no time
            for position in range(first, end):
                free = max(free, jobs.release[plan[JOB, position]])
        free = done_at(jobs.hours, jobs.parts.shape[1], free, jobs.setup, length, jobs.oven)
        own = no_cost(mode)
        late = 0
        for position in range(first, end):
            job = plan[JOB, position]
            own = plus(mode, own, job_cost(mode, free - jobs.due[job], jobs.weight[job]))
            late += jobs.weight[job] * (free > jobs.due[job])
        cost = plus(mode, cost, own)
        rest = _least_rest(jobs, now[end], max(sooner, now[end, _FREE] - free)) if end > changed else no_cost(mode)
        if plus(mode, cost, rest) > limit or end - first > jobs.most:
            return -end
        trial[end, _FREE], trial[end, _OWN], before, first = free, own, trial[end], end
        before[_OWN_LATE] = late
        if alike and free == now[end, _FREE]:
            break
    return first


@inline_kernel
def _least_rest(jobs: Jobs, state: Ints, sooner: int) -> int:
    """Past the change, no job gains more time than some machine has, unless closed hours stretch the gain."""
    if sooner == 0:
        return state[_REST]
    if jobs.hours is not None or jobs.mode == COUNT:
        return no_cost(jobs.mode)
    return state[_REST] - sooner if jobs.mode == WORST else max(0, state[_REST] - sooner * state[_REST_LATE])


@lean_kernel
def keep(mode: int, opens: Ints, states: Ints, first: int, end: int) -> None:
    """Make the trial's states from `first` to `end` the plan's own, and add up the costs anew."""
    now = states[NOW]
    count = len(opens) - 1
    for position in range(first + 1, end + 1):
        for column in range(states.shape[2]):
            now[position, column] = states[TRIAL, position, column]
        if not opens[position]:
            now[position, _OWN] = no_cost(mode)
            now[position, _OWN_LATE] = 0
    cost = now[first, COST]
    for position in range(first + 1, count + 1):
        cost = now[position, COST] = plus(mode, cost, now[position, _OWN])
    rest = now[end, _REST] = no_cost(mode) if end == count else plus(mode, now[end + 1, _OWN], now[end + 1, _REST])
    late = now[end, _REST_LATE] = 0 if end == count else now[end + 1, _OWN_LATE] + now[end + 1, _REST_LATE]
    for position in range(end - 1, -1, -1):
        late = now[position, _REST_LATE] = late + now[position + 1, _OWN_LATE]
        rest = now[position, _REST] = plus(mode, rest, now[position + 1, _OWN])
