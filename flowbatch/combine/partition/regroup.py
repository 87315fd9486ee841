"""Dynamic programming over subsets, on its own for a few pieces and as a large neighbourhood search for many.

The search takes a few casts that lie near each other, and shares their pieces out again in the best way. Among equal
costs it prefers to gather the surplus and the free room in few casts, where they may add up to a heat or a cast.
"""

# ruff: noqa: NPY002  (in a kernel, np.random is numba's own generator, of which each thread has one)

import numpy as np

from flowbatch.combine.partition.pool import FREE, NO_WIDTH, Casts, Pool
from flowbatch.combine.partition.pricing import cast_cost
from flowbatch.core.jit.kernels import inner_kernel, kernel
from flowbatch.core.ticks import Floats, Ints

MOST_EXACT = 13  # pieces, for which all subsets take a few milliseconds
_BUNDLES = 9  # in a step of the search
_NEAR = 40  # pieces to either side, by due date, among which a step looks for its casts
# As shares of a heat: the rewards for uneven surplus and for full casts, and the noise that keeps the search moving.
_UNEVEN = 0.45
_FULL = 0.45
_NOISE = 0.04


def exactly(pool: Pool) -> Casts:
    """Return the casts of the least cost for a pool of at most `MOST_EXACT` pieces."""
    return _as_casts(_search(pool, _alone(pool), np.arange(len(pool.mass)), 1, 0, -1))


def improved(pool: Pool, start: Casts | None, steps: int, target: int, seed: int) -> Casts:
    """Return the best casts that so many steps find from `start`, or from single pieces. A cost of `target` ends it."""
    cast_of = _alone(pool)
    for cast in start or ():
        cast_of[list(cast)] = cast[0]
    by_due = np.argsort(pool.due, kind="stable")
    return _as_casts(_search(pool, cast_of, by_due, steps, target, seed))


def _alone(pool: Pool) -> Ints:
    """Return a cast for each piece, named by its first piece: its own, unless it is kept with others."""
    first = dict[int, int]()
    casts = [at if kept == FREE else first.setdefault(kept, at) for at, kept in enumerate(pool.kept.tolist())]
    return np.array(casts, dtype=np.int64)


def _as_casts(cast_of: Ints) -> Casts:
    casts = dict[int, list[int]]()
    for piece, cast in enumerate(cast_of.tolist()):
        casts.setdefault(cast, []).append(piece)
    return [tuple(pieces) for pieces in casts.values()]


@inner_kernel
def _choose_casts(pool: Pool, cast_of: Ints, by_due: Ints, size: Ints, chosen: Ints, step: int) -> None:
    """Mark a few casts near a random piece, by setting their entries in `chosen` to `step`."""
    count = len(cast_of)
    centre = np.random.randint(count)
    reach = 3 + np.random.randint(_NEAR)
    casts = 0
    pieces = 0
    for attempt in range(30):
        at = centre if attempt == 0 else np.random.randint(max(0, centre - reach), min(count, centre + reach + 1))
        piece = by_due[at]
        cast = cast_of[piece]
        is_far = abs(pool.due[piece] - pool.due[by_due[centre]]) > 1.5 * pool.window
        if chosen[cast] == step or is_far:
            continue
        chosen[cast] = step
        casts += 1
        pieces += size[cast]
        if casts > 1 and pieces >= _BUNDLES:
            return


@inner_kernel
def _bundle(pool: Pool, cast_of: Ints, members: Ints, bundle: Ints, most: int) -> int:
    """Put the `members` into at most `most` bundles, each within one cast, and return how many there are.

    A cast's kept pieces always make one bundle.
    """
    count = len(members)
    bundles = count
    for at in range(count):
        bundle[at] = at
        for other in range(at if pool.kept[members[at]] != FREE else 0):
            if pool.kept[members[other]] == pool.kept[members[at]]:
                bundle[at] = other
                bundles -= 1
                break
    while bundles > most:
        one = bundle[np.random.randint(count)]
        two = bundle[np.random.randint(count)]
        if one < two and cast_of[members[one]] == cast_of[members[two]]:
            bundles -= 1
            for at in range(count):
                if bundle[at] == two:
                    bundle[at] = one
    number = 0
    for at in range(count):  # each is named by its first member so far
        if bundle[at] == at:
            bundle[at] = number
            number += 1
        else:
            bundle[at] = bundle[bundle[at]]
    return bundles


@inner_kernel
def _widths_fit(pool: Pool, members: Ints, bundle: Ints, subset: int) -> bool:
    """Return whether no two neighbours among the pieces of these bundles differ by more than the step."""
    last = NO_WIDTH
    for at in range(len(members)):
        width = pool.width[members[at]]
        if subset >> bundle[at] & 1 and width != NO_WIDTH:
            if last - width > pool.step:
                return False
            last = width
    return True


