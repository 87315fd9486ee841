"""The orders as a table to edit. Its cells are text, and go through the same reader as an upload."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd
import streamlit as st

from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Options, Table
from flowbatch.files.orders_table import orders_table
from flowbatch.files.reader.numbers import plain_text
from flowbatch.registry import SCHEMAS
from flowbatch.ui import messages
from flowbatch.ui.desk import Desk


def edited_table(key: str, current: Callable[[], pd.DataFrame], help: dict[str, str] | None = None) -> Table | None:
    """The table once it has been edited. Edits that are not valid yet outlast a change of tab or page."""
    state = st.session_state.setdefault(f"draft.{key.split('.')[0]}.{key.split('.')[-1]}", {})
    if state.get("key") != key:
        state.clear()
        state.update(key=key, first=current())
        state["last"] = state["first"]
    if key not in st.session_state:  # the widget is new, and knows nothing of earlier edits
        state["base"] = state["last"]
    config = {
        column: st.column_config.TextColumn(
            help=(help or {}).get(column.split(" (")[0]),
            width=min(300, 7 * max([len(column) + 3, *map(len, cells[:500])]) + 24),
        )
        for column, cells in state["base"].items()
    }
    frame = st.data_editor(
        state["base"], key=key, num_rows="dynamic", hide_index=True, column_config=config, placeholder=""
    )
    state["last"] = frame = frame.fillna("").reset_index(drop=True)
    state["touched"] = state.get("touched") or not frame.equals(state["first"])
    return Table(rows=(tuple(frame.columns), *map(tuple, frame.to_numpy().tolist()))) if state["touched"] else None


def orders_tab(desk: Desk) -> None:
    orders, schema = desk.reading.orders if desk.reading else None, SCHEMAS[desk.model]
    if orders is None or desk.as_loaded is None:
        return

    def current() -> pd.DataFrame:
        table = orders_table(desk.model, orders.items, orders.components, desk.inputs.clock, every=True)
        return pd.DataFrame(
            {name: [c if isinstance(c, str) else plain_text(c) for c in cells] for name, cells in table.items()},
            dtype="str",
        )

    st.caption(
        f"Double-click a cell to change it. Add a {schema.noun} in the last row; "
        f"tick a row and press Delete to remove it. Times are in {desk.inputs.clock.unit}."
    )
    table = edited_table(desk.key("orders"), current, {field.name: field.help.capitalize() for field in schema.fields})
    if table is not None and (table := table.but(reading="literal")) != desk.inputs.orders:
        known = desk.inputs.options
        inputs = desk.inputs.but(orders=table, options=Options(decimal=known.decimal, date_order=known.date_order))
        try:
            desk.read(inputs)
        except Refusal as refusal:
            messages.refusal("The plan is still the one from before this edit.", _by_name(refusal, table))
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


def _by_name(refusal: Refusal, table: Table) -> Refusal:
    """The editor shows no header row or row numbers, so count from its first row, and give the name too."""
    faults = [
        replace(f, row=f.row - 1, column=f'{f.column} of "{table.rows[f.row - 1][0]}"') if f.row and f.column else f
        for f in refusal.faults
    ]
    repeated = [
        f"{question.text.partition(': ')[2].partition(' is in row')[0]} is used twice. Give each row its own name."
        for question in refusal.questions
        if question.option == "repeats"
    ]
    return Refusal(*faults, *repeated, questions=tuple(q for q in refusal.questions if q.option != "repeats"))
