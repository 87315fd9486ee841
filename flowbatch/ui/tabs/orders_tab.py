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
from flowbatch.ui.state.page_state import PageState

_LETTER, _MARGIN, _WIDEST = 7, 24, 300  # pixels
_ROWS_MEASURED = 500


def edited_table(key: str, current: Callable[[], pd.DataFrame], columns: Sequence[Editable] = ()) -> Table | None:
    """The table once it has been edited. Edits that are not valid yet outlast a change of tab or page."""
    edits = st.session_state.setdefault(f"draft.{key.split('.')[0]}.{key.split('.')[-1]}", {})
    if edits.get("key") != key:
        edits.clear()
        edits.update(key=key, first=current())
        edits["last"] = edits["first"]
    if key not in st.session_state:  # the widget is new, and knows nothing of earlier edits
        edits["base"] = edits["last"]
    known = {column.header: column for column in columns}
    config = {}
    for at, (header, cells) in enumerate(edits["base"].items()):
        title, help = (known[header].title, known[header].help) if header in known else (header, None)
        width = min(_WIDEST, _LETTER * max([len(title) + 3, *map(len, cells[:_ROWS_MEASURED])]) + _MARGIN)
        config[header] = st.column_config.TextColumn(title, help=help, width=width, pinned=bool(known) and at == 0)
    frame = st.data_editor(
        edits["base"], key=key, num_rows="dynamic", hide_index=True, column_config=config, placeholder=""
    )
    edits["last"] = frame = frame.fillna("").reset_index(drop=True)
    edits["touched"] = edits.get("touched") or not frame.equals(edits["first"])
    return Table(rows=(tuple(frame.columns), *map(tuple, frame.to_numpy().tolist()))) if edits["touched"] else None


def orders_tab(state: PageState) -> None:
    orders = state.reading.orders if state.reading else None
    schema = SCHEMAS[state.model]
    if orders is None or orders.grid is None or state.as_loaded is None:
        return
    grid = orders.grid
    known = state.inputs.options
    # The columns stay as they were when the editor opened, since it goes on showing its own edits.
    columns = state.memo(
        "editable", (state.version, state.inputs.clock), lambda: editable(schema, grid, state.inputs.clock)
    )
    noun = schema.layout({column.field for column in columns}).noun
    st.caption(
        f"Double-click a cell to change it. Add another {noun} in the last row; "
        f"tick a row and press Delete to remove it."
    )
    frame = partial(pd.DataFrame, {column.header: column.cells for column in columns}, dtype="str")
    table = edited_table(state.key("orders"), frame, columns)
    if table is not None and (table := table.but(reading="literal")) != state.inputs.orders:
        inputs = state.inputs.but(orders=table, options=options_for(columns, known))
        try:
            state.read(inputs)
        except Refusal as refusal:
            titles = {column.header: column.title for column in columns}
            messages.refusal("The plan is still the one from before this edit.", _by_name(refusal, table, titles))
        else:
            state.inputs = inputs
            st.rerun()
    edited = table is not None or state.edited
    if edited and st.button(
        "Back to the sample" if state.sample else "Back to the file as uploaded", icon=":material/undo:"
    ):
        state.inputs = state.inputs.but(orders=state.as_loaded.orders, options=state.as_loaded.options)
        state.version += 1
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
