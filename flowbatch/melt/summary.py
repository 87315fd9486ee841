"""Describes a melt shop's plan in a planner's words."""

from flowbatch.core.clock import Clock
from flowbatch.core.interface.summary import Column, Figure
from flowbatch.core.objective.value import value_of_items
from flowbatch.core.operations import Kind
from flowbatch.core.studies.analysis import finish_sentence, lateness
from flowbatch.melt.model import Problem
from flowbatch.melt.schedule import Plan
from flowbatch.melt.update.hand import heats_in


def figures(problem: Problem, plan: Plan) -> list[Figure]:
    """Return the plan's headline figures, with the objective first."""
    found = [Figure("Finish", plan.makespan, "moment", "When the last heat is cast.")]
    if problem.objective == "total-tardiness" or any(heat.due is not None for heat in problem.heats):
        total, late_heats = _lateness_figures(problem, plan)
        found.insert(0 if problem.objective == "total-tardiness" else 1, total)
        found.append(late_heats)
    waiting = Figure("Ladle waiting", plan.waiting, "span", "All heats' waits between stages, without the transport.")
    found += [waiting, Figure("Longest wait", max(map(max, plan.waits)), "span", "Of one heat, before one stage.")]
    if problem.objective != "cost":
        return found
    help = (
        f"{problem.wait_cost:g} x waiting + {problem.early_cost:g} x earliness + weighted lateness, in the time unit."
    )
    late_heats_last = sorted(found, key=lambda figure: figure.label == "Late heats")
    return [Figure("Cost", plan.value, "number", help, counted=False), *late_heats_last]


def _lateness_figures(problem: Problem, plan: Plan) -> tuple[Figure, Figure]:
    """Return the weighted lateness and the number of late heats."""
    lates = lateness(plan.finish, [heat.due for heat in problem.heats])
    if problem.objective == "total-tardiness":
        total = plan.value
    else:
        total = value_of_items("total-tardiness", zip(problem.heats, plan.finish, strict=True))
    label = "Weighted lateness" if any(heat.weight != 1 for heat in problem.heats) else "Total lateness"
    return (
        Figure(label, total, "span", "Each late heat's delay times its weight, added up."),
        Figure("Late heats", sum(map(bool, lates)), "number", "Heats that are cast after their due time."),
    )


def listing(problem: Problem, plan: Plan) -> list[Column]:
    """Return the columns of the plan's table, which has a row for each heat. Empty columns are left out."""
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
        if len(machines) > 1:
            columns.append(Column(f"{stage} machine", "text", [slot and slot.machine for slot in slots]))
        columns.append(Column(f"{stage} starts", "moment", [slot.start if slot else None for slot in slots]))
    columns += [
        Column("Finishes", "moment", finish),
        Column("Due", "deadline", [heat.due for heat in heats]),
        Column("Late by", "span", lateness(finish, [heat.due for heat in heats])),
        Column("Waits, in all", "span", [round(sum(plan.waits[row]), 9) or None for row in order]),
    ]
    return [column for column in columns if any(value is not None for value in column.values)]


def why(problem: Problem, plan: Plan, item: int, clock: Clock) -> list[str]:
    """Return sentences on the heat at position `item`: its finish, each of its stages, and its cast."""
    return [
        finish_sentence(plan.finish[item], problem.heats[item].due, clock),
        *_stage_sentences(problem, plan, item, clock),
        _cast_sentence(plan, item, problem.heats[item].cast, clock),
    ]


def _stage_sentences(problem: Problem, plan: Plan, item: int, clock: Clock) -> list[str]:
    """Say for each of a heat's stages when it starts, after how much travel and waiting, and how long it takes."""
    ops = plan.operations
    transport = problem.transport_times()
    rows = ((ops.item == item) & (ops.kind == Kind.PROCESS)).nonzero()[0]
    spans = sorted((ops.start[row], ops.end[row]) for row in rows)
    sentences = []
    before = ""
    for slot, (start, end), wait in zip(plan.decisions.slots[item], spans, plan.waits[item], strict=True):
        travel = transport[before, slot.machine] if before else 0
        before = slot.machine
        lost = [f"{clock.span(time)} {what}" for what, time in (("on the way", travel), ("waiting", wait)) if time]
        waited = f" ({', '.join(lost)})" if lost else ""
        length = clock.span(ops.ticks.time(end - start))
        sentences.append(f"{slot.machine}: starts {clock.when(slot.start)}{waited}, and takes {length}.")
    return sentences


def _cast_sentence(plan: Plan, item: int, cast: str, clock: Clock) -> str:
    """Say where a heat stands in its cast, and when and where that starts."""
    heats = heats_in(plan, cast)
    first = plan.decisions.slots[heats[0]][-1]
    place = f"heat {heats.index(item) + 1} of {len(heats)} in" if len(heats) > 1 else "the only heat in"
    return f'It is {place} cast "{cast}", which starts {clock.when(first.start)} on {first.machine}.'
