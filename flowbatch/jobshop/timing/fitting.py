"""Fits the steps that have no slot, such as those of a new order, into a plan for the others."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER, finish, first_fit
from flowbatch.core.plan import Decisions
from flowbatch.core.ticks import Ints
from flowbatch.jobshop.timing.encoding import Encoding
from flowbatch.jobshop.timing.shop import NEVER, NONE, Shop
from flowbatch.jobshop.timing.slots import options_and_starts, solution_of
from flowbatch.jobshop.timing.timetable import Solution, Timetable


class _Place(NamedTuple):
    """A `_Place` is where a step could go in a machine's sequence. The least is the best."""

    is_forbidden: bool
    end: int
    option: int
    at: int  # the index of the step that it would come before
    begin: int


def fitted(encoding: Encoding, decisions: Decisions) -> Solution:
    """Return the solution that the decisions give, with every step that has no slot fitted in where it ends first.

    Such a step takes a gap between the steps of orders that are earlier in the sequence. Later ones give way to it.
    """
    shop = encoding.shop
    options, starts = options_and_starts(encoding, decisions.slots)
    missing = np.flatnonzero(options == NONE)
    if not len(missing):
        return solution_of(shop, options, starts)
    # The others are timed as if the missing steps were outside work.
    outside = np.zeros(len(missing), shop.options.dtype)
    outside["step"] = missing
    outside["machine"] = len(shop.machines) - 1
    without = shop._replace(options=np.concatenate((shop.options, outside)))
    options[missing] = len(shop.options) + np.arange(len(missing))
    table = Timetable.empty(shop)
    table.lay_out(without, solution_of(without, options, starts))
    turns = np.argsort(decisions.sequence)[shop.real_steps["order"]]
    for number in range(len(turns) - 1, -1, -1):  # a component has its parent's turn, if that is earlier
        following = shop.steps["next"][number]
        if following != NONE:
            turns[number] = min(turns[number], turns[following])
    fitter = _Fitter(shop, table, turns)
    options[missing] = NONE
    in_turn = np.argsort(turns, kind="stable")
    for number in in_turn.tolist():
        options[number] = fitter.fit(number, options[number])
    return solution_of(shop, options, fitter.keys)


class _Fitter:
    """A `_Fitter` keeps each machine's sequence with its times, which it does not bring up to date as steps go in."""

    def __init__(self, shop: Shop, table: Timetable, turns: Ints) -> None:
        rows = table.rows[:-1]
        self._shop = shop
        self._turns = turns
        self._begins = rows["begin"].copy()
        self._ends = rows["end"].copy()
        self._leaders = rows["leader"]
        self._ready = shop.real_steps["release"].copy()
        machines = rows["machine"][table.order]
        heads = range(shop.step_count, len(rows) - 1)
        self._sequences = [np.append(head, table.order[machines == machine]) for machine, head in enumerate(heads)]
        # The keys put the steps in order, as starts would. Their fractions keep the order of steps that begin together.
        self.keys = (self._begins[: len(turns)] + table.position[self._leaders[: len(turns)]] / len(turns) / 2).copy()

    def fit(self, number: int, option: int) -> int:
        """Fit the step in if its option is NONE, pass its end on to the next step, and return its option."""
        step = self._shop.steps[number]
        if option == NONE:
            place = min(self._place(number, each) for each in range(step["first_option"], step["end_option"]))
            option = place.option
            machine = self._shop.options["machine"][option]
            sequence = self._sequences[machine]
            after = self.keys[sequence[place.at - 1]] if place.at > 1 else -1.0
            before = self.keys[sequence[place.at]] if place.at < len(sequence) else np.inf
            self.keys[number] = np.clip(place.begin + 0.5, np.nextafter(after, np.inf), np.nextafter(before, -np.inf))
            self._begins[number] = place.begin
            self._ends[number] = place.end
            self._sequences[machine] = np.insert(sequence, place.at, number)
        if step["next"] != NONE:
            sent = max(self._ends[number], self._ready[number]) + step["lead"]
            self._ready[step["next"]] = max(self._ready[step["next"]], sent)
        return option

    def _place(self, number: int, option: int) -> _Place:
        """Return the first place that the step may take with this option."""
        shop = self._shop
        steps = shop.steps
        _, machine, time, setup, runs = shop.options[option].tolist()
        sequence = self._sequences[machine]
        others = sequence[1:]
        # Each of these arrays has an entry for the gap after each step of the sequence.
        begins = np.maximum(self._ready[number], np.maximum.accumulate(self._ends[sequence]))
        change_in = shop.changeovers[steps["change_from"][sequence], steps["change_to"][number]]
        change_out = np.append(shop.changeovers[steps["change_from"][number], steps["change_to"][others]], 0)
        setups = np.where(steps["family"][sequence] == steps["needs"][number], 0, setup) + change_in.clip(0)
        firm_begins = np.where(self._turns[others] <= self._turns[number], self._begins[others], FOREVER)
        limits = np.minimum.accumulate(np.append(firm_begins, FOREVER)[::-1])[::-1] - change_out.clip(0)
        is_forbidden = (change_in == NEVER) | (change_out == NEVER)
        opens_a_load = np.append(self._leaders[others] == others, True)
        if steps["place"][number]:
            is_open = opens_a_load & (np.cumsum(opens_a_load) == steps["place"][number])
            limits[:] = FOREVER
        else:
            is_pinned_later = np.append(np.cumsum(steps["place"][others][::-1])[::-1] > 0, False)
            next_begins = np.append(self._begins[others], FOREVER)
            is_open = opens_a_load & ~is_pinned_later & ~is_forbidden & (next_begins >= self._ready[number])
        for gap in [*np.flatnonzero(is_open & (begins + setups + time * runs <= limits)).tolist(), len(others)]:
            end = finish(shop.hours, machine, begins[gap], setups[gap])
            for _ in range(runs):
                start = first_fit(shop.hours, machine, end, time) if shop.machines["capacity"][machine] else end
                end = finish(shop.hours, machine, start, time)
            if end <= limits[gap]:
                break
        return _Place(bool(is_forbidden[gap]), end, option, gap + 1, int(begins[gap]))
