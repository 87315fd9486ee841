"""The casts of small books against enumeration, and the checker against casts that break a rule."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

from flowbatch.combine.check import check_casts
from flowbatch.combine.forming import form, heats_of
from flowbatch.combine.hand import with_order_moved
from flowbatch.combine.model import Cast, Order, Piece, Rules
from flowbatch.combine.partition import solve
from flowbatch.core.items import Item
from flowbatch.core.refusal import CheckFailed, Refusal

RULES = Rules(heat=100_000, most_heats=3, window=3, step=100, cast_cost=100_000)


def book_of(*rows):
    """Each row has a name, a grade, tonnes, a width and a due time."""
    return {name: Order(name, grade, round(1000 * t), w, due, 1, Item(name=name)) for name, grade, t, w, due in rows}


def random_book(seed, count):
    draw = random.Random(seed)
    widths = draw.choice([[None], [1000, 1100, 1200, 1400], [None, 1000, 1100, 1200]])
    dues = draw.choice([[None], range(8), [None, *range(8)], range(20)])
    tonnes = (round(draw.uniform(5, 290), draw.choice([0, 0, 3]) if seed % 2 else 0) for _ in range(count))
    orders = book_of(*((f"o{at}", "A", t, draw.choice(widths), draw.choice(dues)) for at, t in enumerate(tonnes)))
    return orders, replace(RULES, most_heats=draw.choice([3, 5, 99]), cast_cost=draw.choice([0, 35_000, 100_000]))


def least_by_enumeration(orders, rules):
    if not orders:
        return 0
    first, *others = orders
    costs = []
    for choice in range(2 ** len(others)):
        cast = [first, *(order for at, order in enumerate(others) if choice >> at & 1)]
        mass = sum(order.mass for order in cast)
        dues = [order.due for order in cast if order.due is not None] or [0]
        widths = sorted(order.width for order in cast if order.width)
        fits = mass <= rules.most_heats * rules.heat and max(dues) - min(dues) <= rules.window
        if fits and all(wide - narrow <= rules.step for narrow, wide in pairwise(widths)):
            rest = [order for order in others if order not in cast]
            costs.append(-mass % rules.heat + rules.cast_cost + least_by_enumeration(rest, rules))
    return min(costs)


def planned(book):
    return [(book.orders[cast.pieces[0].order].grade, heats_of(cast, book)) for cast in book.casts]


def checked_cost(orders, rules):
    solve._partitions.cache_clear()
    book = form(orders, rules)
    check_casts(book, planned(book))
    return rules.cost(book.casts), book.bound


def test_small_books_match_enumeration():
    for seed in range(40):
        orders, rules = random_book(seed, 1 + seed % 7)
        least = least_by_enumeration(list(orders.values()), rules)
        assert checked_cost(orders, rules) == (least, least), seed


@pytest.mark.parametrize("widths", [(300, 3000), (1,)])
def test_the_search_and_its_bound_match_all_subsets(monkeypatch, widths):
    books = [random_book(seed, 13) for seed in range(40)]
    least = [checked_cost(*book)[0] for book in books]
    monkeypatch.setattr(solve, "MOST_EXACT", 1)
    monkeypatch.setattr(solve, "_WIDTHS", widths)
    found = [checked_cost(*book) for book in books]
    assert all(bound <= best <= cost for (cost, bound), best in zip(found, least, strict=True))
    if widths != (1,):
        assert found == [(best, best) for best in least]


def test_ruling_out_the_cheapest_costs_raises_a_weak_bound_and_never_too_far(monkeypatch):
    books = [random_book(seed, 13) for seed in range(40)]
    least = [checked_cost(*book)[0] for book in books]
    monkeypatch.setattr(solve, "MOST_EXACT", 1)
    monkeypatch.setattr(solve, "_MOST_ROUNDS", 0)  # so only the simplest prices
    monkeypatch.setattr(solve._Part, "_search", lambda part, priced, width: 0)
    climbed = [checked_cost(*book)[1] for book in books]
    monkeypatch.setattr(solve._Part, "_climb", lambda part, priced, width: 0)
    weak = [checked_cost(*book)[1] for book in books]
    assert all(low <= bound <= best for low, bound, best in zip(weak, climbed, least, strict=True))
    assert sum(low < bound for low, bound in zip(weak, climbed, strict=True)) >= 10


def test_a_large_order_is_cut_into_full_casts_and_a_remainder_that_shares():
    book = form(book_of(("big", "A", 650, None, 1), ("small", "a", 40, None, 2), ("other", "B", 10, None, 1)), RULES)
    assert sorted(sorted(cast.pieces) for cast in book.casts) == [
        [("big", 50_000), ("small", 40_000)],
        [("big", 300_000)],
        [("big", 300_000)],
        [("other", 10_000)],
    ]


STEPPED = book_of(("c", "A", 90, 1000, 0), ("b2", "A", 60, 1100, 3), ("b1", "A", 50, 1100, 1), ("a", "A", 80, 1200, 2))


def test_a_cast_runs_from_wide_to_narrow_and_then_by_due_date():
    book = form(STEPPED, RULES)
    heats = [[(each.order, each.tonnes) for each in heat] for heat in heats_of(book.casts[0], book)]
    assert heats == [[("a", 80), ("b1", 20)], [("b1", 30), ("b2", 60), ("c", 10)], [("c", 80)]]


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"most_heats": 2}, "most heats"),
        ({"window": 2}, "window"),
        ({"step": 99}, "width step"),
        ({"heat": 99_000}, "more than its size"),
        ({"heat": 101_000}, "last heat"),
        ({"grade": "B"}, "in its grade"),
        ({"mass": 91_000}, "cast once"),
        ({"width": 1150}, "wide to narrow"),
        ({"due": 1}, "due time"),
    ],
)
def test_the_checker_finds_each_broken_rule(change, rule):
    book = form(STEPPED, RULES)
    if hasattr(RULES, *change):
        other = replace(book, rules=replace(RULES, **change))
    else:
        other = replace(book, orders=STEPPED | {"c": STEPPED["c"]._replace(**change)})
    with pytest.raises(CheckFailed, match=rule):
        check_casts(other, planned(book))


def test_the_checker_finds_an_order_that_is_cast_twice_or_in_two_casts():
    book = form(book_of(("a", "A", 150, None, None)), RULES)
    with pytest.raises(CheckFailed, match="cast once"):
        check_casts(book, planned(book) * 2)
    halves = replace(book, casts=(Cast("1", (Piece("a", 75_000),)),) * 2)
    with pytest.raises(CheckFailed, match="stays in one cast"):
        check_casts(book, planned(halves))


@pytest.mark.parametrize("others", [0, 20])
def test_kept_casts_stay_apart_and_take_in_a_new_order(others):
    rows = [("a", "A", 40, None, 0), ("b", "A", 150, None, 1), ("new", "A", 45, None, 4)]
    orders = book_of(*rows, *((f"far{at}", "A", 300, None, at) for at in range(others)))
    book = form(orders, RULES, [Cast("X", (Piece("a", 40_000),)), Cast("Y", (Piece("b", 150_000),))])
    casts = {cast.name: [piece.order for piece in cast.pieces] for cast in book.casts}
    assert (casts["X"], casts["Y"], book.bound) == (["a"], ["b", "new"], None)


def test_a_kept_cast_lets_go_of_the_order_that_no_longer_fits():
    kept = [Cast("X", (Piece("a", 40_000), Piece("b", 150_000), Piece("gone", 10_000)))]
    book = form(book_of(("a", "A", 200, None, 0), ("b", "A", 150, None, 1)), RULES, kept)
    assert {cast.name: cast.pieces for cast in book.casts} == {"X": (("b", 150_000),), "A-1": (("a", 200_000),)}


def test_a_move_by_hand_keeps_the_rules():
    book = form(STEPPED | book_of(("late", "A", 10, 1000, 9)), RULES)
    moved = with_order_moved(book, "c", "A-1", None, "own")
    assert [[piece.order for piece in cast.pieces] for cast in moved] == [["a", "b1", "b2"], ["late"], ["c"]]
    with pytest.raises(Refusal, match="due window"):
        with_order_moved(book, "late", "A-2", "A-1", "")
    bridged = form({name: STEPPED[name] for name in ("a", "b1", "c")}, RULES)
    with pytest.raises(Refusal, match="widths on either side"):
        with_order_moved(bridged, "b1", "A-1", None, "own")
