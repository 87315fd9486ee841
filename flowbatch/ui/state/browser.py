"""Carries the shelf's requests to the visitor's browser and its reports back, and outlasts a lost connection."""

import uuid
from datetime import datetime
from importlib.resources import files

import streamlit as st
from pydantic import ValidationError
from streamlit.runtime.uploaded_file_manager import UploadedFile

from flowbatch.ui.state.shelf import Report, Shelf

_SHELF = "browser shelf"
_REPORT = "browser report"
_STALE = "browser has news"
_INPUT = "input at the end of the run"
_OUTLIVES_FORGETTING = (_SHELF, "navigated")
_SHELF_SCRIPT = files(__package__).joinpath("shelf.js").read_text("utf-8")
_RECONNECT_SCRIPT = files(__package__).joinpath("reconnect.js").read_text("utf-8")


def shelf() -> Shelf:
    """Return this session's view of what the browser keeps."""
    return st.session_state.setdefault(_SHELF, Shelf())


def exchange(ready: bool = True) -> None:
    """Send the browser what this run has changed or asked for. It is each page's last call.

    A page is not `ready` while it only waits for the browser's answer.
    """
    st.session_state[_STALE] = False
    st.session_state[_INPUT] = _widget_values()
    with st.container(key="unseen-browser"):
        _exchange(ready)
        reconnect = st.components.v2.component("flowbatch_reconnect", js=_RECONNECT_SCRIPT)
        reconnect(key="browser reconnect", data={"run": uuid.uuid4().hex, "ready": ready}, on_back_change=lambda: None)


@st.fragment
def _exchange(ready: bool) -> None:
    """Show the component that talks to the browser. As a fragment, it spares the page a run for a mere confirmation."""
    if st.session_state.get(_STALE):
        st.rerun()
    component = st.components.v2.component("flowbatch_shelf", js=_SHELF_SCRIPT)
    data = {"run": uuid.uuid4().hex, "request": shelf().request()}
    component(key=_REPORT, data=data, on_report_change=lambda: _take_report(ready))


def _take_report(ready: bool) -> None:
    try:
        report = Report.model_validate(st.session_state[_REPORT].get("report"))
    except ValidationError:
        report = Report(trouble="unavailable")
    outcome = shelf().receive(report)
    if outcome == "forgotten":
        _empty_session()
    st.session_state[_STALE] = outcome != "nothing new" or not ready or _has_new_input()


def _widget_values() -> dict[str | int, object]:
    """Return the plain values in the session, which are mostly what the widgets hold. A file counts by its id."""
    values: dict[str | int, object] = {}
    for key, value in st.session_state.to_dict().items():
        if isinstance(value, UploadedFile):
            values[key] = value.file_id
        elif key != _STALE and isinstance(value, str | int | float | datetime | list):
            values[key] = value
    return values


def _has_new_input() -> bool:
    """Return whether the planner's input came in one message with the report, for which only the fragment would run."""
    before = st.session_state.get(_INPUT, {})
    # A button that was pressed falls back to False by itself.
    return any(value is not False and value != before.get(key) for key, value in _widget_values().items())


def forget_all() -> None:
    """Forget everything that the planner has made, in this session, in the browser, and so in its other tabs."""
    shelf().forget_all()
    _empty_session()


def _empty_session() -> None:
    for key in [key for key in st.session_state if key not in _OUTLIVES_FORGETTING]:
        value = st.session_state.pop(key)
        if callable(stop_work := getattr(value, "stop_work", None)):
            stop_work()
    st.query_params.clear()
