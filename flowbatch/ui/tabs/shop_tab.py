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
from flowbatch.files.reader.records import trimmed
from flowbatch.files.reader.values.numbers import plain_text
from flowbatch.ui import messages
from flowbatch.ui.state.page_state import Desk
from flowbatch.ui.tabs.orders_tab import edited_table


def side_tables(desk: Desk) -> None:
    if desk.best is not None:
        plan = desk.best.plan
        machines = ", ".join(machine_name(machine, plan.model) for machine in plan.operations.machines)
        st.container(key="aside-machines").text(
            f'Machines: {machines}. A blank or "all" means every one.', width="stretch"
        )
    with st.container(horizontal=True):
        for side in desk.declared.tables:
            with st.container(border=True, key=f"side-{side.name}"):
                st.markdown(f"**{side.name.capitalize()}**")
                st.caption(side.help)
                _table(desk, side)


def _table(desk: Desk, side: AnySideTable) -> None:
    name, columns = side.name, tuple(field.name for field in side.schema.fields)

    def current() -> pd.DataFrame:
        rows = [row for row in trimmed(desk.inputs.tables[name]) if any(row[1:])] if name in desk.inputs.tables else []
        if desk.reading and name in desk.inputs.tables and desk.inputs.tables[name].meant:  # in a scenario's notation
            cells = side_rows(side, getattr(desk.reading.problem, name), desk.inputs.clock)
            rows = [tuple(cell if isinstance(cell, str) else plain_text(cell) for cell in row) for row in cells]
        frame = pd.DataFrame(rows or [columns], dtype="str").fillna("")
        titles = [title or " " for title in frame.iloc[0]]
        titles = [title + " " * titles[:at].count(title) for at, title in enumerate(titles)]
        return frame[1:].set_axis(titles, axis=1).reset_index(drop=True)

    titled = [Editable(field.name, field.name, field.title, field.help, []) for field in side.schema.fields]
    if (table := edited_table(desk.key(name), current, titled)) is not None:
        table = table.but(separator=",")  # so that 1.250 is 1.25, as it is shown
    verdict = st.container()
    file = st.file_uploader(f"Upload {name}", key=desk.key(f"file.{name}"), max_upload_size=limit("file_mb"))
    try:
        if file is not None:
            table = open_side_table(side, file.getvalue())
        if table is None or table == desk.inputs.tables.get(name):
            return
        others = {other: rows for other, rows in desk.inputs.tables.items() if other != name}
        inputs = desk.inputs.but(tables=others | ({name: table} if any(map(any, table.rows[1:])) else {}))
        if inputs == desk.inputs:
            return
        desk.read(inputs)
    except Refusal as refusal:
        if refusal.faults:
            with verdict:
                messages.refusal("This change is not used yet.", refusal if file else _as_shown(refusal, side))
            return
    desk.inputs = inputs  # an open question is asked at the top of the page
    if file is not None:
        desk.version += 1
    st.rerun()


def _as_shown(refusal: Refusal, side: AnySideTable) -> Refusal:
    """The editor has titles for headers, and its first row is the file's second."""
    titles = {field.name: field.title for field in side.schema.fields}
    faults = [
        replace(fault, row=fault.row and fault.row - 1, column=fault.column and titles.get(fault.column, fault.column))
        for fault in refusal.faults
    ]
    return Refusal(*faults, questions=refusal.questions)
