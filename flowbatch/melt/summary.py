"""Describes a melt shop's plan in a planner's words."""

from collections.abc import Sequence

from flowbatch.core.clock import Clock
from flowbatch.core.interface.summary import Column, Figure
from flowbatch.core.items import Slot
from flowbatch.core.objective.value import value_of_items
from flowbatch.core.operations import Kind
from flowbatch.core.orders.portions import lateness_label
from flowbatch.core.studies.analysis import finish_sentence, lateness
from flowbatch.melt.model import Problem
from flowbatch.melt.plant.heats import Heat, Plant
from flowbatch.melt.schedule import Plan, Run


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
    label = lateness_label(problem.heats)
    return (
        Figure(label, total, "span", "Each late heat's delay times its weight, added up."),
        Figure("Late heats", sum(map(bool, lates)), "number", "Heats that are cast after their due time."),
    )


def listing(problem: Problem, plan: Plan) -> list[Column]:
    """Return the columns of the plan's table, which has a row for each heat. Empty columns are left out."""
    order = plan.decisions.sequence
    heats = [problem.heats[row] for row in order]
    finish = [plan.finish[row] for row in order]
    plant = problem.plant
    visits = [
        _visits(plant, problem.heats[row], () if row in plan.uncast else plan.decisions.slots[row]) for row in order
    ]
    scrapped = set(plan.operations.item[plan.operations.kind == Kind.SCRAPPED].tolist())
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
        Column("Finishes", "moment", [None if row in plan.uncast else plan.finish[row] for row in order]),
        Column("Due", "deadline", [heat.due for heat in heats]),
        Column("Late by", "span", lateness(finish, [heat.due for heat in heats])),
        Column("Waits, in all", "span", [round(sum(plan.waits[row]), 9) or None for row in order]),
        Column("Note", "text", [_note(problem, row, row in scrapped, row in plan.uncast) for row in order]),
    ]
    return [column for column in columns if any(value is not None for value in column.values)]


def _visits(plant: Plant, heat: Heat, slots: Sequence[Slot]) -> dict[str, Slot]:
    """Return a heat's slots by the names of their stages."""
    steps = plant.steps_on(heat, [slot.machine for slot in slots])
    return {heat.steps[step].stage: slot for step, slot in zip(steps, slots, strict=True) if step >= 0}


def _is_done(problem: Problem, row: int) -> bool:
    return problem.running is not None and problem.heats[row].name in problem.running.done


def _note(problem: Problem, row: int, is_scrapped: bool, is_uncast: bool) -> str | None:
    """Say what an update has done to a heat, if that is more than to move it."""
    if is_uncast and _is_done(problem, row):
        return "Done"
    if is_scrapped:
        return "Written off" if is_uncast else "Written off, and made again"
    return "Not made" if is_uncast else None


def why(problem: Problem, plan: Plan, item: int, clock: Clock) -> list[str]:
    """Return sentences on the heat at position `item`: its finish, each of its stages, and its cast."""
    ops = plan.operations
    scrapped = ((ops.item == item) & (ops.kind == Kind.SCRAPPED)).nonzero()[0]
    said = []
    if len(scrapped):
        last = scrapped[ops.end[scrapped].argmax()]
        left = f"left {ops.resources[ops.resource[last]]} {clock.when(ops.ticks.time(ops.end[last]))}"
        said.append(f"The steel that {left} is written off." + ("" if item in plan.uncast else " It is made again."))
    run = plan.run_of(item)
    if run is None and _is_done(problem, item):
        return [*said, "It is done, though the time of its cast is not known."]
    if run is None:
        return [*said, "It is no longer wanted, and is not cast."]
    return [
        finish_sentence(plan.finish[item], problem.heats[item].due, clock),
        *said,
        *_stage_sentences(problem, plan, item, clock),
        _cast_sentence(plan, item, run, clock),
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


def _cast_sentence(plan: Plan, item: int, run: Run, clock: Clock) -> str:
    """Say which heat of its cast this is, and when and where that starts."""
    ops = plan.operations
    number = int(ops.part[ops.item == item].max())
    starts = f"starts {clock.when(run.start)} on {run.caster}"
    heats = plan.routing.groups.count(run.cast)
    if len(run.heats) < heats or number != run.heats.index(item) + 1:
        company = f"one of {len(run.heats)} that are cast back to back" if len(run.heats) > 1 else "cast on its own"
        return f'It is heat {number} of cast "{run.cast}", and {company}. That {starts}.'
    place = f"heat {number} of {heats} in" if heats > 1 else "the only heat in"
    return f'It is {place} cast "{run.cast}", which {starts}.'
