"""The peer's model of a plain flexible job shop: an optional interval for each machine that can take a step."""

from collections import defaultdict

from ortools.sat.python.cp_model import CpModel

from benchmarks import peer
from benchmarks.peer import Term
from flowbatch.jobshop import Problem


def solve(problem: Problem, time_limit: float) -> peer.Result:
    """Minimise the makespan or the weighted tardiness. Times are whole numbers, and routes are the only rule."""
    model = CpModel()
    steps = [step for order in problem.orders for step in order.steps]
    horizon = int(sum(max(option.time for option in step.options) for step in steps))
    on_machine = defaultdict[str, list[Term]](list)
    finishes = []
    for order in problem.orders:
        ready: Term = 0
        for step in order.steps:
            start = model.new_int_var(0, horizon, "")
            end = model.new_int_var(0, horizon, "")
            times = [int(option.time) for option in step.options]
            whole = model.new_interval_var(start, model.new_int_var(min(times), max(times), ""), end, "")
            model.add(start >= ready)
            ready = end
            if len(times) == 1:
                on_machine[step.options[0].machine].append(whole)
                continue
            chosen = [model.new_bool_var("") for _ in times]
            model.add_exactly_one(chosen)
            for option, time, is_chosen in zip(step.options, times, chosen, strict=True):
                on_machine[option.machine].append(model.new_optional_interval_var(start, time, end, is_chosen, ""))
        finishes.append(ready)
    for intervals in on_machine.values():
        model.add_no_overlap(intervals)
    if problem.objective == "makespan":
        makespan = model.new_int_var(0, horizon, "")
        model.add_max_equality(makespan, finishes)
        model.minimize(makespan)
    else:
        costs = []
        for order, finish in zip(problem.orders, finishes, strict=True):
            late = model.new_int_var(0, horizon, "")
            model.add_max_equality(late, [0, finish - (horizon if order.due is None else int(order.due))])
            costs.append(int(order.weight) * late)
        model.minimize(sum(costs))
    return peer.run(model, time_limit, float)
