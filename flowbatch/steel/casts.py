"""Which lots can be cast without a gap, and how to cut those that cannot."""

import numpy as np

from flowbatch.core.ticks import LARGEST, Ints, Ticks
from flowbatch.steel.model import Lot, Pin, Problem

ANY_LENGTH = LARGEST


def longest_cast(aod_time: Ints, caster_time: Ints, buffer: int) -> Ints:
    """The most heats that can be cast unbroken: the largest b with (b - buffer - 1) p1 <= (b - 1) p2."""
    lead = aod_time - caster_time
    return np.where(lead > 0, 1 + buffer * aod_time // np.maximum(lead, 1), ANY_LENGTH)


def longest_casts(problem: Problem) -> list[int]:
    times = np.array([(lot.aod_time, lot.caster_time) for lot in problem.lots], dtype=float)
    ticks = Ticks.fit(times, times.max() * (problem.buffer + 1)).of(times)
    return longest_cast(ticks[:, 0], ticks[:, 1], problem.buffer).tolist()


def split_lots(problem: Problem) -> Problem:
    """Cut each lot that is too long for the tundish, or would break, into the fewest even casts.

    Each cast has the lot's setups, due time and weight. A frozen lot's casts stay frozen; a pin holds the first cast.
    """
    taken = {lot.name for lot in problem.lots}
    groups: list[list[Lot]] = []
    for lot, longest in zip(problem.lots, longest_casts(problem), strict=True):
        count = -(-lot.heats // min(longest, problem.max_cast or longest))
        casts = [lot] if count == 1 else []
        for number in range(len(casts), count):
            name = f"{lot.name} ({number + 1}/{count})"
            while name in taken:
                name += "'"
            taken.add(name)
            casts.append(lot.but(name=name, heats=lot.heats // count + (number < lot.heats % count)))
        groups.append(casts)
    first_cast = {lot.name: casts[0].name for lot, casts in zip(problem.lots, groups, strict=True)}
    changes = {
        "lots": tuple(cast for casts in groups for cast in casts),
        "freeze": sum(map(len, groups[: problem.freeze])) + max(0, problem.freeze - len(groups)),
        "pins": tuple(Pin(lot=first_cast.get(pin.lot, pin.lot), position=pin.position) for pin in problem.pins),
    }
    return Problem(**(dict(problem) | changes))
