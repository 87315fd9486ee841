"""One widget for each kind of setting. The desk holds each value, and a widget only shows and changes it."""

from datetime import datetime, timedelta

import streamlit as st
from pydantic import JsonValue

from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.interface.changeovers import ChangeoverTable
from flowbatch.core.interface.schema import key as folded
from flowbatch.core.interface.setting import Declared
from flowbatch.core.limits import limit
from flowbatch.core.problem import LONGEST, grade_of
from flowbatch.core.run import LONGEST_SIZES
from flowbatch.ui.messages import as_label
from flowbatch.ui.state.page_state import Desk


def value_of(desk: Desk, name: str) -> object:
    return desk.declared.settings[name].value_in(desk.inputs.settings)


def _store(desk: Desk, declared: Declared, value: JsonValue) -> None:
    if value != value_of(desk, declared.name):
        desk.set(**{declared.name: value})


def _number(desk: Desk, declared: Declared) -> float | None:
    value = value_of(desk, declared.name)
    return value if isinstance(value, int | float) else None


def choice(desk: Desk, declared: Declared) -> None:
    setting, now = declared.setting, str(value_of(desk, declared.name))
    options, key = list(setting.choices), desk.key(declared.name)
    picked = st.selectbox(setting.label, options, options.index(now), setting.choices.__getitem__, key, setting.help)
    _store(desk, declared, picked)


def count(desk: Desk, declared: Declared) -> None:
    setting, now, key = declared.setting, _number(desk, declared), desk.key(declared.name)
    least, most = min(setting.least, now or setting.least), limit(setting.limit) if setting.limit else None
    typed = st.number_input(setting.label, least, most, now, 1, key=key, help=setting.help, placeholder="no limit")
    _store(desk, declared, typed)
    _offer_no_limit(desk, declared)


def counts(desk: Desk, declared: Declared) -> None:
    """One box for each name. Counts of what these orders lack are dropped."""
    if desk.reading is None:
        return
    now, names = value_of(desk, declared.name), declared.setting.names(desk.reading.problem)
    given = {folded(name): count for name, count in now} if isinstance(now, tuple) else {}
    st.caption(declared.setting.help if names else "The file names all its machines.")
    typed = {
        name: st.number_input(as_label(name), 1, None, given.get(folded(name), 1), key=desk.key(f"count.{name}"))
        for name in names
    }
    kept = {name: count for name, count in typed.items() if count > 1 or folded(name) in given}
    if {folded(name): count for name, count in kept.items()} != given:
        pairs: list[JsonValue] = [[name, count] for name, count in kept.items()]
        desk.set(**{declared.name: pairs})


def time(desk: Desk, declared: Declared) -> None:
    setting, now, key = declared.setting, _number(desk, declared), desk.key(declared.name)
    label = f"{setting.label} ({desk.inputs.clock.symbol})" if setting.kind == "time" else setting.label
    most = float(limit(setting.limit)) if setting.limit else LONGEST
    shown = None if now is None else min(float(now), most)
    typed = st.number_input(label, 0.0, most, shown, 1.0, "%g", key, setting.help, placeholder="no limit")
    _store(desk, declared, typed)
    _offer_no_limit(desk, declared)


def _offer_no_limit(desk: Desk, declared: Declared) -> None:
    """A box that holds a value cannot be emptied: Streamlit puts the value back."""
    name = declared.name
    limited = declared.field.default is None and value_of(desk, name) is not None
    if limited and st.button("Remove this limit", desk.key(f"no {name}"), type="tertiary", icon=":material/close:"):
        desk.set(**{name: None})
        desk.version += 1
        st.rerun()


def switch(desk: Desk, declared: Declared) -> None:
    setting, now = declared.setting, bool(value_of(desk, declared.name))
    _store(desk, declared, st.toggle(setting.label, now, desk.key(declared.name), setting.help))


def own_sizes(desk: Desk, declared: Declared) -> None:
    setting, now, key = declared.setting, str(value_of(desk, declared.name)), desk.key(declared.name)
    text = st.text_input(setting.label, now, LONGEST_SIZES, key, help=setting.help, placeholder="optional")
    _store(desk, declared, text.strip())


