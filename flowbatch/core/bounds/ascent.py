"""Subgradient ascent on the multipliers of a Lagrangian bound, with the step rule of Kingma and Ba's Adam.

Each multiplier moves along a running mean of its slope, divided by how steep that slope usually is, in ever smaller
steps. Any multipliers of 0 or more give a true bound, so the ascent may stop anywhere.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from flowbatch.core.search.parameters import WORK_PER_PIECE
from flowbatch.core.ticks import Floats

SlopeAt = Callable[[Floats], Floats]
BoundAt = Callable[[Floats], tuple[float, Floats]]  # the bound for these multipliers, and its slope in each


@dataclass(frozen=True)
class Ascent:
    """An `Ascent` holds the parameters of one ascent, and runs it. Those without a reason were chosen by trial."""

    first_step_size: float  # the first step size, as a share of each multiplier's scale
    last_step_size: float
    most_steps: int  # more gain next to nothing
    fewest_steps: int = 10  # or it is not worth setting out
    momentum: float = 0.6  # Adam's beta 1: how slowly the mean slope forgets
    memory: float = 0.99  # Adam's beta 2: the same for the mean squared slope
    own_share: float = 0  # of a multiplier, which is added to its scale, so that one that must grow far gets there

    def steps(self, work: int, work_a_step: int) -> int:
        """Return how many steps that much work pays for, or 0 if they are too few to be worth it."""
        steps = min(self.most_steps, work // work_a_step)
        return steps if steps >= self.fewest_steps else 0

    def run(
        self, bound_at: BoundAt, start: Floats, scale: Floats, most: Floats | float, steps: int, work_a_step: int
    ) -> Iterator[tuple[float, Floats]]:
        """Ascend from `start`, and yield the highest bound so far and its multipliers after each piece of work.

        `bound_at` returns the bound and its subgradient. The other arguments are those of `iterates`.
        """
        best = -np.inf, start

        def slope_at(multipliers: Floats) -> Floats:
            nonlocal best
            bound, slope = bound_at(multipliers)
            if bound > best[0]:
                best = bound, multipliers
            return slope

        for _ in self.iterates(slope_at, start, scale, most, steps, work_a_step):
            yield best

    def iterates(
        self, slope_at: SlopeAt, multipliers: Floats, scale: Floats, most: Floats | float, steps: int, work_a_step: int
    ) -> Iterator[Floats]:
        """Ascend from these multipliers, and yield the current ones after each piece of work.

        Args:
            slope_at: The function that returns the bound's subgradient for some multipliers.
            multipliers: Where to start.
            scale: The typical size of each multiplier, to which its steps are in proportion.
            most: The upper limit of each multiplier.
            steps: How many steps to take.
            work_a_step: The work that one step stands for, which sets how often to yield.
        """
        mean_slope = np.zeros_like(multipliers)
        mean_square = np.zeros_like(multipliers)
        for step, stride in enumerate(np.geomspace(self.first_step_size, self.last_step_size, steps), 1):
            slope = slope_at(multipliers)
            mean_slope += (1 - self.momentum) * (slope - mean_slope)
            mean_square += (1 - self.memory) * (slope**2 - mean_square)
            usual_slope = np.sqrt(mean_square / (1 - self.memory**step))
            divisor = np.where(usual_slope > 0, usual_slope, 1)
            reach = scale + self.own_share * multipliers if self.own_share else scale
            multipliers = np.clip(multipliers + stride * reach * mean_slope / divisor, 0, most)
            ends_a_piece = step % (1 + WORK_PER_PIECE // work_a_step) == 0
            if ends_a_piece or step == steps:
                yield multipliers
