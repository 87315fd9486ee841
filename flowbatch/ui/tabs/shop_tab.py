"""The Shop tab: the model's side tables, to type into or to upload."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from flowbatch.charts.style import machine_name
from flowbatch.core.interface.declaration import AnySideTable
from flowbatch.core.limits import limit
from flowbatch.core.refusal import Refusal
from flowbatch.files.editable import Editable
from flowbatch.files.opening import open_side_table
from flowbatch.files.orders_table import side_rows
from flowbatch.files.reader.records import trimmed_rows
from flowbatch.files.reader.values.numbers import plain_text
from flowbatch.ui import messages
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.tabs.orders_tab import edited_table
from flowbatch.ui.upload.box import release


def side_tables(state: PageState) -> None:
    """Show the machines' names and each of the model's side tables."""
    if state.document.best is not None:
        plan = state.document.best.plan
        machines = ", ".join(machine_name(machine, plan.model) for machine in plan.operations.machines)
        st.container(key="aside-machines").text(
            f'Machines: {machines}. A blank or "all" means every one.', width="stretch"
        )
    with st.container(horizontal=True):
        for side in state.declared.tables:
            with st.container(border=True, key=f"side-{side.name}"):
                st.markdown(f"**{side.title}**")
                st.caption(side.help)
                _table(state, side)


def _cells(state: PageState, side: AnySideTable) -> pd.DataFrame:
    """Return a side table's cells as the editor starts with them."""
    table = state.inputs.tables.get(side.name)
    typed = trimmed_rows(table) if table else []
    rows = [row for row in typed if any(row[1:])]
    # A row of one cell is a title, or a date in a list of holidays. Like a scenario's notation, it is shown as read.
    has_lone_cells = any(any(row) and not any(row[1:]) for row in typed)
    if table and state.reading and (table.meant or has_lone_cells):
        cells = side_rows(side, getattr(state.reading.problem, side.name), state.inputs.clock)
        rows = [tuple(cell if isinstance(cell, str) else plain_text(cell) for cell in row) for row in cells]
    header = tuple(field.name for field in side.schema.fields)
    frame = pd.DataFrame(rows or [header], dtype="str").fillna("")
    titles = [title or " " for title in frame.iloc[0]]
    distinct_titles = [title + " " * titles[:at].count(title) for at, title in enumerate(titles)]
    return frame[1:].set_axis(distinct_titles, axis=1).reset_index(drop=True)


def _table(state: PageState, side: AnySideTable) -> None:
    """Show one side table's editor and upload box, and make a valid change part of the inputs."""
    name = side.name
    titled = [Editable(field.name, field.name, field.title, field.help, []) for field in side.schema.fields]
    table = edited_table(state.key(name), lambda: _cells(state, side), titled)
    if table is not None:
        table = table.but(separator=",")  # so that 1.250 is 1.25, as it is shown
    verdict = st.container()
    label = f"Upload {side.title.lower()}"
    file = st.file_uploader(label, key=state.key(f"file.{name}"), max_upload_size=limit("file_mb"))
    try:
        if file is not None:
            table = open_side_table(side, file.getvalue())
        if table is None or table == state.inputs.tables.get(name):
            return
        others = {other: rows for other, rows in state.inputs.tables.items() if other != name}
        has_rows = any(map(any, table.rows[1:]))
        inputs = state.inputs.but(tables=others | {name: table} if has_rows else others)
        if inputs == state.inputs:
            return
        state.read(inputs)
    except Refusal as refusal:
        if refusal.faults:
            with verdict:
                messages.refusal("This change is not used yet.", refusal if file else _as_shown(refusal, side))
            return
    state.change(inputs=inputs)  # an open question is asked at the top of the page
    if file is not None:
        release(file)
        state.version += 1
    st.rerun()


def _as_shown(refusal: Refusal, side: AnySideTable) -> Refusal:
    """Return the refusal as the editor has the table: with titles for headers, and without a header row."""
    titles = {field.name: field.title for field in side.schema.fields}
    faults = [
        replace(fault, row=fault.row and fault.row - 1, column=fault.column and titles.get(fault.column, fault.column))
        for fault in refusal.faults
    ]
    return Refusal(*faults, questions=refusal.questions)
