"""Tunes the multipliers of a bound, by Kingma and Ba's Adam. Any multipliers of 0 or more give a true bound."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flowbatch.core.search.parameters import PIECE

Floats = NDArray[np.float64]
SlopeAt = Callable[[Floats], Floats]
BoundAt = Callable[[Floats], tuple[float, Floats]]  # the bound for these multipliers, and its slope in each


@dataclass(frozen=True)
class Ascent:
    """A value for which no reason is given was chosen by trial."""

    first_stride: float  # as a share of each multiplier's scale
    last_stride: float
    most_steps: int  # more gain next to nothing
    fewest_steps: int = 10  # or it is not worth setting out
    momentum: float = 0.6
    memory: float = 0.99  # of how steep each slope usually is
    own_share: float = 0  # of a multiplier, which is added to its scale, so that one that must grow far gets there

    def steps(self, work: int, work_a_step: int) -> int:
        steps = min(self.most_steps, work // work_a_step)
        return steps if steps >= self.fewest_steps else 0

    def run(
        self, bound_at: BoundAt, start: Floats, scale: Floats, most: Floats | float, steps: int, work_a_step: int
    ) -> Iterator[tuple[float, Floats]]:
        """The highest bound so far and its multipliers, after each piece of work."""
        best = -np.inf, start

        def slope_at(at: Floats) -> Floats:
            nonlocal best
            bound, slope = bound_at(at)
            if bound > best[0]:
                best = bound, at
            return slope

        for _ in self.walk(slope_at, start, scale, most, steps, work_a_step):
            yield best

    def walk(
        self, slope_at: SlopeAt, at: Floats, scale: Floats, most: Floats | float, steps: int, work_a_step: int
    ) -> Iterator[Floats]:
        """The multipliers after each piece of work."""
        direction = np.zeros_like(at)
        steepness = np.zeros_like(at)
        for step, stride in enumerate(np.geomspace(self.first_stride, self.last_stride, steps), 1):
            slope = slope_at(at)
            direction += (1 - self.momentum) * (slope - direction)
            steepness += (1 - self.memory) * (slope**2 - steepness)
            usual = np.sqrt(steepness / (1 - self.memory**step))
            reach = scale + self.own_share * at if self.own_share else scale
            at = np.clip(at + stride * reach * direction / np.where(usual > 0, usual, 1), 0, most)
            if step % (1 + PIECE // work_a_step) == 0 or step == steps:
                yield at
