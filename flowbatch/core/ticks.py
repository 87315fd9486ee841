"""Exact times: solvers and checkers count whole ticks, so that 0.1 + 0.2 meets a due time of 0.3."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowbatch.core.refusal import Refusal

Ints = NDArray[np.int64]

# No sum exceeds this, which leaves a kernel room to add a few of them in 64 bits.
LARGEST = 2**59
_DECIMAL = [10**digits for digits in range(7)]
# The factors of 3 hold a second exactly when the unit is a minute, an hour or a day.
_SCALES = sorted(scale * factor for scale in _DECIMAL for factor in (1, 6, 36, 864))


@dataclass(frozen=True)
class Ticks:
    per_unit: int
    rounded: bool = False

    @classmethod
    def fit(cls, values: ArrayLike, reach: float) -> "Ticks":
        """The coarsest tick that holds all `values` exactly and keeps `reach`, the largest possible sum, in range."""
        if not reach <= LARGEST:
            raise Refusal("The times, quantities or weights are too large to add up exactly. Use a larger unit.")
        numbers = np.asarray(values, dtype=np.float64).ravel()
        numbers = numbers[numbers != np.rint(numbers)]
        if not len(numbers):
            return cls(1)
        numbers = np.unique(numbers)
        for scale in _SCALES:
            scaled = numbers * scale
            if reach * scale <= LARGEST and np.all(np.abs(scaled - np.rint(scaled)) <= 1e-15 * np.abs(scaled)):
                return cls(scale // int(np.gcd.reduce(np.rint(scaled).astype(np.int64), initial=scale)))
        return cls(max(scale for scale in _DECIMAL if reach * scale <= LARGEST), rounded=True)

    def of(self, values: ArrayLike) -> Ints:
        return np.rint(np.asarray(values, dtype=np.float64) * self.per_unit).astype(np.int64)

    def time(self, ticks: int | np.integer) -> float:
        return int(ticks) / self.per_unit

    def notices(self, what: str = "times") -> tuple[str, ...]:
        if not self.rounded:
            return ()
        step = np.format_float_positional(1 / self.per_unit, trim="-")
        return (f"Some {what} have more decimals than can be kept, and were rounded to the nearest {step}.",)


def weighted(weights: NDArray[np.float64], horizon: float) -> tuple[Ticks, float]:
    """The weights' own ticks, and the reach of a sum of times up to `horizon` that are multiplied by them."""
    ticks = Ticks.fit(weights, weights.sum() * max(1.0, horizon))
    return ticks, horizon * max(1.0, weights.sum() * ticks.per_unit)


def difference(time: float, less: float) -> float:
    """Without the error of floats, which would make it a time that no tick can hold."""
    ticks = Ticks.fit([time, less], max(abs(time), abs(less)))
    return ticks.time(int(ticks.of(time)) - int(ticks.of(less)))
