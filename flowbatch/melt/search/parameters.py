"""How the search spends its work. A value for which no reason is given was chosen by trial, on generated shops.

Work is counted in nominal nanoseconds. A heat of 1 is a temperature at which a plan may get worse by one usual step of
one heat's lateness, or of the finish.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cooling:
    stages: int = 16
    last_heat: float = 0.03
    quench_heat: float = 0.003  # of one more stage, which settles the starts
    work_a_move: int = 150  # and for each step of a heat:
    work_a_step: int = 19
    stage_work: int = 70_000  # for the Python around a kernel
    first_fines: tuple[float, float] = (3, 20)  # for a tick of a broken rule, in ticks of lateness
    fine_change: float = 1.35  # after a stage: up if too few of its timetables kept the rules, and else down
    sound_share: float = 0.3
    fines: tuple[float, float] = (0.7, 200)
    # Where waiting only breaks ties, it guides the walk at this price, against 1 for a tick of the objective.
    wait_price: float = 0.015
    press: float = 0.04  # of that, on each heat's finish, so that no cast dawdles
    move_price: float = 0.1  # in usual steps


@dataclass(frozen=True)
class Rounds:
    share: float = 0.8  # of the time limit; the rest is a margin that keeps the clock from interfering
    most_work_a_cube: int = 2_000_000  # of the heats: a few heats are soon exhausted
    least_work: int = 400_000_000
    first_share: float = 0.04  # a short round, for a good plan or a proof early on; too short for a sweep
    bound_share: float = 0.25  # of one lane's work
    tidy_share: float = 0.12  # that goes to the waiting alone, where that breaks ties


@dataclass(frozen=True)
class Breeding:
    """For a plan that is one window. Each run draws its heat from a range: hot ones cross stops and closed hours."""

    founding_share: float = 0.5
    founder_moves_a_step: int = 400
    founder_heats: tuple[float, float] = (0.3, 5)
    most_parents: int = 8
    child_moves_a_step: int = 250
    child_heats: tuple[float, float] = (0.06, 0.5)
    tidy_heats: tuple[float, float] = (0.1, 10)
    most_tidy_runs: int = 20


@dataclass(frozen=True)
class Sweeps:
    window_heats: int = 55  # that are planned at once
    heat: float = 0.15
    sweep_work_a_heat: int = 200_000  # the sweeps, and the work in each, grow with the root of the work over this
    plain_share: float = 0.34  # of the sweeps, which come last and pull nothing
    # In a window each heat is pulled earlier, for the sake of the later casts: by this share of what they could gain.
    pull_share: float = 0.15
    least_pull: float = 0.15
    most_pull: float = 2
    # For the Python around a run, as measured: over a whole plan, or over a window and for each heat of the plan.
    run_work: int = 600_000
    window_work: int = 3_000_000
    work_a_heat: int = 2_500


COOLING = Cooling()
ROUNDS = Rounds()
BREEDING = Breeding()
SWEEPS = Sweeps()
