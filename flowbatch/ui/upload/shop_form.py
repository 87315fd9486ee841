"""Asks on the upload screen for what no order book says: the start, the hours, and the page's essential settings."""

from collections.abc import Collection, Sequence

import streamlit as st
from pydantic import JsonValue

from flowbatch.core.calendar.shifts import ShiftTable
from flowbatch.core.clock import SECONDS, SYMBOLS, Clock
from flowbatch.core.interface.schema import header_key
from flowbatch.core.interface.setting import DeclaredSetting
from flowbatch.core.limits import limit
from flowbatch.core.values import LONGEST
from flowbatch.files.inputs import Table
from flowbatch.ui.messages import as_label
from flowbatch.ui.settings.controls import start_input
from flowbatch.ui.settings.working_hours import hours_input
from flowbatch.ui.state import memory
from flowbatch.ui.state.document import Upload
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.upload.attempt import Attempt

_WIDTH = 225  # pixels, of each control
_COUNT_WIDTH = 140


def calendar(state: PageState, upload: Upload, in_files: Collection[str], key: str) -> Upload:
    """Draw the start, the hours and the unit, and return the upload with them. `in_files` names its own tables."""
    zone = upload.zone or memory.browser_zone()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        place = st.container(width=_WIDTH)
        tables = upload.tables
        if any(isinstance(side, ShiftTable) for side in state.declared.tables):
            with st.container(width=_WIDTH):
                tables = _with_hours(upload, in_files, key)
        units = list(SECONDS)
        help = "For times and settings that name no unit of their own."
        at = units.index(upload.unit or Clock().unit)
        unit = st.selectbox("Plain numbers are", units, at, key=f"{key}.unit", help=help, width=_WIDTH)
        from_zero = st.checkbox("No dates: count time from 0", upload.start is None, f"{key}.zero")
    start = None
    with place:
        if from_zero:
            st.text_input("Plan start", "0", disabled=True)
        else:
            suggested = upload.start or Clock(zone=zone).now()
            start = start_input(f"Plan start ({as_label(zone)})", f"{key}.start", suggested) or suggested
    return upload.but(start=start, zone=zone if start != upload.start else upload.zone, unit=unit, tables=tables)


def _with_hours(upload: Upload, in_files: Collection[str], key: str) -> dict[str, Table]:
    """Draw the choice of working weeks, unless the files have shifts, and return the upload's tables with it."""
    if ShiftTable.name in in_files:
        st.text_input("Working hours", "As in your file", disabled=True)
        return upload.tables
    # The planner's own pattern stays on offer after another has been tried.
    first = st.session_state.setdefault(f"{key}.first hours", upload.tables.get(ShiftTable.name))
    hours = hours_input(first, f"{key}.hours")
    others = {name: table for name, table in upload.tables.items() if name != ShiftTable.name}
    return others | ({ShiftTable.name: hours} if hours else {})


def earlier_tables(upload: Upload, in_files: Collection[str], key: str) -> Upload:
    """Draw a box to tick for each side table from the last plan, and return the upload with those that are ticked."""
    earlier = st.session_state.setdefault(f"{key}.first tables", upload.tables)
    offered = [name for name in earlier if name != ShiftTable.name and name not in in_files]
    if not offered:
        return upload
    with st.container(horizontal=True):
        kept = [name for name in offered if st.checkbox(_table_label(name), True, f"{key}.keep {name}")]
    others = {name: table for name, table in upload.tables.items() if name not in offered}
    return upload.but(tables=others | {name: earlier[name] for name in kept})


def _table_label(name: str) -> str:
    return f"Keep your {as_label(name.replace('_', ' '))} table"


def essentials(state: PageState, upload: Upload, tried: Attempt, key: str) -> Upload:
    """Draw the page's essential settings, and return the upload with those that the planner has changed."""
    declared = state.declared
    given = tried.inputs.settings
    in_force = declared.starting_settings((), given) | given
    settings = dict(upload.settings)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name, entry in declared.essentials.items():
            shown_if = entry.setting.shown_if
            if shown_if and declared.settings[shown_if[0]].value_in(in_force) != shown_if[1]:
                continue
            now = in_force.get(name, None if entry.field.is_required() else entry.field.default)
            if entry.setting.kind == "counts":
                typed = _counts(tried.countable.get(name, ()), entry.value_in(in_force), f"{key}.{name}")
            else:
                typed = _control(entry, now, SYMBOLS[tried.inputs.clock.unit], f"{key}.{name}")
            if typed is None and entry.setting.kind != "counts":
                settings.pop(name, None)
            elif typed is not None and typed != now:
                settings[name] = typed
    return upload.but(settings=settings)


def _control(declared: DeclaredSetting, now: JsonValue, symbol: str, key: str) -> JsonValue:
    """Draw the control for a choice, a switch or a number, and return its value, which is None for an empty box."""
    setting = declared.setting
    if setting.kind == "choice":
        words = setting.choices
        at = list(words).index(str(now))
        return st.selectbox(setting.label, list(words), at, words.__getitem__, key, setting.help, width=_WIDTH)
    if setting.kind == "switch":
        return st.toggle(setting.label, bool(now), key, setting.help)
    is_count = setting.kind == "count"
    number = int if is_count else float
    least = number(setting.least)
    most = number(limit(setting.limit) if setting.limit else LONGEST)
    # Only a box that was made without a value can be emptied again.
    st.session_state.setdefault(key, None if now is None else min(max(number(float(str(now))), least), most))
    label = f"{setting.label} ({symbol})" if setting.kind == "time" else setting.label
    default = declared.field.default
    blank = "needed" if declared.field.is_required() else "no limit" if default is None else f"{default:g}"
    form = None if is_count else "%g"
    return st.number_input(
        label, least, most, None, number(1), form, key, setting.help, placeholder=blank, width=_WIDTH
    )


def _counts(names: Sequence[str], now: object, key: str) -> JsonValue:
    """Draw a box for the machines of each stage or work centre. Return the pairs to store, or None if none changed."""
    given = {header_key(name): count for name, count in now} if isinstance(now, tuple) else {}
    typed = {}
    for name in names:
        count = given.get(header_key(name), 1)
        label = f"{as_label(name)} machines"
        typed[name] = st.number_input(label, 1, None, count, key=f"{key}.{name}", width=_COUNT_WIDTH)
    if all(count == given.get(header_key(name), 1) for name, count in typed.items()):
        return None
    return [[name, count] for name, count in typed.items() if count > 1]
