"""What an export's columns mean for the work. Most tests compare what is read with a clean twin, and solve nothing."""

import io
import shlex
from itertools import pairwise

import pytest
import xlsxwriter

from flowbatch.core.clock import Clock
from flowbatch.core.refusal import Refusal
from flowbatch.files.editable import as_table, editable
from flowbatch.files.inputs import Inputs, Options
from flowbatch.files.opening import open_file
from flowbatch.files.orders_table import orders_table
from flowbatch.files.profile import Profile
from flowbatch.files.read import open_table, read, resolved
from flowbatch.files.reader.order_book import read_orders
from flowbatch.files.reader.rows.selection import SKIPPED
from flowbatch.files.scenario import from_scenario
from tests.files.test_read import START, as_text, column
from tests.support import CASES, csv_rows

ERP = CASES / "erp"
ROWS = [row for row in csv_rows(ERP / "expected.csv") if row["file"] != "alternative-machines.csv"]
ANSWERS = {
    "order-time-expected-duration.csv": {"times": "per-order"},
    "status-on-hold.csv": {"status": "skip"},
    "time-per-batch-size.csv": {"times": "per-batch"},
}
LINE = "Saw setup,Saw unit time,Drill setup,Drill unit time"
DAY = 1440


def work(items):
    return [item.model_dump(exclude={"name", "extras"}) for item in items]


def opened(data, model="unit", clock=START, **options):
    orders = open_file(model, data.encode() if isinstance(data, str) else data).orders
    settings = {"setup": 1} if model == "assembly" else {}
    return read(Inputs(model=model, orders=orders, clock=clock, options=Options(**options), settings=settings))


def quantities(text, **options):
    return {order.name: order.quantity for order in opened(text, **options).problem.items}


def unit_times(text, **options):
    return [(order.unit_time_1, order.unit_time_2) for order in opened(text, **options).problem.items]


def book(header, *cells):
    """Return orders A, B and so on, of 40 pieces each, with one more column."""
    rows = [f"{name},40,{cell},1,2,1,3" for name, cell in zip("ABCDEFGH", cells, strict=False)]
    return "\n".join([f"order,quantity,{header},{LINE}", *rows])


def question(text, **options):
    with pytest.raises(Refusal) as refused:
        opened(text, **options)
    (asked,) = refused.value.questions
    assert not refused.value.faults
    return asked


def workbook(**sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as file:
        for name, text in sheets.items():
            sheet = file.add_worksheet(name)
            for index, line in enumerate(text.splitlines()):
                sheet.write_row(index, 0, line.split(","))
    return data.getvalue()


def case_reading(case):
    words = shlex.split(case["args"])
    columns = dict(value.split("=") for flag, value in pairwise(words) if flag == "--column")
    data = (ERP / case["file"]).read_bytes()
    return opened(data, case["model"], Clock(), columns=columns, read=ANSWERS.get(case["file"], {}))


@pytest.mark.parametrize("case", ROWS, ids=lambda case: case["file"])
def test_an_export_is_read_as_its_clean_twin(case):
    found = case_reading(case)
    twin = opened((ERP / case["clean_twin"]).read_bytes(), case["model"], Clock())
    assert work(found.problem.items) == work(twin.problem.items)
    assert found.orders.components == twin.orders.components
    assert not twin.orders.grid.doubts
    assert not any(notice.startswith(SKIPPED) for notice in twin.notices)


@pytest.mark.parametrize("case", ROWS, ids=lambda case: case["file"])
def test_nothing_is_applied_twice(case):
    found = case_reading(case)
    model = case["model"]
    items = found.problem.items
    assert read(resolved(found)).problem.items == items
    table, options = as_table(editable(found.declared.schema, found.orders.grid, Clock()), Options())
    assert work(read_orders(model, table, Clock(), options).items) == work(items)
    columns = orders_table(model, items, found.orders.components, Clock())
    columns["Planned: Position"] = list(range(len(items)))
    exported = as_text([list(columns), *zip(*columns.values(), strict=True)])
    assert work(opened(exported, model, Clock()).problem.items) == work(items)


@pytest.mark.parametrize("case", [row for row in ROWS if row["file"] in ANSWERS], ids=lambda case: case["file"])
def test_the_command_refuses_and_names_the_flag(case, run):
    status, _, error = run(case["model"], ERP / case["file"], *shlex.split(case["args"]))
    ((header, form),) = ANSWERS[case["file"]].items()
    assert status == 2
    assert case["or_asks"] in error
    assert f'--read "{header}={form}"' in error


def test_a_choice_of_machines_needs_a_job_shop(run):
    status, _, error = run("unit", ERP / "alternative-machines.csv")
    assert status == 2
    assert 'The "Job shop" page (flowbatch jobshop)' in error


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Auftragsstatus", ["freigegeben", "Storniert", "abgeschlossen"]),
        ("Order Line Status", ["open", "Cancelled", "shipped"]),
        ("Statut", ["En cours", "Annulé", "Terminée"]),
        ("System status", ["REL PCNF", "REL DLFL", "REL CNF TECO"]),
        ("OrderState", ["Partially delivered", "CANCELED", "Closed"]),
        ("Cancelled", ["no", "yes", "x"]),
        ("Open Qty", ["40", "0", "-3"]),
        ("Qty delivered", ["", "40", "45"]),
    ],
)
def test_orders_without_work_are_left_out_and_counted(header, cells):
    found = opened(book(header, *cells))
    assert [order.name for order in found.problem.items] == ["A"]
    assert any(notice.startswith(SKIPPED) and " order" in notice for notice in found.notices)
    assert list(quantities(book(header, *cells), keep_row=(3,))) == ["A", "B"]


