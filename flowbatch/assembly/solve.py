"""From a problem to a checked plan."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from flowbatch.assembly.bounds.batch_lagrangian import batch_price_bounds
from flowbatch.assembly.bounds.simple import rising_bounds
from flowbatch.assembly.check import check
from flowbatch.assembly.fixed_sequence.cost_to_go import to_go
from flowbatch.assembly.fixed_sequence.equal import best_equal_batches
from flowbatch.assembly.fixed_sequence.passes import best_batches
from flowbatch.assembly.model import Job, Problem
from flowbatch.assembly.paper import paper_batches, require_paper_case
from flowbatch.assembly.schedule import Plan, finish_times, laid_out, with_pauses
from flowbatch.assembly.search.free_sequence import FreeSequence
from flowbatch.assembly.shop import Shop, shop_of
from flowbatch.core.budget import DEFAULT_TIME_LIMIT, Budget, OnProgress, Stop
from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.interface.declaration import Practice
from flowbatch.core.plan import Decisions, is_permutation, require_permutation, status_of
from flowbatch.core.refusal import Refusal, require
from flowbatch.core.search.parameters import SECOND
from flowbatch.core.sequence.check import require_few_moves
from flowbatch.core.sizes import equal_sizes
from flowbatch.core.ticks import Ints


def solve(
    problem: Problem,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    on_progress: OnProgress | None = None,
    stop: Stop | None = None,
    hint: Decisions | None = None,
) -> Plan:
    budget = Budget(time_limit, on_progress, stop)
    shop = shop_of(problem)
    in_file = np.arange(len(problem.jobs))

    def report(cost: int, bound: int) -> None:
        budget.report(shop.value(cost), shop.value(bound))

    if problem.method == "paper":
        require_paper_case(problem)
        cost, sizes = paper_batches(shop.jobs)
        require(cost == best_batches(shop.jobs, Budget(math.inf)).cost, "the two exact methods agree")
        return _plan(problem, shop, in_file, sizes, cost)
    if problem.sequence == "fixed":
        sizes, _, bound = best_batches(shop.jobs, budget, report)
        return _plan(problem, shop, in_file, sizes, bound)
    search = FreeSequence(
        shop.jobs, problem.freeze, budget, report, problem.held.constraints(problem.max_moves, problem.new)
    )
    if hint is not None and is_permutation(hint, len(in_file)):
        search.offer(np.array(hint.sequence))
    search.run(seed)
    require_few_moves(search.order.tolist(), problem.new, problem.max_moves)
    plan = _plan(problem, shop, search.order, search.sizes, search.bound)
    plan = replace(plan, effort=budget.effort(map(shop.value, search.runs)))
    if not search.constraints.allows(in_file):
        return plan
    unmoved = Decisions(sequence=tuple(in_file.tolist()), sizes=(search.in_file_sizes,))
    return replace(plan, in_file_order=shop.value(search.in_file_order), unmoved=unmoved)


def evaluate(problem: Problem, decisions: Decisions) -> Plan:
    count = len(problem.jobs)
    require_permutation(decisions, count, "jobs")
    kept = count if problem.sequence == "fixed" else min(count, problem.freeze)
    if decisions.sequence[:kept] != tuple(range(kept)):
        raise Refusal(f"The first {kept} jobs must keep their places. Allow reordering, or freeze fewer.")
    if problem.pins and (faults := problem.held.broken_by(np.array(decisions.sequence))):
        raise Refusal(*faults)
    sizes = decisions.sizes[0] if len(decisions.sizes) == 1 else ()
    if sum(sizes) != count or min(sizes) < 1:
        raise Refusal(f"The batches hold {sum(sizes):,} jobs. Give sizes of 1 or more that add up to {count:,}.")
    if max(sizes) > (problem.max_batch or count):
        raise Refusal(f"A batch of {max(sizes):,} jobs is too large. Keep to {problem.max_batch:,} or fewer.")
    shop = shop_of(problem)
    return _plan(problem, shop, np.array(decisions.sequence), sizes, shop.jobs.total(shop.jobs.finish_alone()))


def baselines(problem: Problem) -> dict[str, Plan]:
    shop = shop_of(problem)
    sizes = dict.fromkeys((best_equal_batches(shop.jobs)[0], shop.jobs.most, 1))
    return {_batches_of(shop, size): _in_equal_batches(problem, shop, size) for size in sizes}


def practice(problem: Problem) -> Practice:
    shop = shop_of(problem)
    size, finish = best_equal_batches(shop.jobs)
    return Practice(
        _batches_of(shop, size) + (" in the file's order" if problem.may_reorder else ""),
        shop.value(shop.jobs.total(finish)),
        (finish / shop.ticks.per_unit).tolist(),
        partial(_in_equal_batches, problem, shop, size),
    )


def _batches_of(shop: Shop, size: int) -> str:
    most = shop.jobs.most
    count = len(shop.jobs.time)
    names = {most: "a single batch" if most == count else "full batches", 1: "batches of one job"}
    return names.get(size, f"equal batches of {size}")


def _in_equal_batches(problem: Problem, shop: Shop, size: int) -> Plan:
    count = len(problem.jobs)
    bound = shop.jobs.total(shop.jobs.finish_alone())
    return _plan(problem.but(pins=()), shop, np.arange(count), equal_sizes(count, size), bound)


def warm_up() -> None:
    jobs = tuple(Job(name=str(n), component_times=(3 - n, n), assembly_time=2 + n) for n in range(3))
    problem = Problem(components=("a", "b"), jobs=jobs, setup=1)
    solve(problem.but(method="paper"))
    for shifts in ((Shift(days=(0,), start=0, end=1),), ()):  # each has kernels of its own
        free = problem.but(sequence="free", objective="makespan", shifts=shifts)
        solve(free)
        for objective in ("makespan", "total-completion"):
            search = FreeSequence(shop_of(free.but(objective=objective)).jobs, 0, Budget(1), lambda *_: None)
            annealer = search.annealer(np.random.default_rng(0))
            annealer.begin(search.order, search.sizes)
            for bounds in rising_bounds(search.jobs, annealer.walk(1, 1), SECOND):
                next(bounds)
    to_go(search.jobs, search.jobs.time)
    list(batch_price_bounds(search.jobs, search.cost, finish_times(search.jobs, (3,)), 1, SECOND // 20))


def _plan(problem: Problem, shop: Shop, order: Ints, sizes: tuple[int, ...], bound: int) -> Plan:
    finish = np.empty(len(order), dtype=np.int64)
    whole, finish[order] = laid_out(problem, shop, order, sizes)
    cost = shop.jobs.total(finish)
    require(bound <= cost, "the bound is no higher than the value")
    closures = problem.calendars.closures(shop.ticks, int(finish.max()))  # first, as it refuses a plan of centuries
    plan = Plan(
        model="assembly",
        objective=problem.objective,
        status=status_of(cost, bound),
        value=shop.value(cost),
        lower_bound=shop.value(bound),
        makespan=shop.ticks.time(finish.max()),
        decisions=Decisions(sequence=tuple(order.tolist()), sizes=(sizes,)),
        operations=with_pauses(shop, whole),
        finish=tuple((finish / shop.ticks.per_unit).tolist()),
        notices=shop.ticks.notices() + shop.weight_ticks.notices("weights"),
        rounded_weights=shop.weight_ticks.rounded,
        **closures,
    )
    check(problem, plan)
    return plan
