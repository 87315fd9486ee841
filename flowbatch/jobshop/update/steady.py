"""Keeps an update steady, by local search from both ends.

From the saved plan, the order whose move gains the most is moved, again and again up to the limit. From the best plan
without a limit, moves are taken back: those that gain nothing, and others down to the limit. The better
end is the update.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.plan import Decisions
from flowbatch.core.ticks import Floats, Ints
from flowbatch.jobshop.timing.encoding import Encoding
from flowbatch.jobshop.timing.fitting import fitted
from flowbatch.jobshop.timing.slots import decisions_of, options_and_starts, solution_of
from flowbatch.jobshop.timing.spans import Spans
from flowbatch.jobshop.timing.timetable import Solution, Timetable
from flowbatch.jobshop.update.moves import SavedTurns

_SECONDS_PER_TRIAL = 3e-4, 2e-6  # that the time limit allows: for any shop, and for each of its steps
_FITTING_TRIALS = 6  # that fitting a whole order in counts as
_PATIENCE = 6  # rounds in a row without a gain, or such trials for each step that may change
_FARTHEST_BACK = 4  # times the limit: from a plan with more moves than that, none are taken back
_MOST_ROUNDS = 8  # among which the trials are shared


@dataclass(frozen=True)
class _Trial:
    """A `_Trial` is a solution with what it is judged by."""

    encoding: Encoding
    solution: Solution
    excess: int  # how far it breaks pins and forbidden changeovers
    goal: tuple[int, int]  # the objective, and then the lateness
    moved: Ints
    distance: int  # from the saved plan

    @property
    def rank(self) -> tuple[int, ...]:
        """Return what trials within the limit are compared by, where less is better."""
        return self.excess, *self.goal, len(self.moved), self.distance

    @cached_property
    def decisions(self) -> Decisions:
        """Return the solution's decisions."""
        shop = self.encoding.shop
        table = Timetable.empty(shop)
        table.lay_out(shop, self.solution)
        return decisions_of(self.encoding, table, Spans.of(shop, table).work_starts)

    def slots(self) -> tuple[Ints, Floats]:
        """Return each step's option and start, in arrays that may be changed."""
        options, starts = self._slots
        return options.copy(), starts.copy()

    @cached_property
    def _slots(self) -> tuple[Ints, Floats]:
        return options_and_starts(self.encoding, self.decisions.slots)