def test_held_and_unknown_statuses_are_one_question():
    text = book("Status", "open", "On Hold", "Z7")
    assert set(question(text).choices) == {"keep", "skip", "skip-held"}
    for answer, names in {"keep": "ABC", "skip": "A", "skip-held": "AC"}.items():
        assert "".join(quantities(text, read={"Status": answer})) == names
    assert len(quantities(book("State", "TX", "OH"))) == 2
    assert list(quantities(book("Zst", "done", "open"), columns={"Zst": "status"})) == ["B"]
    with pytest.raises(Refusal, match="Every order is done"):
        opened(book("Status", "done"))


def test_an_export_of_ours_keeps_its_rows_unless_the_planner_says_otherwise():
    text = book("Status,Planned: Position", "done,1", "on hold,2", "open,3")
    assert [doubt.column for doubt in opened(text).orders.grid.doubts] == ["Status"]
    assert list(quantities(text)) == ["A", "B", "C"]
    assert list(quantities(text, read={"Status": "skip"})) == ["C"]


def test_a_heat_is_left_out_with_all_its_rows():
    text = "cast,heat,stage,time,status\nC1,H1,eaf,50,cancelled\n,,caster,40,\n,H2,eaf,55,open\n,,caster,45,"
    (heat,) = opened(text, "melt").problem.items
    assert (heat.name, heat.cast, len(heat.steps)) == ("H2", "C1", 2)


@pytest.mark.parametrize(
    ("header", "cell", "left"),
    [
        ("Qty remaining to produce", "15", 15),
        ("Restmenge", "15", 15), ("Remaining", "15 pcs", 15), ("Gutmenge", "25", 15), ("Qté livrée", "25", 15),
        ("% complete", "50", 20), ("Delivered", "2027-03-01", 40), ("Remaining (h)", "3", 40), ("Scrap qty", "3", 40),
        ("Scrap", "20%", 50), ("Ausschuss %", "20", 50), ("Yield", "0.8", 50), ("Yield (%)", "90", 45),
        ("Yield", "355", 40), ("Batch size", "5", 40),
    ],
)  # fmt: skip
def test_what_is_left_to_make(header, cell, left):
    assert quantities(book(header, cell)) == {"A": left}
    assert quantities(book(header, cell), columns={header: ""}) == {"A": 40}


def test_an_open_quantity_counts_once_beside_the_ordered_and_the_produced():
    assert quantities(f"Order,Order Qty,Open Qty,Produced,{LINE}\nA,40,15,25,1,2,1,3") == {"A": 15}
    assert quantities(f"Order,Qty open,Produced,{LINE}\nA,15,25,1,2,1,3") == {"A": 15}
    tonnes = "lot;Quantity (t);Delivered (t);p1;p2\nA;400,5;160;60,5;50"
    assert opened(tonnes, "steel", heat_size=80).problem.items[0].heats == 4


