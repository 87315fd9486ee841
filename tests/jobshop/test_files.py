"""How the job shop's files are read. Only the last few tests solve anything."""

import pytest

from flowbatch.core.refusal import Refusal
from flowbatch.files.editable import as_table, editable, with_whole_orders_changed
from flowbatch.files.export import to_csv
from flowbatch.files.inputs import Inputs, Options
from flowbatch.files.opening import open_files
from flowbatch.files.orders_table import orders_table
from flowbatch.files.read import read, resolved
from flowbatch.files.result import solve
from flowbatch.files.scenario import from_link, from_scenario, to_link, to_scenario
from flowbatch.jobshop.declaration import DECLARATION
from tests.files.test_meanings import workbook
from tests.files.test_read import START
from tests.support import CASES, csv_rows

HEADER = "order,step,machine,quantity,unit_time"
ROUTINGS = "item,step,machine,setup,unit_time\nPeg,10,Saw,5,2\nPeg,20,Lathe,8,3\nPeg,30,Mill,0,1\nRod,10,Mill,4,6"
MACHINES = "machine,work_centre\nSaw,\nLathe 1,Lathe\nLathe 2,Lathe\nMill,"


def opened(orders, settings=None, model="jobshop", options=None, **files):
    """Read the orders, and the other files under their names."""
    named = [
        (name, text if isinstance(text, bytes) else text.encode()) for name, text in {"book": orders, **files}.items()
    ]
    found = open_files(model, named)
    options = Options(**options or {})
    inputs = Inputs(
        model=model, orders=found.orders, tables=found.tables, clock=START, options=options, settings=settings or {}
    )
    return read(inputs)


def routes(*arguments, **keywords):
    """Return each order's steps in short, such as "20 Lathe 8+90 *": setup, work left, and a star if under way."""

    def described(order, step):
        left = order.quantity - step.done
        ways = [
            f"{each.machine} {each.setup:g}+{left * (each.unit_time + each.time / order.quantity):g}"
            for each in step.options
        ]
        lead_time = f" ~{step.lead_time:g}" if step.lead_time else ""
        return f"{step.number} {' or '.join(ways) or 'out'}{lead_time}{' *' if step.under_way else ''}"

    orders = opened(*arguments, **keywords).problem.orders
    return {order.name: ", ".join(described(order, step) for step in order.steps) for order in orders}


def refusal(*arguments, **keywords):
    with pytest.raises(Refusal) as refused:
        opened(*arguments, **keywords)
    return str(refused.value)


