"""How much work each of the steel search's operators gets in a round, and how it is tuned.

Rounds count from 0. A value for which no reason is given was chosen by trial.
"""

import math
from dataclasses import dataclass

from flowbatch.core.search.annealing import steps_within
from flowbatch.core.search.labels import MOST_ITEMS
from flowbatch.core.sequence.moves import MoveDistribution
from flowbatch.steel.timing.line import Line


@dataclass(frozen=True)
class Retouring:
    """`Retouring` sets how often `retour` is tried, and how hard it is perturbed."""

    first_tries: int = 40
    most_tries: int = 4_000  # they double each round up to this, but only if all lots are long: then a tour is exact
    doublings_with_lead_annealing: int = 2  # at most, where annealing the leads makes better use of the time
    last_calm_try: int = 10  # up to here no lot is kicked, so that the easy gains come first
    most_kicks: int = 2  # later tries kick 0, 1, ... this many lots in turn, to get out of a local optimum

    def tries(self, line: Line, round_: int, anneals_leads: bool) -> int:
        """Return the number of tries in this round. `anneals_leads` says whether the leads are annealed too."""
        if not line.all_long:
            return self.first_tries
        doublings = min(round_, self.doublings_with_lead_annealing) if anneals_leads else round_
        return min(self.first_tries * 2**doublings, self.most_tries)

    def kicks(self, try_: int) -> int:
        """Return how many lots get a random lead in this try."""
        return try_ % (self.most_kicks + 1) if try_ > self.last_calm_try else 0


@dataclass(frozen=True)
class RunLength:
    """`RunLength` sets how long an annealing run on a plain line is."""

    first_steps_a_lot: int = 3_000
    growth: int = 4  # a round, so that the latest run is longer than all the earlier ones together
    last_growing_round: int = 12  # by then a run takes hours
    steps_a_second: int = 15_000_000  # nominal: it sizes the longest run to fit the time limit

    def steps(self, lots: int, round_: int, time_limit: float) -> int:
        """Return the number of steps for this round, or as many as fit the time limit."""
        wanted = lots * self.first_steps_a_lot * self.growth ** min(round_, self.last_growing_round)
        return min(wanted, steps_within(time_limit, self.steps_a_second))


