"""What a changed plan costs, timed only as far as the change is felt."""

from flowbatch.assembly.shop import Jobs, job_cost, longer, no_cost, plus
from flowbatch.assembly.timing import done_at, wall_time
from flowbatch.core.kernels import inline_kernel, lean_kernel
from flowbatch.core.ticks import Ints

# A plan is two rows: the job at each position, and whether it opens a batch. One more column opens a batch of nothing.
JOB, OPENS = range(2)
NOW, TRIAL = range(2)
# The state before a position that opens a batch: when the station is free, and the cost of the batch before, of all
# before, and of all after. From PARTS on: when each component machine is free, in its own working time.
_FREE, _OWN, COST, _REST, PARTS = range(5)


@inline_kernel
def price(jobs: Jobs, releases: Ints, plan: Ints, states: Ints, first: int, changed: int, limit: float) -> int:
    """Fill in the trial's states from `first`. Returns how far it got, negated if the cost is over `limit`."""
    count, mode, now, trial = len(jobs.time), jobs.mode, states[NOW], states[TRIAL]
    free, cost, before = now[first, _FREE], now[first, COST], now[first]
    while first < count:
        end, length = first + 1, jobs.time[plan[JOB, first]]
        while not plan[OPENS, end]:
            end, length = end + 1, longer(jobs.oven, length, jobs.time[plan[JOB, end]])
        no_sooner = alike = end > changed
        for machine in range(jobs.parts.shape[1]):
            made = before[PARTS + machine]
            for position in range(first, end):
                job = plan[JOB, position]
                made = max(made, releases[job, machine]) + jobs.parts[job, machine]
            trial[end, PARTS + machine], free = made, max(free, wall_time(jobs.hours, machine, made))
            no_sooner, alike = (
                no_sooner & (made >= now[end, PARTS + machine]),
                alike & (made == now[end, PARTS + machine]),
            )
        if jobs.hours is not None:  # working time misses a release in closed hours, if the components take no time
            for position in range(first, end):
                free = max(free, jobs.release[plan[JOB, position]])
        free, own = done_at(jobs.hours, jobs.parts.shape[1], free, jobs.setup, length, jobs.oven), no_cost(mode)
        for position in range(first, end):
            job = plan[JOB, position]
            own = plus(mode, own, job_cost(mode, free - jobs.due[job], jobs.weight[job]))
        cost = plus(mode, cost, own)
        # Past the change, jobs that start no sooner than now cost no less than now.
        rest = now[end, _REST] if no_sooner and free >= now[end, _FREE] else no_cost(mode)
        if plus(mode, cost, rest) > limit or end - first > jobs.most:
            return -end
        trial[end, _FREE], trial[end, _OWN], before, first = free, own, trial[end], end
        if alike and free == now[end, _FREE]:
            break
    return first


@lean_kernel
def keep(mode: int, opens: Ints, states: Ints, first: int, end: int) -> None:
    """Make the trial's states from `first` to `end` the plan's own, and add up the costs anew."""
    now, count = states[NOW], len(opens) - 1
    for position in range(first + 1, end + 1):
        for column in range(states.shape[2]):
            now[position, column] = states[TRIAL, position, column]
        if not opens[position]:
            now[position, _OWN] = no_cost(mode)
    cost = now[first, COST]
    for position in range(first + 1, count + 1):
        cost = now[position, COST] = plus(mode, cost, now[position, _OWN])
    rest = now[end, _REST] = no_cost(mode) if end == count else plus(mode, now[end + 1, _OWN], now[end + 1, _REST])
    for position in range(end - 1, -1, -1):
        rest = now[position, _REST] = plus(mode, rest, now[position + 1, _OWN])
