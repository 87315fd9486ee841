"""Tests the lots or heats that were formed from customer orders. It shares no code with the forming."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from flowbatch.combine.model import Book, Order, Rules
from flowbatch.core.orders.portions import Portion
from flowbatch.core.refusal import require

_HALF_A_KILOGRAM = 0.0005  # in tonnes
_FLOAT_ERROR = 1e-6

PlannedCast = tuple[str, Sequence[Sequence[Portion]]]  # its grade, and what each of its heats holds


def check_casts(book: Book, casts: Sequence[PlannedCast]) -> None:
    """Raise `CheckFailed` unless these casts hold every tonne ordered once, in its grade and under every rule."""
    rules = book.rules
    shares = defaultdict[str, list[float]](list)  # each order's tonnes in each of its casts
    cost = 0.0
    for grade, heats in casts:
        _check_heats(heats, rules.heat / 1000)
        require(len(heats) <= _most_heats(rules, grade), "no cast has more than the most heats")
        held = defaultdict[str, float](float)
        poured = list[str]()
        for portion in (portion for heat in heats for portion in heat):
            require(portion.order in book.orders, "every tonne is some order's")
            order = book.orders[portion.order]
            require(
                (portion.due, portion.weight) == (order.due, order.weight), "an order keeps its due time and weight"
            )
            held[order.name] += portion.tonnes
            poured += [] if poured[-1:] == [order.name] else [order.name]
        require(len(poured) == len(held), "a cast pours each of its orders in one run")
        _check_company([book.orders[name] for name in poured], grade, rules)
        for name, tonnes in held.items():
            shares[name].append(tonnes)
        cost += (len(heats) * rules.heat + rules.cast_cost) / 1000 - sum(held.values())
    _check_orders(book.orders, shares, rules)
    require(book.bound is None or book.bound / 1000 < cost + _HALF_A_KILOGRAM, "the bound is no higher than the cost")


def _most_heats(rules: Rules, grade: str) -> int:
    return min(rules.most_heats, rules.longest.get(grade.casefold(), rules.most_heats))


def _check_heats(heats: Sequence[Sequence[Portion]], heat_size: float) -> None:
    loads = [sum(portion.tonnes for portion in heat) for heat in heats]
    require(all(load < heat_size + _HALF_A_KILOGRAM for load in loads), "no heat holds more than its size")
    require(bool(loads) and all(loads), "every heat holds something")
    require(all(load > heat_size - _HALF_A_KILOGRAM for load in loads[:-1]), "only a cast's last heat has a surplus")


def _check_company(orders: Sequence[Order], grade: str, rules: Rules) -> None:
    """Test that these orders may share a cast of this grade, in this sequence."""
    require(all(order.grade.casefold() == grade.casefold() for order in orders), "each order is cast in its grade")
    dues = sorted(order.due for order in orders if order.due is not None)
    require(not dues or dues[-1] - dues[0] < rules.window + _FLOAT_ERROR, "a cast's due dates lie within the window")
    widths = [order.width for order in orders if order.width is not None]
    for wide, narrow in pairwise(widths):
        require(wide >= narrow, "a cast runs from wide to narrow")
        require(wide - narrow < rules.step + _FLOAT_ERROR, "neighbours differ by no more than the width step")
    for first, second in pairwise(orders):
        if first.width == second.width and second.due is not None:
            require(first.due is not None and first.due <= second.due, "orders of one width run by due date")


def _check_orders(orders: Mapping[str, Order], shares: Mapping[str, Sequence[float]], rules: Rules) -> None:
    """Test that each order is cast just once, and is cut only into full casts and one remainder."""
    for order in orders.values():
        own = sorted(shares.get(order.name, ()))
        require(abs(sum(own) - order.mass / 1000) < _HALF_A_KILOGRAM, "every tonne ordered is cast once")
        full = _most_heats(rules, order.grade) * rules.heat / 1000
        require(all(abs(tonnes - full) < _HALF_A_KILOGRAM for tonnes in own[1:]), "an order stays in one cast")
