"""How much work the assembly searches do, and how they are tuned.

Rounds count from 0. A value for which no reason is given was chosen by trial.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from flowbatch.core.sequence.moves import MoveDistribution


@dataclass(frozen=True)
class Proving:
    """A `Proving` says how hard the search over subsets tries to prove a free sequence."""

    few_jobs: int = 16  # up to this many, a proof is worth trying
    first_width: int = 1_000  # the labels that a step may keep in the first round
    width_growth: int = 16  # the factor from one round to the next
    last_growing_round: int = 4  # by then the width is more than `labels.widest` allows

    def width(self, round_: int) -> int:
        """Return how many labels a step may keep in that round."""
        return self.first_width * self.width_growth ** min(round_, self.last_growing_round)


@dataclass(frozen=True)
class Annealing:
    """An `Annealing` holds the temperatures and the work counts of the simulated annealing.

    A usual run starts at about what a small move costs, in the objective's own units.
    """

    # The first temperature is a job's mean time or weight over one of these divisors.
    worst_divisor: float = 5  # divides the mean time, where the worst lateness counts
    count_divisor: float = 7  # divides the mean weight, where late jobs are counted
    tardiness_divisor: float = 1  # divides the mean time, where tardiness is added up
    tardiness_setups: float = 2  # this many setups are added to that, since a setup more or less is a large move
    completion_factor: float = 6  # multiplies that temperature and its cooling, where every job counts as late
    batching_factor: float = 4  # the same, where only some are late but batches must be settled too
    # For each of the three, the first temperature over the last.
    worst_cooling: float = 40
    count_cooling: float = 4
    tardiness_cooling: float = 60
    # How many times the usual work a run needs.
    slowness: int = 5  # with batches to settle too, and no forecast
    count_slowness: int = 40  # most moves leave a count as it is, so a few slow runs find more than many quick ones
    # The work of timing a job, as measured.
    job_work: float = 9
    machine_work: float = 1.6  # for each component machine
    hours_factor: float = 2.5  # under working hours

    def step_work(self, machines: int, with_hours: bool) -> float:
        """Return the work of one step, which times one job, in a shop with that many component machines."""
        return (self.job_work + machines * self.machine_work) * (self.hours_factor if with_hours else 1)


class QuickPass(NamedTuple):
    """A `QuickPass` describes a narrow pass of the labelling algorithm, for any number of jobs."""

    above: int  # it is made only for more jobs than this
    width: int  # the most labels that a prefix keeps
    roots: int  # its largest batch, in square roots of the number of jobs


class Pass(NamedTuple):
    """A `Pass` holds the limits of one pass of the labelling algorithm over a given sequence."""

    width: int  # the most labels that a prefix keeps
    longest: int  # the most jobs in a batch
    quick: bool  # it is made for its plan rather than for a proof, so it may prune by a guess


@dataclass(frozen=True)
class Batching:
    """A `Batching` says which passes of the labelling algorithm batch a fixed sequence."""

    # For many jobs, narrow passes with short batches come first. The cost that one finds prunes the next.
    quick_passes: tuple[QuickPass, ...] = (QuickPass(300, 8, 4), QuickPass(3_000, 48, 8))
    # A bound on the rest of the sequence repays its time for more jobs than this, if they keep the station this busy.
    guided_jobs: int = 300
    guided_load: float = 0.85
    full_width: int = 20_000  # labels a prefix; a pass that needs more thins them, and proves nothing
    many_jobs: int = 3_000  # beyond which a plan that meets the bound ends the passes, as the full one is slow

    def is_guided(self, jobs: int, work: int, makespan: int) -> bool:
        """Return whether a bound on the cost to go repays its time, if the station has `work` to do within
        `makespan`.
        """
        return jobs > self.guided_jobs and work >= self.guided_load * makespan

    def passes(self, jobs: int) -> list[Pass]:
        """Return the passes for that many jobs: the quick ones, and then the exact one."""
        root = math.isqrt(jobs)
        quick = [Pass(each.width, each.roots * root, quick=True) for each in self.quick_passes if jobs > each.above]
        return [*quick, Pass(self.full_width, jobs, quick=False)]


@dataclass(frozen=True)
class Ties:
    """A `Ties` says how a sequence is batched for the least lateness under a cap on another goal."""

    always_jobs: int = 30  # up to this many are batched whatever the time limit
    quick_width: int = 32  # labels a prefix, in a first pass
    quick_growth: int = 2  # its batches are at most this many times the longest of the plan to improve
    most_width: int = 2_000
    most_labels: int = 1_000_000  # of all prefixes together: 40 MB

    def passes(self, jobs: int, longest: int) -> list[tuple[int, int]]:
        """Return each pass's longest batch and width, for a plan of that many jobs whose longest batch is given."""
        width = max(self.quick_width, min(self.most_width, self.most_labels // jobs))
        return [(self.quick_growth * longest, self.quick_width), (jobs, width)]


# The annealing's usual mix of moves on the sequence.
MOVES = MoveDistribution(longest_block=3, single_share=0.85, swap_share=0.45, longest_swap=1, far_share=0.03)
# Where batched jobs' costs add up: a block can be a whole batch, and a far move nearly always upsets two in vain.
BATCH_MOVES = MoveDistribution(
    longest_block=16, single_share=0.25, swap_share=0.4, longest_swap=4, far_share=0.02, reach=50
)
# A job that is late anyway can go anywhere, and one from far behind can take its place.
COUNT_MOVES = MOVES._replace(far_share=0.4)
PROVING = Proving()
ANNEALING = Annealing()
BATCHING = Batching()
TIES = Ties()