SAW_THEN_LATHES = "10 Saw 0+20, 20 L1 0+30 or L2 0+30"
FORMS = {
    "alternatives": (f"{HEADER}\nA,10,Saw,10,2\nA,20,L1,10,3\nA,20,L2,10,3", SAW_THEN_LATHES),
    "sorted by machine": (f"{HEADER}\nA,0020,L1,10,3\nA,0020,L2,10,3\nA,0010,Saw,10,2", SAW_THEN_LATHES),
    "named once": (f"{HEADER}\nA,10,Saw,10,2\n,20,L1,,3\n,,L2,,3", SAW_THEN_LATHES),
    "a head row": (f"{HEADER}\nA,,,10,\n,10,Saw,,2\n,20,L1,,3\n,20,L2,,3", SAW_THEN_LATHES),
    "in one cell": (f"{HEADER}\nA,Op 10,Saw,10,2\nA,Op 20,L1/L2,10,3", SAW_THEN_LATHES),
    "titles and totals": (
        f"Open work,,,,,,,\n{HEADER}\nA,10,Saw,10,2\nA,20,L1;L2,10,3\nA Total,,,,5\n"
        ",,,20,5\nTotal,30,,20,5\nPrinted today",
        SAW_THEN_LATHES,
    ),
    "no steps": ("order,machine,time\nA,Saw,5\nA,Mill,6\nA,saw,7", "1 Saw 0+5, 2 Mill 0+6, 3 Saw 0+7"),
    "named steps": (
        "order,operation,machine,time\nA,Check,Q,1\nA,Turn,L1,5\nA,Turn,L2,6\nA,Check,Q,2",
        "1 Q 0+1, 2 L1 0+5 or L2 0+6, 3 Q 0+2",
    ),
    "operations for machines": ("order,operation,time\nA,Saw,5\nA,Drill,6", "1 Saw 0+5, 2 Drill 0+6"),
    "no machine": ("order,time,due,customer\nA,5,60,Acme", "1 Machine 0+5"),
    "the order's time": ("order,machine,quantity,time\nA,Saw,10,50", "1 Saw 0+50"),
    "its total beside it": ("order,machine,quantity,unit_time,time\nA,Saw,10,5,50", "1 Saw 0+50"),
    "a rate": ("order,machine,quantity,Rate (pcs/h)\nA,Saw,10,20", "1 Saw 0+30"),
    "per 100": ("order,machine,quantity,Run time (h/100 pcs)\nA,Saw,10,5", "1 Saw 0+30"),
    "cavities": ("order,machine,quantity,Cycle time,Cavities\nA,Press,10,5,4", "1 Press 0+15"),
    "efficiency": (f"{HEADER},setup,Efficiency %\nA,10,Saw,10,2,5,50", "10 Saw 5+40"),
    "scrap": (f"{HEADER},Scrap %\nA,10,Saw,8,1,0\nA,20,L1,8,1,20\nA,20,L2,8,2,20\nA,30,Q,8,1,0", None),
    "outside work": (
        "order,step,machine,time,lead_time (h)\nA,10,Saw,5,1\nA,20,,,2\nA,30,Plater,0,3",
        "10 Saw 0+5 ~60, 20 out ~120, 30 out ~180",
    ),
    "done and running": (
        f"{HEADER},status\nA,10,Saw,10,2,done\nA,20,L1,10,3,\nA,20,L2,10,4,running\nA,30,Q,10,1,",
        "20 L2 0+40 *, 30 Q 0+10",
    ),
    "only the running step is marked": (f"{HEADER},status\nA,10,Saw,10,2,\nA,20,Q,10,3,under way", "20 Q 0+30 *"),
    "the order is in progress": (
        f"{HEADER},status\nA,10,Saw,10,2,In progress\nA,20,Q,10,3,In progress",
        "10 Saw 0+20, 20 Q 0+30",
    ),
    "pieces done": (f"{HEADER},done\nA,10,Saw,10,2,10\nA,20,Q,10,3,4\nA,30,Mill,10,1,0", "20 Q 0+18 *, 30 Mill 0+10"),
    "pieces done of one step": (f"{HEADER},done\nA,10,Saw,10,2,4", "10 Saw 0+12 *"),
    "done as a tick": (f"{HEADER},done\nA,10,Saw,10,2,x\nA,20,Q,10,3,", "20 Q 0+30"),
    "done without a quantity": ("order,machine,time,done\nA,Saw,5,1\nA,Q,6,0", "2 Q 0+6"),
    "delivered": (f"{HEADER},Qty delivered\nA,10,Saw,10,2,4\nA,20,Q,10,3,4", "10 Saw 0+12, 20 Q 0+18"),
    "open quantities": (f"{HEADER},Open qty\nA,10,Saw,10,2,3\nA,20,Q,10,3,10", "10 Saw 0+6 *, 20 Q 0+30"),
    "half a piece": ("order,machine,time,% complete\nA,Q,100,50\nA,R,100,0", "1 Q 0+50 *, 2 R 0+100"),
    "recorded dates": (
        "order,machine,time,Actual start,Actual end\nA,Q,1,2027-02-25,2027-02-26\nA,R,2,2027-02-26,\nA,S,3,,00.00.0000",
        "2 R 0+2 *, 3 S 0+3",
    ),
    "a teardown": (f"{HEADER},setup,Teardown (h),Alt machine\nA,10,Q,1,2,5,1,R", "10 Q 65+2 or R 65+2"),
    "lettered steps": ("order,step,machine,time\nA,20,Q,1\nA,10A,R,1\nA,9,S,1", "1 S 0+1, 2 R 0+1, 3 Q 0+1"),
    "a current step": (f"{HEADER},Current op,done\nA,10,Saw,10,2,20,4\nA,20,Q,10,3,20,4\nA,30,M,10,1,20,4", None),
    "a line": ("order,quantity,Saw setup,Saw unit time,Saw changeover,Q unit time\nA,10,5,2,1,3", None),
    "the paper's line": ("order,n,s1,s2\nA,10,5,6", "1 machine 1 5+10, 2 machine 2 6+10"),
}
LONG_ANSWERS = {
    "scrap": "10 Saw 0+10, 20 L1 0+10 or L2 0+20, 30 Q 0+8",
    "a current step": "20 Q 0+18 *, 30 M 0+10",
    "a line": "1 Saw 6+20, 2 Q 0+30",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_its_route_and_survives_storing_editing_and_exporting(form):
    text, route = FORMS[form]
    assert routes(text) == {"A": route or LONG_ANSWERS[form]}
    assert_round_trips(opened(text))


def assert_round_trips(reading):
    orders = reading.problem.orders
    assert read(resolved(reading)).problem == reading.problem
    table, options = as_table(editable(DECLARATION.schema, reading.orders.grid, START), Options())
    assert work(read(reading.inputs.but(orders=table, options=options)).problem.orders) == work(orders)
    columns = orders_table("jobshop", orders, (), START)
    columns["Planned: Finish"] = [0] * len(columns["order"])
    assert work(opened(to_csv([list(columns), *zip(*columns.values(), strict=True)])).problem.orders) == work(orders)


def work(orders):
    return [order.model_dump(exclude={"extras": True, "steps": {"__all__": {"extras"}}}) for order in orders]


# Each has 10 pieces that are sawn. 4 are turned, which takes 30 minutes of setup and 3 for a piece.
SYSTEMS = {
    "SAP": (
        "Order,Material,Sequence,Activity,Work center,Operation short text,Operation quantity,Confirmed yield,"
        "Base quantity,Setup,Processing time,Unit,System status\n"
        "A,Peg,0,0010,Saw,Cut,10,10,10,5,20,MIN,CNF REL\nA,Peg,0,0020,Lathe,Turn,10,4,10,30,30,MIN,PCNF REL"
    ),
    "Business Central": (
        "Status,Prod. Order No.,Operation No.,Type,Work Center No.,Description,Input Quantity,Setup Time,Run Time,"
        "Routing Status,Finished Qty\n"
        "Released,A,10,Work Center,Saw,Cut,10,5,2,Finished,10\n"
        "Released,A,20,Work Center,Lathe,Turn,10,30,3,In Progress,4"
    ),
    "Epicor": (
        "JobNum,PartNum,AssemblySeq,OprSeq,OpCode,ResourceGrpID,RunQty,"
        "QtyCompleted,EstSetHours,EstProdHours,OpComplete\n"
        "A,Peg,0,10,CUT,Saw,10,10,0.1,0.4,True\nA,Peg,0,20,TRN,Lathe,10,4,0.5,0.5,False"
    ),
    "Odoo": (
        "Work Order,Manufacturing Order,Work Center,Product,Quantity,Quantity Produced,Setup Time,Expected Duration,"
        "Status\nCut,A,Saw,Peg,10,10,5,20,Finished\nTurn,A,Lathe,Peg,10,4,30,30,In Progress"
    ),
    "ERPNext": (
        "Work Order,Production Item,Qty To Manufacture,Sequence ID,Operation,Workstation,Completed Qty,Setup Time,"
        "Operation Time,Status\nA,Peg,10,1,Cut,Saw,10,5,20,Completed\nA,Peg,10,1,Turn,Lathe,4,30,30,Work In Progress"
    ),
    "German": (
        "Auftrag;Artikel;Menge;AG-Nr;Arbeitsgang;Arbeitsplatz;Rüstzeit;Stückzeit;Gutmenge;Status\n"
        "A;Peg;10;10;Sägen;Saw;5;2,0;10;fertig\nA;Peg;10;20;Drehen;Lathe;30;3,0;4;in Arbeit"
    ),
}
TIMES_ARE_FOR = {"Business Central": "per-piece", "Epicor": "per-order", "Odoo": "per-order", "ERPNext": "per-order"}


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_systems_own_headers_are_understood(system):
    options = {"read": {"times": TIMES_ARE_FOR[system]}} if system in TIMES_ARE_FOR else {}
    if options:
        assert "What are the times" in refusal(SYSTEMS[system])
    assert routes(SYSTEMS[system], options=options)["A"].endswith(" Lathe 30+18 *")
    assert "Saw" not in routes(SYSTEMS[system], options=options)["A"]
    assert_round_trips(opened(SYSTEMS[system], options=options))


def test_any_header_can_be_mapped_by_hand():
    columns = {
        "Tag": "order",
        "Now": "current_step",
        "Ix": "step",
        "Bay": "machine",
        "Std": "unit_time",
        "N": "quantity",
    }
    found = routes(
        "Tag,Code,N,Now\nA,Peg,10,2", routings="Code,Ix,Bay,Std\nPeg,1,Saw,2\nPeg,2,Q,3", options={"columns": columns}
    )
    assert found == {"A": "2 Q 0+30"}


ORDERS = "order,item,quantity,current_step,done,Customer\nA,Peg,10,20,4,Acme\nB,rod,5,,,Bolt\nC,Peg,2,Mill,,Cog"
PLANNED = {"A": "20 Lathe 8+18 *, 30 Mill 0+10", "B": "10 Mill 4+30", "C": "30 Mill 0+2"}


def test_orders_routings_and_machines_may_be_sheets_or_files_in_any_order():
    assert routes(workbook(X=MACHINES, Y=ROUTINGS, Z=ORDERS)) == PLANNED
    assert routes(ROUTINGS, first=MACHINES, second=ORDERS) == PLANNED
    reading = opened(ORDERS, routings=ROUTINGS, machines=MACHINES)
    assert reading.problem.plant.centres["Lathe"] == ("Lathe 1", "Lathe 2")
    assert_round_trips(reading)


def test_an_export_may_name_the_machine_that_an_order_is_on():
    orders = "order,item,quantity,Current step,Pieces done,Current machine\nA,Peg,10,20,4,Lathe 2"
    assert routes(orders, routings=ROUTINGS, machines=MACHINES) == {"A": "20 Lathe 2 8+18 *, 30 Mill 0+10"}


def test_the_planners_columns_go_with_the_order_or_with_the_step():
    order = opened(
        f"{HEADER},Customer,Text,status\nA,10,Saw,1,2,Acme,Cut,done\n,20,Q,,3,,See,\n,30,M,,3,,Mill,"
    ).problem.orders[0]
    assert dict(order.extras)["Customer"] == "Acme"
    assert [dict(step.extras) for step in order.steps] == [{"Text": "See"}, {"Text": "Mill"}]


def test_an_orders_own_machine_total_and_lead_time_are_not_its_steps():
    orders = "order,item,quantity,Work center,Duration,Lead time\nB,Rod,5,Mill,34,9"
    assert routes(orders, routings=ROUTINGS) == {"B": "10 Mill 4+30"}


def test_operations_by_order_take_the_orders_dates():
    reading = opened(f"{HEADER}\nA,10,Saw,10,2\nX,10,Saw,1,1", orders_list="order,quantity,due\nA,10,480")
    assert [(order.name, order.due) for order in reading.problem.orders] == [("A", 480)]
    assert any('not planned: "X"' in notice for notice in reading.notices)


def test_an_orders_lines_are_separate_orders():
    assert list(routes("order,item,quantity\nS,Peg,1\nS,Rod,2", routings=ROUTINGS)) == ["S Peg", "S Rod"]
    assert list(routes("order,Pos,item,quantity\nS,1,Rod,1\nS,2,Rod,2", routings=ROUTINGS)) == ["S 1", "S 2"]
    assert "--repeats number" in refusal("order,item,quantity\nS,Rod,1\nS,Rod,2", routings=ROUTINGS)


def test_an_items_letter_case_does_not_part_a_family():
    first, second = opened("order,item,quantity\nA,Rod,1\nB,ROD,1", routings=ROUTINGS).problem.orders
    assert first.family_of(first.steps[0]) == second.family_of(second.steps[0])


def test_an_edit_of_an_orders_quantity_or_due_time_holds_for_all_its_steps():
    reading = opened(f"{HEADER},due\nA,10,Saw,5,1,60\nA,20,Q,5,1,60\nB,10,Q,5,1,60")
    columns = editable(DECLARATION.schema, reading.orders.grid, START)
    table, options = as_table(columns, Options())
    first = tuple({"5": "8", "60": "90"}.get(cell, cell) for cell in table.rows[1])
    edited = with_whole_orders_changed(
        DECLARATION.schema, columns, table.but(rows=(table.rows[0], first, *table.rows[2:]))
    )
    orders = read(reading.inputs.but(orders=edited, options=options)).problem.orders
    assert [(order.work, order.due) for order in orders] == [(16, 90), (5, 60)]


def test_a_skipped_order_is_taken_back_by_its_row_among_the_orders():
    orders = "order,item,quantity,status\nA,Peg,1,open\nB,Peg,1,cancelled"
    assert [number for number, _ in opened(orders, routings=ROUTINGS).orders.grid.skipped] == [3]
    assert list(routes(orders, routings=ROUTINGS, options={"keep_row": [3]})) == ["A", "B"]


def test_a_scenario_and_a_link_hold_the_joined_book(unhurried):
    result = solve(opened(ORDERS, {"time_limit": 0.05}, routings=ROUTINGS, machines=MACHINES))
    for saved in (from_scenario(to_scenario(result, "Book")), from_link(to_link(to_scenario(result, "Book")))):
        assert saved.opened().problem == result.problem


def test_waits_and_moves_are_added_up():
    assert routes("order,machine,time,Wait Time (h),Move Time\nA,Saw,5,1,10") == {"A": "1 Saw 0+5 ~70"}


def test_a_routings_time_is_a_question():
    assert 'Row 2 of "routings" has 6' in refusal("order,item,quantity\nB,Rod,5", routings="item,machine,time\nRod,Q,6")


def test_transfers_sizes_and_parents():
    text = "order,step,machine,time,quantity,transfer,size,parent,parent_step\nA,1,Saw,5,9,3,2.5,B,2\nA,2,Q,5,9,,,,\n"
    reading = opened(text + "B,1,Q,5,9,0,,,\nB,2,Q,5,9,4,,,")
    first, second = reading.problem.orders
    assert (first.size, first.parent, first.parent_step) == (2.5, "B", 2)
    assert [step.transfer for step in first.steps + second.steps] == [3, 3, None, 4]
    assert_round_trips(reading)


def test_a_held_component_holds_its_assembly_and_a_cancelled_assembly_frees_its_components():
    text = "order,machine,time,parent,status\nA,Q,1,B,on hold\nB,Q,1,,\nC,Q,1,D,\nD,Q,1,,cancelled"
    orders = opened(text, options={"read": {"status": "skip"}}).problem.orders
    assert [(order.name, order.parent) for order in orders] == [("C", "")]


def test_an_assembly_book_becomes_components_and_their_job():
    reading = opened("job,body_time,engine_time,assembly_time,due\nJ,5,0,7,60")
    assert [(each.name, each.parent, each.due) for each in reading.problem.orders] == [
        ("J body", "J", None),
        ("J", "", 60),
    ]
    assert_round_trips(reading)


CHOICE = "order,step,machine,time,lead_time,family\nA,10,Saw,5,1,red\n"
TWO_STEPS = "order,step,machine,time,parent\nA,10,Saw,5,\n"


@pytest.mark.parametrize(
    ("text", "files", "words"),
    [
        (TWO_STEPS + "A,20,,5,", {}, "Row 3, column machine: The route has a gap: this step has no machine."),
        (TWO_STEPS + "A,20,,,\nA,30,Q,1,", {}, "Row 3, column machine: The route has a gap"),
        (TWO_STEPS + "A,20,Q,,", {}, "Row 3, column time: The route has a gap: this step has no time."),
        (TWO_STEPS + "A,,Q,1,", {}, "Row 3, column step: The route has a gap: this step has no number."),
        (TWO_STEPS + "B,,,,", {}, "Row 3, column machine: The route has a gap"),
        ("order,step,machine,time\nA,1,Q,1\nA,2,Q,1\nA,4,Q,1", {}, 'Row 4, column step: The route of "A" has a gap'),
        ("order,step,machine,time\nA,1,Q,1\nA,3,Q,1", {}, 'Row 3, column step: The route of "A" has a gap'),
        (TWO_STEPS + "B,10,Q,5,B", {}, 'Row 3, column parent, value "B": The parents form a circle: "B" into "B"'),
        (CHOICE + "A,10,Q,5,9,", {}, "Row 3, column lead_time: This differs from row 2, which has the same step."),
        (CHOICE + "A,10,Q,5,,blue", {}, "Row 3, column family: This differs from row 2, which has the same step."),
        (CHOICE + "A,10,,,1,", {}, "Row 3, column machine: Row 2 has this step too, and only one of the two is"),
        ("order,machine,time,done\nA,Q,9,4", {}, 'Row 2, column done: Pieces done need a column "quantity".'),
        ("order,machine,time,size\nA,Q,9,40\nB,Q,9,5O\nC,Q,9,1e2", {}, 'Row 3, column size, value "5O"'),
        (TWO_STEPS + "B,10,Ovne,5,", {"m": "machine,capacity\nOven,4"}, 'value "Ovne": This is no machine'),
        (
            "order,machine,time\nA,Lathe,5\nB,Lahte,5",
            {"machines": "machine,count\nLathe,2"},
            'If it is "Lathe", correct',
        ),
        ("order,item,quantity\nA,Peg,5", {}, "add that as a second sheet or file (--routings)."),
        (TWO_STEPS + "A,10,Saw,6,", {}, 'Row 3, column machine, value "Saw": Row 2 has this step on this machine too'),
        (TWO_STEPS + "B,10,Q,5,X", {}, 'Row 3, column parent, value "X": There is no such order.'),
        (
            TWO_STEPS + "B,10,Q,5,C\nC,10,Q,5,B",
            {},
            'Row 3, column parent, value "C": The parents form a circle: "B" into "C"',
        ),
        (
            TWO_STEPS + "A,20,Mill,5,\nA,20,Lahte,5,",
            {"m": MACHINES},
            'Row 4, column machine, value "Lahte": This is no machine',
        ),
        (
            ORDERS,
            {"routings": ROUTINGS.replace("Rod,10,Mill", "Rod,10,Mil"), "m": MACHINES},
            'In "routings", row 5, column machine',
        ),
        (
            ORDERS,
            {"routings": ROUTINGS.replace("Mill,0,1", "Mill,0,x")},
            'In "routings", row 4, column unit_time, value "x"',
        ),
        (ORDERS, {"routings": ROUTINGS.replace("8,3", "8,3,5")}, 'In "routings", row 3: This row has more cells'),
        (
            ORDERS + "\nD,Nut,1,,,",
            {"routings": ROUTINGS},
            'In "book", row 5, column item, value "Nut": There is no routing',
        ),
        (ORDERS + "\nD,Peg,1,25,,", {"routings": ROUTINGS}, 'In "book", row 5, column current_step, value "25"'),
        (TWO_STEPS + "A,#N/A,Q,5,\nA,30,Q,5,", {}, 'Row 3, column step, value "#N/A": This is not a step'),
        (TWO_STEPS + "A,20,-,5,", {}, "Row 3, column machine: The route has a gap"),
        ("order,machine,time,Outside\nA,Plater,2880,Y", {}, '--read "Outside=unused"'),
        ("order,machine,time,Remaining hours\nA,Q,60,0.5", {}, '--read "Remaining hours=unused"'),
        ("order,machine,time,Predecessor\nA,Q,6,\nB,Q,6,A", {}, '--read "Predecessor=unused"'),
        (f"{HEADER},UoM\nA,10,Q,5,20,pcs/h", {}, '--read "UoM=unused"'),
        (TWO_STEPS, {"machines": "machine,Efficiency %\nSaw,80"}, '--read "Efficiency %=unused"'),
        (TWO_STEPS, {"machines": "machine,work_centre,Active\nS1,Saw,yes\nS2,Saw,no"}, '--read "Active=unused"'),
        ("order,Bay,time\nA,North,5\nB,South,5", {}, 'If that is "Bay", map it to machine.'),
        ("order,machine,Lot,unit_time\nA,Q,40,5", {}, 'If that is "Lot", map it to quantity'),
        (TWO_STEPS, {"m": MACHINES + "\nsaw,"}, 'Row 6, column machine, value "saw": This machine is in row 2 too.'),
    ],
)
def test_a_fault_is_refused_once_with_its_row(text, files, words):
    assert refusal(text, **files).count(words) == 1


def test_an_order_that_has_ended_needs_no_routing():
    assert list(routes("order,item,quantity,status\nB,Rod,5,open\nD,Nut,1,closed", routings=ROUTINGS)) == ["B"]


def test_an_order_may_be_its_own_parent_where_every_order_has_one():
    orders = opened("order,machine,time,parent\nA,Q,5,P\nP,Q,5,P").problem.orders
    assert [order.parent for order in orders] == ["P", ""]


def test_alternatives_share_what_only_one_of_them_gives():
    assert routes(CHOICE + "A,10,Q,6,,") == {"A": "10 Saw 0+5 or Q 0+6 ~1"}


def test_notices_about_a_joined_table_name_the_rows_as_typed():
    orders = "order,item,quantity,due\nA,Peg,1,2027-03-05\nB,Peg,2,9999-12-31\nC,Peg,2,2072-03-05\nTotal,,5,"
    notices = " ".join(opened(orders, routings=ROUTINGS).notices)
    for words in ('row 3 of "book": "9999', 'row 4 of "book": "2072', 'row 5 of "book" ("Total")'):
        assert words in notices


def test_a_machine_that_is_numbered_like_an_oven_is_no_slip():
    plant = opened("order,machine,time\nA,Unit 1,5\nA,Unit 2,5", machines="machine,capacity\nUnit 1,4").problem.plant
    assert [machine.capacity for machine in plant.machines] == [4, 1]


def test_an_oven_that_no_two_orders_may_share_is_pointed_out():
    text = "order,machine,time,family\nA,Oven,5,{0}\nB,Oven,5,{0}"
    assert "runs alone" in opened(text.format(""), machines="machine,capacity\nOven,4").notices[-1]
    assert "runs alone" not in " ".join(opened(text.format("f"), machines="machine,capacity\nOven,4").notices)


def test_a_list_may_name_only_the_ovens_or_one_work_centre():
    text = "order,machine,time\nA,Saw,5\nA,lathe,5\nA,Q,5"
    assert opened(text, machines="machine,capacity\nQ,4").problem.plant["Q"].capacity == 4
    assert opened(text, machines="Work center,Machines\nLathe,2").problem.plant.names == (
        "Lathe 1",
        "Lathe 2",
        "Saw",
        "Q",
    )


def test_routes_with_machines_and_their_work_centres_need_no_list():
    problem = opened("order,Work center,Machine,time\nA,Turning,L1,5\nB,Turning,L2,5\nC,Turning,,5\nD,Saw,,5").problem
    assert problem.plant.centres == {"Turning": ("L1", "L2"), "Saw": ("Saw",)}


def test_a_count_for_no_work_centre_is_not_passed_over_in_silence():
    assert not opened("order,machine,time\nA,Lathe,5", {"machines": [["lathe", 2]]}).notices
    assert '"Lahte" is not used' in opened("order,machine,time\nA,Lathe,5", {"machines": [["Lahte", 2]]}).notices[0]


def test_the_command_refuses_a_count_for_no_work_centre(run, tmp_path):
    book = tmp_path / "book.csv"
    book.write_text("order,machine,time\nA,Lathe,5\nA,Saw,5")
    status, _, error = run("jobshop", book, "--machines", "saw=2,Lahte=2")
    assert status == 2
    assert '--machines names "Lahte", but' in error
    assert 'The work centres are "Lathe", "Saw".' in error


def test_a_release_is_the_orders_and_a_later_one_for_a_step_is_refused():
    text = "order,step,machine,time,release,status\nA,20,Q,5,{},\nA,10,Saw,5,30,{}"
    assert [opened(text.format(cell, "")).problem.orders[0].release for cell in ("", 0, 30)] == [30, 30, 30]
    assert "Row 2, column release" in refusal(text.format(90, ""))
    assert opened(text.format(90, "done")).problem.orders[0].release == 90


@pytest.mark.parametrize(
    ("column", "first", "second", "route", "said"),
    [
        ("status", "open", "running", "20 Q 0+30 *, 30 M 0+10", "is taken as done"),
        ("done", 0, 4, "20 Q 0+18 *, 30 M 0+10", "is taken as done"),
        ("under_way", "", "yes", "20 Q 0+30 *, 30 M 0+10", "no work left"),
        ("status", "open", "done", "10 Saw 0+20, 30 M 0+10", "is planned, though a later one is done"),
    ],
)
def test_an_open_step_before_one_that_has_begun(column, first, second, route, said):
    text = f"{HEADER},{column}\nA,10,Saw,10,2,{first}\nA,20,Q,10,3,{second}\nA,30,M,10,1,{first}"
    reading = opened(text)
    assert routes(text) == {"A": route}
    assert any(said in notice for notice in reading.notices)
    assert_round_trips(reading)


def test_a_parents_step_must_be_on_its_route_or_done():
    text = "order,step,machine,time,parent,parent_step,status\nA,10,Q,1,B,{},\nB,20,Q,1,,,\nB,30,Q,1,,,\n"
    for step in (2, 15, 25, 40):
        assert f'Row 2, column parent_step, value "{step}"' in refusal(text.format(step))
    for reading in (opened(text.format(10)), opened(text.format(15) + "B,15,Q,1,,,done")):
        component, parent = reading.problem.orders
        assert parent.steps[parent.step_needing(component)].number == 20
        assert_round_trips(reading)


def test_orders_without_machines_run_on_any():
    assert opened("order,time\nA,5", {"machines": [["Press", 2]]}).problem.plant.names == ("Press 1", "Press 2")


def test_side_tables_may_name_work_centres_counted_machines_and_families():
    problem = opened(
        "order,machine,time,family\nA,Lathe,5,Red\nB,Saw,5,Blue",
        {"machines": [["Lathe", 2]]},
        shifts="resource,days,start,end\nlathe,Mon-Fri,06:00,14:00",
        downtime="resource,start,end\nLathe 2,0,60",
        changeovers="from,to,time\nred,blue,7",
    ).problem
    assert (problem.shifts[0].resource, problem.downtime[0].resource) == ("Lathe", "Lathe 2")
    assert problem.changeovers[0].from_grade == "Red"


@pytest.mark.parametrize("model", ["steel", "unit", "assembly", "melt"])
@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\nA,10,Saw,4,2\nA,20,Drill,4,3\nB,10,Drill,5,3\nB,20,Saw,5,2",
        "Order,Quantity,Operation,Work center,Time per unit\nA,4,10,Saw,2\nA,4,20,Drill 1,2\nA,4,20,Drill 2,2",
        f"{HEADER}\nA,10,Saw,4,2\nA,20,Drill,4,3\nA,30,Saw,4,3",
    ],
)
def test_another_model_points_to_the_job_shop(model, text):
    assert '"Job shop" page' in refusal(text, model=model)


