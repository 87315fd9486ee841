"""A plan under way. Steps that have begun stay, and the rest of their heats' ways is planned anew with all others."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from flowbatch.core.casts import whole_name
from flowbatch.core.plan import Decisions, Routing, status_of
from flowbatch.core.plan import Plan as SomePlan
from flowbatch.core.problem import Running, Slot
from flowbatch.core.replan.joining import joined
from flowbatch.core.replan.resumed import require_same_past
from flowbatch.core.text import named
from flowbatch.melt.model import Problem
from flowbatch.melt.plant.heats import Heat
from flowbatch.melt.schedule import Plan
from flowbatch.melt.update.begun import Begun

_DIGITS = 9  # to which sums of floats are rounded


def as_begun(today: Problem, running: Running, pairs: Sequence[tuple[Heat, Heat | None]]) -> list[Heat]:
    """Steel in a ladle is cast, wanted or not. Only its due time and its weight may change."""
    return [saved.but(due=now.due, weight=now.weight, extras=now.extras) if now else saved for saved, now in pairs]


def matched(today: Sequence[Heat], saved: Sequence[Heat], begun: set[str]) -> list[Heat]:
    """A cast of which some heat has begun stays split as it was. Heats that are new to it join its last part."""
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
    def __init__(self, problem: Problem, running: Running) -> None:
        self._problem = problem
        self._running = running
        self._begun = Begun(problem, running)
        self._saved = {item.name: item.slots for item in running.saved}
        self._ranks = ranks = {name: rank for rank, name in enumerate(self._saved)}
        heats = problem.heats
        begun = running.begun
        started = {heat.cast for heat in heats if heat.name in begun}
        self.fixed = len(begun)
        # The heats that have begun come first in the problem, so their casts' order is taken from the saved plan.
        self._rows = sorted(
            (row for row, heat in enumerate(heats) if len(self._begun.slots[row]) < len(heat.steps)),
            key=lambda row: ranks.get(heats[row].name, len(ranks)) if heats[row].cast in started else len(ranks),
        )
        rest = tuple(heats[row].but(steps=heats[row].steps[len(self._begun.slots[row]) :]) for row in self._rows)
        self.parts = [problem.but(heats=rest, opening=self._begun.opening, running=None, new=0)] if rest else []

    def unchanged(self) -> list[Decisions]:
        """A cast whose heats are no longer the same keeps only its caster and its start."""
        heats = self._problem.heats
        ranks = self._ranks
        touched = {heat.cast for heat in heats if heat.name not in ranks}
        touched |= self._thinned(ranks)
        slots = []
        seen = set[str]()
        for row in self._rows:
            heat = heats[row]
            own = self._saved.get(heat.name, ())[len(self._begun.slots[row]) :]
            own = () if heat.cast in touched and heat.cast in seen else own
            seen.add(heat.cast)
            slots.append(tuple(Slot(machine, self._begun.delayed(start)) for machine, start in own))
        turns = sorted(range(len(slots)), key=lambda at: ranks.get(heats[self._rows[at]].name, len(ranks)))
        return [Decisions(sequence=tuple(turns), slots=tuple(slots))] if slots else []

    def cut(self, decisions: Decisions) -> list[Decisions]:
        places = {row: at for at, row in enumerate(self._rows)}
        slots = list[tuple[Slot, ...]]()
        for row, own in enumerate(decisions.slots if len(decisions.slots) == len(self._problem.heats) else ()):
            over = self._begun.slots[row]
            whole = len(own) == len(self._problem.heats[row].steps)
            require_same_past(not whole or own[: len(over)] == over)
            slots.append(own[len(over) :] if whole else own[-1:])
        sequence = tuple(places[row] for row in decisions.sequence if row in places)
        return [Decisions(sequence=sequence, slots=tuple(slots[row] for row in self._rows if slots))] if places else []

    def total(self, values: Sequence[float]) -> float:
        problem = self._problem
        begun = self._begun
        if problem.objective == "makespan":
            return max([*values, *begun.finishes.values()])
        total = sum(values)
        for row, finish in begun.finishes.items():
            if (due := problem.heats[row].due) is not None:
                total += problem.heats[row].weight * max(0, finish - due)
                total += problem.early_cost * max(0, due - finish) if problem.objective == "cost" else 0
        if problem.objective == "cost":
            total += problem.wait_cost * (sum(map(sum, begun.waits)) + sum(begun.lost.values()))
        return round(total, _DIGITS)

    def whole(self, plans: Sequence[SomePlan]) -> Plan:
        problem = self._problem
        begun = self._begun
        names = [heat.name for heat in self._problem.heats]
        slots = list(begun.slots)
        waits = list(begun.waits)
        finish = dict(begun.finishes)
        rest = next((plan for plan in plans if isinstance(plan, Plan)), None)
        if rest is not None:
            for at, row in enumerate(self._rows):
                slots[row] = slots[row] + rest.decisions.slots[at]
                finish[row] = rest.finish[at]
                waits[row] += (rest.waits[at][0] + begun.lost.get(row, 0), *rest.waits[at][1:])
        by_start = sorted(range(len(slots)), key=lambda row: slots[row][-1].start)
        turns = {cast: turn for turn, cast in enumerate(dict.fromkeys(problem.heats[row].cast for row in by_start))}
        sequence = sorted(range(len(slots)), key=lambda row: (turns[problem.heats[row].cast], finish[row]))
        parts = [ops for ops in (begun.operations, *(plan.operations for plan in plans)) if len(ops)]
        ops = joined(parts, names, problem.plant.machines, pieces=False)
        numbers = np.zeros(len(slots), dtype=np.int64)
        for _, run in groupby(sequence, lambda row: problem.heats[row].cast):
            rows = list(run)
            numbers[rows] = range(1, len(rows) + 1)
        value = self.total([plan.value for plan in plans])
        bound = self.total([plan.lower_bound for plan in plans])
        casts = tuple(heat.cast for heat in problem.heats)
        whole = Plan(
            model="melt",
            objective=problem.objective,
            status=status_of(value, bound),
            value=value,
            lower_bound=bound,
            makespan=max(finish.values()),
            decisions=Decisions(sequence=tuple(sequence), slots=tuple(slots)),
            operations=replace(ops, part=np.where(ops.part > 0, numbers[ops.item], 0)),
            finish=tuple(finish[row] for row in range(len(slots))),
            **problem.calendars.closures_until(max(finish.values())),
            routing=Routing(problem.plant.stages, casts, rest.routing.moved if rest else ()),
            waits=tuple(waits),
        )
        notices = (*self._notices(whole), *(rest.notices if rest else ()))
        return replace(whole, notices=notices, rounded_weights=bool(rest and rest.rounded_weights))

    def _notices(self, plan: Plan) -> list[str]:
        problem = self._problem
        running = self._running
        begun = self._begun
        said = [
            f'Cast "{heat.cast}" breaks in heat "{heat.name}": its caster stops. The heat is drawn as finishing '
            "after the stop, and any others make a new cast."
            for heat in begun.stopped
        ]
        waits = {
            problem.heats[row].name: plan.waits[row][len(begun.slots[row])] for row, by in begun.lost.items() if by
        }
        if cold := [
            name for name, wait in waits.items() if problem.wait_limit is not None and wait > problem.wait_limit
        ]:
            said.append(f"With the time that the shop is behind, these ladles wait past the limit: {named(cold)}.")
        ends = zip(problem.heats, plan.finish, strict=True)
        ended = running.ended
        if unwanted := [heat.name for heat, end in ends if heat.name in ended and end > running.now]:
            said.append(f"Done or cancelled, but still cast, since they have begun: {named(unwanted)}.")
        return said

    def _thinned(self, ranks: dict[str, int]) -> set[str]:
        """The casts that have lost a heat from between two others."""
        turns: dict[str, list[int]] = {}
        for heat in (heat for heat in self._problem.heats if heat.name in ranks):
            turns.setdefault(heat.cast, []).append(ranks[heat.name])
        return {cast for cast, own in turns.items() if max(own) - min(own) >= len(own)}