def test_a_bare_scrap_is_a_question_and_a_bad_cell_a_fault():
    assert set(question(book("Scrap", "20")).choices) == {"percent", "unused"}
    assert quantities(book("Scrap", "20"), read={"Scrap": "percent"}) == {"A": 50}
    with pytest.raises(Refusal, match='Row 3, column Produced, value "some"'):
        opened(book("Produced", "5", "some"))


def test_an_operation_makes_what_the_later_ones_lose():
    text = "Order,Qty,Op,Machine,Unit time,Scrap %\nA,40,10,Saw,1,50\nA,40,20,Drill,1,20"
    assert (quantities(text), unit_times(text)) == ({"A": 100}, [(1, 0.5)])


def test_one_of_each_only_where_no_column_could_be_the_quantity():
    assert quantities(f"order,{LINE}\nA,1,2,1,3") == {"A": 1}
    with pytest.raises(Refusal, match='"quantity" is missing'):
        opened(f"order,Darab,{LINE}\nA,40,1,2,1,3")


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("{} time per 1000", "2000"), ("{} min/100", "200"), ("{} (pcs/h)", "30"), ("{} Leistung [Stk/h]", "30"),
        ("{} pcs per min", "0.5"), ("{} time per order", "80"), ("{}_time_per_piece", "2"), ("{} cycle (s)", "120"),
        ("{} time (h/1,000 pcs)", "33:20"), ("{} min/pc", "2"),
    ],
)  # fmt: skip
def test_a_header_says_what_its_times_are_for(header, cell):
    headers = ["order", "quantity", "Saw setup", header.format("Saw"), "Drill setup", header.format("Drill")]
    found = opened(as_text([headers, ["A", 40, 1, cell, 1, cell]]))
    assert found.orders.components == ("Saw", "Drill")
    assert (found.problem.items[0].unit_time_1, found.problem.items[0].unit_time_2) == (2, 2)


@pytest.mark.parametrize(
    ("headers", "cells", "time"),
    [
        ("Cycle time,Cavities", "8,4", 2), ("Cycle time,Cavities", "10,6", 1.75), ("Time,Base qty", "200,100", 2),
        ("Time per batch,Lot size", "10,5", 2), ("Rate (pcs/h),OEE", "60,0.5", 2), ("Time per unit,Eff.", "2,80%", 2.5),
        ("Time per order,Produced", "80,30", 2),
    ],
)  # fmt: skip
def test_a_column_says_what_the_times_are_for(headers, cells, time):
    assert unit_times(f"Order,Qty,Machine,{headers}\nA,40,Saw,{cells}\nA,40,Drill,{cells}") == [(time, time)]


def test_a_base_quantity_beside_a_piece_time_is_a_question():
    assert "per-batch" in question(book("Base quantity", "100")).choices


def test_a_status_that_may_not_be_the_orders_is_a_question():
    assert question(book("Material status", "delivered", "missing")).column == "Material status"
    assert len(quantities(book("Material status", "missing", "ordered"))) == 2


def test_times_for_a_piece_need_their_quantity_on_the_assembly_page():
    text = "job,Darab,frame_time (min/pc),assembly_time (min/pc)\nA,5,1,2"
    with pytest.raises(Refusal, match='If that is "Darab", map it to quantity'):
        opened(text, "assembly")
    assert opened(text, "assembly", columns={"Darab": "quantity"}).problem.items[0].assembly_time == 10
    assert opened(text, "assembly", columns={"Darab": ""}).problem.items[0].assembly_time == 2


def test_a_total_time_is_asked_about_even_when_mapped():
    text = "Order,Qty,Machine,Total time\nA,5,Saw,5\nA,5,Drill,6"
    assert question(text, columns={"Total time": "time"}).column == "times"


@pytest.mark.parametrize(
    ("header", "cell"), [("Working days until due", "3"), ("Days past due", "3"), ("due", "202711"), ("due", "2030.25")]
)
def test_a_due_time_with_two_readings_is_a_question(header, cell):
    assert question(book(header, cell)).column == header


def test_a_machine_has_its_own_efficiency():
    assert unit_times(book("Saw efficiency %", "50")) == [(4, 3)]


