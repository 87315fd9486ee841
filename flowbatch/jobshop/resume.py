"""Updates a plan under way. The record stays, the work in hand runs on, and all other steps are planned anew."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from flowbatch.core.items import Slot
from flowbatch.core.objective.value import value_of_items
from flowbatch.core.plan import Decisions, Routing
from flowbatch.core.plan import Plan as SomePlan
from flowbatch.core.plan_builder import build_joined_plan
from flowbatch.core.problem import Running
from flowbatch.core.replan.resumed import ResumeTraits
from flowbatch.core.text import quoted_names
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.schedule import Plan
from flowbatch.jobshop.update import exported, recorded
from flowbatch.jobshop.update.begun import Begun
from flowbatch.jobshop.update.check import check_across_the_join
from flowbatch.jobshop.update.joining import joined_operations, joined_steps
from flowbatch.jobshop.update.pins import held


class ResumedShop:
    """A `ResumedShop` divides a problem under way into what has begun and an ordinary problem for the rest.

    `parts` holds that problem, unless every order is over.
    """

    def __init__(self, problem: Problem, running: Running) -> None:
        self._problem = problem
        self._running = running
        self._begun = Begun(problem, running)
        self.fixed = len(running.begun)
        self.parts = [self._begun.rest()] if self._begun.positions else []

    def unchanged(self) -> list[Decisions]:
        """Return the saved plan's machines and turns for the rest. New orders come last, and are fitted in."""
        orders = self._problem.orders
        ranks = {saved.name: rank for rank, saved in enumerate(self._running.saved)}
        sequence = sorted(range(len(orders)), key=lambda position: ranks.get(orders[position].name, len(ranks)))
        return self._for_the_rest(sequence, [self._begun.saved_slots(order) for order in orders])

    def cut(self, decisions: Decisions) -> list[Decisions]:
        """Cut the whole problem's decisions down to those for the rest. What they say of the past is ignored."""
        orders = self._problem.orders
        given = decisions.slots if len(decisions.slots) == len(orders) else ((),) * len(orders)
        slots = [[*[None] * (len(order.steps) - len(own)), *own] for order, own in zip(orders, given, strict=True)]
        aligned = [own[len(own) - len(order.steps) :] for order, own in zip(orders, slots, strict=True)]
        return self._for_the_rest(decisions.sequence, aligned)

    def total(self, values: Sequence[float]) -> float:
        """Return the whole plan's objective, from the value of the rest and the orders that are over."""
        time = self._begun.progress.ticks.time
        pairs = zip(self._problem.orders, self._begun.orders, strict=True)
        over = [(order, time(so_far.finish or 0)) for order, so_far in pairs if so_far.is_over]
        return value_of_items(self._problem.objective, over, values)

    def whole(self, plans: Sequence[SomePlan]) -> Plan:
        """Join the work that has begun and the plan for the rest, if there is one, into a plan of the whole."""
        problem = self._problem
        begun = self._begun
        rest = cast(Plan, plans[0]) if plans else None
        finish = [begun.progress.ticks.time(so_far.finish or 0) for so_far in begun.orders]
        for position, end in zip(begun.positions, rest.finish if rest else (), strict=True):
            finish[position] = end
        steps = joined_steps(problem, begun, rest, finish)
        operations = joined_operations(problem, begun, rest)
        slots = [[Slot("", 0)] * len(order.steps) for order in problem.orders]
        first_starts = list(finish)
        for step in steps:
            slots[step.order][step.index] = Slot(step.machine, step.start)
            first_starts[step.order] = min(first_starts[step.order], step.begin)
        for position, own in zip(begun.positions, rest.decisions.slots if rest else (), strict=True):
            for index, slot in zip(begun.orders[position].left, own, strict=True):
                slots[position][index] = slot
        sequence = sorted(range(len(finish)), key=lambda position: (first_starts[position], finish[position]))
        names = tuple(order.name for order in problem.orders)
        whole = build_joined_plan(
            Plan,
            begun.progress.calendars,
            operations,
            finish,
            parts=plans,
            total=self.total,
            model="jobshop",
            objective=problem.objective,
            decisions=Decisions(sequence=tuple(sequence), slots=tuple(map(tuple, slots))),
            routing=Routing(tuple(begun.plant.centres.items()), names, rest.routing.moved if rest else ()),
            steps=tuple(steps),
        )
        return replace(whole, notices=(*self._notices(), *whole.notices))

    def _for_the_rest(self, sequence: Sequence[int], slots: Sequence[Sequence[Slot | None]]) -> list[Decisions]:
        """Return decisions for the rest, from a slot for each step of the whole. An order without is fitted in."""
        begun = self._begun
        kept = begun.slots_left(slots)
        places = {position: place for place, position in enumerate(begun.positions)}
        in_turn = tuple(places[position] for position in sequence if position in places)
        return [Decisions(sequence=in_turn, slots=kept)] if kept else []

    def _notices(self) -> list[str]:
        """Say which oven runs cannot go on."""
        machines = self._begun.plant.machines
        broken = [task.item for task in self._begun.running_on.broken if machines[task.machine].is_oven]
        if not broken:
            return []
        return [f"An oven's run cannot pause, and the oven stops before it ends. Run again: {quoted_names(broken)}."]


RESUMING = ResumeTraits(
    ResumedShop,
    exported.as_begun,
    matched=exported.matched,
    with_items=exported.with_orders,
    units=lambda order: order.quantity,
    recorded_rows=recorded.recorded_rows,
    check_whole=lambda problem, plan: check_across_the_join(problem, cast(Plan, plan)),
    parents_of=lambda order: [order.parent] if order.parent else [],
    row_steps=recorded.row_steps,
    as_exported=exported.as_exported,
    held=held,
)
