"""The Orders tab: the orders as a table to edit. Its cells are text, and go through the same reader as an upload."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from flowbatch.core.refusal import Refusal
from flowbatch.files.editable import Editable, editable, options_for, with_whole_orders_changed
from flowbatch.files.inputs import Table
from flowbatch.registry import SCHEMAS
from flowbatch.ui import messages
from flowbatch.ui.state.page_state import PageState

_LETTER = 7  # pixels
_MARGIN = 24
_WIDEST = 300
_ROWS_MEASURED = 500


@dataclass
class _Draft:
    """A draft holds an editor's cells between runs, so that edits that are not valid yet outlast a change of tab."""

    key: str
    first: pd.DataFrame  # as the editor opened
    last: pd.DataFrame  # as last edited
    base: pd.DataFrame  # as given to the present widget, which shows its own edits on top
    touched: bool = False


def edited_table(key: str, current: Callable[[], pd.DataFrame], columns: Sequence[Editable] = ()) -> Table | None:
    """Show an editor of the `current` cells, and return its table once it has been edited. A new key starts afresh."""
    model, _, name = key.split(".", 2)
    draft: _Draft | None = st.session_state.get(f"draft.{model}.{name}")
    if draft is None or draft.key != key:
        cells = current()
        draft = st.session_state[f"draft.{model}.{name}"] = _Draft(key, cells, cells, cells)
    if key not in st.session_state:  # the widget is new, and knows nothing of earlier edits
        draft.base = draft.last
    config = _column_config(draft.base, columns)
    frame = st.data_editor(
        draft.base, key=key, num_rows="dynamic", hide_index=True, column_config=config, placeholder=""
    )
    draft.last = frame.fillna("").reset_index(drop=True)
    draft.touched = draft.touched or not draft.last.equals(draft.first)
    if not draft.touched:
        return None
    return Table(rows=(tuple(draft.last.columns), *map(tuple, draft.last.to_numpy().tolist())))


def _column_config(frame: pd.DataFrame, columns: Sequence[Editable]) -> dict[str, Any]:
    """Return each column's title, help and width. The first is pinned where it holds the orders' names."""
    known = {column.header: column for column in columns}
    config = {}
    for at, header in enumerate(frame.columns):
        column = known.get(header)
        title = column.title if column else header
        letters = max([len(title) + 3, *map(len, frame[header][:_ROWS_MEASURED])])
        width = min(_WIDEST, _LETTER * letters + _MARGIN)
        help = column.help if column else None
        config[header] = st.column_config.TextColumn(title, help=help, width=width, pinned=bool(known) and at == 0)
    return config


def orders_tab(state: PageState) -> None:
    """Show the editor, and make a valid edit the document's orders."""
    orders = state.reading.orders if state.reading else None
    schema = SCHEMAS[state.model]
    if orders is None or orders.grid is None:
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
    typed = edited_table(state.key("orders"), frame, columns)
    table = typed and with_whole_orders_changed(schema, columns, typed).but(reading="literal")
    if table is not None and table != state.inputs.orders:
        inputs = state.inputs.but(orders=table, options=options_for(columns, known))
        try:
            state.read(inputs)
        except Refusal as refusal:
            titles = {column.header: column.title for column in columns}
            messages.refusal("The plan is still the one from before this edit.", _by_name(refusal, table, titles))
        else:
            state.change(inputs=inputs)
            if typed and table.rows != typed.rows:  # the editor must show the cells that changed with it
                state.version += 1
            st.rerun()
    edited = table is not None or state.edited
    label = "Back to the sample" if state.sample else "Back to the file as uploaded"
    if edited and st.button(label, icon=":material/undo:"):
        loaded = state.document.source.inputs
        state.change_inputs(orders=loaded.orders, options=loaded.options)
        state.version += 1
        st.rerun()


def _by_name(refusal: Refusal, table: Table, titles: dict[str, str]) -> Refusal:
    """Return the refusal with rows counted from the editor's first and named, as it shows no header or row numbers."""
    faults = []
    for fault in refusal.faults:
        if fault.row and fault.column:
            name = table.rows[fault.row - 1][0]
            fault = replace(fault, row=fault.row - 1, column=f'{titles.get(fault.column, fault.column)} of "{name}"')
        faults.append(fault)
    repeated = [
        f"{question.text.partition(': ')[2].partition(' is in row')[0]} is used twice. Give each row its own name."
        for question in refusal.questions
        if question.option == "repeats"
    ]
    return Refusal(*faults, *repeated, questions=tuple(q for q in refusal.questions if q.option != "repeats"))
