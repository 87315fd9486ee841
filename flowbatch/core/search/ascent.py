"""Tunes the multipliers of a bound, by Kingma and Ba's Adam. Any multipliers of 0 or more give a true bound."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flowbatch.core.search.parameters import PIECE

Floats = NDArray[np.float64]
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

    def steps(self, work: int, work_a_step: int) -> int:
        steps = min(self.most_steps, work // work_a_step)
        return steps if steps >= self.fewest_steps else 0

    def run(
        self, bound_at: BoundAt, start: Floats, scale: Floats, most: Floats | float, steps: int, work_a_step: int
    ) -> Iterator[tuple[float, Floats]]:
        """The highest bound so far and its multipliers, after each piece of work."""
        at, best = start, (-np.inf, start)
        direction, steepness = np.zeros_like(start), np.zeros_like(start)
        for step, stride in enumerate(np.geomspace(self.first_stride, self.last_stride, steps), 1):
            bound, slope = bound_at(at)
            if bound > best[0]:
                best = bound, at
            direction += (1 - self.momentum) * (slope - direction)
            steepness += (1 - self.memory) * (slope**2 - steepness)
            usual = np.sqrt(steepness / (1 - self.memory**step))
            at = np.clip(at + stride * scale * direction / np.where(usual > 0, usual, 1), 0, most)
            if step % (1 + PIECE // work_a_step) == 0 or step == steps:
                yield best
