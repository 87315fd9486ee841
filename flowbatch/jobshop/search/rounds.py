"""Runs the methods in turn: priority rules, a short run, branch and bound, the population, and then the tie-breaks."""

from collections.abc import Iterator, Sequence

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.search.annealing import STAGES, steps_within
from flowbatch.core.search.parameters import WORK_PER_SECOND
from flowbatch.core.search.threads import island_count, side_by_side
from flowbatch.jobshop.bounds.capacity import Relaxation
from flowbatch.jobshop.search.dispatch import dispatched
from flowbatch.jobshop.search.exact import best_of_all
from flowbatch.jobshop.search.methods import Annealer, ListAnnealer, Method, RuleTuner, TabuSearcher
from flowbatch.jobshop.search.parameters import ANNEALED, LISTED, SEARCH, TABU, PopulationParameters
from flowbatch.jobshop.search.population import Population
from flowbatch.jobshop.search.rules import Rules
from flowbatch.jobshop.timing.encoding import Encoding
from flowbatch.jobshop.timing.shop import MAKESPAN, NONE, Shop
from flowbatch.jobshop.timing.timetable import Solution, Timetable


class Search:
    """A `Search` keeps the best solution and the lower bounds while the methods take their turns."""

    def __init__(self, encoding: Encoding, budget: Budget, hint: Solution | None) -> None:
        shop = encoding.shop
        self._encoding = encoding
        self._shop = shop
        self._budget = budget
        self._rules = Rules(shop)
        table = Timetable.empty(shop)
        starts = [table.scored(shop, hint)] if hint else []
        starts += [dispatched(shop, table, rule)[0] for rule in self._rules.first_rules()]
        self.best = min(starts, key=lambda solution: solution.score)
        self.island_values: list[int] = []  # that independent runs reached
        relaxation = Relaxation(shop, int(table.finish(shop).max()))
        self._bounds = [relaxation.bound(measure) for measure in shop.goals]
        may_be_late = shop.goals[0] == MAKESPAN and (shop.orders["due"] < FOREVER).any()
        self._tie_shares = {1: SEARCH.lateness_tie_share if may_be_late else SEARCH.tie_share, 2: SEARCH.tie_share}
        self._level = 0  # of the goal that is being improved
        self._done = 0
        size = min(1.0, (shop.step_count + 10) / SEARCH.small_shop) ** 2
        self._total = int(size * steps_within(SEARCH.share * budget.time_limit, WORK_PER_SECOND))
        self._started = budget.elapsed

    @property
    def bound(self) -> int:
        """Return the lower bound on the objective."""
        return self._bounds[0]

    def run(self, seed: int) -> None:
        """Improve the best solution until it is proved best or the budget is spent, and then break its ties."""
        shop = self._shop
        random = np.random.default_rng(seed % 2**64)
        draws = random.spawn(island_count())
        if self.best.score[0]:
            self._mend(random)
        if not self._is_over():
            self._improve_objective(random, draws)
        for level in (1, 2):
            is_proved = level == 1 and self.best.score[1] <= self.bound
            self._level = level
            if is_proved and shop.step_count <= SEARCH.exact_steps:
                self._branch_and_bound()
            if not self._is_over():
                work = self._share(SEARCH.proved_tie_share if is_proved else self._tie_shares[level])
                work = min(work, self._total - self._done, work if level == 1 else self._short_run())
                annealers = [Annealer(shop, self._rules, each, level) for each in draws]
                self._run(annealers, [self.best] * len(draws), work, is_rough=is_proved)

    def _mend(self, random: np.random.Generator) -> None:
        """Look for a plan that keeps the pins and the forbidden changeovers, whatever the time limit."""
        shop = self._shop
        annealer = Annealer(shop, self._rules, random)
        annealer.start(self.best, SEARCH.most_exact, is_rough=True)
        budget = self._budget.unlimited()
        for _ in range(min(SEARCH.most_exact, SEARCH.short_run_a_pair * shop.step_count**2) // SEARCH.piece + 1):
            if self.best.score[0] and not budget.spent():
                self.best = annealer.advance(SEARCH.piece, 0.0)
        if self.best.score[0] and shop.step_count <= SEARCH.exact_steps and not budget.spent():
            self.best, is_proved, _ = best_of_all(shop, self.best, 1, SEARCH.most_exact)
            if is_proved and self.best.score[0]:
                self._total = 0  # no plan keeps the rules

    def _improve_objective(self, random: np.random.Generator, draws: Sequence[np.random.Generator]) -> None:
        """Give each method its turn at the objective."""
        shop = self._shop
        tuners = [RuleTuner(shop, self._rules, each) for each in draws]
        methods, given = self._methods(draws)
        share = float(np.interp(0 if given is TABU else shop.step_count, SEARCH.rules_steps, SEARCH.rules_share))
        self._run(tuners, [self.best] * len(draws), self._share(share), is_rough=False)
        if shop.step_count <= SEARCH.exact_steps:
            self._run(methods, [self.best] * len(draws), self._short_run(), is_rough=True)
            self._branch_and_bound()
        self._evolve(methods, tuners, Population(shop, self._rules.assembly, given, random))

    def _methods(self, draws: Sequence[np.random.Generator]) -> tuple[Sequence[Method], PopulationParameters]:
        """Return the quickest local search that holds all the shop's rules, for each island, and its parameters."""
        shop = self._shop
        if shop.is_plain and shop.goals[0] == MAKESPAN:
            return [TabuSearcher(shop, each, self.bound) for each in draws], TABU
        if shop.is_plain and shop.step_count <= SEARCH.list_steps and (shop.steps["component"] == NONE).all():
            return [ListAnnealer(shop, self._rules, each) for each in draws], LISTED
        return [Annealer(shop, self._rules, each) for each in draws], ANNEALED

    def _evolve(self, methods: Sequence[Method], tuners: Sequence[RuleTuner], population: Population) -> None:
        """Improve some first plans, and then plans between two of them. A large shop has work for only one run."""
        given = population.given
        islands = len(methods)
        first = self._done
        end = self._total - self._share(sum(self._tie_shares.values()))
        wanted = given.run_a_pair * self._shop.step_count**2
        rounds = int(min(given.first_share * (end - first) / wanted, max(1, given.most_plans // islands)))
        work = given.first_share * (end - first) / rounds if rounds else min(wanted, end - first)
        if end - first - work < given.child_share * work:
            work = end - first
        size = islands * max(1, rounds)
        while self._done < end and not self._is_over():
            is_first = len(population.plans) < size
            if not is_first:
                starts = [population.child() for _ in methods]
            elif population.plans:
                starts = [tuner.scattered() for tuner in tuners]
            else:
                starts = [self.best] * islands
            own_work = work if is_first else work * given.child_share
            is_last = end - self._done < 1.5 * own_work
            found = self._run(methods, starts, end - self._done if is_last else int(own_work) + 1, is_rough=is_first)
            if not population.plans:
                self.island_values = [solution.score[1] for solution in found]
            population.select(found, size, (self._done - first) / (end - first))

    def _run(self, methods: Sequence[Method], starts: Sequence[Solution], work: int, is_rough: bool) -> list[Solution]:
        """Run each island's method from its start with that much work, and return the best solution of each."""
        first = self._done
        piece = min(SEARCH.piece, max(SEARCH.least_piece, work // STAGES + 1))

        def pieces(method: Method, start: Solution) -> Iterator[Solution]:
            method.start(start, work, is_rough)
            while self._done < first + work:
                yield method.advance(piece, min(1.0, (self._done - first + piece) / work))

        found = list(starts)
        if work <= 0 or self._is_over():
            return found
        for found in side_by_side([pieces(*pair) for pair in zip(methods, starts, strict=True)]):
            self.best = min([self.best, *found], key=lambda solution: solution.score)
            self._count(piece)
            if self._is_over():
                break
        return found

    def _branch_and_bound(self) -> None:
        """Look through all plans for one that is better up to the present goal, and raise its bound if that ends."""
        work = min(SEARCH.most_exact, steps_within(SEARCH.exact_share * self._budget.time_limit, WORK_PER_SECOND))
        if self._is_over():
            return
        self.best, is_proved, done = best_of_all(self._shop, self.best, self._level + 1, work)
        self._count(min(done, self._share(SEARCH.exact_share)))
        if is_proved:
            self._bounds[self._level] = self.best.score[1 + self._level]

    def _short_run(self) -> int:
        """Return the work of a short run."""
        return min(SEARCH.short_run_a_pair * self._shop.step_count**2, self._share(SEARCH.short_run_share))

    def _share(self, share: float) -> int:
        """Return that share of all the work."""
        return int(share * self._total)

    def _count(self, work: int) -> None:
        """Count some work as done. A search that has fallen behind the clock counts more, so that it ends in time."""
        seconds = self._budget.time_limit - self._started
        used = (self._budget.elapsed - self._started) / seconds if seconds > 0 else 1.0
        self._done = max(self._done + work, self._share((used - SEARCH.head_start) / (1 - SEARCH.head_start)))

    def _is_over(self) -> bool:
        """Report the progress, and return whether the present goal is at its bound, or the work or time is used up."""
        excess, *values = self.best.score
        if not excess:
            self._budget.report(self._encoding.value(values[0]), self._encoding.value(self.bound))
        is_at_bound = not excess and values[self._level] <= self._bounds[self._level]
        return is_at_bound or self._done >= self._total or self._budget.spent()


def run_each_method(shop: Shop) -> None:
    """Run every method for a moment on a plain shop, which compiles its kernels."""
    random = np.random.default_rng(0)
    rules = Rules(shop)
    start = RuleTuner(shop, rules, random).scattered()
    best_of_all(shop, start, 1, 1)
    methods: list[Method] = [
        Annealer(shop, rules, random),
        ListAnnealer(shop, rules, random),
        TabuSearcher(shop, random, 0),
    ]
    for method in methods:
        method.start(start, 1, is_rough=False)
        method.advance(1, 1.0)
