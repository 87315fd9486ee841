"""How the job shop's search spends its work. The values were chosen by trial on `benchmarks/job_shops.py`.

Work is counted in nominal nanoseconds for each island, never read from a clock, so that a search repeats.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParameters:
    """`SearchParameters` divide a time limit among the methods."""

    share: float = 0.8  # of the time limit that the work stands for; the rest keeps the clock from interfering
    head_start: float = 0.1  # the share of its time by which a search may fall behind before it leaves work out
    piece: int = 20_000_000  # between two looks at the clock
    small_shop: int = 60  # steps; with fewer, the work falls with their square

    first_run_a_pair: int = 20_000  # for each pair of steps: a short first run, for an early plan or proof
    first_run_share: float = 0.03
    exact_share: float = 0.25  # for each of the two goals, in a shop of at most `exact_steps`
    exact_steps: int = 40
    most_exact: int = 500_000_000  # as a Stop has to wait for it
    rules_share: tuple[float, float] = (0.02, 0.35)  # for tuning the priority rule, at `rules_steps`
    rules_steps: tuple[int, int] = (200, 5_000)
    tie_share: float = 0.03  # for each tie-break
    proved_tie_share: float = 0.3  # for the first, once the objective is at its bound


@dataclass(frozen=True)
class PopulationParameters:
    """`PopulationParameters` govern the plans that one method keeps, and the runs that make them."""

    run_a_pair: int  # the work of a first plan's run, for each pair of steps
    child_share: float  # that of a child's run, as a share of this
    first_share: float  # of all the work, for the first plans
    most_plans: int = 12


@dataclass(frozen=True)
class AnnealingParameters:
    """`AnnealingParameters` hold the temperatures, as multiples of what an order's delay by a mean step costs."""

    hot: float = 1.5
    cold: float = 0.15
    child: float = 0.8
    makespan_scale: float = 0.15
    late_orders_scale: float = 0.1
    tie_scale: float = 0.3
    # How often each kind of move is drawn: shift, reassign, exchange, gather, shift an order
    kinds: tuple[int, ...] = (8, 6, 2, 4, 3)


SEARCH = SearchParameters()
ANNEALING = AnnealingParameters()
ANNEALED = PopulationParameters(run_a_pair=15_000, child_share=0.5, first_share=0.4)
TABU = PopulationParameters(run_a_pair=600, child_share=1.0, first_share=0.25)
TENURE = (3, 6)
