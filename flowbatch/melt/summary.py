"""A melt shop's plan in a planner's words."""

from flowbatch.core.clock import Clock
from flowbatch.core.interface.summary import Column, Figure
from flowbatch.core.operations import Kind
from flowbatch.core.studies.analysis import finish_sentence, lateness
from flowbatch.melt.model import Problem
from flowbatch.melt.schedule import Plan
from flowbatch.melt.update.hand import heats_in


def figures(problem: Problem, plan: Plan) -> list[Figure]:
    found = [Figure("Finish", plan.makespan, "moment", "When the last heat is cast.")]
    if problem.objective == "total-tardiness" or any(heat.due is not None for heat in problem.heats):
        lates = lateness(plan.finish, [heat.due for heat in problem.heats])
        total = round(sum(heat.weight * (late or 0) for heat, late in zip(problem.heats, lates, strict=True)), 9)
        label = "Weighted lateness" if any(heat.weight != 1 for heat in problem.heats) else "Total lateness"
        goal = problem.objective == "total-tardiness"
        help = "Each late heat's delay times its weight, added up."
        found.insert(0 if goal else 1, Figure(label, plan.value if goal else total, "span", help))
        found.append(Figure("Late heats", sum(map(bool, lates)), "number", "Heats that are cast after their due time."))
    waiting = Figure("Ladle waiting", plan.waiting, "span", "All heats' waits between stages, without the transport.")
    found += [waiting, Figure("Longest wait", max(map(max, plan.waits)), "span", "Of one heat, before one stage.")]
    if problem.objective != "cost":
        return found
    help = (
        f"{problem.wait_cost:g} x waiting + {problem.early_cost:g} x earliness + weighted lateness, in the time unit."
    )
    return [
        Figure("Cost", plan.value, "number", help, counted=False),
        *sorted(found, key=lambda figure: figure.label == "Late heats"),
    ]


def listing(problem: Problem, plan: Plan) -> list[Column]:
    order = plan.decisions.sequence
    heats = [problem.heats[row] for row in order]
    finish = [plan.finish[row] for row in order]
    visits = [
        {step.stage: slot for step, slot in zip(heat.steps, plan.decisions.slots[row], strict=True)}
        for row, heat in zip(order, heats, strict=True)
    ]
    columns = [
        Column("Cast", "text", [heat.cast for heat in heats]),
        Column("Heat", "text", plan.sequence),
        Column("Grade", "text", [heat.grade or None for heat in heats]),
    ]
    for stage, machines in plan.routing.stages:
        slots = [own.get(stage) for own in visits]
        columns += (
            [Column(f"{stage} machine", "text", [slot and slot.machine for slot in slots])] if machines[1:] else []
        )
        columns.append(Column(f"{stage} starts", "moment", [slot.start if slot else None for slot in slots]))
    columns += [
        Column("Finishes", "moment", finish),
        Column("Due", "deadline", [heat.due for heat in heats]),
        Column("Late by", "span", lateness(finish, [heat.due for heat in heats])),
        Column("Waits, in all", "span", [round(sum(plan.waits[row]), 9) or None for row in order]),
    ]
    return [column for column in columns if any(value is not None for value in column.values)]


def why(problem: Problem, plan: Plan, item: int, clock: Clock) -> list[str]:
    return [finish_sentence(plan.finish[item], problem.heats[item].due, clock), *way_of(problem, plan, item, clock)]


def way_of(problem: Problem, plan: Plan, item: int, clock: Clock) -> list[str]:
    """A line for each of a heat's stages, and one for its cast."""
    ops = plan.operations
    heat = problem.heats[item]
    said = []
    transport = problem.transport_times()
    before = ""
    rows = sorted(
        (ops.start[row], ops.end[row]) for row in ((ops.item == item) & (ops.kind == Kind.PROCESS)).nonzero()[0]
    )
    for slot, (start, end), wait in zip(plan.decisions.slots[item], rows, plan.waits[item], strict=True):
        travel = transport[before, slot.machine] if before else 0
        before = slot.machine
        lost = [f"{clock.span(time)} {what}" for what, time in (("on the way", travel), ("waiting", wait)) if time]
        waited = f" ({', '.join(lost)})" if lost else ""
        length = clock.span(ops.ticks.time(end - start))
        said.append(f"{slot.machine}: starts {clock.when(slot.start)}{waited}, and takes {length}.")
    own = heats_in(plan, heat.cast)
    first = plan.decisions.slots[own[0]][-1]
    place = f"heat {own.index(item) + 1} of {len(own)} in" if own[1:] else "the only heat in"
    return [*said, f'It is {place} cast "{heat.cast}", which starts {clock.when(first.start)} on {first.machine}.']
