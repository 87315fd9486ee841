import random

import pytest

from benchmarks.instances import assembly_book, reading_of, steel_book, unit_book
from flowbatch.core.plan import Decisions
from flowbatch.files.editable import editable, options_for
from flowbatch.files.inputs import Options, Table
from flowbatch.files.read import read
from flowbatch.files.result import solve
from flowbatch.update.carry import carried
from tests.files.test_read import reading
from tests.files.test_scenario import messy
from tests.support import CASES

pytestmark = pytest.mark.usefixtures("unhurried")

BOOKS = {
    "steel": (steel_book, {}),
    "unit": (unit_book, {"line": "shared", "sequence": "free"}),
    "assembly": (assembly_book, {"setup": 9, "sequence": "free"}),
}


@pytest.mark.parametrize("model", BOOKS)
def test_a_plan_keeps_its_order_and_its_batches_among_other_rows(model):
    r, (book, settings) = random.Random(0), BOOKS[model]
    header, *rows = book(7).split(b"\n")
    for _ in range(15):
        old, new = (solve(reading_of(model, b"\n".join([header, *r.sample(rows, n)]), **settings)) for n in (5, 6))
        own = old.with_decisions(old.plan.decisions.but(sequence=tuple(r.sample(range(5), 5)))).plan
        plan = new.with_decisions(carried(old.problem, own.decisions, new)).plan
        both = set(own.sequence) & set(plan.sequence)
        assert [name for name in plan.sequence if name in both] == [name for name in own.sequence if name in both]
        if model == "unit":
            sizes = [
                {o["order"]: o["batches"] for o in p.details()["orders"] if o["order"] in both} for p in (own, plan)
            ]
            assert sizes[0] == sizes[1]
        if model == "assembly":
            assert all(any(set(batch) & both <= set(other) for other in own.batches) for batch in plan.batches)


def test_a_renamed_lot_keeps_its_place():
    old, new = (solve(reading(f"lot,b,p1,p2\n{name},1,2,3\nB,2,3,4\nC,3,4,5")) for name in "AZ")
    assert carried(old.problem, Decisions(sequence=(2, 0, 1)), new).sequence == (2, 0, 1)


@pytest.mark.parametrize(
    ("sizes", "units", "kept"),
    [((30, 30, 20), 100, (30, 30, 30, 10)), ((30, 50), 60, (30, 30)), ((30, 50), 140, (30, 50, 50, 10))],
)
def test_own_batch_sizes_follow_the_quantity_and_the_others_are_planned_again(sizes, units, kept):
    old, new = (solve(reading(f"order,n,s1,s2\nA,{n},2,3\nB,80,{s},3", "unit")) for n, s in ((80, 2), (units, 20)))
    own = old.plan.decisions.but(sizes=(sizes, old.plan.decisions.sizes[1]))
    assert carried(old.problem, own, new, {0}).sizes == (kept, new.plan.decisions.sizes[1])


@pytest.mark.parametrize(
    "first",
    [
        messy,
        lambda: reading((CASES / "exports/own-headers.csv").read_bytes(), "assembly", priority="1-first"),
        lambda: reading(
            "job,Queue time,assembly_time,Due\nA,1,2,soon", "assembly", columns={"Queue time": "component", "Due": ""}
        ),
        # The editor always calls tonnes "quantity", as the file's header may name another unit.
        lambda: reading((CASES / "field/tonnes.csv").read_bytes().replace(b"Quantity", b"quantity"), heat_size=80),
    ],
)
def test_the_editors_cells_read_back_as_the_same_problem(first):
    first = first()
    columns = editable(first.declared.schema, first.orders.grid, first.inputs.clock)
    table = Table(rows=tuple(zip(*([c.header, *c.cells] for c in columns), strict=True)), reading="literal")
    options = options_for(columns, Options())
    assert read(first.inputs.but(orders=table, options=options)).problem == first.problem


def test_the_editor_keeps_the_files_units_under_plain_titles():
    found = reading("lot,b,p1 (h),p2,U1\nA,2,1.5,50,1:30")
    columns = editable(found.declared.schema, found.orders.grid, found.inputs.clock)
    shown = [(column.title, *column.cells) for column in columns[2:5]]
    assert shown == [("AOD time (h)", "1.5"), ("Caster time (min)", "50"), ("AOD setup", "1.5 h")]
