"""When an order can be promised, judged against the plan on screen."""

import math
from contextlib import suppress

import pytest

from benchmarks.instances import reading_of
from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.items import due_of
from flowbatch.core.refusal import Refusal
from flowbatch.files.read import open_table, read
from flowbatch.files.result import solve
from flowbatch.update.news import News, updated
from flowbatch.update.promise import new_orders, promise
from flowbatch.update.promise_words import promise_sentences
from tests.update.shops import laid_over, solved, some_plans

pytestmark = pytest.mark.usefixtures("unhurried")

JOBS = b"job,a_time,assembly_time,due\nA,0,10,15\nB,0,10,40\nC,0,10,90\nR,0,10,25\n"


def sentences(result, name):
    return promise_sentences(result, promise(result, result.plan.operations.items.index(name)))


def with_order(saved, now, book):
    return solve(read(updated(saved, News(now)).but(orders=open_table(book))))


@pytest.mark.parametrize("model", ["steel", "unit"])
def test_each_offer_is_the_soonest_of_its_kind_among_all_earlier_places(model):
    kinds = set()
    for r, saved in some_plans(model, 24):
        rush = saved.problem.items[0].but(name="rush")
        try:
            update = solved(model, laid_over(saved, News(r.randint(0, 5)), (*saved.problem.items, rush)))
            (shown,) = update.baselines.values()  # with the new order last
        except (Refusal, ValueError):
            continue
        plans = [shown.plan]
        for at in range(5):
            with suppress(Refusal):
                plans.append(
                    shown.with_decisions(shown.plan.decisions.but(sequence=(*range(at), 5, *range(at, 5)))).plan
                )
        dues = [due_of(item) for item in shown.problem.items]
        undated = math.inf if any(due is not None for due in dues) else 0
        limits = {
            "harmless": shown.plan.finish[:5],
            "punctual": [max(shown.plan.finish[at], undated if dues[at] is None else dues[at]) for at in range(5)],
            "soonest": [math.inf] * 5,
        }
        found = promise(shown, 5)
        last = found.planned.finish
        assert last == shown.plan.finish[5]
        for kind, latest in limits.items():
            best = min(p.finish[5] for p in plans if all(p.finish[at] <= latest[at] for at in range(5)))
            offer = getattr(found, kind)
            assert (offer.finish if offer else None) == (best if best < last else None)
            last = best
            kinds |= {kind} if offer else set()
    assert kinds >= {"punctual", "soonest"} if model == "steel" else "soonest" in kinds


def test_the_sentences_give_the_plans_own_date_first_and_then_each_sooner_one_with_its_cost():
    shown = solve(reading_of("assembly", JOBS, setup=0, objective="total-tardiness"))
    assert sentences(shown, "R") == [
        "This plan finishes it after 40 min, which misses its due date by 15 min.",
        'Another would finish it after 20 min. That delays "B" (10 min) and "C" (10 min), but adds no lateness.',
        'At the earliest it would finish after 10 min. That adds lateness to "A" (5 min).',
    ]
    assert sentences(shown, "A") == ["This plan finishes it after 10 min.", "No other place in this plan is sooner."]


def test_no_offer_moves_a_pinned_order():
    pins = [{"lot": "A", "position": 1}]
    shown = solve(reading_of("assembly", JOBS, setup=0, objective="total-tardiness", sequence="free", pins=pins))
    assert promise(shown, 3).soonest is None
    assert sentences(shown, "A")[1] == "It is pinned, so no other place was tried."


def test_it_says_why_an_urgent_order_cannot_pass_those_that_are_sawn():
    book = b"order,quantity,due,saw_setup,saw_unit_time,mill_setup,mill_unit_time\n"
    book += b"A,1,500,0,1,0,100\nB,1,500,0,1,0,100\nC,1,500,0,1,0,100\n"
    saved = solve(reading_of("unit", book, line="shared", sequence="free", objective="total-tardiness"))
    shown = with_order(saved, 10, book + b"R,1,150,0,1,0,10\n")
    waiting = " and ".join(f'"{name}"' for name in saved.plan.sequence[1:])
    assert sentences(shown, "R") == [
        "This plan finishes it after 5 h 11 min, which misses its due date by 2 h 41 min.",
        "No other place in this plan is sooner.",
        f"It cannot pass {waiting}, which have begun: here all machines keep to one sequence.",
        "In the job shop, orders can pass each other.",
    ]


def test_a_cast_is_promised_as_a_whole_and_its_offers_can_be_taken():
    book = b"cast,heats,eaf_time,caster_time,due\nA,2,10,20,50\nB,2,10,20,90\nC,2,10,20,400\n"
    saved = solve(reading_of("melt", book, objective="total-tardiness", time_limit=0.05))
    shown = with_order(saved, 5, book + b"R,2,10,20,900\n")
    (name, item), *others = new_orders(shown).items()
    assert (name, others) == ("R", [])
    found = promise(shown, item)
    heats = [at for at, cast in enumerate(shown.plan.routing.groups) if cast == "R"]
    assert (found.planned.finish, found.punctual.finish, found.soonest.finish) == (170, 130, 90)
    assert (found.harmless, found.punctual.delayed, found.soonest.made_late) == (None, {"C": 40}, {"B": 40})
    for offer in (found.punctual, found.soonest):
        assert max(shown.with_decisions(offer.decisions).plan.finish[at] for at in heats) == offer.finish
    assert sentences(with_order(saved, 15, book), "A/2")[1] == "It has begun, so no other place was tried."


def test_a_cast_that_is_made_again_after_a_breakdown_can_move():
    book = b"cast,heats,eaf_time,caster_time,due\nA,2,10,20,900\nB,2,10,20,140\n"
    saved = solve(reading_of("melt", book.rpartition(b"B,")[0], wait_limit=5, time_limit=0))
    news = News(15, down=[Outage(resource="caster", start=15, end=100)])
    inputs = updated(saved, news).but(orders=open_table(book))
    shown = solve(read(inputs.but(settings=inputs.settings | {"objective": "total-tardiness", "time_limit": 0.05})))
    found = promise(shown, shown.plan.operations.items.index("A/1"))
    assert (found.planned.finish, found.soonest.finish, found.soonest.made_late) == (180, 140, {"B": 40})


def test_in_a_job_shop_an_order_that_has_begun_can_still_pass_another():
    book = b"order,machine,time,due\nA,Saw,10,60\nA,Mill,50,60\nB,Saw,10,110\nB,Mill,50,110\n"
    book += b"C,Saw,10,900\nC,Mill,50,900\n"
    saved = solve(reading_of("jobshop", book, objective="total-tardiness", time_limit=0.05))
    shown = with_order(saved, 35, book)
    assert sentences(shown, "C") == [
        "This plan finishes it after 2 h 40 min.",
        'At the earliest it would finish after 1 h 50 min. That adds lateness to "B" (50 min).',
    ]
