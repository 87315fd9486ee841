"""Asks for an order that is in no file yet."""

from collections.abc import Mapping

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
    return [_boxes(state, columns)]


def _boxes(state: PageState, columns: list[Editable], copied: Mapping[str, str] | None = None) -> dict[str, str]:
    """Show a box for each column, and return the cells by header. A box starts on its cell in `copied`, if any."""
    cells = {}
    with st.container(horizontal=True):
        for column in columns:
            like = next((f"like {cell}" for cell in reversed(column.cells) if cell), None)
            start = (copied or {}).get(column.header, "")
            key = state.key(f"rush.{column.header}.{start}")
            typed = st.text_input(as_label(column.title), start, key=key, help=column.help, placeholder=like, width=170)
            cells[column.header] = typed.strip()
    return cells


def _rows(state: PageState, columns: list[Editable]) -> NewOrder:
    """Ask for an order that takes several rows, in a table that starts as a copy of another order's."""
    schema = state.declared.schema
    names = columns[0]
    orders = list(dict.fromkeys(names.cells))
    like = st.selectbox("Made like", orders, len(orders) - 1, key=state.key("rush.like"), width=230)
    rows = [at for at, cell in enumerate(names.cells) if cell == like]
    kept = [column for column in columns[1:] if column.field and not schema[column.field].is_moment]
    others = [column for column in kept if not schema[column.field].of_order]
    copied = {column.header: column.cells[rows[0]] for column in kept}
    shared = _boxes(state, [column for column in columns if column not in others], copied)
    cells = {column.header: pd.Series([column.cells[at] for at in rows], dtype="str") for column in others}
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
    return [shared | {str(key): cell.strip() for key, cell in row.items()} for row in filled]
