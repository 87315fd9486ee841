"""The priority rules that give the first plans, and the plans that a planner would make alone."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass

import numpy as np

from flowbatch.core.calendar.hours import FOREVER, wall_per_work
from flowbatch.core.ticks import Floats
from flowbatch.jobshop.search.dispatch import Rule
from flowbatch.jobshop.timing.shop import MAKESPAN, NONE, Shop

_NEARLY_ON_TIME = 4  # mean steps late
_VARIED = 0.4  # the chance that a variation changes a parameter


@dataclass(frozen=True)
class Tuning:
    """A `Tuning` holds the parameters of the apparent tardiness cost rule. Its prices are for a mean step's time."""

    slack_price: float = 0.2
    setup_price: float = 2.0
    idle_price: float = 5.0
    work_price: float = 0.3
    load_wait: float = 0.1
    queueing: float = 1.5  # the time that the rest of a route is thought to take, as a multiple of its work
    own_work: float = 0.5  # the power of a step's own time in its ratio of work to weight
    work_left: float = 0.5  # and that of the work left on its route

    def varied(self, random: np.random.Generator, spread: float) -> "Tuning":
        """Return a tuning with some of the parameters scaled at random."""
        values = np.array(astuple(self))
        exponents = random.normal(0, spread, len(values)) * (random.random(len(values)) < _VARIED)
        return Tuning(*(values * np.exp(exponents)).clip(1e-6, 1e6).tolist())


class Rules:
    """A `Rules` makes priority rules for a shop, from each step's time and the work that follows it."""

    def __init__(self, shop: Shop) -> None:
        steps = shop.real_steps
        self._shop = shop
        self._time = shop.least(shop.options["time"] * shop.options["runs"] + shop.options["setup"]).astype(float)
        self.mean_time = max(1.0, float(self._time.sum() / max(1, np.count_nonzero(self._time))))
        # How much longer than its work a step takes on the wall clock, on average
        self.pace = float(np.mean([float(wall_per_work(shop.hours, each)) for each in range(len(shop.machines))]))
        dues = shop.orders["due"]
        self.mean_weight = max(1.0, float(shop.orders["weight"].mean()))
        self._no_due = 2.0 * (np.abs(dues[dues < FOREVER]).max(initial=0) + self.pace * self._time.sum())
        # From each step to the end of its last assembly
        work = self._time.tolist()
        lead = steps["lead"].astype(float).tolist()
        weight = np.where(dues < FOREVER, shop.orders["weight"], 0)[steps["order"]].astype(float).tolist()
        self.assembly = steps["order"].copy()  # the order that each step's goes into in the end
        following = steps["next"].tolist()
        for number in reversed(range(len(steps))):
            if following[number] != NONE:
                work[number] += work[following[number]]
                lead[number] += lead[following[number]]
                weight[number] = max(weight[number], weight[following[number]])
                self.assembly[number] = self.assembly[following[number]]
        self._work_left = np.array(work)
        self._lead_left = np.array(lead)
        self._weight = np.array(weight).clip(1e-3)
        self.nearly_on_time = _NEARLY_ON_TIME * self.mean_time * self.pace
        work_a_weight = np.bincount(self.assembly, self._time, len(dues)) / shop.orders["weight"].clip(1e-3)
        self.dearness = (np.argsort(np.argsort(work_a_weight)) + 0.5) / len(dues)  # each order's rank in that, up to 1

    def in_turn(self, turns: Floats) -> Rule:
        """Return the rule that takes the order with the least of `turns` first."""
        rank = turns[self._shop.real_steps["order"]].astype(float)
        return Rule(rank, np.zeros(len(rank)))

    def earliest_due(self) -> Rule:
        """Return the rule that takes the order that is due first. A component is due when its assembly is."""
        rank = self._latest_starts(np.zeros(len(self._time)))
        return Rule(rank, np.zeros(len(rank)))

    def most_work_left(self, tuning: Tuning) -> Rule:
        """Return the rule that takes the step with the most work and lead time still to follow."""
        rank = -(self._work_left + self._lead_left / self.pace) * tuning.slack_price / self.mean_time
        return self._priced(rank, np.zeros(len(rank)), tuning)._replace(slack_price=0.0)

    def apparent_tardiness_cost(self, tuning: Tuning) -> Rule:
        """Return the rule that weighs an order's weight for its work against its slack and the setup."""
        floor = self.mean_time / 100
        rank = tuning.own_work * np.log(self._time + floor) + tuning.work_left * np.log(self._work_left + floor)
        allowance = self._lead_left + self.pace * (self._time + tuning.queueing * (self._work_left - self._time))
        return self._priced(rank - np.log(self._weight), self._latest_starts(allowance), tuning)

    def for_goal(self, tuning: Tuning) -> Rule:
        """Return the rule that suits the shop's objective."""
        return self.most_work_left(tuning) if self._shop.goals[0] == MAKESPAN else self.apparent_tardiness_cost(tuning)

    def first_rules(self) -> Iterator[Rule]:
        """Yield the rules that every search tries. Among them are all those that its plan is compared with."""
        yield self.for_goal(Tuning())
        yield self.earliest_due()
        yield self.in_turn(np.arange(len(self._shop.orders), dtype=float))

    def _priced(self, rank: Floats, urgent_at: Floats, tuning: Tuning) -> Rule:
        """Return a rule with the tuning's prices for a tick."""
        on_clock = self.mean_time * self.pace
        prices = tuning.slack_price / on_clock, tuning.setup_price / self.mean_time, tuning.idle_price / self.mean_time
        return Rule(rank, urgent_at, *prices, tuning.work_price, tuning.load_wait)

    def _latest_starts(self, allowance: Floats) -> Floats:
        """Return when each step must start for its order and assemblies to be on time, given the time to their end."""
        steps = self._shop.real_steps
        dues = np.minimum(self._shop.orders["due"], self._no_due)
        after = np.append(allowance, 0)[steps["next"]]
        # The due times as seen from the end of the last assembly
        seen = np.append(np.where(steps["completes"] != NONE, dues[steps["order"]] + after, np.inf), np.inf)
        if (steps["next"][self._shop.orders["last"]] == NONE).all():
            return seen[self._shop.orders["last"]][steps["order"]] - allowance
        for number in reversed(range(len(steps))):
            seen[number] = min(seen[number], seen[steps["next"][number]])
        return seen[:-1] - allowance
