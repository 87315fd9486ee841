"""How much work each of the steel search's operators gets in a round, and how it is tuned.

Rounds count from 0. A value for which no reason is given was chosen by trial.
"""

from dataclasses import dataclass

from flowbatch.core.annealing import steps_within
from flowbatch.core.labels import MOST_ITEMS
from flowbatch.steel.line import Line


@dataclass(frozen=True)
class Retouring:
    first_tries: int = 40
    most_tries: int = 400  # they double each round up to this, but only if all lots are long: then a tour is exact
    last_calm_try: int = 10  # up to here no lot is kicked, so that the easy gains come first
    most_kicks: int = 2  # later tries kick 0, 1, ... this many lots in turn, to get out of a local optimum

    def tries(self, line: Line, round_: int) -> int:
        if not line.plain and round_ > 0:  # a tour cannot see the extra rules, so it is only a start
            return 0
        if not line.all_long:
            return self.first_tries
        return min(self.first_tries * 2**round_, self.most_tries)

    def kicks(self, try_: int) -> int:
        return try_ % (self.most_kicks + 1) if try_ > self.last_calm_try else 0


@dataclass(frozen=True)
class RunLength:
    """Of an annealing run of either kind."""

    first_steps_a_lot: int = 3_000
    growth: int = 4  # a round, so that the latest run is longer than all the earlier ones together
    last_growing_round: int = 12  # by then a run takes hours
    steps_a_second: int = 15_000_000  # nominal: it sizes the longest run to fit the time limit

    def steps(self, lots: int, round_: int, time_limit: float) -> int:
        wanted = lots * self.first_steps_a_lot * self.growth ** min(round_, self.last_growing_round)
        return min(wanted, steps_within(time_limit, self.steps_a_second))


@dataclass(frozen=True)
class PlainAnnealing:
    temperatures: tuple[float, ...] = (0.03, 0.1)  # at the start, in times for a heat; the rounds take them in turn
    cooling: int = 60  # the first temperature over the last
    long_lots_divisor: int = 4  # of the steps if all lots are long, since retouring is exact there and gets more tries
    places_a_step: int = 4  # this many buffer places count as one more step, since each is a column of the state

    def temperature(self, round_: int) -> float:
        return self.temperatures[round_ % len(self.temperatures)]


@dataclass(frozen=True)
class AnnealingUnderRules:
    temperatures: tuple[float, ...] = (0.3, 1.0)  # at the start, in times for a heat or a lot; taken in turn
    cooling: int = 200  # the first temperature over the last
    full_steps_a_pair: int = 2_000  # of lots. A shorter run starts cooler, as it has no time to undo much disorder.
    least_share: float = 0.02  # of the temperature, for the shortest run
    breach_price: int = 30  # in first temperatures, so that a move that adds a breach is hardly ever taken
    makespan_divisor: int = 20  # of a lot's mean weight, for a tick of makespan where it only breaks ties in tardiness
    step_cost: int = 2  # in the plain annealing's steps, since placing a lot has the rules to look at too
    columns_a_step: int = 8  # this many buffer places, or heats to place around stops, count as one more step

    def temperature(self, round_: int) -> float:
        return self.temperatures[round_ % len(self.temperatures)]

    def share(self, steps: int, lots: int) -> float:
        """How much of the temperature a run of this length can afford."""
        return min(1.0, steps / lots**2 / self.full_steps_a_pair + self.least_share)


@dataclass(frozen=True)
class SplitClimbing:
    first_tries: int = 100  # they double each round
    rounds: int = 4
    lots_a_change: int = 100  # a try changes one lot's split, and one more for each this many lots

    def tries(self, round_: int) -> int:
        return self.first_tries * 2**round_ if round_ < self.rounds else 0


@dataclass(frozen=True)
class EndTrying:
    rounds: tuple[int, ...] = (0, 3)  # after the first climb on the split and after the last, as it uses that split
    most_lots: int = 1_000  # it solves a tour for each lot, so its time grows with the square of their number
    spare_tours: int = 1_500  # for branching on the first lot too, which takes a tour a lot for each last lot


@dataclass(frozen=True)
class Branching:
    few_lots: int = 22  # whose subsets can all be searched in a second or two
    first_width: int = 256  # labels a step
    growth: int = 4  # of the width, a round
    most_width: int = 2**20  # more than `labels.widest` allows, so that memory sets the limit
    # A label's cost against the clock: one more unit for this many lots to bound, or heats to place around stops.
    lots_an_effort: int = 8
    heats_an_effort: int = 10

    def width(self, lots: int, round_: int) -> int:
        """0 for a round without branching."""
        if lots <= self.few_lots:  # one quick pass, and then straight for the proof
            return self.first_width if round_ == 0 else self.most_width
        if lots > MOST_ITEMS or round_ == 0:
            return 0
        return min(self.first_width * self.growth ** (round_ - 1), self.most_width)


RETOURING = Retouring()
RUN_LENGTH = RunLength()
PLAIN_ANNEALING = PlainAnnealing()
ANNEALING_UNDER_RULES = AnnealingUnderRules()
SPLIT_CLIMBING = SplitClimbing()
END_TRYING = EndTrying()
BRANCHING = Branching()