def test_a_time_that_does_not_say_is_asked_about_with_both_results():
    text = "job,Qty,frame_time,door_time,assembly_time\nK1,10,3,5,6"
    asked = question(text, model="assembly")
    assert "30 min" in asked.choices["per-piece"]
    assert "3 min" in asked.choices["per-order"]
    (job,) = opened(text, "assembly", read={"times": "per-piece", "assembly_time": "per-order"}).problem.items
    assert (job.component_times, job.assembly_time) == ((30, 50), 6)
    assert not opened(text.replace("K1,10", "K1,1"), "assembly").notices


@pytest.mark.parametrize("header", ["Days until due", "Due in days", "Tage bis Liefertermin", "days_left"])
def test_days_until_due_are_days(header):
    assert opened(book(header, "2")).problem.items[0].due == 2 * DAY


def test_a_week_or_a_month_with_its_year_is_a_date():
    end_of_monday = 1080
    assert set(question(book("due", "11.2027")).choices) == {"weeks", "months", "as-typed"}
    assert column("due", "11.2027", read={"due": "weeks"}) == [end_of_monday + 20 * DAY]
    assert column("due", "11.2027", "13/2027") == [end_of_monday + 20 * DAY, end_of_monday + 34 * DAY]
    for header, cell, answers in [
        ("due", "03.2027", {"due": "months"}),
        ("due month", "2027-03", {}),
        ("due", "Mar 2027", {}),
    ]:
        assert opened(book(header, cell), read=answers).problem.items[0].due == end_of_monday + 30 * DAY


def test_a_time_of_day_may_have_dots():
    assert column("due", "01.03.2027 14.30.00") == [510]
    assert opened(book("Due date,Due time", "01.03.2027,14.30")).problem.items[0].due == 510
    assert "clock" in question(book("due", "14.30", "09.15")).choices
    assert column("due", "14.30", read={"due": "clock"}) == [510]
    assert column("due", "14.25") == [14.25]


def test_a_row_is_a_total_only_if_its_times_add_up():
    casts = "cast,heats,eaf_time,vd_time,caster_time\nC1,3,55,30,50\nC2,2,58,35,60\n"
    rush = opened(casts + "Rush,5,52,,47", "melt")
    assert len(rush.problem.items) == 10
    assert not rush.notices
    assert len(opened(casts + "Both,5,113,,110", "melt").problem.items) == 5


@pytest.mark.parametrize(
    ("header", "cells", "left"),
    [
        ("Sts", ("Closed", "Open"), {"B": 40}),
        ("Löschkennzeichen", ("X", ""), {"B": 40}),
        ("docstatus", ("2", "1"), {"B": 40}),
        ("Actual finish", ("2027-02-20", "1900-01-01"), {"B": 40}),
        ("Actual finish", ("2027-02-20", "2027-02-21"), {"A": 40, "B": 40}),
        ("Qty Due", ("10", "40"), {"A": 10, "B": 40}),
        ("Still to make", ("10", "40"), {"A": 10, "B": 40}),
        ("Qty received", ("30", "0"), {"A": 10, "B": 40}),
        ("Confirmed qty", ("40", "40"), {"A": 40, "B": 40}),
        ("Comp", ("1000", "1000"), {"A": 40, "B": 40}),
        ("First pass yield", ("80%", "100%"), {"A": 50, "B": 40}),
    ],
)
def test_less_usual_headers_say_what_is_left(header, cells, left):
    assert quantities(book(header, *cells)) == left


@pytest.mark.parametrize(
    ("header", "cells", "left"),
    [
        ("Stage", ("Cancelled", "Released"), {"B": 40}),
        ("Active", ("No", "Yes"), {"B": 40}),
        ("Confirmed qty", ("30", "0"), {"A": 10, "B": 40}),
    ],
)
def test_a_column_that_only_may_say_what_is_left_is_a_question(header, cells, left):
    assert question(book(header, *cells)).column == header
    assert quantities(book(header, *cells), read={header: "skip"}) == left
    assert quantities(book(header, *cells), read={header: "keep"}) == {"A": 40, "B": 40}


