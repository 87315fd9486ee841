"""The time zone of a plan that is uploaded on a page."""

from datetime import datetime

from streamlit.testing.v1 import AppTest

from flowbatch.core.clock import Clock
from flowbatch.ui.state import memory
from tests.ui.screens import Screen

LOTS = b"lot,b,p1,p2,due\nA,3,90,90,2027-03-28 06:00\nB,1,90,90,2027-03-28T15:00+09:00"
BEFORE_THE_CHANGE = datetime(2027, 3, 27, 22)  # of Europe's clocks, which go forward that night


def uploaded_in_berlin(monkeypatch):
    monkeypatch.setattr(memory, "browser_zone", lambda: "Europe/Berlin")
    return Screen("steel").upload(LOTS).set("Plan start (Europe", BEFORE_THE_CHANGE).press("Plan it")


def test_an_upload_follows_the_browsers_clocks_across_their_change_and_converts_offsets(monkeypatch):
    assert [lot.due / 60 for lot in uploaded_in_berlin(monkeypatch).items] == [7, 9]


def sidebar():
    import streamlit as st

    from flowbatch.ui.settings.controls import calendar

    calendar(st.session_state["state"])


def test_the_zone_that_is_chosen_in_the_sidebar_counts_and_stays_for_the_next_upload(monkeypatch):
    screen = uploaded_in_berlin(monkeypatch)
    app = AppTest.from_function(sidebar, default_timeout=60)
    app.session_state["state"] = screen.state
    box = app.run().selectbox[0]
    assert (box.label, box.value) == ("Time zone", "Europe/Berlin")
    box.set_value("Asia/Tokyo").run()
    assert [lot.due / 60 for lot in screen.run().items] == [8, 17]
    monkeypatch.setattr(Clock, "now", lambda clock: {"Asia/Tokyo": datetime(2027, 3, 28)}.get(clock.zone))
    assert screen.upload(LOTS).inputs.clock == Clock(start=datetime(2027, 3, 28), zone="Asia/Tokyo")