def grade(desk: Desk, declared: Declared) -> None:
    setting, now = declared.setting, str(value_of(desk, declared.name) or "")
    options = sorted({"", now, *_grades(desk)})
    key = desk.key(declared.name)
    picked = st.selectbox(setting.label, options, options.index(now), lambda name: name or "(none)", key, setting.help)
    if picked != now:
        _store(desk, declared, picked or None)


def _grades(desk: Desk) -> set[str]:
    if desk.reading is None:
        return set()
    problem = desk.reading.problem
    tables = (getattr(problem, side.name) for side in desk.declared.tables if isinstance(side, ChangeoverTable))
    in_tables = {name for rows in tables for row in rows for name in (row.from_grade, row.to_grade)}
    return in_tables | {grade_of(item) for item in problem.items}


def pins(desk: Desk, declared: Declared) -> None:
    setting, now = declared.setting, value_of(desk, declared.name)
    held = {pin.lot: pin.position for pin in now} if isinstance(now, tuple) else {}
    names = [item.name for item in desk.reading.problem.items] if desk.reading else []
    options = [*held, *(name for name in names if name not in held)]
    key = desk.key(declared.name)
    picked = st.multiselect(setting.label, options, list(held), key=key, help=setting.help, placeholder="none")
    sequence = desk.best.plan.sequence if desk.best else ()
    if desk.best and desk.chosen and desk.chosen.problem == desk.best.reading.problem and set(picked) - set(held):
        sequence = desk.best.with_decisions(desk.chosen.decisions).plan.sequence
    positions = {}
    for name in picked:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.text(f"{name} at position", width="stretch")
            position = held.get(name) or (sequence.index(name) + 1 if name in sequence else 1)
            positions[name] = st.number_input(
                "Position", 1, None, position, key=desk.key(f"pin.{name}"), label_visibility="collapsed", width=80
            )
    if positions != held:
        desk.chosen = None  # to pin a lot is to ask for the best plan around it
        _store(desk, declared, [{"lot": name, "position": position} for name, position in positions.items()])


def start_input(label: str, key: str, now: datetime | None) -> datetime | None:
    help = "Without a start, time counts from 0. With one, due dates can be dates."
    picked = st.datetime_input(label, now, datetime.min, datetime.max, key=key, help=help, format="YYYY-MM-DD")
    return now if now and picked == now.replace(second=0, microsecond=0) else picked


def moment_input(clock: Clock, label: str, now: float, key: str) -> float:
    """A date and a time; or without a start, the time since the plan's."""
    if (at := clock.at(now)) is None:
        label = f"{label} ({clock.symbol} from the start)"
        return st.number_input(label, 0.0, LONGEST, float(now), 1.0, "%g", key, width=230)
    step = timedelta(minutes=15)
    st.datetime_input(label, at, datetime.min, datetime.max, key=key, format="YYYY-MM-DD", step=step, width=230)
    return typed_moment(clock, now, key)


def typed_moment(clock: Clock, now: float, key: str) -> float:
    """What a `moment_input` holds. In a callback, that can be newer than what it returned."""
    typed = st.session_state.get(key)
    if isinstance(typed, datetime):
        return clock.since_start(typed)
    return now if typed is None else float(typed)


def calendar(desk: Desk) -> None:
    clock = desk.inputs.clock
    with st.expander("Plan start and time unit"):
        start = start_input("Plan start", desk.key("start"), clock.start)
        cleared = start and st.button("Count time from 0", type="tertiary", icon=":material/close:")
        help = "The unit of plain numbers in your file and in the settings. Changing it converts nothing."
        units = list(SECONDS)
        unit = st.selectbox("Time unit", units, units.index(clock.unit), key=desk.key("time unit"), help=help)
    if (changed := Clock(unit=unit, start=None if cleared else start)) != clock:
        desk.inputs = desk.inputs.but(clock=changed)
        if cleared:
            desk.version += 1
        st.rerun()  # the labels above name the unit


def offer(desk: Desk, label: str, icon: str, **settings: JsonValue) -> None:
    """A button outside the sidebar that changes settings."""
    if st.button(label, icon=f":material/{icon}:"):
        desk.set(**settings)
        desk.version += 1
        st.rerun()
