"""The job shop's page without a browser: moves and pins, stored plans, templates, and the way from other pages."""

import pytest

from flowbatch.files import export
from flowbatch.files.inputs import Inputs
from flowbatch.files.opening import open_file
from flowbatch.files.read import read
from flowbatch.files.samples import samples, template, workbook_template
from flowbatch.jobshop import StepPin
from flowbatch.ui.first_screen.own_plan import change_by_hand, kept_places, set_places
from flowbatch.ui.models.jobshop import hand
from flowbatch.ui.models.jobshop.offer import for_job_shop
from flowbatch.ui.state.document import Touched
from flowbatch.ui.state.page_state import PageState, sample_document
from flowbatch.ui.state.shelf import Shelf
from flowbatch.update.promise import promise
from flowbatch.words.workload import worth_a_look
from tests.ui.tabs import Browser, Tab

BOOK = b"""order,step,machine,time,due,lead_time
A,10,Saw,10,40,
A,20,Mill 1,20,40,
A,20,Mill 2,25,40,
B,10,Saw,15,90,
B,15,,,90,5
B,20,Mill 1,30,90,
C,10,Saw,20,200,
C,20,Mill 1,10,200,
"""


@pytest.fixture
def tab(unhurried):
    tab = Tab(Browser(), "jobshop")
    return tab.upload(BOOK, time_limit=0.05)


def queue(tab, machine):
    steps = sorted((step for step in tab.shown.plan.steps if step.machine == machine), key=lambda step: step.start)
    return "".join(tab.shown.problem.items[step.order].name for step in steps)


def move(tab, name, number, machine, place):
    problem, plan = hand.still_to_plan(tab.shown)
    step = next(step for step in plan.steps if (problem.orders[step.order].name, step.number) == (name, number))
    hand.move_operation(tab.state, tab.state.document.best, tab.shown, step, machine, (place, False))
    assert tab.state.rejected is None
    return tab.run()


def test_a_moved_operation_stays_in_the_best_plan_around_it_and_in_a_link_and_a_workbook(tab):
    assert (queue(tab, "Saw"), tab.shown.plan.value) == ("ABC", 0)
    move(tab, "C", 10, "Saw", 1)
    assert (queue(tab, "Saw"), tab.shown.by_hand, tab.shown.plan.value) == ("CAB", True, 10)
    move(tab, "A", 20, "Mill 2", 1)
    assert tab.reload().operations == tab.operations
    set_places(tab.state, kept_places(tab.state, tab.shown))
    pins = {StepPin(order="C", step=10, machine="Saw", place=1), StepPin(order="A", step=20, machine="Mill 2", place=1)}
    assert set(tab.run().shown.problem.pinned) == pins
    assert (queue(tab, "Saw"), queue(tab, "Mill 2"), tab.shown.by_hand) == ("CAB", "A", False)
    for other in (
        Tab(Browser(), "jobshop").follow(tab.link()),
        Tab(Browser(), "jobshop").upload(export.to_workbook(tab.shown), "plan.xlsx"),
    ):
        assert (other.operations, set(other.shown.problem.pinned)) == (tab.operations, pins)
    assert tab.upload(BOOK).shown.problem.pinned == ()


def test_an_operation_can_be_moved_in_an_update_and_its_pin_counts_from_now(tab):
    move(tab, "C", 10, "Saw", 2)
    set_places(tab.state, kept_places(tab.state, tab.shown))
    tab.run().update(5)
    assert tab.shown.problem.pinned == (StepPin(order="C", step=10, machine="Saw", place=1),)
    move(tab, "A", 20, "Mill 2", 1)
    assert (queue(tab, "Saw"), queue(tab, "Mill 2"), tab.shown.plan.now) == ("ACB", "A", 5)


def test_an_order_that_has_begun_can_be_promised_sooner(tab):
    tab.update(30)
    found = promise(tab.shown, tab.shown.plan.operations.items.index("C"))
    assert (found.planned.finish, found.punctual.finish, list(found.punctual.delayed)) == (70, 55, ["B"])


