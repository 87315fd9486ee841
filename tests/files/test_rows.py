"""Rows that are no orders are skipped and named; orders never are."""

import random

import pytest

from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Inputs, Options
from flowbatch.files.read import open_table, read
from tests.files.test_read import as_text, reading

HEADER = "lot,grade,heats,aod_time,caster_time,due"
A1, A2, B1, B2 = "A1,304L,5,62.5,55,480", "A2,304L,4,48,66.5,480", "B1,316L,6,75,50,900", "B2,316L,3,52,71,990"


def names(*lines, model="steel", **options):
    return [item.name for item in reading("\n".join(lines), model, **options).problem.items]


@pytest.mark.parametrize(
    ("body", "skipped"),
    [
        ([A1, A2, "Yhteensä,,9,110.5,121.5,", B1, B2, "Yhteensä,,9,127,121,"], "rows 4, 7"),
        ([A1, A2, ",,9,,,", B1, B2, ",,9,,,", ",,18,,,"], "rows 4, 7, 8"),
        ([A1, "304L 小计,,5,62.5,55,", A2, "304L 小计,,4,48,66.5,", B1, B2], "rows 3, 5"),
        (
            ["Alla,,18,237.5,242.5,", "304L (2),,9,55.25,60.75,", A1, A2, "316L (2),,9,63.5,60.5,", B1, B2],
            "rows 2, 3, 6",
        ),
        ([A1, A2, B1, B2, "Mittelwert,,4.5,59.38,60.63,"], "row 6"),
        ([A1, A2, B1, B2, "Összesen,,18,237.5,242.5,2850", "Átlag,,4.5,59.4,60.6,"], "rows 6, 7"),
        ([A1, A2, B1, B2, "Total,,25,300,300,"], "row 6"),
        (["Grade 304L,,,,,", A1, A2, "Grade 316L,,,,,", B1, B2], "rows 2, 5"),
        (["304L,,,,,", A1, A2, "316L,,,,,", B1, B2], "rows 2, 5"),
        (["-----,---,--,---,---,---", A1, A2, B1, B2, "=====,,,,,"], "rows 2, 7"),
        ([A1, A2, "Page 1 of 2,,,,,", HEADER, B1, B2], "row 4"),
        (["1,2,3,4,5,6", A1, A2, B1, B2], "row 2"),
        ([A1, A2, B1, B2, "Printed,,26.02.2027,Page,1,"], "row 6"),
        ([A1, A2, B1, B2, "Records:,,4,,,"], "row 6"),
        ([A1, A2, B1, B2, "", "Printed by,planning,on,2027-03-01,at,06:10"], "row 7"),
        ([A1, A2, "*,304L,9,110.5,121.5,", B1, B2, "*,316L,9,127,121,", "**,,18,237.5,242.5,"], "rows 4, 7, 8"),
    ],
)
def test_other_rows_are_skipped_and_named(body, skipped):
    found = reading("\n".join([HEADER, *body]))
    assert found.problem == reading("\n".join([HEADER, A1, A2, B1, B2])).problem
    assert f"Skipped {skipped} (" in " ".join(found.notices)


def test_a_total_is_told_by_its_size_where_names_are_words():
    lines = ("order,n,s1,s2", "Hub,480,12,18", "Disc,300,15,10", "Cover,220,8,9", "Ukupno,1.000,35,37")
    assert names(*lines, model="unit") == ["Hub", "Disc", "Cover"]


@pytest.mark.parametrize(
    "lines",
    [
        ("lot,b,p1,p2", "L1,2,30,40", "L2,3,35,45", "L3,5,65,85"),
        ("lot,b,p1,p2", "Red,1,2,3", "Green,1,2,3", "Blue,2,4,6"),
        ("lot,b,p1,p2,due", "A,2,30,40,100", "A (2),2,30,40,100", "A (3),2,30,40,"),
        ("lot,b,p1,p2,due", "304L-01,4,30,40,100", "304L-02,6,50,60,100", "Rush,5,40,50,"),
        ("lot,b,p1,p2", "A,9,30,40", "Total Energies,2,50,60", "B,3,20,20"),
        ("b,p1,p2", "2,30,40", "3,35,45", "5,65,85"),
    ],
)
def test_an_order_that_happens_to_add_up_is_kept(lines):
    assert len(names(*lines)) == len(lines) - 1


@pytest.mark.parametrize(("seed", "books"), [(1, 400), pytest.param(0, 1_500, marks=pytest.mark.slow)])
def test_no_order_of_a_random_book_is_skipped(seed, books):
    r = random.Random(seed)
    for _ in range(books):
        style = r.choice(["J{}", "WO-{}", "Pump {}", "{}"])
        rows = [[style.format(n), r.randint(1, 3), r.randint(1, 3), r.choice(["", 9])] for n in range(r.randint(2, 9))]
        found = reading(as_text([["job", "a_time", "assembly_time", "due"], *rows]), "assembly")
        assert (len(found.problem.items), found.notices) == (len(rows), ()), rows


@pytest.mark.parametrize("at", [1, 3, 5])
@pytest.mark.parametrize("row", ["C7,,,,,", "C7,430,4,,,", "C7,430,tbd,tbd,tbd,"])
def test_an_order_with_its_figures_forgotten_is_refused(row, at):
    lines = [HEADER, A1, A2, B1, B2]
    with pytest.raises(Refusal, match=f"Row {at + 1}, column"):
        names(*lines[:at], row, *lines[at:])


PLAIN = ("lot,b,p1,p2", "L1,3,60,55", "L2,5,58,64", "L3,4,66,59")


@pytest.mark.parametrize("label", ["Total", "Yhteensä"])
def test_the_subtotal_of_one_order_is_told_by_the_other_subtotals(label):
    lines = (*PLAIN, f"304 {label},12,184,178", "L4,4,66,59", f"316 {label},4,66,59")
    assert names(*lines) == ["L1", "L2", "L3", "L4"]


@pytest.mark.parametrize(
    "more",
    [
        ["Plant 1000,12,61.3,59"],
        ["Load,12,734,721"],
        ["Min,3,58,55", "Max,5,66,64"],
        ["Total,12,184,178", "Free,7,9,9"],
    ],
)
def test_a_row_that_may_be_a_summary_is_asked_about(more):
    assert "--totals skip" in " ".join(reading("\n".join([*PLAIN, *more])).notices)
    assert names(*PLAIN, *more, totals="skip") == ["L1", "L2", "L3"]


def test_the_sum_of_only_two_orders_is_kept_until_the_planner_says():
    lines = ("job,a_time,b_time,assembly_time", "Pump,10,20,15", "Valve,20,10,15", "Gearbox housing,30,30,30")
    assert (len(names(*lines, model="assembly")), len(names(*lines, model="assembly", totals="skip"))) == (3, 2)


def test_a_skipped_row_can_be_taken_back():
    assert names(HEADER, A1, A2, "Big one,,9,110.5,121.5,", keep_row=(4,)) == ["A1", "A2", "Big one"]


@pytest.mark.parametrize(("answer", "count"), [("keep", 3), ("skip", 2)])
def test_hidden_rows_are_named_and_can_be_left_out(answer, count):
    table = open_table("\n".join([HEADER, A1, A2, B1]).encode()).but(hidden=(3,))
    with pytest.raises(Refusal, match=r"row 3\. Answer with --hidden skip"):
        read(Inputs(model="steel", orders=table))
    found = read(Inputs(model="steel", orders=table, options=Options(hidden=answer)))
    assert len(found.problem.items) == count
    assert ("row 3" in " ".join(found.notices)) == (answer != "keep")
