"""How the search spends its work. A value for which no reason is given was chosen by trial, on generated shops.

Work is counted in nominal nanoseconds. At a temperature of 1, a plan may get worse by about one typical step of one
heat's lateness, or of the finish.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cooling:
    """`Cooling` sets the temperatures and the penalties of one annealing run."""

    stages: int = 16  # the fewest temperatures in a run
    last_temperature: float = 0.03
    quench_temperature: float = 0.003  # of one more stage, which settles the starts
    work_per_move: int = 150
    work_per_step: int = 19  # that each step of each heat adds to a move
    stage_work: int = 70_000  # for the Python around a kernel
    # The penalty for a tick of violation is in ticks of lateness. It rises after a stage in which too small a share
    # of the timetables was feasible, and otherwise falls.
    first_penalties: tuple[float, float] = (3, 20)  # the range from which a run draws its first
    first_penalty_choices: int = 8
    penalty_factor: float = 1.35
    feasible_share: float = 0.3
    least_penalty: float = 0.7
    most_penalty: float = 200
    # Where waiting only breaks ties, it guides the search with this weight, against 1 for a tick of the objective.
    wait_weight: float = 0.015
    end_share: float = 0.04  # of that weight, on each heat's finish, so that no cast is later than it need be
    move_weight: float = 0.1  # of a cast that an update moves, in typical steps


@dataclass(frozen=True)
class Rounds:
    """`Rounds` divides the time limit among the parts of the search."""

    share: float = 0.8  # of the time limit; the rest is a margin that keeps the clock from interfering
    most_work_per_cube: int = 2_000_000  # times the cube of the number of heats, since a few are soon exhausted
    least_work: int = 400_000_000  # below which that cap does not go
    first_share: float = 0.04  # a short round, for a good plan or a proof early on; too short for a sweep
    bound_share: float = 0.25  # of one island's work
    tidy_share: float = 0.12  # that goes to the waiting alone, where that breaks ties


@dataclass(frozen=True)
class Population:
    """`Population` sets the search of a plan that is small enough to be one window.

    Each run draws its first temperature from a range. Hot runs can carry casts across stops and closed hours.
    """

    initial_share: float = 0.5  # of the work, for the runs that fill the population
    initial_moves_per_step: int = 400
    initial_temperatures: tuple[float, float] = (0.3, 5)
    size: int = 8
    child_moves_per_step: int = 250
    child_temperatures: tuple[float, float] = (0.06, 0.5)
    tidy_temperatures: tuple[float, float] = (0.1, 10)
    most_tidy_runs: int = 20


@dataclass(frozen=True)
class Sweeps:
    """`Sweeps` sets the search of a longer plan, which is annealed window by window."""

    window_heats: int = 55  # that are planned at once
    temperature: float = 0.15
    sweep_work_per_heat: int = 200_000  # the sweeps, and the work in each, grow with the root of the work over this
    plain_share: float = 0.34  # of the sweeps, which come last and pull nothing
    # In a window each heat is pulled earlier, for the sake of the later casts: by this share of what they could gain.
    pull_share: float = 0.15
    least_pull: float = 0.15
    most_pull: float = 2
    # For the Python around a run, as measured: over a whole plan, or over a window and for each heat of the plan.
    run_work: int = 600_000
    window_work: int = 3_000_000
    work_per_heat: int = 2_500


COOLING = Cooling()
ROUNDS = Rounds()
POPULATION = Population()
SWEEPS = Sweeps()