def test_the_best_plan_around_an_assemblys_promise_keeps_its_components_and_its_date(unhurried):
    book = b"order,machine,time,due,parent\nA,Saw,30,30,\nPart,Saw,10,,Pump\nPump,Bench,5,500,"
    tab = Tab(Browser(), "jobshop").upload(book, time_limit=0.05)
    found = promise(tab.shown, 2)
    change_by_hand(tab.state, tab.shown, found.soonest.decisions, Touched(moved=found.moved))
    set_places(tab.state, kept_places(tab.state, tab.run().shown))
    assert (found.planned.finish, found.soonest.finish, tab.run().shown.plan.finish[2]) == (45, 15, 15)


def test_the_samples_have_no_notice_to_check_and_count_their_finished_steps():
    readings = [read(sample.inputs) for sample in samples("jobshop").values()]
    assert [worth_a_look(reading.notices) for reading in readings] == [[]] * len(readings)
    assert readings[0].workload() == "36 orders, 337 hours of work, 10 operations already done"
    doubts = ['The sheet "A" was read, and not "B".', 'Taken by their look: "Work order" as Order, "Hrs" as Time.']
    assert worth_a_look(doubts) == doubts


def test_a_book_with_only_outside_work_is_refused(run, tmp_path):
    (tmp_path / "book.csv").write_text("order,step,machine,time,lead_time\nA,10,,,30")
    status, _, error = run("jobshop", tmp_path / "book.csv")
    assert (status, "Every step is outside work" in error) == (2, True)


def test_a_pin_on_the_command_line(plan_of, run, tmp_path):
    (tmp_path / "book.csv").write_bytes(BOOK)
    plan = plan_of("jobshop", tmp_path / "book.csv", "--time-limit", 0.05, "--pin", "C, step 10=Saw, place 1")
    assert next((row["item"], row["step"]) for row in plan["operations"] if not row["start"]) == ("C", 10)
    status, _, error = run("jobshop", tmp_path / "book.csv", "--pin", "C=Saw")
    assert (status, "Give a pin as the order and step" in error) == (2, True)


@pytest.mark.parametrize(("data", "steps"), [(template("jobshop"), 5), (workbook_template("jobshop"), 9)])
def test_both_templates_are_read_as_they_are(data, steps):
    opened = open_file("jobshop", data)
    orders = read(Inputs(model="jobshop", orders=opened.orders, tables=opened.tables)).problem.items
    assert sum(len(order.steps) for order in orders) == steps


@pytest.mark.parametrize(("model", "key"), [(model, key) for model in ("unit", "assembly") for key in samples(model)])
def test_another_pages_book_opens_with_all_its_work_and_hours(model, key):
    state = PageState.opening(model, Shelf())
    state.open(sample_document(model, key))
    before = state.read(state.inputs).problem
    upload = for_job_shop(state)
    opened = open_file("jobshop", upload.data)
    after = read(Inputs(model="jobshop", orders=opened.orders, clock=state.inputs.clock, tables=upload.tables)).problem
    setups = getattr(before, "setup", 0) * len(before.items)
    assert sum(order.work for order in after.items) == pytest.approx(sum(item.work for item in before.items) + setups)
    assert after.shifts == before.shifts
    ovens = [machine.capacity for machine in after.plant.machines if machine.is_oven]
    assert ovens == ([before.max_batch] if getattr(before, "batching", "") == "max" else [])


def test_an_updated_line_hands_over_only_what_is_left_from_now(unhurried):
    book = b"order,quantity,saw setup,saw cycle,mill setup,mill cycle,due\n"
    book += b"A,10,0,1,0,1,50\nB,10,0,2,0,3,60\nC,5,0,1,0,1,99\n"
    tab = Tab(Browser(), "unit").upload(book, line="shared", max_batches=1, time_limit=0.05).update(25)
    orders = read(
        Inputs(model="jobshop", orders=open_file("jobshop", for_job_shop(tab.state).data).orders)
    ).problem.items
    left = {order.name: (order.due, [(step.done, step.under_way) for step in order.steps]) for order in orders}
    assert left == {"B": (35, [(7, True), (0, False)]), "C": (74, [(0, False), (0, False)])}
