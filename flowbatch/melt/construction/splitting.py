"""Splits the casts that cannot be made in one piece."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from flowbatch.core.casts import part_name
from flowbatch.core.refusal import Refusal
from flowbatch.melt.construction.builder import Builder
from flowbatch.melt.construction.starts import timetable_alone
from flowbatch.melt.model import Opening, Problem
from flowbatch.melt.plant.encoding import encode
from flowbatch.melt.plant.heats import Heat, casts_of


def split_casts(problem: Problem) -> Problem:
    """Return the problem with each cast that does not fit an empty plant cut into the fewest even parts that do.

    A cast that no cutting helps stays whole. Raises `Refusal` if a part would get another cast's name.
    """
    empty_plant = Opening(plant=problem.plant)
    unpinned = problem.but(pinned=())  # the pins name the parts

    @cache
    def fits(heats: tuple[Heat, ...]) -> bool:
        """Return whether insertion can make one cast of these heats in the empty plant."""
        named = tuple(heat.but(name=str(number)) for number, heat in enumerate(heats))
        shop = encode(unpinned.but(heats=named, opening=empty_plant, objective="makespan")).shop
        return timetable_alone(Builder(shop), np.zeros(1, dtype=np.int64), tries=0) is not None

    def fewest_parts(heats: tuple[Heat, ...]) -> Sequence[slice]:
        """Return the first cutting whose parts all fit, or no parts."""
        if fits(heats[:1]):
            for parts in _cuttings(len(heats)):
                if all(fits(heats[part]) for part in parts):
                    return parts
        return []

    @cache
    def whole_builder() -> Builder:
        return Builder(encode(unpinned).shop)

    heats = list(problem.heats)
    taken = {heat.cast for heat in problem.heats}
    for number, cast in enumerate(casts_of(problem.heats)):
        # With nothing but their steps, casts that are alike share the cache.
        bare = tuple(Heat.model_construct(name="", cast="", steps=heats[row].steps) for row in cast.heats)
        if fits(bare) or timetable_alone(whole_builder(), np.array([number])) is not None:  # as a solve would try it
            continue
        parts = fewest_parts(bare)
        for part_number, part in enumerate(parts, 1):
            name = part_name(cast.name, part_number, len(parts))
            if name in taken:
                raise Refusal(f'A part of cast "{cast.name}" would be called "{name}", as another is. Rename that.')
            for row in cast.heats[part]:
                heats[row] = heats[row].but(cast=name)
    return problem.but(heats=tuple(heats))


def _cuttings(heats: int) -> Iterator[Sequence[slice]]:
    """Yield the ways to cut that many heats evenly, into ever more parts of ever fewer heats."""
    for count in sorted({math.ceil(heats / size) for size in range(1, heats + 1)}):
        cuts = [math.ceil(heats * part / count) for part in range(count + 1)]
        yield [slice(first, end) for first, end in pairwise(cuts)]