class Steadying:
    """A `Steadying` looks for the best plan within the limit on moves, and of equal ones for that with the fewest.

    Once it has run, `forced` is the fewest moves that it found to keep the rules, which the limit gives way to.
    """

    def __init__(self, encoding: Encoding, budget: Budget, seed: int) -> None:
        self._encoding = encoding
        self._shop = encoding.shop
        self._budget = budget
        self._random = np.random.default_rng(seed)
        self._saved = SavedTurns(encoding)
        self._table = Timetable.empty(self._shop)
        self._new = np.flatnonzero([not slots for slots in encoding.problem.saved_slots])
        self._on_machines = np.array([bool(task.options) and not task.step.under_way for task in encoding.tasks])
        fixed, each = _SECONDS_PER_TRIAL
        self._trial_seconds = fixed + each * self._shop.step_count
        self._trials_left = int(budget.time_limit / self._trial_seconds)
        self.forced = 0

    def run(self, free: Solution, hint: Solution | None) -> Solution:
        """Return the steadiest solution. `free` is the best without a limit, and `hint` one more to start from."""
        best = self._judged(free)
        if best.excess:
            return free
        kept = self._kept(best)
        self.forced = len(kept.moved)
        most = self._encoding.problem.max_moves
        limit = len(self._shop.orders) if most is None else max(most, self.forced)
        ends = [kept, *([self._judged(hint)] if hint else [])]
        if kept.goal > best.goal:
            if limit * _FARTHEST_BACK >= len(best.moved):
                ends.append(self._moved_back(best, limit))
            ends.append(self._moved_on(kept, limit, best.goal))
        return min((end for end in ends if len(end.moved) <= limit), key=lambda end: end.rank).solution

    def _kept(self, best: _Trial) -> _Trial:
        """Return the saved plan, changed as little as the rules are found to allow. `best` keeps those rules."""
        slots = self._encoding.problem.saved_slots
        decisions = Decisions(sequence=tuple(sorted(range(len(slots)), key=lambda at: not slots[at])), slots=slots)
        kept = self._judged(fitted(self._encoding, decisions))
        if not kept.excess:
            return kept
        places = self._table.places()
        steps = self._shop.steps
        missed = [steps["order"][number] for number in self._shop.pinned if places[number] != steps["place"][number]]
        kept = self._judged(self._fitted_in(kept, missed, len(slots)))
        return self._climbed(
            best if kept.excess else kept,
            self._taken_back,
            len(slots),
            self._trials_left // 3,
            lambda trial: (trial.excess, len(trial.moved), trial.distance, *trial.goal),
        )

    def _moved_back(self, trial: _Trial, limit: int) -> _Trial:
        """Take back the moves that gain nothing, and then, down to the limit, each time the one that gains least."""
        last = self._trials_left // 2
        for _ in range(2 * len(trial.moved)):
            share = (self._trials_left - last) // max(1, 3 * (len(trial.moved) - limit) + 1)
            trial = self._climbed(trial, self._taken_back, len(trial.moved), share)
            if len(trial.moved) <= limit or self._trials_left <= last or self._is_spent():
                break
            solutions = (self._taken_back(trial)[0] for _ in range(max(1, share)) if not self._is_spent())
            tried = (self._judged(solution) for solution in solutions if solution is not None)
            fewer = (each for each in tried if len(each.moved) < len(trial.moved) and not each.excess)
            trial = min(fewer, key=lambda each: each.rank, default=trial)
            trial = self._climbed(trial, self._shifted, len(trial.moved), max(1, share))
        return trial

    def _moved_on(self, trial: _Trial, limit: int, target: tuple[int, int]) -> _Trial:
        """Move the order that gains the most, and improve on its places, until the limit or the `target` is reached."""
        failures = 0
        while failures < _PATIENCE and trial.goal > target and not self._is_spent():
            share = self._trials_left // (2 * min(limit - len(trial.moved) + 1, _MOST_ROUNDS))
            before = trial
            if len(trial.moved) < limit:
                moves = self._joint_moves(trial, limit - len(trial.moved)) if failures else self._single_moves(trial)
                tried = map(self._judged, islice(moves, max(2, share // _FITTING_TRIALS)))
                gains = (each for each in tried if len(each.moved) <= limit and each.rank < before.rank)
                trial = min(gains, key=lambda each: self._gain_per_move(before, each), default=trial)
            trial = self._climbed(trial, self._shifted, len(trial.moved), max(2, share))
            if trial is before and failures:
                trial = self._climbed(trial, self._any_step_shifted, limit, max(2, share))
            failures = failures + 1 if trial is before else 0
            if trial is not before:  # a later move may have made an earlier one needless
                trial = self._climbed(trial, self._taken_back, limit, 2 * len(trial.moved))
        return self._climbed(trial, self._taken_back, limit, self._trials_left)

    @staticmethod
    def _gain_per_move(before: _Trial, after: _Trial) -> list[float]:
        """Return the change in the goal for each order more that has moved, where less is better."""
        moves = max(1, len(after.moved) - len(before.moved))
        return [(new - old) / moves for old, new in zip(before.goal, after.goal, strict=True)]

    def _single_moves(self, trial: _Trial) -> Iterator[Solution]:
        """Yield the plan with one order fitted in anew, ahead of the others or in their gaps. Late ones first."""
        self._table.lay_out(self._shop, trial.solution)
        is_on_time = self._table.finish(self._shop) <= self._shop.orders["due"]
        count = len(is_on_time)
        for order in np.argsort(self._random.random(count) + is_on_time).tolist():
            for place in (0, count):
                if self._is_spent():
                    return
                yield self._fitted_in(trial, [order], place)

    def _joint_moves(self, trial: _Trial, most: int) -> Iterator[Solution]:
        """Yield the plan with up to `most` more orders of a critical path fitted in anew.

        Where several orders are stuck, as behind a breakdown, moving only one of them gains nothing.
        """
        shop = self._shop
        self._table.lay_out(shop, trial.solution)
        finish = self._table.finish(shop)
        causes = self._table.rows["cause"].tolist()
        late = np.flatnonzero((finish > shop.orders["due"]) | (finish == finish.max()))
        while not self._is_spent():
            path = {}
            number = int(shop.orders["last"][self._random.choice(late)])
            while 0 <= number < shop.step_count and number not in path:
                path[number] = int(shop.steps["order"][number])
                number = causes[number]
            orders = list(dict.fromkeys(path.values()))
            first = self._random.integers(len(orders))
            chosen = orders[first : first + self._random.integers(most) + 1]
            if self._random.random() < 0.5:
                chosen += trial.moved.tolist()
            yield self._fitted_in(trial, chosen, int(self._random.choice([0, len(finish) // 2, len(finish)])))

    def _climbed(
        self,
        trial: _Trial,
        change: Callable[[_Trial], tuple[Solution | None, int]],
        limit: int,
        trials: int,
        rank: Callable[[_Trial], tuple[int, ...]] = lambda trial: trial.rank,
    ) -> _Trial:
        """Keep each random `change` that gains. It gives a solution, and the number of steps that it chose among."""
        last = self._trials_left - trials
        failures = 0
        while self._trials_left > last and not self._is_spent():
            solution, choices = change(trial)
            if solution is None or failures > _PATIENCE * choices:
                break
            other = self._judged(solution)
            failures += 1
            if len(other.moved) <= limit and rank(other) < rank(trial):
                trial = other
                failures = 0
        return trial

    def _shifted(self, trial: _Trial) -> tuple[Solution | None, int]:
        """Shift a step of an order that is new or has moved already, as that takes no further move."""
        is_free = np.isin(self._shop.real_steps["order"], np.r_[trial.moved, self._new])
        return self._with_one_shifted(trial, np.flatnonzero(is_free & self._on_machines))

    def _any_step_shifted(self, trial: _Trial) -> tuple[Solution | None, int]:
        return self._with_one_shifted(trial, np.flatnonzero(self._on_machines))

    def _with_one_shifted(self, trial: _Trial, numbers: Ints) -> tuple[Solution | None, int]:
        """Put one of these steps on any of its machines, beside or in the load of a step that starts about then."""
        if not len(numbers):
            return None, 0
        options, starts = trial.slots()
        number = self._random.choice(numbers)
        step = self._shop.steps[number]
        options[number] = self._random.integers(step["first_option"], step["end_option"])
        machines = self._shop.options["machine"][options]
        queue = np.sort(starts[(machines == machines[number]) & self._on_machines])
        place = np.searchsorted(queue, starts[number]) + round(self._random.laplace(scale=2))
        beside = queue[np.clip(place, 0, len(queue) - 1)]
        starts[number] = np.nextafter(beside, self._random.choice([-np.inf, beside, np.inf]))
        return solution_of(self._shop, options, starts), len(numbers)

    def _taken_back(self, trial: _Trial) -> tuple[Solution | None, int]:
        """Give one step of an order that has moved, or all its steps, the saved machine and turn again."""
        saved = self._saved
        indexes = np.flatnonzero(np.isin(saved.orders, trial.moved) & self._on_machines[saved.steps])
        if not len(indexes):
            return None, 0
        options, starts = trial.slots()
        chosen = self._random.choice(indexes)
        is_whole = self._random.random() < 0.5
        is_neighbour = (self._shop.options["machine"][options[saved.steps]] == saved.machines) & (
            ~np.isin(saved.orders, trial.moved) if self._random.random() < 0.5 else saved.orders != saved.orders[chosen]
        )
        for index in indexes[saved.orders[indexes] == saved.orders[chosen]] if is_whole else [chosen]:
            number = saved.steps[index]
            step = self._shop.steps[number]
            own = np.arange(step["first_option"], step["end_option"])
            for option in own[self._shop.options["machine"][own] == saved.machines[index]]:
                options[number] = option
                others = is_neighbour & (saved.machines == saved.machines[index])
                after = starts[saved.steps[others & (saved.starts < saved.starts[index])]].max(initial=-np.inf)
                before = starts[saved.steps[others & (saved.starts > saved.starts[index])]].min(initial=np.inf)
                starts[number] = np.clip(starts[number], np.nextafter(after, np.inf), np.nextafter(before, -np.inf))
        return solution_of(self._shop, options, starts), len(indexes)

    def _fitted_in(self, trial: _Trial, orders: Sequence[int], place: int) -> Solution:
        """Return the solution with these orders fitted in anew. The others from `place` on give way to them."""
        self._trials_left -= _FITTING_TRIALS + 2 * (len(orders) - 1) - 1
        decisions = trial.decisions
        own = [order for order in decisions.sequence if order in orders]
        others = [order for order in decisions.sequence if order not in orders]
        slots = tuple(() if order in orders else kept for order, kept in enumerate(decisions.slots))
        sequence = (*others[:place], *own, *others[place:])
        return fitted(self._encoding, decisions.model_copy(update={"sequence": sequence, "slots": slots}))

    def _judged(self, solution: Solution) -> _Trial:
        """Time a solution, and count its moves. On a busy computer, the trials that are left follow the clock."""
        self._trials_left = min(self._trials_left - 1, int(self._budget.left / self._trial_seconds))
        shop = self._shop
        excess, cost, *_ = self._table.lay_out(shop, solution)
        lateness = int(shop.orders["weight"] @ (self._table.finish(shop) - shop.orders["due"]).clip(0))
        return _Trial(self._encoding, solution, excess, (cost, lateness), *self._saved.moved(self._table))

    def _is_spent(self) -> bool:
        return self._trials_left <= 0 or self._budget.stopped