@dataclass(frozen=True)
class PlainAnnealing:
    """`PlainAnnealing` sets the temperatures of annealing on a plain line, in units of `mean_heat_time`."""

    temperatures: tuple[float, ...] = (0.03, 0.1)  # at the start; the threads take them in turn
    hot_lots: int = 50  # a larger book starts cooler, or it would spend the run on undoing the disorder
    last_temperature: float = 0.0015
    # If all lots are long, retouring is exact and finds more than a long run. A short one often ends a small search.
    long_lots_divisor: int = 200
    least_steps_a_lot: int = 750
    places_a_step: int = 4  # this many buffer places count as one more step, since each is a column of the state

    def temperature(self, lots: int, island: int) -> float:
        """Return the first temperature on this island, for a book of this many lots."""
        return self.temperatures[island % len(self.temperatures)] * math.sqrt(min(1, self.hot_lots / lots))

    def steps(self, line: Line, wanted: int) -> int:
        """Return the `wanted` number of steps, or far fewer if all the lots are long."""
        if not line.all_long:
            return wanted
        return max(wanted // self.long_lots_divisor, min(wanted, len(line) * self.least_steps_a_lot))


@dataclass(frozen=True)
class AnnealingUnderRules:
    """`AnnealingUnderRules` sets the temperatures, penalties and work counts of a `LineAnnealer`."""

    # A nominal temperature of 1 is a lot's time, multiplied by these shares of the mean weight and of the late weight
    # that a move can delay. So the start of a plan, where a minute costs the most, cools with the rest.
    weight_share: float = 0.35
    late_shares: tuple[float, float] = (0.05, 0.3)  # the more, the more an order's changeovers and stops can vary
    makespan_share: float = 0.05  # in their place, where the makespan is the objective
    makespan_price: float = 0.2  # of a tick, in mean weights. It steers a search for tardiness to short changeovers.
    breach_price: int = 10  # in delays of every lot by a lot's time, so that repairing one always pays
    # The forecast cannot see a delay that a wait for a stop or a release would swallow. So each move drawn earns
    # this much work for moves that are timed without it.
    unfiltered_with_waits: int = 6
    unfiltered_without_waits: int = 2
    unfiltered_a_stop: int = 40  # more, if every lot meets one
    # The work of timing a lot, as measured.
    lot_work: int = 8
    place_work: int = 2  # for each in the buffer
    lookup_work: int = 8  # where there are stops
    stopped_heat_work: int = 25  # for each heat of a lot that meets one

    def late_share(self, changeover_share: float, stop_share: float) -> float:
        """Return the share of the late weight that goes into the temperature.

        `changeover_share` is the mean changeover as a share of a lot's time, and `stop_share` that of the lots that
        meet a stop.
        """
        return min(self.late_shares[1], self.late_shares[0] + changeover_share / 2 + stop_share)

    def unfiltered_work(self, waits: bool, stop_share: float) -> int:
        """Return the work that a move earns for unfiltered ones. `waits` says if there are stops or releases."""
        if not waits:
            return self.unfiltered_without_waits
        return self.unfiltered_with_waits + int(self.unfiltered_a_stop * stop_share)

    def work_a_lot(self, buffer: int, stops: bool, heats: float, stop_share: float) -> int:
        """Return the work of timing one lot, given the mean number of `heats` in a lot."""
        around_stops = self.lookup_work + self.stopped_heat_work * heats * stop_share if stops else 0
        return self.lot_work + self.place_work * buffer + int(around_stops)


@dataclass(frozen=True)
class Repair:
    """`Repair` sets the effort spent on an order that breaks a rule."""

    free_tries: int = 200  # for a walk through the grades, whatever the time limit
    walk_share: float = 0.4  # of the time limit, after which that is given up
    temperatures: tuple[float, ...] = (0.25, 0.2, 0.15, 0.1)  # in breaches; the chunks take them in turn
    few_lots: int = 12  # for which branching settles the matter sooner
    chunk: int = 3_000_000  # positions looked at
    chunks_a_second: int = 30  # of the time limit, which leaves about half of it

    def chunks(self, time_limit: float) -> int:
        """Return the most chunks of annealing for this time limit."""
        return steps_within(time_limit, self.chunks_a_second)


@dataclass(frozen=True)
class SplitClimbing:
    """`SplitClimbing` sets the hill climbing on how the lots' slack is split."""

    first_tries: int = 100  # they double each round
    rounds: int = 4
    lots_a_change: int = 100  # a try changes one lot's split, and one more for each this many lots

    def tries(self, round_: int) -> int:
        """Return the number of tries in this round, which is 0 after the first few rounds."""
        return self.first_tries * 2**round_ if round_ < self.rounds else 0


@dataclass(frozen=True)
class LeadFlow:
    """`LeadFlow` sets when the linear program on the leads is solved, and how large it may be."""

    first_round: int = 1  # the program takes several times as long as the first round, which often suffices
    most_choices: int = 60_000  # of a lead, for all lots together: a larger program takes several seconds
    nudge: float = 0.5  # ticks of random cost on all lots together, which picks another of the best flows
    tries: int = 400  # of retouring from each round's flow: they cost less than another flow, and find more

    def is_due(self, round_: int, anneals_leads: bool) -> bool:
        """Return whether this round solves it. Where the leads are annealed, that finds more than a second flow."""
        return round_ == self.first_round if anneals_leads else round_ >= self.first_round


@dataclass(frozen=True)
class LeadAnnealing:
    """`LeadAnnealing` sets which books have their leads annealed, and how."""

    few_lots: int = 100  # for which new flows are cheap, and find more
    most_leads: int = 5_000  # ticks between the least and the greatest: with finer ones, its shifts are too short
    longest_shift: int = 8  # ticks
    temperatures: tuple[float, ...] = (0.3, 0.18)  # at the start, in ticks; the threads take them in turn
    last_temperature: float = 0.08
    first_steps: int = 4_000_000  # they double each round
    last_growing_round: int = 4  # later, new runs find more than longer ones
    tries: int = 400  # of retouring afterwards

    def temperature(self, island: int) -> float:
        """Return the first temperature on this island, in ticks."""
        return self.temperatures[island % len(self.temperatures)]

    def steps(self, round_: int) -> int:
        """Return the length of a run in this round."""
        return self.first_steps * 2 ** min(round_, self.last_growing_round)


@dataclass(frozen=True)
class EndTrying:
    """`EndTrying` sets when `operators.try_each_end` runs, and how many tours it may solve."""

    rounds: tuple[int, ...] = (0, 3)  # after the first climb on the split and after the last, as it uses that split
    most_lots: int = 1_000  # it solves a tour for each lot, so its time grows with the square of their number
    spare_tours: int = 1_500  # for branching on the first lot too, which takes a tour a lot for each last lot


@dataclass(frozen=True)
class Branching:
    """`Branching` sets the width of branch and bound: how many labels it keeps at each step."""

    few_lots: int = 22  # whose subsets can all be searched in a second or two
    first_width: int = 256  # labels a step
    growth: int = 4  # of the width, a round
    most_width: int = 2**20  # more than `labels.widest` allows, so that memory sets the limit
    # Under rules, a pass follows each short round if that affords a width which might give a proof.
    label_work: float = 0.4  # for each cube of the number of lots, in the work that the round leaves for bounds
    promising_width: int = 1_000
    most_early_width: int = 4_096
    # A label's cost against the clock: one more unit for this many lots to bound, or heats to place around stops.
    lots_an_effort: int = 8
    heats_an_effort: int = 10

    def width(self, lots: int, round_: int) -> int:
        """Return the width for this round, or 0 for a round without branching."""
        if lots <= self.few_lots:  # one quick pass, and then straight for the proof
            return self.first_width if round_ == 0 else self.most_width
        if lots > MOST_ITEMS or round_ == 0:
            return 0
        return min(self.first_width * self.growth ** (round_ - 1), self.most_width)

    def early_width(self, lots: int, work: int, limited: bool) -> int:
        """Return the width that `work` affords between two rounds of the islands, or 0 if it is too little for a proof.

        `limited` says whether there is a limit on moves, under which a proof needs few labels.
        """
        width = min(self.most_early_width, int(work / self.label_work / lots**3))
        if lots > MOST_ITEMS:
            return 0
        if limited:
            return max(width, self.promising_width)
        return width if width >= self.promising_width else 0


MOVES = MoveDistribution(longest_block=16, single_share=0.2, swap_share=0.3, longest_swap=4, far_share=0.3)
REPAIR_MOVES = MoveDistribution(longest_block=200, single_share=0.1, swap_share=0.3, longest_swap=60, far_share=0.7)
RETOURING = Retouring()
RUN_LENGTH = RunLength()
PLAIN_ANNEALING = PlainAnnealing()
ANNEALING_UNDER_RULES = AnnealingUnderRules()
REPAIR = Repair()
SPLIT_CLIMBING = SplitClimbing()
LEAD_FLOW = LeadFlow()
LEAD_ANNEALING = LeadAnnealing()
END_TRYING = EndTrying()
BRANCHING = Branching()
