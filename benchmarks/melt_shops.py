"""Generated melt shops."""

import random

from flowbatch.melt.model import Problem
from flowbatch.melt.plant.heats import ANY, Heat, Step

_UNALIKE = {"EAF": (4, 45, 55), "LF": (2, 30, 40), "VD": (2, 30, 40), "RH": (2, 30, 40), "CC": (4, 35, 45)}
_WEEK = {"EAF": (3, 52, 66), "LF": (3, 34, 48), "VD": (1, 26, 36), "CC": (3, 42, 60)}  # machines, and their times
_DEGASSED = 0.3


def unalike(heats: int, seed: int) -> Problem:
    """Each heat has its own time on each machine, its own route and its own due time."""
    rng, found, cast = random.Random(seed), list[Heat](), 0
    while len(found) < heats:
        cast += 1
        for _ in range(rng.randint(3, 8)):
            stages = [stage for stage in _UNALIKE if stage in ("EAF", "CC") or rng.random() < 0.35]
            steps = (
                Step(stage=stage, times=tuple((f"{stage} {n + 1}", rng.randint(low, high)) for n in range(count)))
                for stage in stages
                for count, low, high in [_UNALIKE[stage]]
            )
            due = rng.randint(110, 150 + 17 * heats)
            found.append(Heat(name=f"H{len(found) + 1}", cast=f"C{cast}", steps=tuple(steps), due=due))
    return Problem(heats=tuple(found), objective="cost", transport=10, wait_limit=30, cast_setup=30)


def week(heats: int, seed: int) -> Problem:
    """Casts of 4 to 9 alike heats, with due times that the furnaces can just about meet."""
    rng, found, cast = random.Random(seed), list[Heat](), 0
    while len(found) < heats:
        cast, due = cast + 1, rng.randint(600, 26 * heats)
        stages = [stage for stage in _WEEK if stage != "VD" or rng.random() < _DEGASSED]
        steps = tuple(Step(stage=stage, times=((ANY, rng.randint(*_WEEK[stage][1:])),)) for stage in stages)
        size = min(rng.randint(4, 9), heats - len(found))
        found += [Heat(name=f"C{cast}/{n + 1}", cast=f"C{cast}", steps=steps, due=due) for n in range(size)]
    machines = tuple((stage, count) for stage, (count, _, _) in _WEEK.items())
    return Problem(heats=tuple(found), machines=machines, transport=8, wait_limit=30, cast_setup=45)
