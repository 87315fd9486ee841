"""Cuts orders into pieces, has each grade's pieces partitioned into casts, and fills those casts' heats."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import count, pairwise

import numpy as np

from flowbatch.combine.model import FLOAT_ERROR, KILOGRAMS, Book, Cast, Order, Piece, Rules, pouring_rank
from flowbatch.combine.partition.pool import FREE, NO_WIDTH, Pool
from flowbatch.combine.partition.solve import partition
from flowbatch.core.orders.portions import Portion

_Entry = tuple[Piece, int]  # with the number of the cast that it is kept in, or `FREE`


def form(orders: Mapping[str, Order], rules: Rules, kept: Sequence[Cast] = (), taken: Collection[str] = ()) -> Book:
    """Combine the orders into casts at the least cost.

    Args:
        orders: The orders by their names.
        rules: Which orders may share a cast, and what a cast costs.
        kept: Casts that stay, under their names, as far as today's orders and rules allow. Other orders may join them.
        taken: Names that no new cast may have.
    """
    free = {name: _cut(order, rules) for name, order in orders.items()}
    staying = _still_sound(kept, free, orders, rules)
    by_grade = defaultdict[str, list[_Entry]](list)
    for piece in (piece for pieces in free.values() for piece in pieces):
        by_grade[orders[piece.order].grade.casefold()].append((piece, FREE))
    casts = []
    for number, cast in enumerate(staying):
        grade = orders[cast.pieces[0].order].grade.casefold()
        if grade in by_grade:
            by_grade[grade] += [(piece, number) for piece in cast.pieces]
        else:
            casts.append(cast)
    groups = [sorted(entries, key=lambda entry: pouring_rank(orders[entry[0].order])) for entries in by_grade.values()]
    found = partition([_pool(entries, orders, rules) for entries in groups])
    for entries, parted in zip(groups, found, strict=True):
        for members in parted.casts:
            number = max(entries[at][1] for at in members)
            casts.append(Cast("" if number == FREE else staying[number].name, tuple(entries[at][0] for at in members)))
    casts = [cast._replace(pieces=_in_pouring_order(cast.pieces, orders)) for cast in casts]
    casts.sort(key=lambda cast: (_earliest_due(cast, orders), cast.pieces, cast.name))
    bound = None if staying else sum(parted.bound for parted in found) - sum(cast.mass for cast in casts)
    used = {*taken, *orders, *(cast.name for cast in kept)}
    named = _named(casts, orders, used)
    return Book(orders, rules, named, bound, frozenset(used))


def broken_rule(pieces: Sequence[Piece], orders: Mapping[str, Order], rules: Rules) -> str:
    """Return which rule a cast of these pieces would break: "grade", "heats", "window", "step", or "" for none."""
    own = [orders[piece.order] for piece in pieces]
    dues = [order.due for order in own if order.due is not None]
    widths = sorted(order.width for order in own if order.width is not None)
    broken = {
        "grade": len({order.grade.casefold() for order in own}) > 1,
        "heats": sum(piece.mass for piece in pieces) > rules.capacity(own[0].grade),
        "window": max(dues, default=0) - min(dues, default=0) > rules.window + FLOAT_ERROR,
        "step": any(wide - narrow > rules.step + FLOAT_ERROR for narrow, wide in pairwise(widths)),
    }
    return next((rule for rule, is_broken in broken.items() if is_broken), "")


def heats_of(cast: Cast, book: Book) -> list[list[Portion]]:
    """Return what each of the cast's heats holds. Each is filled before the next, so the surplus is in the last."""
    heats = list[list[Portion]]()
    room = 0
    for name, left in cast.pieces:
        order = book.orders[name]
        while left:
            if not room:
                heats.append([])
                room = book.rules.heat
            mass = min(left, room)
            heats[-1].append(Portion(order=name, tonnes=mass / KILOGRAMS, due=order.due, weight=order.weight))
            left -= mass
            room -= mass
    return heats


def _cut(order: Order, rules: Rules) -> list[Piece]:
    """Return the order as one piece, or if no cast holds it, as full casts and a remainder."""
    capacity = rules.capacity(order.grade)
    full, remainder = divmod(order.mass, capacity)
    return [Piece(order.name, mass) for mass in (*[capacity] * full, remainder) if mass]


def _still_sound(
    kept: Sequence[Cast], free: dict[str, list[Piece]], orders: Mapping[str, Order], rules: Rules
) -> list[Cast]:
    """Return the kept casts with today's pieces of their orders, which are taken out of `free`.

    A piece whose order has changed stays only where it still fits. So does each piece of a cast that breaks a rule.
    """
    unchanged = [[piece for piece in cast.pieces if _take(piece, free)] for cast in kept]
    casts = []
    for cast, same in zip(kept, unchanged, strict=True):
        changed = [free[piece.order].pop() for piece in cast.pieces if piece not in same and free.get(piece.order)]
        pieces = same + changed
        if pieces and broken_rule(pieces, orders, rules):
            candidates = [*_in_pouring_order(same, orders), *changed]
            pieces = []
            for piece in candidates:
                fits = not broken_rule([*pieces, piece], orders, rules)
                (pieces if fits else free[piece.order]).append(piece)
        if pieces:
            casts.append(Cast(cast.name, tuple(pieces)))
    return casts


def _take(piece: Piece, free: dict[str, list[Piece]]) -> bool:
    """Take the piece out of `free`, and return whether it was there."""
    is_there = piece in free.get(piece.order, ())
    if is_there:
        free[piece.order].remove(piece)
    return is_there


def _pool(entries: Sequence[_Entry], orders: Mapping[str, Order], rules: Rules) -> Pool:
    own = [orders[piece.order] for piece, _ in entries]
    return Pool(
        mass=np.array([piece.mass for piece, _ in entries], dtype=np.int64),
        due=np.array([order.due for order in own], dtype=float),
        width=np.array([NO_WIDTH if order.width is None else order.width for order in own], dtype=float),
        kept=np.array([number for _, number in entries], dtype=np.int64),
        heat=rules.heat,
        most=rules.capacity(own[0].grade),
        cast_cost=rules.cast_cost,
        window=rules.window + FLOAT_ERROR,
        step=rules.step + FLOAT_ERROR,
    )


def _in_pouring_order(pieces: Sequence[Piece], orders: Mapping[str, Order]) -> tuple[Piece, ...]:
    return tuple(sorted(pieces, key=lambda piece: pouring_rank(orders[piece.order])))


def _earliest_due(cast: Cast, orders: Mapping[str, Order]) -> float:
    return min(pouring_rank(orders[piece.order])[1] for piece in cast.pieces)


def _named(casts: Sequence[Cast], orders: Mapping[str, Order], taken: set[str]) -> tuple[Cast, ...]:
    """Give each cast without a name one of its grade and the next free number, such as "304L-2". It is then `taken`."""
    numbers = defaultdict[str, Iterator[int]](lambda: count(1))
    named = []
    for cast in casts:
        grade = orders[cast.pieces[0].order].grade
        offered = (f"{grade}-{number}" for number in numbers[grade.casefold()])
        name = cast.name or next(name for name in offered if name not in taken)
        taken.add(name)
        named.append(cast._replace(name=name))
    return tuple(named)
