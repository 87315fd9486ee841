"""What an update says has changed, judged on the two plans' operations."""

import random

import pytest

from benchmarks.instances import reading_of
from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.refusal import Refusal
from flowbatch.files.floor import machine_lists
from flowbatch.files.read import read
from flowbatch.files.result import solve
from flowbatch.update.news import News, updated

pytestmark = pytest.mark.usefixtures("unhurried")

CASTS = b"cast,heats,eaf_time,lf_time,caster_time\nA,3,30,10,20\nB,3,30,10,20\nC,2,30,10,20\nD,2,30,10,20\n"
LOTS = b"lot,heats,aod_time,caster_time\nA,3,30,20\nB,3,20,30\nC,2,25,25\n"
SHOPS = {
    "melt": (CASTS, {"machines": [["eaf", 3], ["lf", 2], ["caster", 2]], "wait_limit": 15, "time_limit": 0.02}),
    "steel": (LOTS, {}),
}


def planned(model):
    book, settings = SHOPS[model]
    return solve(reading_of(model, book, **settings))


def work_of(result):
    """Each item's finish and its machines in turn."""
    rows = sorted((row for row in result.plan.operations if row.kind == "process"), key=lambda row: row.end)
    return {
        name: (own[-1].end, [row.resource for row in own])
        for name in result.plan.sequence
        if (own := [row for row in rows if row.item == name])
    }


@pytest.mark.parametrize("model", SHOPS)
def test_every_other_finish_or_machine_is_listed_and_nothing_else(model):
    saved, seen = planned(model), set()
    before = work_of(saved)
    for seed in range(10):
        r = random.Random(seed)
        now = r.randint(10, 110)
        down = [Outage(resource=r.choice(saved.problem.calendars.resources), start=now, end=now + r.randint(30, 200))]
        cancelled = r.sample(saved.plan.sequence[-2:], seed % 2)
        try:
            update = solve(read(updated(saved, News(now, r.choice((0, 0, 7)), cancelled=cancelled, down=down))))
        except Refusal:
            continue
        after = work_of(update)
        changes = {change.name: change for change in update.changes.by_item()}
        lost = {row.item for row in update.plan.operations if row.kind == "scrapped"}
        for name, (finish_before, machines_before) in before.items():
            change = changes.get(name)
            if name in cancelled and finish_before > now:
                goes_on = name in after and after[name][0] > now
                assert (change.what, change.finish) == ("gone", after[name][0] if goes_on else None)
            elif change is None:
                assert (after[name], name in lost) == (before[name], False)
            else:
                finish, machines = after[name]
                assert (change.finish_before, change.finish) == (finish_before, finish)
                assert (change.what == "written off") == (name in lost)
                assert set(change.machines) - set(change.machines_before) == set(machines) - set(machines_before)
                if model == "melt" and machines[-1] != machines_before[-1]:
                    assert f'"{name[0]}" goes from {machines_before[-1]} to {machines[-1]}' in update.changes.sentence()
                    seen.add("caster")
                if change.what in ("earlier", "later"):
                    assert (finish > finish_before) == (change.what == "later")
                    assert finish != finish_before
            seen.add(change and change.what)
    assert seen >= {"written off", "gone", "later"} | ({"caster"} if model == "melt" else set())


def test_a_machines_list_says_that_a_heat_which_is_still_on_it_is_written_off():
    saved = solve(reading_of("melt", b"cast,heats,eaf_time,caster_time\nA,3,30,30\n", wait_limit=10, time_limit=0))
    update = solve(read(updated(saved, News(40, down=[Outage(resource="caster", start=40, end=300)]))))
    furnace = next(work for work in machine_lists(update) if work.machine == "eaf")
    tasks = next(column.values for column in furnace.columns if column.title == "Task")
    assert tasks == ["Heat 2, written off", "Heat 1", "Heat 2", "Heat 3"]


def test_a_skipped_lot_is_listed_as_not_made():
    saved = planned("steel")
    first = saved.plan.sequence[0]
    update = solve(read(updated(saved, News(saved.plan.makespan, not_made=[first]))))
    (change,) = update.changes.by_item()
    assert (change.name, change.what, change.finish) == (first, "not made", work_of(update)[first][0])
    assert "1 lot not made" in update.changes.sentence()


def test_a_lots_loss_is_counted_in_heats():
    saved = solve(reading_of("steel", b"lot,heats,aod_time,caster_time\nA,5,10,10\n", wait_limit=5))
    update = solve(read(updated(saved, News(15, down=[Outage(resource="caster", start=15, end=90)]))))
    assert "2 heats written off" in update.changes.sentence()
