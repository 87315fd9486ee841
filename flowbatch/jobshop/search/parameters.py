"""How the job shop's search spends its work. The values were chosen by trial on `benchmarks/job_shops.py`.

Work is counted in nominal nanoseconds for each island, never read from a clock, so that a search repeats.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParameters:
    """`SearchParameters` divide a time limit among the methods."""

    share: float = 0.85  # of the time limit that the work stands for; the rest keeps the clock from interfering
    head_start: float = 0.1  # the share of its time by which a search may fall behind before it leaves work out
    piece: int = 20_000_000  # between two looks at the clock
    least_piece: int = 200_000  # or the islands would spend their time waiting for each other's Python
    small_shop: int = 60  # steps; with fewer, the work falls with their square
    list_steps: int = 800  # beyond which timing a whole list costs more than following a move

    short_run_a_pair: int = 20_000  # for each pair of steps: a run before branch and bound, or for the last tie-break
    short_run_share: float = 0.03
    exact_steps: int = 40  # up to which branch and bound is tried; it holds a set of steps in 63 bits
    exact_share: float = 0.2  # of the time limit, for the objective and again for the first tie-break
    most_exact: int = 500_000_000  # as a Stop has to wait for it
    rules_share: tuple[float, float] = (0.02, 0.35)  # for tuning the priority rule, at `rules_steps`
    rules_steps: tuple[int, int] = (200, 5_000)
    tie_share: float = 0.02  # for each tie-break
    lateness_tie_share: float = 0.15  # for the first under the makespan, whose search pays no heed to due dates
    proved_tie_share: float = 0.3  # for the first, once the objective is at its bound


@dataclass(frozen=True)
class PopulationParameters:
    """`PopulationParameters` govern the plans that one method keeps, and the runs that make them."""

    run_a_pair: int  # the work of a first plan's run, for each pair of steps
    child_share: float  # that of a child's run, as a share of this
    first_share: float  # of all the work, for the first plans
    most_plans: int = 12
    too_near: float = 0.4  # at the start, as a share of the mean distance between the first plans


@dataclass(frozen=True)
class CoolingParameters:
    """`CoolingParameters` hold the temperatures, as multiples of what an order's delay by a mean step costs."""

    hot: float = 1.5
    child: float = 1.0
    cold: float = 0.25
    quench: float = 0.12  # the share of a run in which the temperature falls to 0
    work_a_step: int = 1_000_000  # a run with less is cooler, as it could not mend what it breaks
    value_share: float = 0.1  # where little is late, the scale is at most this share of the tardiness
    least_scale: float = 0.1
    # With a choice of machines there are smaller steps uphill, so the scale falls with the options for each step.
    choices: tuple[float, float] = (1.0, 1.5)
    choices_scale: tuple[float, float] = (1.0, 0.27)
    trust_under_shifts: float = 0.5  # in the flows, as a night can swallow a delay
    makespan_scale: float = 0.15
    late_orders_scale: float = 0.12
    tie_scale: float = 0.5
    cached_steps: int = (
        5_000  # at which a move takes twice its nominal time, as the shop outgrows the processor's cache
    )
    kinds: tuple[int, ...] = (8, 6, 2, 4, 3)  # how often each of the moves in `moves.py` is drawn


@dataclass(frozen=True)
class RuleParameters:
    """`RuleParameters` govern the variations of a priority rule."""

    spread: tuple[float, float] = (1.0, 0.3)  # of a parameter's logarithm, at the start and at the end
    scatter: float = 0.5  # of the orders' ranks, for further first plans
    giving_up: float = 0.6  # the share of the variations that change which orders are given up
    taking_back: float = 0.3  # and of those, the share that give up fewer
    given_up_rank: float = 100.0


SEARCH = SearchParameters()
COOLING = CoolingParameters()
RULES = RuleParameters()
ANNEALED = PopulationParameters(run_a_pair=15_000, child_share=0.5, first_share=0.4)
LISTED = PopulationParameters(run_a_pair=6_000, child_share=0.6, first_share=0.35)
TABU = PopulationParameters(run_a_pair=600, child_share=1.0, first_share=0.25)
TENURE = (3, 6)  # iterations for which a move stays forbidden: at least, and at most so many more
