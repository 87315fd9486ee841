"""How much work the assembly searches do, and how they are tuned.

Rounds count from 0. A value for which no reason is given was chosen by trial.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Rounds:
    """Of the search for a free sequence. Steps are counted for each pair of jobs, and a heat scales a temperature."""

    steps_a_second: int = 40_000_000  # nominal: it sizes the longest annealing run to fit the time limit
    first_steps_a_pair: int = 20  # a short run, for a good plan early on
    later_steps_a_pair: int = 600  # at least
    pairs_a_step: int = 4  # with many jobs, each pair gets a step for this many pairs
    heats: tuple[float, ...] = (0.5, 2, 6)  # the rounds take them in turn; some are hot enough to forget the start
    steps_a_heat: int = 60  # a pair, for each unit of heat: a short run has no time to undo much disorder
    least_heat: float = 0.01
    quenches: int = 16  # quick runs after each slow one, which together take as many steps as it does
    quench_heats: tuple[float, ...] = (0.15, 0.15, 1, 1)  # in twos, so that both kinds of start get each
    few_jobs: int = 16  # for which a proof is worth trying
    first_width: int = 1_000  # labels a step, in that proof
    width_growth: int = 16  # a round
    last_growing_round: int = 4  # by then the width is more than `labels.widest` allows

    def steps(self, jobs: int, round_: int) -> int:
        pairs = jobs**2
        if round_ == 0:
            return pairs * self.first_steps_a_pair
        return pairs * max(self.later_steps_a_pair, pairs // self.pairs_a_step)

    def heat(self, jobs: int, round_: int, steps: int) -> float:
        affordable = self.least_heat + steps / jobs**2 / self.steps_a_heat
        return min(self.heats[round_ % len(self.heats)], affordable)

    def quench_heat(self, quench: int) -> float:
        return self.quench_heats[quench % len(self.quench_heats)]

    def width(self, round_: int) -> int:
        return self.first_width * self.width_growth ** min(round_, self.last_growing_round)


@dataclass(frozen=True)
class Annealing:
    """At a heat of 1, a run starts at about what a small move costs in the objective's own units."""

    worst_divisor: int = 8  # of a job's mean time, where the worst lateness counts
    count_divisor: int = 6  # of a job's mean weight, where late jobs are counted
    tardiness_divisor: int = 4  # of a job's mean time, where tardiness is added up
    tardiness_setups: int = 2  # are added to that, since a setup more or less is a large move
    # For each of the three, the first temperature over the last, at a heat of 1 or less. Hotter runs end as cold.
    worst_cooling: int = 30
    count_cooling: int = 8
    tardiness_cooling: int = 60
    # A step costs `step_cost`, and one more for this many component machines, since it goes through each of them.
    step_cost: int = 4
    machines_a_cost: int = 2
    hours_factor: int = 2  # how much longer a step takes under working hours, as measured

    def steps(self, nominal: int, machines: int, with_hours: bool) -> int:
        """As many as take the time of `nominal` steps with one machine that never closes."""
        steps = nominal * self.step_cost // (self.step_cost + machines // self.machines_a_cost)
        return steps // self.hours_factor if with_hours else steps


class QuickPass(NamedTuple):
    above: int  # jobs, beyond which it is made
    width: int  # labels a prefix
    roots: int  # its longest batch, in square roots of the number of jobs


@dataclass(frozen=True)
class Batching:
    """Of a fixed sequence."""

    # For many jobs, narrow passes with short batches come first. The cost that one finds prunes the next.
    quick_passes: tuple[QuickPass, ...] = (QuickPass(300, 8, 4), QuickPass(3_000, 48, 8))
    full_width: int = 20_000  # labels a prefix; a pass that needs more thins them, and proves nothing
    many_jobs: int = 3_000  # beyond which a plan that meets the bound ends the passes, as the full one is slow

    def passes(self, jobs: int) -> list[tuple[int, int]]:
        """Each one's width and longest batch."""
        quick = [(each.width, each.roots * math.isqrt(jobs)) for each in self.quick_passes if jobs > each.above]
        return [*quick, (self.full_width, jobs)]


ROUNDS = Rounds()
ANNEALING = Annealing()
BATCHING = Batching()
