"""The update form under AppTest, with the plan below it left undrawn."""

from datetime import datetime

import pytest
from streamlit.testing.v1 import AppTest

from flowbatch.core.clock import Clock
from flowbatch.files import xlsx_writer
from flowbatch.files.inputs import Inputs
from flowbatch.files.read import open_table, read
from flowbatch.files.result import solve
from tests.ui.screens import Screen

pytestmark = pytest.mark.usefixtures("unhurried")

LOTS = "lot,heats,aod_time,caster_time,status\nA,1,30,30,{}\nB,1,30,30,{}\nC,1,30,30,{}\nD,1,30,30,open\n"
START = datetime(2021, 3, 1, 6)
NOW = datetime(2021, 3, 1, 7, 40)


def _page():
    import streamlit as st

    from flowbatch.ui.state.document import Document
    from flowbatch.ui.state.page_state import state_of
    from flowbatch.ui.update import form

    state = state_of(st.session_state["model"])
    plan = st.session_state.pop("plan", None)
    if plan is not None:
        state.open(Document.of("Monday", plan.reading.inputs, plan))
        state.panel = "update"
    form.form(state, state.document.shown)


class Form(Screen):
    def __init__(self, model="steel", book=None, clock=None, **settings):
        self.app = AppTest.from_function(_page, default_timeout=60)
        table = open_table((book or LOTS.format(*["open"] * 3)).encode())
        settings = settings or {"method": "as-given"}
        inputs = Inputs(model=model, orders=table, clock=clock or Clock(start=START), settings=settings)
        self.saved = self.app.session_state["plan"] = solve(read(inputs))
        self.go(model)

    def give(self, box, data):
        self.app.file_uploader[box].set_value(("today", data if isinstance(data, bytes) else data.encode(), "text/csv"))
        return self.run()

    @property
    def updated(self):
        self.press("Plan from now")
        assert self.state.panel is None, self.text
        return read(self.state.inputs).problem


def test_now_starts_on_the_present_in_the_plans_zone(monkeypatch):
    monkeypatch.setattr(Clock, "now", lambda clock: NOW if clock.zone == "Asia/Tokyo" else START)
    assert Form(clock=Clock(start=START, zone="Asia/Tokyo")).control("It is now").value == NOW


@pytest.mark.parametrize(("answer", "not_made"), [("Plan it again", ("A",)), ("It was made", ())])
def test_it_asks_only_about_the_order_on_which_the_export_differs(answer, not_made):
    form = Form().set("It is now", NOW).give(0, LOTS.format("open", "done", "started"))
    assert "The shop differs from the plan on 1 lot" in form.text
    assert '"A": Today\'s export calls it open, but in the plan it is finished.' in form.text
    (question,) = form.app.radio
    question.set_value(answer)
    assert form.run().updated.running.not_made == not_made


@pytest.mark.parametrize(("answer", "not_made"), [("It is finished", ()), ("It is not made", ("A",))])
def test_it_asks_about_a_finished_order_that_an_export_without_statuses_still_lists(answer, not_made):
    book = "lot,heats,aod_time,caster_time\nA,1,30,60\nB,1,30,30\n"
    form = Form(book=book).set("It is now", NOW).give(0, book)
    assert '"A": The plan has it finished, but today\'s export still lists it.' in form.text
    (question,) = form.app.radio
    question.set_value(answer)
    assert form.run().updated.running.not_made == not_made


def test_a_question_about_the_exports_cells_is_asked_in_the_form_and_holds_the_update_back():
    form = Form().set("It is now", NOW).give(0, LOTS.format("done", "done", "on hold"))
    assert form.control("Plan from now").disabled
    form.answer("keep")
    assert "C" not in form.updated.running.cancelled


def test_it_names_the_orders_that_the_export_adds_and_drops():
    form = Form().set("It is now", NOW).give(0, LOTS.format("done", "done", "started").replace("D,", "E,"))
    assert 'New: "E". Cancelled or no longer listed, so dropped: "D".' in form.text


def test_todays_downtime_counts_and_the_form_says_so():
    orders = [line.split(",") for line in LOTS.format("done", "done", "started").splitlines()]
    stops = [("resource", "start", "end"), ("caster", "2021-03-01 08:00", "2021-03-01 09:00")]
    form = Form().set("It is now", NOW).give(0, xlsx_writer.workbook({"Orders": orders, "Downtime": stops}, {}))
    assert "From today's export: 4 lots and the downtime." in form.text
    assert [(stop.start, stop.end) for stop in form.updated.downtime] == [(120, 180)]


def test_todays_orders_may_come_with_a_file_of_routings_which_is_kept():
    form = Form("jobshop", "order,item,step,machine,quantity,unit_time\nA,Peg,10,Saw,10,20", time_limit=0)
    form.set("It is now", NOW).give(0, "order,item,quantity\nA,Peg,10\nB,Rod,5")
    assert form.control("Plan from now").disabled
    routings = b"item,step,machine,unit_time\nPeg,10,Saw,20\nRod,10,Mill,6"
    form.app.file_uploader[1].set_value(("routings.csv", routings, "text/csv"))
    assert [(order.name, order.work) for order in form.run().updated.orders] == [("A", 200), ("B", 30)]
    assert form.state.library.shelf.get("routings jobshop")


def test_recorded_times_are_mapped_and_refused_by_row_in_the_form():
    times = "lot,Wo,start,end\nB,aod,0,35\nB,caster,35,70\n{},aod,80,\n"
    form = Form().set("It is now", NOW).give(1, times.format("Z"))
    assert 'Missing, or under a header that I do not know: "Machine".' in form.text
    form.set("Wo", "machine")
    assert "Row 4" in form.text
    assert form.control("Plan from now").disabled
    form.give(1, times.format("C")).set("Wo", "machine")
    assert '"A": By the recorded times it has not begun, but in the plan it is finished.' in form.text
    past = form.updated.running.past
    assert [(row.item, row.start, row.end) for row in past] == [("B", 0, 35), ("B", 35, 70), ("C", 80, 100)]


def test_a_cast_is_cancelled_by_its_name_and_heats_can_be_saved():
    casts = "cast,heats,eaf_time,caster_time\nA,4,30,30\nB,2,30,30\n"
    form = Form("melt", casts, time_limit=0).set("It is now", NOW).set("A machine is down", ["caster"])
    assert 'this is written off and made again: "A/3".' in form.text
    assert form.control("Cancelled").options[:2] == ["Cast A", "Cast B"]
    problem = form.set("Cancelled", ["B"]).set("The heats were saved", True).updated
    assert ({heat.cast for heat in problem.heats}, problem.running.heats_saved) == ({"A"}, True)


def test_a_new_order_with_a_route_starts_as_a_copy_of_another_without_its_progress():
    book = "order,quantity,machine,unit_time,done,customer\nA,4,Mill,9,,Acme\nB,5,Saw,2,1,Borg\nB,5,Mill,3,,Borg\n"
    form = Form("jobshop", book, Clock(), time_limit=0)
    form.app.toggle[0].set_value(True)
    for box in form.run().app.text_input:
        box.set_value({"Order": "R", "Quantity": "7", "customer": "Cole"}.get(box.label, box.value))
    order = form.run().updated.items[-1]
    assert (order.name, order.quantity, dict(order.extras)["customer"]) == ("R", 7, "Cole")
    assert [step.options[0].machine for step in order.steps] == ["Saw", "Mill"]
    assert not any(step.done for step in order.steps)
