"""How the shared search spends its work. A value for which no reason is given was chosen by trial.

Work is counted in nominal nanoseconds, never read from a clock, so that a search repeats. Temperatures are relative to
a scale that each model sets: at 1, a run forgets most of its start.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from flowbatch.core.search.annealing import steps_within

WORK_PER_SECOND = 10**9
WORK_PER_PIECE = WORK_PER_SECOND // 25  # an island's work between two looks at the clock


@dataclass(frozen=True)
class RoundParameters:
    """`RoundParameters` divide a time limit among the rounds and the bound."""

    # The islands' share of the time limit. The rest is for bounds, and a margin that keeps the clock from interfering.
    share: float = 0.62
    bound_share: float = 0.27  # the bound's work after a round, as a share of that round's
    bound_speed: float = 0.6  # against the islands' speed, in judging how much of that work there is time for
    first_work_a_pair: int = 4_000  # for each pair of items: a short first round, for a good plan or a proof early on
    growth: int = 16  # of the work from round to round, so that the last one has nearly all of it
    apart_share: float = 0.75  # of a round that passes before the islands exchange their plans
    # A search is behind if it has used more of its time than `head_start` plus `pace` times the share of its work done.
    # The two fall short of 1 by what is kept for the bound, which comes last.
    head_start: float = 0.2
    pace: float = 0.65
    hurry: int = 8  # a search that is behind divides its work by this, so that its runs still cool down in time

    def total(self, time_limit: float) -> int:
        """Return one island's work in all the rounds together."""
        return steps_within(time_limit * self.share, WORK_PER_SECOND)

    def works(self, items: int, time_limit: float) -> Iterator[int]:
        """Yield one island's work in each round, for a sequence of that many items."""
        left = self.total(time_limit)
        work = max(1, min(items**2 * self.first_work_a_pair, left // (self.growth + 1)))
        while left > self.growth * work // 2:
            yield work
            left -= work
            work *= self.growth
        yield left


@dataclass(frozen=True)
class PopulationParameters:
    """`PopulationParameters` govern an island's population, and the annealing runs that make its plans."""

    most_plans: int = 16  # in an island's population
    initial_share: float = 0.25  # of an island's work in a round, which goes to the initial population
    single_run_share: float = 0.85  # the same, where there is work for only one plan
    initial_work_a_pair: int = 2_500  # for annealing one initial plan, for each pair of items
    initial_stages: int = 12  # temperatures in that run
    child_work_a_pair: int = 400
    least_child_work: int = 1_500_000  # or the islands would spend their time waiting for each other's Python
    run_work: int = 200_000  # for crossing two plans and admitting the result, as measured
    stage_work: int = 60_000  # for starting at each temperature
    child_stages: int = 2
    initial_temperature: float = 1.0
    child_temperatures: tuple[float, float] = (0.03, 0.18)  # each child starts at a random one between these
    final_temperature: float = 0.015  # the temperature at which every run ends
    # A child that differs from a plan in a smaller share of its neighbouring pairs competes with that plan alone, which
    # keeps the population diverse. The share falls to 0 over the round.
    crowding_distance: float = 0.3
    # The shares of the runs that start from a random order, in a round that can afford the largest population.
    random_initial_share: float = 0.5
    random_child_share: float = 0.25
    random_start_temperature: float = 0.05

    # Under a limit on moves, a further move must gain this many temperatures more, so that the best are spent first.
    move_penalty: int = 30
    limited_stages: int = 3  # times as many, for that penalty to fall gradually

    def penalty_per_move(self, temperature: float) -> float:
        """Return the penalty for a further move, as a multiple of the temperature. It is 0 at the last one."""
        return self.move_penalty * max(0.0, 1 - self.final_temperature / temperature)

    def child_work(self, pairs: int) -> int:
        """Return the work for annealing one child, given the number of pairs of items."""
        return max(self.least_child_work, pairs * self.child_work_a_pair)

    def initial_runs(self, pairs: int, work: int) -> tuple[int, int]:
        """Return the size of the initial population in a round of that much `work`, and the work for each plan."""
        wanted = pairs * self.initial_work_a_pair
        available = int(work * self.initial_share)
        count = min(self.most_plans, available // wanted)
        if count < 2:  # with nothing to cross, one slow run does the most
            return 1, min(work, max(wanted, int(work * self.single_run_share)))
        return count, available // count


ROUNDS = RoundParameters()
POPULATION = PopulationParameters()