@pytest.mark.parametrize("case", csv_rows(CASES / "erp" / "job-shop.csv"), ids=lambda case: case["file"])
def test_an_export_gives_its_value(case, plan_of, unhurried):
    plan = plan_of("jobshop", CASES / "erp" / case["file"], *case["args"].split(), "--time-limit", "0.2")
    assert plan["value"] == float(case["value"])


def test_the_command_takes_every_table_and_its_workbook_opens_again(plan_of, tmp_path, unhurried):
    tables = {"routings": ROUTINGS, "machine-list": MACHINES, "shifts": "resource,days,start,end\nLathe,Mon-Fri,6,14"}
    flags = ["--start", "2027-03-01 05:00", "--machines", "Mill=2", "--transfer", "3"]
    for name, text in {"orders": ORDERS, **tables}.items():
        (tmp_path / name).write_text(text)
        flags += [f"--{name}", tmp_path / name] if name in tables else []
    plan = plan_of("jobshop", tmp_path / "orders", *flags, "--time-limit", "0.1", "--out", tmp_path / "plan.xlsx")
    on_a_lathe = [each for each in plan["operations"] if each["resource"].startswith("Lathe ")]
    assert {(each["item"], each["step"]) for each in on_a_lathe} == {("A", 20)}
    assert min(each["start"] for each in on_a_lathe) == 60
    again = plan_of("jobshop", tmp_path / "plan.xlsx", "--time-limit", "0.1")
    assert sorted(again["operations"], key=str) == sorted(plan["operations"], key=str)
