"""This module generates a seeded week of work for a melt shop."""

import random

from flowbatch.melt.model import Problem
from flowbatch.melt.plant.heats import ANY, Heat, Step

_MACHINES = {"EAF": 3, "LF": 3, "VD": 1, "CC": 3}  # at each stage
_TIMES = {"EAF": (52, 66), "LF": (34, 48), "VD": (26, 36), "CC": (42, 60)}  # a heat's least and greatest
_DEGASSED = 0.3  # the share of casts that pass the vacuum degasser, VD


def week(heats: int, seed: int) -> Problem:
    """Return casts of 4 to 9 alike heats, `heats` in all, with due times that the furnaces can just about meet."""
    rng = random.Random(seed)
    book: list[Heat] = []
    cast = 0
    while len(book) < heats:
        cast += 1
        due = rng.randint(600, 26 * heats)
        stages = [stage for stage in _TIMES if stage != "VD" or rng.random() < _DEGASSED]
        steps = []
        for stage in stages:
            time = rng.randint(*_TIMES[stage])
            steps.append(Step(stage=stage, times=((ANY, time),)))
        size = min(rng.randint(4, 9), heats - len(book))
        for number in range(1, size + 1):
            book.append(Heat(name=f"C{cast}/{number}", cast=f"C{cast}", steps=tuple(steps), due=due))
    return Problem(heats=tuple(book), machines=tuple(_MACHINES.items()), transport=8, wait_limit=30, cast_setup=45)
