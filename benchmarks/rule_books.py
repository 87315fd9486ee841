"""Seeded books with due dates and shop rules."""

import random
from itertools import pairwise, permutations

from flowbatch import assembly
from flowbatch.steel import Changeover, Lot, Outage, Pin, Problem

_MINUTES_A_LOT = 350  # over which the due times are spread: a little less than a lot takes
_GRADES = 8


def dated_book(lots: int, seed: int) -> Problem:
    """Melt-shop lots with due times and weights, and no other rule."""
    draw = random.Random(seed)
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
    rows = (
        {"name": f"L{n}", "grade": f"G{draw.randrange(_GRADES)}", "weight": draw.choice([1, 1, 1, 2, 5])}
        | {column: draw.randint(*span) for column, span in ranges.items()}
        for n in range(lots)
    )
    return Problem(lots=tuple(map(Lot.model_validate, rows)), objective="total-tardiness")


def book_with_changeovers(lots: int, seed: int) -> Problem:
    draw = random.Random(seed)
    changes = (
        Changeover(from_grade=f"G{a}", to_grade=f"G{b}", time=draw.randint(10, 90))
        for a, b in permutations(range(_GRADES), 2)
    )
    return dated_book(lots, seed).but(changeovers=tuple(changes))


def book_with_rules(lots: int, seed: int) -> Problem:
    """Releases, stops, frozen and pinned lots and unbroken casts as well."""
    draw, problem = random.Random(seed), book_with_changeovers(lots, seed)
    released = (
        lot.but(release=max(0, (lot.due or 0) - draw.randint(2_000, 5_000))) if n > 3 and n % 2 else lot
        for n, lot in enumerate(problem.lots)
    )
    starts = (draw.randint(0, _MINUTES_A_LOT * lots) for _ in range(lots // 18))
    stops = (
        Outage(resource=draw.choice(["aod", "caster"]), start=at, end=at + draw.randint(120, 480)) for at in starts
    )
    pins = Pin(lot="L2", position=lots // 2), Pin(lot="L3", position=lots // 5)
    return problem.but(lots=tuple(released), downtime=tuple(stops), freeze=2, pins=pins, timing="just-in-time")


def forbidding_book(lots: int, grades: int, seed: int, pins: int = 0, allowed: float = 0.04) -> Problem:
    """Only the changes of one hidden order are allowed, and that share of the others."""
    draw, problem = random.Random(seed), dated_book(lots, seed)
    campaigns = [*range(grades), *draw.choices(range(grades), k=grades // 3)][:lots]
    draw.shuffle(campaigns)
    cuts = pairwise([0, *sorted(draw.sample(range(1, lots), len(campaigns) - 1)), lots])
    hidden = [f"G{grade}" for grade, (first, end) in zip(campaigns, cuts, strict=True) for _ in range(first, end)]
    graded, steps = (
        [lot.but(grade=grade) for lot, grade in zip(problem.lots, hidden, strict=True)],
        set(pairwise(hidden)),
    )
    held = tuple(Pin(lot=graded[at].name, position=at + 1) for at in draw.sample(range(lots), pins))
    changes = tuple(
        Changeover(from_grade=a, to_grade=b, time=30 if (a, b) in steps or draw.random() < allowed else None)
        for a, b in permutations(sorted(set(hidden)), 2)
    )
    return problem.but(lots=tuple(draw.sample(graded, lots)), changeovers=changes, pins=held)


def one_machine_book(rows: list[tuple[int, int, int]]) -> assembly.Problem:
    """Weighted tardiness, from each job's time, weight and due time."""
    jobs = tuple(
        assembly.Job(name=str(n), component_times=(0,), assembly_time=time, weight=weight, due=due)
        for n, (time, weight, due) in enumerate(rows)
    )
    return assembly.Problem(components=("none",), jobs=jobs, setup=0, objective="total-tardiness", sequence="free")


def tardiness_book(jobs: int, seed: int, tardy: float, spread: float) -> assembly.Problem:
    """By Potts and Van Wassenhove's recipe: about `tardy` of the jobs are late, and the due times have that spread."""
    draw = random.Random(seed).randint
    times = [draw(1, 100) for _ in range(jobs)]
    soonest, latest = (int(sum(times) * (1 - tardy + side * spread / 2)) for side in (-1, 1))
    return one_machine_book([(time, draw(1, 10), max(0, draw(soonest, latest))) for time in times])
