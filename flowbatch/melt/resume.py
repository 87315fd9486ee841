"""Updates a plan under way. Steps that have begun stay, and their heats' other steps are planned with the rest."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from flowbatch.core.casts import whole_name
from flowbatch.core.items import Slot
from flowbatch.core.objective.value import value_of_items
from flowbatch.core.operations import Operations
from flowbatch.core.plan import Decisions, Routing
from flowbatch.core.plan import Plan as SomePlan
from flowbatch.core.plan_builder import build_joined_plan
from flowbatch.core.problem import Running
from flowbatch.core.replan.joining import join_operations
from flowbatch.core.replan.resumed import require_same_past
from flowbatch.core.text import quoted_names
from flowbatch.melt.model import Problem
from flowbatch.melt.plant.heats import Heat
from flowbatch.melt.schedule import Plan
from flowbatch.melt.update.begun import Begun


def as_begun(today: Problem, running: Running, pairs: Sequence[tuple[Heat, Heat | None]]) -> list[Heat]:
    """Return the heats that have begun, from pairs of each one's saved version and today's, if it has one.

    Steel in a ladle is cast, wanted or not. Only its due time, its weight and its extra columns may change.
    """
    return [saved.but(due=now.due, weight=now.weight, extras=now.extras) if now else saved for saved, now in pairs]


def matched(today: Sequence[Heat], saved: Sequence[Heat], begun: set[str]) -> list[Heat]:
    """Return today's heats, with the casts that have begun split as they were in the saved plan.

    Heats that are new to such a cast join its last part. `begun` names the heats that have begun.
    """
    started = {whole_name(heat.cast) for heat in saved if heat.name in begun}
    parts = {h.name: h.cast for h in saved}
    found = []
    last = dict[str, str]()
    for heat in today:
        whole = whole_name(heat.cast)
        if whole in started and whole_name(parts.get(heat.name, "")) == whole:
            last[whole] = parts[heat.name]
        found.append(heat.but(cast=last.get(whole, heat.cast)))
    return found


class ResumedShop:
    """A `ResumedShop` divides a problem under way into what has begun and an ordinary problem for the rest.

    `parts` holds that problem, unless nothing is left to plan. A "row" is a heat's position in the whole problem.
    """

    def __init__(self, problem: Problem, running: Running) -> None:
        self._problem = problem
        self._running = running
        self._begun = Begun(problem, running)
        self._saved = {item.name: item.slots for item in running.saved}
        self._ranks = {name: rank for rank, name in enumerate(self._saved)}
        self.fixed = len(running.begun)
        self._rows = self._unfinished_rows()  # of the remaining problem's heats
        rest = []
        for row in self._rows:
            heat = problem.heats[row]
            rest.append(heat.but(steps=heat.steps[len(self._begun.slots[row]) :]))
        self.parts = [problem.but(heats=tuple(rest), opening=self._begun.opening, running=None, new=0)] if rest else []

    def unchanged(self) -> list[Decisions]:
        """Return the saved plan's decisions for the remaining problem, put off by as much as the shop is behind.

        A cast whose heats are no longer the same keeps only its caster and its start.
        """
        heats = self._problem.heats
        changed_casts = {heat.cast for heat in heats if heat.name not in self._ranks} | self._casts_with_gaps()
        slots = []
        seen = set[str]()
        for row in self._rows:
            heat = heats[row]
            own = self._saved.get(heat.name, ())[len(self._begun.slots[row]) :]
            if heat.cast in changed_casts and heat.cast in seen:
                own = ()
            seen.add(heat.cast)
            slots.append(tuple(Slot(machine, self._begun.delayed(start)) for machine, start in own))
        sequence = sorted(range(len(slots)), key=lambda at: self._saved_rank(self._rows[at]))
        return [Decisions(sequence=tuple(sequence), slots=tuple(slots))] if slots else []

    def cut(self, decisions: Decisions) -> list[Decisions]:
        """Cut the whole problem's decisions down to the remaining problem's. Refuses a change to what has begun."""
        heats = self._problem.heats
        slots = list[tuple[Slot, ...]]()
        if len(decisions.slots) == len(heats):
            for heat, own, begun in zip(heats, decisions.slots, self._begun.slots, strict=True):
                if len(own) == len(heat.steps):
                    require_same_past(own[: len(begun)] == begun)
                    slots.append(own[len(begun) :])
                else:
                    slots.append(own[-1:])
        if not self._rows:
            return []
        places = {row: at for at, row in enumerate(self._rows)}
        sequence = tuple(places[row] for row in decisions.sequence if row in places)
        remaining = tuple(slots[row] for row in self._rows) if slots else ()
        return [Decisions(sequence=sequence, slots=remaining)]

    def total(self, values: Sequence[float]) -> float:
        """Return the whole plan's objective, from the remaining problem's value and the work that has begun."""
        problem = self._problem
        begun = self._begun
        finished = [(problem.heats[row], finish) for row, finish in begun.finishes.items()]
        if problem.objective != "cost":
            return value_of_items(problem.objective, finished, values)
        earliness = sum(max(0, heat.due - finish) for heat, finish in finished if heat.due is not None)
        waiting = sum(map(sum, begun.waits)) + sum(begun.lost.values())
        own_terms = (problem.early_cost * earliness, problem.wait_cost * waiting)
        return value_of_items("total-tardiness", finished, (*values, *own_terms))

    def whole(self, plans: Sequence[SomePlan]) -> Plan:
        """Join the work that has begun and the remaining problem's plan, if there is one, into a plan of the whole."""
        problem = self._problem
        begun = self._begun
        slots = list(begun.slots)
        waits = list(begun.waits)
        finish = dict(begun.finishes)
        rest = next((plan for plan in plans if isinstance(plan, Plan)), None)
        if rest is not None:
            for at, row in enumerate(self._rows):
                slots[row] = slots[row] + rest.decisions.slots[at]
                finish[row] = rest.finish[at]
                waits[row] += (rest.waits[at][0] + begun.lost.get(row, 0), *rest.waits[at][1:])
        casts = tuple(heat.cast for heat in problem.heats)
        sequence = _cast_by_cast(casts, slots, finish)
        whole = build_joined_plan(
            Plan,
            problem.calendars,
            self._joined_operations(plans, sequence),
            [finish[row] for row in range(len(slots))],
            parts=plans,
            total=self.total,
            model="melt",
            objective=problem.objective,
            decisions=Decisions(sequence=tuple(sequence), slots=tuple(slots)),
            routing=Routing(problem.plant.stages, casts, rest.routing.moved if rest else ()),
            waits=tuple(waits),
        )
        return replace(whole, notices=(*self._notices(whole), *whole.notices))

    def _unfinished_rows(self) -> list[int]:
        """Return the heats that have steps left to plan.

        The heats that have begun come first in the problem, so their casts' order is taken from the saved plan.
        """
        heats = self._problem.heats
        begun = self._running.begun
        started_casts = {heat.cast for heat in heats if heat.name in begun}
        rows = [row for row, heat in enumerate(heats) if len(self._begun.slots[row]) < len(heat.steps)]
        last = len(self._ranks)
        return sorted(rows, key=lambda row: self._saved_rank(row) if heats[row].cast in started_casts else last)

    def _saved_rank(self, row: int) -> int:
        """Return a heat's position in the saved plan. New heats come after all others."""
        return self._ranks.get(self._problem.heats[row].name, len(self._ranks))

    def _joined_operations(self, plans: Sequence[SomePlan], sequence: list[int]) -> Operations:
        """Return all the operations, with each heat numbered anew within its whole cast."""
        heats = self._problem.heats
        parts = [ops for ops in (self._begun.operations, *(plan.operations for plan in plans)) if len(ops)]
        ops = join_operations(parts, [heat.name for heat in heats], self._problem.plant.machines, pieces=False)
        numbers = np.zeros(len(heats), dtype=np.int64)
        for _, run in groupby(sequence, lambda row: heats[row].cast):
            rows = list(run)
            numbers[rows] = range(1, len(rows) + 1)
        return replace(ops, part=np.where(ops.part > 0, numbers[ops.item], 0))

    def _notices(self, plan: Plan) -> list[str]:
        """Say what a stop, a delay or a cancellation does to the heats that are under way."""
        problem = self._problem
        running = self._running
        begun = self._begun
        said = [
            f'Cast "{heat.cast}" breaks in heat "{heat.name}": its caster stops. The heat is drawn as finishing '
            "after the stop, and any others make a new cast."
            for heat in begun.stopped
        ]
        cold = []
        for row, lost in begun.lost.items():
            next_wait = plan.waits[row][len(begun.slots[row])]
            if lost and problem.wait_limit is not None and next_wait > problem.wait_limit:
                cold.append(problem.heats[row].name)
        if cold:
            said.append(
                f"With the time that the shop is behind, these ladles wait past the limit: {quoted_names(cold)}."
            )
        ends = zip(problem.heats, plan.finish, strict=True)
        ended = running.ended
        unwanted = [heat.name for heat, end in ends if heat.name in ended and end > running.now]
        if unwanted:
            said.append(f"Done or cancelled, but still cast, since they have begun: {quoted_names(unwanted)}.")
        return said

    def _casts_with_gaps(self) -> set[str]:
        """Return the casts that have lost a heat from between two others."""
        ranks: dict[str, list[int]] = {}
        for heat in self._problem.heats:
            if heat.name in self._ranks:
                ranks.setdefault(heat.cast, []).append(self._ranks[heat.name])
        return {cast for cast, own in ranks.items() if max(own) - min(own) >= len(own)}


def _cast_by_cast(casts: Sequence[str], slots: list[tuple[Slot, ...]], finish: dict[int, float]) -> list[int]:
    """Return the heats in the order of their casts' starts, and then of their finishes. `casts` has each heat's."""
    rows = range(len(slots))
    by_start = sorted(rows, key=lambda row: slots[row][-1].start)
    cast_order = dict.fromkeys(casts[row] for row in by_start)
    rank = {cast: at for at, cast in enumerate(cast_order)}
    return sorted(rows, key=lambda row: (rank[casts[row]], finish[row]))
