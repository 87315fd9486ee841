"""These functions generate seeded problems with due dates and shop rules."""

import random
from itertools import pairwise, permutations

from flowbatch import assembly
from flowbatch.steel import Changeover, Lot, Outage, Pin, Problem

_MINUTES_A_LOT = 350  # over which the due times are spread: a little less than a lot takes
_GRADES = 8
_LOTS_PER_STOP = 18


def dated_book(lots: int, seed: int) -> Problem:
    """Return a book of plant-like steel lots with due times and weights, and no other rule."""
    rng = random.Random(seed)
    ranges = {
        "heats": (2, 7),
        "aod_time": (50, 75),
        "caster_time": (48, 70),
        "aod_setup": (40, 70),
        "caster_setup": (10, 30),
        "aod_removal": (0, 15),
        "caster_removal": (40, 90),
        "due": (900, _MINUTES_A_LOT * lots),
    }
    book = []
    for number in range(lots):
        grade = f"G{rng.randrange(_GRADES)}"
        weight = rng.choice([1, 1, 1, 2, 5])
        figures = {column: rng.randint(*span) for column, span in ranges.items()}
        book.append(Lot.model_validate({"name": f"L{number}", "grade": grade, "weight": weight} | figures))
    return Problem(lots=tuple(book), objective="total-tardiness")


def book_with_changeovers(lots: int, seed: int) -> Problem:
    """Return a `dated_book` with a changeover time between each two grades."""
    rng = random.Random(seed)
    changeovers = tuple(
        Changeover(from_grade=f"G{before}", to_grade=f"G{after}", time=rng.randint(10, 90))
        for before, after in permutations(range(_GRADES), 2)
    )
    return dated_book(lots, seed).but(changeovers=changeovers)


def book_with_rules(lots: int, seed: int) -> Problem:
    """Return a `book_with_changeovers` that also has releases, stops, frozen and pinned lots, and unbroken casts."""
    rng = random.Random(seed)
    problem = book_with_changeovers(lots, seed)
    book = list(problem.lots)
    for index in range(5, lots, 2):  # every other lot, after those that are frozen or pinned
        release = (book[index].due or 0) - rng.randint(2_000, 5_000)
        book[index] = book[index].but(release=max(0, release))
    stops = []
    for _ in range(lots // _LOTS_PER_STOP):
        start = rng.randint(0, _MINUTES_A_LOT * lots)
        machine = rng.choice(["aod", "caster"])
        stops.append(Outage(resource=machine, start=start, end=start + rng.randint(120, 480)))
    pins = (Pin(lot="L2", position=lots // 2), Pin(lot="L3", position=lots // 5))
    return problem.but(lots=tuple(book), downtime=tuple(stops), freeze=2, pins=pins, timing="just-in-time")


def forbidding_book(lots: int, grades: int, seed: int, pins: int = 0, allowed: float = 0.04) -> Problem:
    """Return a feasible book in which most changes of grade are forbidden.

    The changes of one hidden sequence are allowed, and the share `allowed` of the others. `pins` lots are pinned to
    their positions in that sequence.
    """
    rng = random.Random(seed)
    problem = dated_book(lots, seed)
    hidden = _grade_sequence(rng, lots, grades)
    graded = [lot.but(grade=grade) for lot, grade in zip(problem.lots, hidden, strict=True)]
    pinned = tuple(Pin(lot=graded[index].name, position=index + 1) for index in rng.sample(range(lots), pins))
    needed = set(pairwise(hidden))
    changeovers = []
    for before, after in permutations(sorted(set(hidden)), 2):
        is_allowed = (before, after) in needed or rng.random() < allowed
        changeovers.append(Changeover(from_grade=before, to_grade=after, time=30 if is_allowed else None))
    shuffled = rng.sample(graded, lots)
    return problem.but(lots=tuple(shuffled), changeovers=tuple(changeovers), pins=pinned)


def _grade_sequence(rng: random.Random, lots: int, grades: int) -> list[str]:
    """Return a grade for each position, in campaigns of random lengths. Some grades have more than one campaign."""
    repeated = rng.choices(range(grades), k=grades // 3)
    campaigns = [*range(grades), *repeated][:lots]
    rng.shuffle(campaigns)
    cuts = sorted(rng.sample(range(1, lots), len(campaigns) - 1))
    sequence = []
    for grade, (first, end) in zip(campaigns, pairwise([0, *cuts, lots]), strict=True):
        sequence += [f"G{grade}"] * (end - first)
    return sequence


def one_machine_book(rows: list[tuple[int, int, int]]) -> assembly.Problem:
    """Return weighted tardiness on one machine as an assembly problem, from each job's time, weight and due time."""
    jobs = tuple(
        assembly.Job(name=str(number), component_times=(0,), assembly_time=time, weight=weight, due=due)
        for number, (time, weight, due) in enumerate(rows)
    )
    return assembly.Problem(components=("none",), jobs=jobs, setup=0, objective="total-tardiness", sequence="free")


def tardiness_book(jobs: int, seed: int, tardy: float, spread: float) -> assembly.Problem:
    """Return a `one_machine_book` made by Potts and Van Wassenhove's recipe.

    About the share `tardy` of the jobs are late, and the due times range over the share `spread` of the total time.
    """
    rng = random.Random(seed)
    times = [rng.randint(1, 100) for _ in range(jobs)]
    soonest = int(sum(times) * (1 - tardy - spread / 2))
    latest = int(sum(times) * (1 - tardy + spread / 2))
    rows = []
    for time in times:
        weight = rng.randint(1, 10)
        due = max(0, rng.randint(soonest, latest))
        rows.append((time, weight, due))
    return one_machine_book(rows)