@inner_kernel
def _score_subsets(
    pool: Pool, members: Ints, bundle: Ints, bundles: int, guide: float, sums: Ints, dues: Floats, score: Floats
) -> None:
    """Score each subset of the bundles as one cast, with infinity if it breaks a rule.

    `sums` is left with each subset's mass and its number of kept bundles, and `dues` with its first and last due date.
    """
    for subset in range(1 << bundles):
        sums[subset, 0] = 0
        sums[subset, 1] = 0
        dues[subset, 0] = np.inf
        dues[subset, 1] = -np.inf
    for at in range(len(members)):
        piece = members[at]
        single = 1 << bundle[at]
        sums[single, 0] += pool.mass[piece]
        sums[single, 1] |= pool.kept[piece] != FREE
        if not np.isnan(pool.due[piece]):
            dues[single, 0] = min(dues[single, 0], pool.due[piece])
            dues[single, 1] = max(dues[single, 1], pool.due[piece])
    has_steps = pool.width[members[0]] - pool.width[members[len(members) - 1]] > pool.step
    for subset in range(1, 1 << bundles):
        low = subset & -subset
        rest = subset - low
        mass = sums[low, 0] + sums[rest, 0]
        sums[subset, 0] = mass
        sums[subset, 1] = sums[low, 1] + sums[rest, 1]
        dues[subset, 0] = min(dues[low, 0], dues[rest, 0])
        dues[subset, 1] = max(dues[low, 1], dues[rest, 1])
        score[subset] = np.inf
        if mass > pool.most or sums[subset, 1] > 1 or dues[subset, 1] - dues[subset, 0] > pool.window:
            continue
        if has_steps and not _widths_fit(pool, members, bundle, subset):
            continue
        cost = cast_cost(pool, mass)
        surplus = (cost - pool.cast_cost - mass) / pool.heat
        reward = pool.heat * (_UNEVEN * surplus**2 + _NOISE * np.random.random())
        score[subset] = cost - guide * (reward + _FULL * pool.cast_cost * (mass / pool.most) ** 2)


@inner_kernel
def _split_best(bundles: int, score: Floats, least: Floats, first: Ints) -> None:
    """Fill in each subset's `least` score as any number of casts, and the `first` of those casts."""
    everything = (1 << bundles) - 1
    least[0] = 0
    for subset in range(1, everything + 1):
        if (
            subset & 1 and subset != everything
        ):  # the first cast takes bundle 0, so no other subset with it is asked for
            continue
        low = subset & -subset
        rest = subset - low
        best = np.inf
        others = rest
        while True:
            total = score[low + others] + least[rest - others]
            if total < best:
                best = total
                first[subset] = low + others
            if others == 0:
                break
            others = (others - 1) & rest
        least[subset] = best


@kernel
def _search(pool: Pool, cast_of: Ints, by_due: Ints, steps: int, target: int, seed: int) -> Ints:
    """Return each piece's cast, named by its first piece. With a `seed` below 0, one exact step takes all pieces."""
    count = len(cast_of)
    is_exact = seed < 0
    most = MOST_EXACT if is_exact else _BUNDLES
    np.random.seed(abs(seed))
    sums = np.zeros((1 << most, 2), np.int64)
    dues = np.zeros((1 << most, 2))
    score = np.zeros(1 << most)
    least = np.zeros(1 << most)
    first = np.zeros(1 << most, np.int64)
    members = np.zeros(count, np.int64)
    bundle = np.zeros(count, np.int64)
    chosen = np.zeros(count, np.int64)
    size = np.zeros(count, np.int64)
    mass = np.zeros(count, np.int64)
    best = np.zeros(count, np.int64)
    for piece in range(count):
        size[cast_of[piece]] += 1
        mass[cast_of[piece]] += pool.mass[piece]
    cost = 0
    for cast in range(count):
        cost += cast_cost(pool, mass[cast]) if size[cast] else 0
    best_cost = cost + 1
    for step in range(1, steps + 1):
        _choose_casts(pool, cast_of, by_due, size, chosen, step)
        taken = 0
        for piece in range(count):
            if is_exact or chosen[cast_of[piece]] == step:
                members[taken] = piece
                taken += 1
                cost -= cast_cost(pool, mass[piece]) if size[piece] else 0
                size[piece] = 0
        bundles = _bundle(pool, cast_of, members[:taken], bundle, most)
        _score_subsets(pool, members[:taken], bundle, bundles, 0.0 if is_exact else 1.0, sums, dues, score)
        _split_best(bundles, score, least, first)
        left = (1 << bundles) - 1
        while left:
            subset = first[left]
            left -= subset
            cast = -1
            for at in range(taken):
                if subset >> bundle[at] & 1:
                    cast = members[at] if cast < 0 else cast
                    cast_of[members[at]] = cast
                    size[cast] += 1
            mass[cast] = sums[subset, 0]
            cost += cast_cost(pool, mass[cast])
        if cost < best_cost:
            best_cost = cost
            for piece in range(count):
                best[piece] = cast_of[piece]
        if best_cost <= target:
            break
    return best
