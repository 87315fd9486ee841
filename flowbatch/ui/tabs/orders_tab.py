"""The orders as a table to edit. Its cells are text, and go through the same reader as an upload."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from flowbatch.core.refusal import Refusal
from flowbatch.files.editable import Editable, editable, options_for
from flowbatch.files.inputs import Table
from flowbatch.registry import SCHEMAS
from flowbatch.ui import messages
from flowbatch.ui.state.page_state import Desk

_LETTER, _MARGIN, _WIDEST = 7, 24, 300  # pixels
_ROWS_MEASURED = 500


def edited_table(key: str, current: Callable[[], pd.DataFrame], columns: Sequence[Editable] = ()) -> Table | None:
    """The table once it has been edited. Edits that are not valid yet outlast a change of tab or page."""
    state = st.session_state.setdefault(f"draft.{key.split('.')[0]}.{key.split('.')[-1]}", {})
    if state.get("key") != key:
        state.clear()
        state.update(key=key, first=current())
        state["last"] = state["first"]
    if key not in st.session_state:  # the widget is new, and knows nothing of earlier edits
        state["base"] = state["last"]
    known, config = {column.header: column for column in columns}, {}
    for at, (header, cells) in enumerate(state["base"].items()):
        title, help = (known[header].title, known[header].help) if header in known else (header, None)
        width = min(_WIDEST, _LETTER * max([len(title) + 3, *map(len, cells[:_ROWS_MEASURED])]) + _MARGIN)
        config[header] = st.column_config.TextColumn(title, help=help, width=width, pinned=bool(known) and at == 0)
    frame = st.data_editor(
        state["base"], key=key, num_rows="dynamic", hide_index=True, column_config=config, placeholder=""
    )
    state["last"] = frame = frame.fillna("").reset_index(drop=True)
    state["touched"] = state.get("touched") or not frame.equals(state["first"])
    return Table(rows=(tuple(frame.columns), *map(tuple, frame.to_numpy().tolist()))) if state["touched"] else None


def orders_tab(desk: Desk) -> None:
    orders, schema = desk.reading.orders if desk.reading else None, SCHEMAS[desk.model]
    if orders is None or orders.grid is None or desk.as_loaded is None:
        return
    grid, known = orders.grid, desk.inputs.options
    # The columns stay as they were when the editor opened, since it goes on showing its own edits.
    columns = desk.memo(
        "editable", (desk.version, desk.inputs.clock), lambda: editable(schema, grid, desk.inputs.clock)
    )
    noun = schema.layout({column.field for column in columns}).noun
    st.caption(
        f"Double-click a cell to change it. Add another {noun} in the last row; "
        f"tick a row and press Delete to remove it."
    )
    frame = partial(pd.DataFrame, {column.header: column.cells for column in columns}, dtype="str")
    table = edited_table(desk.key("orders"), frame, columns)
    if table is not None and (table := table.but(reading="literal")) != desk.inputs.orders:
        inputs = desk.inputs.but(orders=table, options=options_for(columns, known))
        try:
            desk.read(inputs)
        except Refusal as refusal:
            titles = {column.header: column.title for column in columns}
            messages.refusal("The plan is still the one from before this edit.", _by_name(refusal, table, titles))
        else:
            desk.inputs = inputs
            st.rerun()
    edited = table is not None or desk.edited
    if edited and st.button(
        "Back to the sample" if desk.sample else "Back to the file as uploaded", icon=":material/undo:"
    ):
        desk.inputs = desk.inputs.but(orders=desk.as_loaded.orders, options=desk.as_loaded.options)
        desk.version += 1
        st.rerun()


def _by_name(refusal: Refusal, table: Table, titles: dict[str, str]) -> Refusal:
    """The editor shows no header row or row numbers, so count from its first row, and give the name too."""
    faults = [
        replace(f, row=f.row - 1, column=f'{titles.get(f.column, f.column)} of "{table.rows[f.row - 1][0]}"')
        if f.row and f.column
        else f
        for f in refusal.faults
    ]
    repeated = [
        f"{question.text.partition(': ')[2].partition(' is in row')[0]} is used twice. Give each row its own name."
        for question in refusal.questions
        if question.option == "repeats"
    ]
    return Refusal(*faults, *repeated, questions=tuple(q for q in refusal.questions if q.option != "repeats"))
