"""Shifts and holidays, from a planner's table to the chart, the exports and back."""

from datetime import datetime

import numpy as np
import pytest

from flowbatch.charts.gantt import gantt, gantt_spec
from flowbatch.charts.timeline.bars import draw
from flowbatch.core.calendar.shifts import days_text
from flowbatch.core.clock import Clock
from flowbatch.core.refusal import Refusal
from flowbatch.core.studies.analysis import time_use
from flowbatch.files import export
from flowbatch.files.result import solve
from flowbatch.files.scenario import from_scenario, to_scenario
from tests.charts.test_charts import valid
from tests.files.test_read import as_workbook, reading
from tests.files.test_reopening import reopened

FRIDAY = Clock(start=datetime(2027, 3, 5, 20))
BOOKS = {
    "steel": "lot,b,p1,p2\nA,2,100,100",
    "unit": "order,n,s1,s2,p1,p2\nA,1,0,0,180,60",
    "assembly": "job,body_time,assembly_time\nA,180,59",
}
TWO_SHIFTS = "resource,days,start,end\nall,Mon-Fri,06:00,22:00"


def shift_of(row):
    (shift,) = reading(BOOKS["unit"], "unit", tables={"shifts": f"resource;days;start;end\n{row}"}).problem.shifts
    return shift.resource, days_text(shift.days), shift.start / 60, shift.end / 60


@pytest.mark.parametrize(
    ("row", "shift"),
    [
        (";Monday to Friday;6;22", ("all", "Mon-Fri", 6, 22)),
        ("Alle;Mo-Fr;6.30;1430", ("all", "Mon-Fri", 6.5, 14.5)),
        ("Machine 2;lun., mer. et ven.;10 pm;06:00:00", ("machine 2", "Mon, Wed, Fri", 22, 6)),
        ("all;Sun-Thu;22:00;24:00", ("all", "Mon-Thu, Sun", 22, 24)),
        ("all;1-5 + 7;0:00;0:00", ("all", "Mon-Fri, Sun", 0, 0)),
        ("all;weekend;6,5;14h", ("all", "Sat-Sun", 6.5, 14)),
    ],
)
def test_a_shift_as_people_write_it(row, shift):
    assert shift_of(row) == shift


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("crane;Mon;6;14", 'Row 2, column resource.*"machine 1" or "machine 2", or "all"'),
        ("all;Someday;6;14", "Row 2, column days.*Mon-Fri"),
        ("all;Mon;25:00;14", "Row 2, column start.*06:00"),
        ("all;Mon;6;", "Row 2, column end"),
    ],
)
def test_a_bad_shift_names_its_cell(row, words):
    with pytest.raises(Refusal, match=words):
        shift_of(row)


def test_shifts_need_a_start():
    with pytest.raises(Refusal, match="--start"):
        reading(BOOKS["unit"], "unit", Clock(), {"shifts": TWO_SHIFTS})


@pytest.mark.parametrize(("model", "finish"), [("steel", "09:20"), ("unit", "08:00"), ("assembly", "08:00")])
def test_every_model_waits_out_a_weekend_and_a_holiday_and_every_export_carries_them(model, finish):
    tables = {"shifts": TWO_SHIFTS, "downtime": "start,end\n2027-03-08,2027-03-08"}
    result = solve(reading(BOOKS[model], model, FRIDAY, tables))
    assert FRIDAY.moment(result.plan.makespan) == f"Tue 9 Mar {finish}"
    assert "closed from Fri 5 Mar 22:00 to Mon 8 Mar 06:00" in " ".join(
        result.reading.model.why(result.problem, result.plan, 0, FRIDAY)
    )
    for again in (from_scenario(to_scenario(result)).opened(), reopened(model, export.to_workbook(result))):
        assert (again.problem.shifts, again.problem.downtime) == (result.problem.shifts, result.problem.downtime)


def test_a_workbooks_sheets_and_the_flags_supply_the_same_hours(plan_of, tmp_path):
    sheets = {
        "Orders": [line.split(",") for line in BOOKS["unit"].splitlines()],
        "Hours": [line.split(",") for line in TWO_SHIFTS.splitlines()],
        "Holidays": [["from", "to"], ["2027-03-08", "2027-03-08"]],
    }
    (tmp_path / "book.xlsx").write_bytes(as_workbook(**sheets))
    book, start = tmp_path / "book.xlsx", ("--start", "2027-03-05 20:00")
    by_flags = plan_of("unit", book, *start, "--only-orders", "--shifts", book, "--downtime", book)
    assert plan_of("unit", book, *start)["value"] == by_flags["value"] == 84 * 60


def test_the_chart_shades_closed_hours_and_folds_those_of_the_whole_shop():
    own = TWO_SHIFTS + "\nmachine 2,Mon-Sat,06:00,22:00"
    result = solve(reading(BOOKS["unit"], "unit", FRIDAY, {"shifts": own}))
    drawing = draw(result.plan, result.problem.items, FRIDAY)
    shaded = [(bar.resource, bar.start / 60, bar.end / 60) for bar in drawing.bars if bar.fill == "Closed"]
    assert sorted(shaded) == [(0, 2, 58), (1, 2, 10), (1, 26, 58)]
    assert (drawing.closed / 60).tolist() == [[2, 10], [26, 58]]
    plain, folded = (gantt_spec({"": drawing}, fold)[0] for fold in (False, True))
    work = plain["what"].str.startswith("Work")
    assert np.allclose((folded["end"] - folded["start"])[work], (plain["end"] - plain["start"])[work])
    assert (folded["end"].max() - folded["start"].min()) / 3_600_000 == pytest.approx(20, abs=0.3)
    assert valid(gantt({"one": drawing, "other": drawing}, fold=True))


def test_time_shares_leave_closed_hours_out():
    plan = solve(reading(BOOKS["unit"], "unit", FRIDAY, {"shifts": TWO_SHIFTS})).plan
    assert [(use.open, use.busy_share) for use in time_use(plan)] == [(240, 0.75), (240, 0.25)]
