"""Folds away the hours in which the whole shop is closed, so that the work gets the room."""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import reduce
from typing import NamedTuple

import altair as alt
import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbatch.core.plan import Plan

Spans = NDArray[np.float64]  # rows of (start, end), in order and apart

_HOUR = 3_600_000  # on the axis
_SLIVER, _ALL_SLIVERS = 0.006, 0.08  # of the open time: what one fold keeps so that it shows, and all together
_FEW_DAYS = 4
_MOST_TICKS = 400
_TICK_HOURS = 2


def shop_closed(plan: Plan) -> Spans:
    """When every machine is closed or stopped, in the plan's time unit."""
    gaps = (*plan.closed, *plan.downtime)
    each = [_joined([gap[1:] for gap in gaps if gap.resource == machine]) for machine in plan.operations.machines]
    return common([*each, np.array([[0, plan.makespan]])]) if gaps else np.empty((0, 2))


def _joined(spans: Sequence[tuple[float, float]]) -> Spans:
    start, end = np.array(sorted(spans), dtype=float).reshape(-1, 2).T
    reached = np.maximum.accumulate(end)
    opens = np.append(True, start[1:] > reached[:-1])[: len(start)]
    return np.column_stack((start[opens], reached[np.roll(opens, -1)]))


def common(several: Sequence[Spans]) -> Spans:
    def both(one: Spans, other: Spans) -> Spans:
        edges = np.unique(np.concatenate((one.ravel(), other.ravel())))
        inside = [np.searchsorted(spans.ravel(), edges[:-1], side="right") % 2 == 1 for spans in (one, other)]
        return np.column_stack((edges[:-1], edges[1:]))[inside[0] & inside[1]]

    return reduce(both, several)


class Fold(NamedTuple):
    """A map from wall-clock milliseconds to places on the folded axis, by its corners."""

    times: NDArray[np.float64]
    places: NDArray[np.float64]

    @classmethod
    def of(cls, closed: Spans, first: float, last: float) -> "Fold":
        times = np.concatenate(([first], closed.ravel(), [last]))
        lengths = np.diff(times)
        sliver = min(_SLIVER, _ALL_SLIVERS / len(closed)) * lengths[::2].sum()
        lengths[1::2] = np.minimum(lengths[1::2], sliver)
        return cls(times, np.append(0, np.cumsum(lengths)))

    def place(self, times: ArrayLike) -> NDArray[np.float64]:
        """Outside the plan, time runs at its usual pace."""
        inside = np.clip(times, self.times[0], self.times[-1])
        return np.interp(inside, self.times, self.places) + (np.asarray(times) - inside)

    def axis(self, width: float) -> alt.X:
        """A tick where each working day begins, and in a short plan every few hours."""
        stretches = self.times.reshape(-1, 2)
        ticks = dict[int, list[str]]()
        few = len(stretches) <= _FEW_DAYS
        day = None
        for start, end in stretches[stretches[:, 1] > stretches[:, 0]].tolist():
            step = _TICK_HOURS * _HOUR if few and end - start <= 24 * _HOUR else 24 * _HOUR
            for time in (start, *np.arange((start // step + 1) * step, end - step / 4, step).tolist()):
                at = datetime.fromtimestamp(time / 1000, UTC)
                date = f"{at:%a} {at.day} {at:%b}"
                if few or date != day:
                    ticks[round(float(self.place(time)))] = [date if date != day else "", f"{at:%H:%M}"]
                day = date
        values = list(ticks)[:: 1 + len(ticks) // _MOST_TICKS]
        words = f"{[ticks[value] for value in values]}[indexof({values}, datum.value)]"
        axis = alt.Axis(
            values=values, labelExpr=words, title=None, grid=True, labelOverlap="greedy", labelSeparation=12
        )
        return alt.X("start:Q", scale=alt.Scale(domain=[0, width], nice=False, zero=False), axis=axis)
