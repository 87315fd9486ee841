"""Asks for an order that is in no file yet."""

import pandas as pd
import streamlit as st

from flowbatch.files.editable import Editable
from flowbatch.files.read import Reading
from flowbatch.ui.messages import as_label
from flowbatch.ui.state.page_state import PageState
from flowbatch.update.new_order import NewOrder, asked_columns


def ask_for_new_order(state: PageState, reading: Reading) -> NewOrder | None:
    """Offer to add an order to those of `reading`, and return its rows once the planner has taken that up."""
    if not st.toggle("Add an order", key=state.key("add")):
        return None
    columns = asked_columns(reading)
    if state.declared.schema.layout({column.field for column in columns}).repeats:
        return _rows(state, columns)
    cells = {}
    with st.container(horizontal=True):
        for column in columns:
            like = next((f"like {cell}" for cell in reversed(column.cells) if cell), None)
            key = state.key(f"rush.{column.header}")
            typed = st.text_input(as_label(column.title), key=key, help=column.help, placeholder=like, width=170)
            cells[column.header] = typed.strip()
    return [cells]


def _rows(state: PageState, columns: list[Editable]) -> NewOrder:
    """Ask for an order that takes several rows, in a table that starts as a copy of another order's."""
    names, *others = columns
    with st.container(horizontal=True):
        name = st.text_input(as_label(names.title), key=state.key("rush.name"), help=names.help, width=170)
        like = st.selectbox("Made like", dict.fromkeys(names.cells), key=state.key("rush.like"), width=230)
    rows = [at for at, cell in enumerate(names.cells) if cell == like]
    schema = state.declared.schema
    cells = {}
    for column in others:
        is_copied = column.field and not schema[column.field].is_moment
        cells[column.header] = pd.Series([column.cells[at] if is_copied else "" for at in rows], dtype="str")
    titles = {column.header: st.column_config.TextColumn(column.title, help=column.help) for column in others}
    typed = st.data_editor(
        pd.DataFrame(cells),
        key=state.key(f"rush.rows.{like}"),
        column_config=titles,
        hide_index=True,
        num_rows="dynamic",
        placeholder="",
    )
    filled = [row for row in typed.fillna("").to_dict("records") if any(row.values())]
    return [{names.header: name.strip()} | {str(key): cell.strip() for key, cell in row.items()} for row in filled]
