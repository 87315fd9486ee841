"""Files of recorded times, as shop-floor systems write them."""

from collections import defaultdict
from datetime import datetime
from functools import cache

import pytest

from benchmarks.instances import reading_of
from flowbatch.core.clock import Clock
from flowbatch.core.refusal import Refusal
from flowbatch.files import export
from flowbatch.files.inputs import Options
from flowbatch.files.read import read
from flowbatch.files.result import Result, solve
from flowbatch.files.samples import samples
from flowbatch.registry import MODELS
from flowbatch.update.news import News, updated
from flowbatch.update.recorded_times import open_recorded_times, read_recorded_times, template

BOOKS = {
    "unit": (b"order,quantity,saw_setup,saw_unit_time,mill_setup,mill_unit_time\nA,4,5,10,5,10\n", {}),
    "melt": (b"cast,heats,eaf_time,caster_time\nA,2,10,20\nB,1,10,20\n", {"time_limit": 0}),
}


@cache
def saved(model="unit", dated=True):
    book, settings = BOOKS[model]
    inputs = reading_of(model, book, **settings).inputs
    return solve(read(inputs.but(clock=Clock(start=datetime(2027, 3, 15, 6) if dated else None))))


def actuals(text, model="unit", dated=True, **options):
    table = open_recorded_times(text if isinstance(text, bytes) else text.encode())
    return read_recorded_times(saved(model, dated), table, Options(**options)).actuals


@pytest.mark.parametrize(
    "text",
    [
        "order,machine,start,end\nA,saw,2027-03-15 22:00,2027-03-16 01:00\nA,mill,2027-03-16 01:00,\n",
        "order,machine,start,end\nA,saw,960,1140\nA,mill,19 h,-\n",
        "Rückmeldungen\n\nAuftrag;Material;Arbeitsplatz;Ist-Beginn;Ist-Ende\n"
        "A;Welle;saw;15.03.2027 22:00;16.03.2027 01:00\nA;Welle;mill;16.03.2027 01:00;läuft\n",
        "Work order,Part,Work centre,Date,Start time,End time\n"
        "A,P-7,saw,3/15/2027,22:00,01:00\nA,P-7,mill,3/16/2027,01:00,\n",
        "Job,Resource,Start date,Start time,End date,End time\n"
        "A,saw,2027-03-15,22:00,2027-03-16,01:00\nA,mill,2027-03-16,01:00,,\n",
        "order,machine,start,end\nZ,saw,2027-03-12 08:00,2027-03-12 09:00\n"
        "A,saw,2027-03-15 22:00,1:00\nA,mill,1140,NULL\n",
    ],
)
def test_many_forms_give_the_same_record(text):
    assert [actual[:5] for actual in actuals(text)] == [("A", "saw", 960, 1140, 0), ("A", "mill", 1140, None, 0)]


def test_unknown_headers_can_be_mapped():
    text = "Was,Wo,An,Aus,Stk\nA,saw,0,30,3\nA,saw,30,,0\n"
    with pytest.raises(Refusal, match='The column "machine" is missing'):
        actuals(text)
    found = actuals(text, columns={"Was": "order", "Wo": "machine", "An": "start", "Aus": "end", "Stk": "quantity"})
    assert [(actual.row, actual.end, actual.quantity) for actual in found] == [(2, 30, 3), (3, None, 0)]


def test_a_shops_own_batch_numbers_are_counted_from_1():
    found = actuals("order,batch,machine,start,end\nA,270044,saw,10,20\nA,270051,saw,0,10\nA,270051,mill,10,\n")
    assert [actual.part for actual in found] == [2, 1, 1]


@pytest.mark.parametrize(
    "text",
    [
        "cast,heat,machine,start,end\nA,2,eaf,0,9\nb,,eaf,9,\n",
        "heat,machine,start,end\nA/2,eaf,0,9\nB/1,eaf,9,\n",
        "cast,heat,machine,start,end\nA,A/2,eaf,0,9\nB,01,eaf,9,\n",
    ],
)
def test_a_heat_is_known_by_its_name_or_by_its_number_in_its_cast(text):
    assert [(actual.order, actual.part) for actual in actuals(text, "melt")] == [("A/2", 0), ("B/1", 0)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,1,eaf,soon,9,", 'Row 2, column Start, value "soon": This is not a date or a time. Type a date such as'),
        ("A,1,eaf,9,5,", "Row 2, column End: It ends before it starts. Correct one of the two."),
        ("A,1,eaf,-9,-5,", "The file lists no work since the plan's start."),
        ("A,1,,0,5,", "Row 2, column Machine: This cannot be blank"),
        ("A,1,eaf,0,5,lunch", 'Row 2, column Kind, value "lunch": Type "work", "setup"'),
        ("A,3,eaf,0,5,", 'Row 2, column heat, value "3": Say which heat of "A" this is, by its name or a number from'),
    ],
)
def test_a_bad_cell_is_refused_by_row_column_and_fix(row, message):
    with pytest.raises(Refusal) as refused:
        actuals(f"Cast,Heat,Machine,Start,End,Kind\n{row}\n", "melt")
    assert message in str(refused.value)


@pytest.mark.parametrize(("model", "dated"), [("unit", True), ("unit", False), ("melt", True)])
def test_the_plans_own_exports_read_back_as_the_plan(model, dated):
    result = saved(model, dated)
    rows = [row for row in result.plan.operations if row.kind not in ("wait", "blocked")]
    planned = sorted((row.item, row.resource, row.start, row.end, row.kind) for row in rows)
    for data in (export.to_csv(export.operation_rows(result)), export.to_workbook(result)):
        assert sorted((*actual[:4], actual.kind) for actual in actuals(data, model, dated)) == planned


@pytest.mark.parametrize("model", MODELS)
def test_the_template_as_it_comes_records_what_the_plan_has_done(model):
    """Operations that pause overnight are among these, and so are setups that are under way."""
    reading = read(next(iter(samples(model).values())).inputs)
    result = Result(reading, next(iter(reading.model.baselines(reading.problem).values())))
    under_way = 0
    for share in (0.2, 0.45):
        now = round(result.plan.makespan * share)
        found = read_recorded_times(result, open_recorded_times(template(result, now)), Options()).actuals
        assumed, recorded = (updated(result, News(now, actuals=given)).update.running for given in (None, found))
        assert work_left(recorded) == pytest.approx(work_left(assumed))
        assert not recorded.not_made
        under_way += sum(map(bool, work_left(recorded).values()))
    assert under_way


def work_left(running):
    """By machine, order and step. A record may number an order's only batch, which a plan does not."""
    left = defaultdict(float)
    for row in running.past:
        if row.kind == "process" and row.end > row.start:
            left[row.resource, row.item, row.step] += row.left
    return dict(left)
