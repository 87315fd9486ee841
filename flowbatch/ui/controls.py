"""Widgets for the settings. The desk holds each value, and a widget only shows and changes it."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, get_args

import streamlit as st
from pydantic import TypeAdapter

from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.limits import limit
from flowbatch.core.problem import LONGEST
from flowbatch.files.read import PROBLEMS, Run
from flowbatch.files.settings import CHOICES, LABELS, TIMES
from flowbatch.ui.desk import Desk


def _field(desk: Desk, name: str) -> Any:
    return (PROBLEMS[desk.model].model_fields | Run.model_fields)[name]


def value_of(desk: Desk, name: str) -> Any:
    """As the problem has it: a scenario file may have spelt 3 as "3"."""
    field = _field(desk, name)
    if name not in desk.inputs.settings:
        return field.default
    return TypeAdapter(field.annotation).validate_python(desk.inputs.settings[name])


def _changed(desk: Desk, name: str, value: Any) -> Any:
    if value != value_of(desk, name):
        desk.set(**{name: value})
    return value


def choice(desk: Desk, name: str, help: str | None = None, options: Sequence[str] = ()) -> str:
    options, now = options or get_args(_field(desk, name).annotation), value_of(desk, name)
    options = [*options, now] if now not in options else options
    picked = st.selectbox(LABELS[name], options, options.index(now), CHOICES.__getitem__, desk.key(name), help)
    return _changed(desk, name, picked)


def count(desk: Desk, name: str, help: str, least: int = 0, most: int | None = None) -> None:
    now = value_of(desk, name)
    least = min(least, now or least)
    _changed(
        desk,
        name,
        st.number_input(LABELS[name], least, most, now, 1, key=desk.key(name), help=help, placeholder="no limit"),
    )
    _offer_no_limit(desk, name)


def time(desk: Desk, name: str, help: str, most: float = LONGEST) -> None:
    now = value_of(desk, name)
    label = LABELS[name] + f" ({desk.inputs.clock.symbol})" * (name in TIMES)
    shown = None if now is None else min(float(now), most)
    _changed(
        desk, name, st.number_input(label, 0.0, most, shown, 1.0, "%g", desk.key(name), help, placeholder="no limit")
    )
    _offer_no_limit(desk, name)


def _offer_no_limit(desk: Desk, name: str) -> None:
    """A box that holds a value cannot be emptied: Streamlit puts the value back."""
    limited = _field(desk, name).default is None and value_of(desk, name) is not None
    if limited and st.button("Remove this limit", desk.key(f"no {name}"), type="tertiary", icon=":material/close:"):
        desk.set(**{name: None})
        desk.version += 1
        st.rerun()


def switch(desk: Desk, name: str, help: str) -> bool:
    return _changed(desk, name, st.toggle(LABELS[name], value_of(desk, name), desk.key(name), help))


def own_sizes(desk: Desk) -> None:
    help = "One size such as 12, or a list such as 10, 3 x 12. The plan is then compared with yours."
    text = st.text_input(
        "Your batch sizes today",
        value_of(desk, "own_sizes"),
        10_000,
        desk.key("own"),
        help=help,
        placeholder="optional",
    )
    _changed(desk, "own_sizes", text.strip())


def start_input(label: str, key: str, now: datetime | None) -> datetime | None:
    help = "Without a start, time counts from 0. With one, due dates can be dates."
    picked = st.datetime_input(label, now, datetime.min, datetime.max, key=key, help=help, format="YYYY-MM-DD")
    return now if now and picked == now.replace(second=0, microsecond=0) else picked


def calendar(desk: Desk) -> None:
    clock = desk.inputs.clock
    with st.expander("Plan start and time unit"):
        start = start_input("Plan start", desk.key("start"), clock.start)
        cleared = start and st.button("Count time from 0", type="tertiary", icon=":material/close:")
        help = "The unit of plain numbers in your file and in the settings. Changing it converts nothing."
        unit = st.selectbox(
            "Time unit", list(SECONDS), list(SECONDS).index(clock.unit), key=desk.key("unit"), help=help
        )
    if (changed := Clock(unit=unit, start=None if cleared else start)) != clock:
        desk.inputs = desk.inputs.but(clock=changed)
        desk.version += bool(cleared)
        st.rerun()  # the labels above name the unit


def search(desk: Desk, methods: str | None = None) -> None:
    """`methods` explains the model's methods, where it has several."""
    with st.expander("Search"):
        if methods:
            choice(desk, "method", methods)
        time(desk, "time_limit", "It stops sooner once the plan is proved best.", float(limit("seconds")))
        if methods:
            count(desk, "seed", "Another seed takes the search down other paths.")
