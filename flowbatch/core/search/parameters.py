"""How the shared search spends its work. A value for which no reason is given was chosen by trial.

Work is counted in nominal nanoseconds, never read from a clock, so that a search repeats. A heat scales a model's
temperature: at 1 a run forgets most of its start.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from flowbatch.core.search.annealing import steps_within

SECOND = 10**9
PIECE = SECOND // 25  # of a lane's work between two looks at the clock


@dataclass(frozen=True)
class Rounds:
    share: float = (
        0.62  # of the time limit. The rest is for bounds, and a margin that keeps the clock from interfering.
    )
    bound_share: float = 0.27  # of a round's work, on top of it
    bound_speed: float = 0.6  # against the lanes', in judging how much of that work there is time for
    first_work_a_pair: int = 4_000  # of items: a short round, for a good plan or a proof early on
    growth: int = 16  # a round, so that the last one has nearly all the work
    apart_share: float = 0.75  # of a round, before the lanes see each other's plans
    # A search is behind if it has used more of its time than `head_start` and `pace` for the share of its work done.
    # The two fall short of 1 by what is kept for the bound, which comes last.
    head_start: float = 0.2
    pace: float = 0.65
    hurry: int = 8  # by which it then divides its work, so that its runs still cool down in time

    def total(self, time_limit: float) -> int:
        return steps_within(time_limit * self.share, SECOND)

    def works(self, items: int, time_limit: float) -> Iterator[int]:
        """Each round's, for one lane."""
        left = self.total(time_limit)
        work = max(1, min(items**2 * self.first_work_a_pair, left // (self.growth + 1)))
        while left > self.growth * work // 2:
            yield work
            left = left - work
            work = work * self.growth
        yield left


@dataclass(frozen=True)
class Breeding:
    most_plans: int = 16  # in a lane
    founding_share: float = 0.25  # of a lane's work in a round
    lone_share: float = 0.85
    founder_work_a_pair: int = 2_500
    founder_stages: int = 12
    child_work_a_pair: int = 400
    least_child_work: int = 1_500_000  # or the lanes would spend their time waiting for each other's Python
    run_work: int = 200_000  # for crossing two plans and admitting the result, as measured
    stage_work: int = 60_000
    child_stages: int = 2
    founder_heat: float = 1.0
    child_heats: tuple[float, float] = (0.03, 0.18)  # each child draws one between these
    last_heat: float = 0.015
    # A child that differs from a plan in a smaller share of its neighbours competes with that plan alone, which keeps
    # the plans varied. The share falls to 0 over the round.
    kinship: float = 0.3
    # The shares that start from a random order, in a round that can afford the most plans.
    strange_founders: float = 0.5
    strange_children: float = 0.25
    stranger_heat: float = 0.05

    # Under a limit on moves, a further move must gain this many temperatures more, so that the best are spent first.
    move_price: int = 30
    limited_stages: int = 3  # times as many, for that price to fall gradually

    def price_of_a_move(self, heat: float) -> float:
        """In temperatures. It is 0 at the last heat."""
        return self.move_price * max(0.0, 1 - self.last_heat / heat)

    def child_work(self, pairs: int) -> int:
        return max(self.least_child_work, pairs * self.child_work_a_pair)

    def founders(self, pairs: int, work: int) -> tuple[int, int]:
        """How many, and the work for each."""
        wanted = pairs * self.founder_work_a_pair
        count = min(self.most_plans, int(work * self.founding_share) // wanted)
        if count < 2:  # with nothing to cross, one slow run does the most
            return 1, min(work, max(wanted, int(work * self.lone_share)))
        return count, int(work * self.founding_share) // count


ROUNDS = Rounds()
BREEDING = Breeding()
