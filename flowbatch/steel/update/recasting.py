"""Matches today's casts with a saved plan's, which were numbered as they ran."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from flowbatch.core.casts import whole_name
from flowbatch.steel.model import Lot, Problem
from flowbatch.steel.rules.casts import Split


def matched(today: Sequence[Lot], saved: Sequence[Lot], begun: set[str]) -> list[Lot]:
    """A lot keeps its saved casts if one has begun, or if it is cut into the same sizes again."""
    now = defaultdict[str, list[Lot]](list)
    before = defaultdict[str, list[Lot]](list)
    for groups, lots in ((now, today), (before, saved)):
        for lot in lots:
            groups[whole_name(lot.name)].append(lot)
    found = []
    for name, casts in now.items():
        earlier = before[name]
        if {cast.name for cast in casts} < {cast.name for cast in earlier} or len(casts) == len(earlier) == 1:
            found += casts  # the rows themselves are casts, and some are over
        elif Counter(cast.heats for cast in casts) == Counter(cast.heats for cast in earlier):
            found += _named_as(earlier, [cast.heats for cast in earlier], casts)
        elif over := [cast for cast in earlier if cast.name in begun]:
            to_come = [cast for cast in earlier if cast.name not in begun]
            heats = max(0, sum(cast.heats for cast in casts) - sum(cast.heats for cast in over))
            sizes = [heats // len(to_come) + (at < heats % len(to_come)) for at in range(len(to_come))]
            found += over + _named_as(to_come, sizes, casts)
        else:
            found += casts
    return found


def _named_as(earlier: Sequence[Lot], sizes: Sequence[int], casts: Sequence[Lot]) -> list[Lot]:
    """With today's cells."""
    cells = {cast.name: cast for cast in casts}
    pairs = zip(earlier, sizes, strict=True)
    return [cells.get(cast.name, casts[0]).but(name=cast.name, heats=heats) for cast, heats in pairs if heats]


def with_lots(problem: Problem, lots: tuple[Lot, ...]) -> Problem:
    return (
        Split.of(problem, lots, problem.freeze, problem.pins) if isinstance(problem, Split) else problem.but(lots=lots)
    )
