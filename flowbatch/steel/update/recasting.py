"""Matches today's casts with a saved plan's, which were numbered as they ran."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from flowbatch.core.casts import whole_name
from flowbatch.steel.model import Lot, Problem
from flowbatch.steel.rules.casts import Split, even_sizes


def match_casts(today: Sequence[Lot], saved: Sequence[Lot], begun: set[str]) -> list[Lot]:
    """Return today's lots, cut and named to agree with the `saved` plan's. `begun` names the casts that have begun.

    A lot keeps its saved casts if one of them has begun, or if it is cut into the same sizes again.
    """
    now = defaultdict[str, list[Lot]](list)
    before = defaultdict[str, list[Lot]](list)
    for groups, lots in ((now, today), (before, saved)):
        for lot in lots:
            groups[whole_name(lot.name)].append(lot)
    found = []
    for name, casts in now.items():
        earlier = before[name]
        started = [cast for cast in earlier if cast.name in begun]
        rows_are_casts = {cast.name for cast in casts} < {cast.name for cast in earlier}  # and some of them are gone
        if rows_are_casts or len(casts) == len(earlier) == 1:
            found += casts
        elif Counter(cast.heats for cast in casts) == Counter(cast.heats for cast in earlier):
            found += _named_as(earlier, [cast.heats for cast in earlier], casts)
        elif started:
            to_come = [cast for cast in earlier if cast.name not in begun]
            heats = max(0, sum(cast.heats for cast in casts) - sum(cast.heats for cast in started))
            sizes = even_sizes(heats, len(to_come))
            found += started + _named_as(to_come, sizes, casts)
        else:
            found += casts
    return found


def _named_as(earlier: Sequence[Lot], sizes: Sequence[int], casts: Sequence[Lot]) -> list[Lot]:
    """Return casts with the names of `earlier`, these `sizes`, and all else from today's `casts`.

    Size 0 is left out.
    """
    cells = {cast.name: cast for cast in casts}
    pairs = zip(earlier, sizes, strict=True)
    return [cells.get(cast.name, casts[0]).but(name=cast.name, heats=heats) for cast, heats in pairs if heats]


def with_lots(problem: Problem, lots: tuple[Lot, ...]) -> Problem:
    """Return the problem with these lots. A `Split` stays one, and finds its casts among them anew."""
    if isinstance(problem, Split):
        return Split.of(problem, lots, problem.freeze, problem.pins)
    return problem.but(lots=lots)
