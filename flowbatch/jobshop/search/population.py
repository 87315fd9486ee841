"""A small population of plans, and path relinking between two of them (Glover; Peng, Lü and Cheng 2015)."""

import numpy as np

from flowbatch.core.ticks import Ints
from flowbatch.jobshop.search.parameters import PopulationParameters
from flowbatch.jobshop.timing.shop import Shop
from flowbatch.jobshop.timing.slots import solution_of
from flowbatch.jobshop.timing.timetable import Solution


class Population:
    """A `Population` keeps the best plans that are far enough from each other."""

    def __init__(self, shop: Shop, assembly: Ints, given: PopulationParameters, random: np.random.Generator) -> None:
        self.given = given
        self.plans: list[Solution] = []
        self._shop = shop
        self._assembly = assembly
        self._random = random
        self._first_distance = 0.0

    def child(self) -> Solution:
        """Return a plan between two of the population's, without its score.

        Each step's position is a blend of its two positions, so whatever turn the parents agree on stays.
        """
        shop = self._shop
        one, other = (self.plans[index] for index in self._random.choice(len(self.plans), 2, replace=False))
        share = self._random.uniform(0.1, 0.9, len(shop.orders))[self._assembly]
        positions = [np.argsort(plan.order)[plan.leaders] for plan in (one, other)]
        blend = share * positions[0] + (1 - share) * positions[1]
        options = np.where(self._random.random(len(share)) < share, one.options, other.options)
        in_oven = shop.machines["capacity"][shop.options["machine"][one.options]] > 0
        # The first parent's loads stay together.
        return solution_of(shop, np.where(in_oven, one.options, options), blend[one.leaders])

    def select(self, found: list[Solution], size: int, fraction: float) -> None:
        """Keep `size` of the old and new plans, the best first, but for those too near to a better one.

        The distance that counts as too near falls to nothing with the `fraction` of the search that is over.
        """
        left = sorted([*found, *self.plans], key=lambda plan: plan.score)
        shapes = np.array([self._shape(plan) for plan in left])
        distances = np.array([np.abs(shapes - shape).sum(axis=1) for shape in shapes])
        if not self._first_distance and len(left) >= size:
            self._first_distance = distances.sum() / max(1, len(left) * (len(left) - 1))
        too_near = self.given.too_near * self._first_distance * (1 - fraction)
        chosen = [0]
        while len(chosen) < min(size, len(left)):
            nearest = distances[chosen].min(axis=0).astype(float)
            nearest[chosen] = -1
            chosen.append(int(np.argmax(nearest > too_near) if nearest.max() > too_near else np.argmax(nearest)))
        self.plans = [left[index] for index in chosen]

    def _shape(self, plan: Solution) -> Ints:
        """Return each step's rank among the steps that have the same first choice of machine, and its machine."""
        shop = self._shop
        first_choice = shop.options["machine"][shop.real_steps["first_option"]]
        ranks = np.argsort(plan.order[np.argsort(first_choice[plan.order], kind="stable")])
        is_chosen = np.zeros(len(shop.options), np.int64)
        is_chosen[plan.options] = 1
        return np.concatenate((ranks, is_chosen))
