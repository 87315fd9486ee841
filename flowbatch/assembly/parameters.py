"""How much work the assembly searches do, and how they are tuned.

Rounds count from 0. A value for which no reason is given was chosen by trial.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from flowbatch.core.sequence.moves import Moves


@dataclass(frozen=True)
class Proving:
    """Of a free sequence."""

    few_jobs: int = 16  # for which a proof is worth trying
    first_width: int = 1_000  # labels a step
    width_growth: int = 16  # a round
    last_growing_round: int = 4  # by then the width is more than `labels.widest` allows

    def width(self, round_: int) -> int:
        return self.first_width * self.width_growth ** min(round_, self.last_growing_round)


@dataclass(frozen=True)
class Annealing:
    """At a heat of 1, a run starts at about what a small move costs in the objective's own units."""

    worst_divisor: float = 5  # of a job's mean time, where the worst lateness counts
    count_divisor: float = 7  # of a job's mean weight, where late jobs are counted
    tardiness_divisor: float = 1  # of a job's mean time, where tardiness is added up
    tardiness_setups: float = 2  # are added to that, since a setup more or less is a large move
    completion_factor: float = 6  # of that, and of the cooling, where every job counts as late
    batching_factor: float = 4  # the same, where only some are late but batches must be settled too
    # For each of the three, the first temperature over the last.
    worst_cooling: float = 40
    count_cooling: float = 4
    tardiness_cooling: float = 60
    slowness: int = 5  # with batches to settle too, and no forecast
    count_slowness: int = 40  # most moves leave a count as it is, so a few slow runs find more than many quick ones
    # The work of pricing a job, as measured.
    job_work: float = 9
    machine_work: float = 1.6  # for each component machine
    hours_factor: float = 2.5  # under working hours

    def step_work(self, machines: int, with_hours: bool) -> float:
        return (self.job_work + machines * self.machine_work) * (self.hours_factor if with_hours else 1)


class QuickPass(NamedTuple):
    above: int  # jobs, beyond which it is made
    width: int  # labels a prefix
    roots: int  # its longest batch, in square roots of the number of jobs


class Pass(NamedTuple):
    width: int
    longest: int  # batch
    quick: bool  # it is made for its plan rather than for a proof, so it may prune by a guess


@dataclass(frozen=True)
class Batching:
    """Of a fixed sequence."""

    # For many jobs, narrow passes with short batches come first. The cost that one finds prunes the next.
    quick_passes: tuple[QuickPass, ...] = (QuickPass(300, 8, 4), QuickPass(3_000, 48, 8))
    # A bound on the rest of the sequence repays its time for more jobs than this, if they keep the station this busy.
    guided_jobs: int = 300
    guided_load: float = 0.85
    full_width: int = 20_000  # labels a prefix; a pass that needs more thins them, and proves nothing
    many_jobs: int = 3_000  # beyond which a plan that meets the bound ends the passes, as the full one is slow

    def is_guided(self, jobs: int, work: int, makespan: int) -> bool:
        return jobs > self.guided_jobs and work >= self.guided_load * makespan

    def passes(self, jobs: int) -> list[Pass]:
        root = math.isqrt(jobs)
        quick = [Pass(each.width, each.roots * root, quick=True) for each in self.quick_passes if jobs > each.above]
        return [*quick, Pass(self.full_width, jobs, quick=False)]


MOVES = Moves(longest_block=3, single_share=0.85, swap_share=0.45, longest_swap=1, far_share=0.03)
# Where batched jobs' costs add up: a block can be a whole batch, and a far move nearly always upsets two in vain.
BATCH_MOVES = Moves(longest_block=16, single_share=0.25, swap_share=0.4, longest_swap=4, far_share=0.02, reach=50)
# A job that is late anyway can go anywhere, and one from far behind can take its place.
COUNT_MOVES = MOVES._replace(far_share=0.4)
PROVING = Proving()
ANNEALING = Annealing()
BATCHING = Batching()
