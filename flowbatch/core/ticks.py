"""Exact times: solvers and checkers count whole ticks, so that 0.1 + 0.2 meets a due time of 0.3."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbatch.core.refusal import Refusal

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

# No sum exceeds this, which leaves a kernel room to add a few of them in 64 bits.
LARGEST = 2**59
_DECIMAL = [10**digits for digits in range(7)]
# The factors of 3 hold a second exactly when the unit is a minute, an hour or a day.
_SCALES = sorted(scale * factor for scale in _DECIMAL for factor in (1, 6, 36, 864))
_FLOAT_ERROR = 1e-15  # a scaled value counts as whole if it is off by no more than this share of itself


@dataclass(frozen=True)
class Ticks:
    """A `Ticks` converts between a problem's unit and whole ticks, of which there are `per_unit` in one unit.

    `rounded` says that some of the values that it was fitted to are not whole ticks.
    """

    per_unit: int
    rounded: bool = False

    @classmethod
    def fit(cls, values: ArrayLike, reach: float) -> "Ticks":
        """Return the coarsest tick that holds all `values` exactly, and keeps `reach`, the largest sum, in range.

        If there is none, return the finest decimal tick that is in range, marked as `rounded`.
        """
        if not reach <= LARGEST:
            raise Refusal("The times, quantities or weights are too large to add up exactly. Use a larger unit.")
        numbers = np.asarray(values, dtype=np.float64).ravel()
        fractional = numbers[numbers != np.rint(numbers)]
        if not len(fractional):
            return cls(1)
        fractional = np.unique(fractional)
        for scale in _SCALES:
            scaled = fractional * scale
            whole = np.rint(scaled)
            if reach * scale <= LARGEST and np.all(np.abs(scaled - whole) <= _FLOAT_ERROR * np.abs(scaled)):
                common_factor = int(np.gcd.reduce(whole.astype(np.int64), initial=scale))
                return cls(scale // common_factor)
        finest_in_range = max(scale for scale in _DECIMAL if reach * scale <= LARGEST)
        return cls(finest_in_range, rounded=True)

    def of(self, values: ArrayLike) -> Ints:
        """Convert values in the problem's unit to the nearest whole ticks."""
        return np.rint(np.asarray(values, dtype=np.float64) * self.per_unit).astype(np.int64)

    def time(self, ticks: int | np.integer) -> float:
        """Convert a number of ticks back to the problem's unit."""
        return int(ticks) / self.per_unit

    def notices(self, what: str = "times") -> tuple[str, ...]:
        """Return a notice for the planner if values were rounded. `what` names those values."""
        if not self.rounded:
            return ()
        step = np.format_float_positional(1 / self.per_unit, trim="-")
        return (f"Some {what} have more decimals than can be kept, and were rounded to the nearest {step}.",)


def ticks_for_weights(weights: Floats, horizon: float) -> tuple[Ticks, float]:
    """Return ticks for the weights, and the reach (see `Ticks.fit`) of a weighted sum of times up to `horizon`."""
    ticks = Ticks.fit(weights, weights.sum() * max(1.0, horizon))
    return ticks, horizon * max(1.0, weights.sum() * ticks.per_unit)


def difference(time: float, less: float) -> float:
    """Return `time - less` without the error of floats, which would make it a time that no tick can hold."""
    ticks = Ticks.fit([time, less], max(abs(time), abs(less)))
    return ticks.time(int(ticks.of(time)) - int(ticks.of(less)))