def test_a_month_with_a_short_year_is_a_question():
    text = book("due", "Mar-27", "Apr-27")
    assert question(text).column == "due"
    dues = [opened(text, read={"due": form}).problem.items[0].due for form in ("months", "as-typed")]
    assert dues[0] - dues[1] == 4 * DAY


def test_a_pace_in_an_unknown_unit_is_not_taken_as_one_minute():
    with pytest.raises(Refusal, match='If "Saw pcs/shift" gives it'):
        opened("order,quantity,Saw setup,Drill setup,Saw pcs/shift\nA,40,1,1,600")


def test_pieces_per_cycle_are_no_machine():
    assert unit_times(book("Pieces per cycle", "4")) == [(2, 3)]


ORDERS = "Order,Part No,Quantity\nW1,Peg,40\nW2,rod,30"
TIMES = f"Item,{LINE}\nRod,1,3,1,2\nPeg,1,2,1,3\nCap,1,9,1,9"
ROUTING = "Item,Op,Work center,Time per unit\nPeg,10,Saw,2\n,20,Drill,3\nRod,10,Saw,3\n,20,Drill,2"


@pytest.mark.parametrize(
    "sheets", [{"Orders": ORDERS, "Times": TIMES}, {"Times": TIMES, "Orders": ORDERS}, {"R": ROUTING, "O": ORDERS}]
)
def test_orders_are_joined_with_times_by_item(sheets):
    data = workbook(**sheets)
    assert (quantities(data), unit_times(data)) == ({"W1": 40, "W2": 30}, [(2, 3), (3, 2)])


def test_an_item_without_times_is_refused():
    with pytest.raises(Refusal, match='In "Orders", row 4, column Part No, value "Nut": There is no routing'):
        opened(workbook(Orders=ORDERS + "\nW3,Nut,5", Times=TIMES))


def test_an_orders_lines_are_separate_orders():
    assert list(quantities(f"order,Pos,quantity,{LINE}\nS1,10,5,1,2,1,3\nS1,20,6,1,2,1,3")) == ["S1 10", "S1 20"]


def test_a_profile_keeps_the_mapping_of_operations():
    options = Options(columns={"Bay": "machine", "StdMins": "time"})
    table = open_table((ERP / "routing-own-headers.csv").read_bytes())
    assert Profile(model="unit", options=options).options_for(table) == options


def test_a_hidden_column_is_not_carried_along():
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as file:
        sheet = file.add_worksheet()
        sheet.set_column(2, 2, options={"hidden": True})
        for index, line in enumerate(book("Margin,Customer", "0.31,Acme").splitlines()):
            sheet.write_row(index, 0, line.split(","))
    table = open_table(data.getvalue())
    found = read(Inputs(model="unit", orders=table))
    assert found.problem.items[0].extras == (("Customer", "Acme"),)
    assert "Margin" not in resolved(found).model_dump_json()


def test_cells_as_first_stored_keep_their_meaning():
    table = open_table(b"lot,heats,p1,p2,status,Produced\nA,3,60,50,cancelled,1\nB,2,60,50,on hold,0")
    orders = read_orders("steel", table.but(reading="lenient"), Clock(), Options())
    assert [lot.heats for lot in orders.items] == [3, 2]


def test_an_update_sees_what_has_ended_and_deducts_nothing_twice(tmp_path, run):
    header = "lot,heats,Produced,p1,p2,System status\n"
    (tmp_path / "old.csv").write_text(header + "A,4,1,60,50,REL\nB,2,0,60,50,REL\nC,2,0,60,50,REL\nD,3,0,60,50,REL")
    (tmp_path / "new.csv").write_text(header + "A,4,2,60,50,REL\nB,2,0,60,50,TECO\nC,2,2,60,50,REL\nD,3,1,60,50,REL")
    assert run("steel", tmp_path / "old.csv", "--freeze", 4, "--out", tmp_path / "plan.json")[0] == 0
    arguments = ("--now", 130, "--orders", tmp_path / "new.csv", "--out", tmp_path / "next.json")
    assert run("replan", tmp_path / "plan.json", *arguments)[0] == 0
    problem = from_scenario((tmp_path / "next.json").read_bytes()).opened().problem
    assert {lot.name: lot.heats for lot in problem.items} == {"A": 3, "D": 2}
    assert problem.running.done == ("B", "C")
