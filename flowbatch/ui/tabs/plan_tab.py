"""The Plan tab: the list for the shop floor, and the downloads."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
import streamlit as st

from flowbatch.charts.gantt import printed
from flowbatch.core.clock import Clock
from flowbatch.core.interface.summary import Column
from flowbatch.files import export
from flowbatch.files.floor import own_columns
from flowbatch.files.report import to_report
from flowbatch.files.result import Result
from flowbatch.files.scenario import to_scenario
from flowbatch.ui.messages import log_discreetly
from flowbatch.ui.state import memory
from flowbatch.ui.state.page_state import PageState

_PADDING = 22  # pixels
_WIDEST = 500
_IN_WORDS = 6  # pixels a letter
_IN_A_NAME = 7  # a name has more capitals
_MOST_ROWS_UNSCROLLED = 40


def frame_of(columns: Sequence[Column], clock: Clock) -> pd.DataFrame:
    """Return the columns as a table, with times in words."""
    return pd.DataFrame(
        {c.title: list(c.values) if c.sort == "number" else clock.column(c.values, c.sort) for c in columns}
    )


def discreetly(make: Callable[[], bytes]) -> bytes:
    """Make a download. Streamlit would log a failure's message, which could quote the planner's orders."""
    try:
        return make()
    except Exception as error:
        log_discreetly(error)
    raise RuntimeError("The file could not be made.")  # out here, so that it carries no trace of the first error


def downloads(state: PageState, result: Result) -> None:
    """Show a button for each file, which is made only when it is asked for."""
    name = state.name
    today = memory.today()
    files: dict[str, tuple[str, Callable[[], bytes], str]] = {
        "Sequence (CSV)": (
            "sequence.csv",
            lambda: export.to_csv(export.sequence_rows(result)),
            "The orders in planned order. It can be uploaded again.",
        ),
        "Operations (CSV)": (
            "operations.csv",
            lambda: export.to_csv(export.operation_rows(result)),
            "Every bar of the chart.",
        ),
        "Workbook": (
            "plan.xlsx",
            partial(export.to_workbook, result, name),
            "Summary, sequence, operations, settings, and a list for each machine.",
        ),
        "Report": (
            "report.html",
            lambda: to_report(result, *printed(result.plan, result.problem.items, result.clock), name, today),
            "One file to read offline or print, with a list for each machine.",
        ),
        "Scenario": (
            "scenario.json",
            partial(to_scenario, result, name),
            "Orders, settings and this plan, to open here again.",
        ),
    }
    with st.container(horizontal=True):
        for label, (file, make, help) in files.items():
            st.download_button(
                label,
                partial(discreetly, make),
                f"{state.model}-{file}",
                help=help,
                on_click="ignore",
                icon=":material/download:",
            )
    if left_out := export.left_out_of_workbook(result):
        st.caption(left_out)


def with_own_columns(result: Result, columns: list[Column]) -> list[Column]:
    """Return columns that are in the planned order, followed by the planner's own, such as the customer."""
    items = result.problem.items
    titles = {column.title for column in columns}
    own = own_columns([items[index] for index in result.plan.decisions.sequence])
    return columns + [column for column in own if column.title not in titles]


def _table(result: Result) -> tuple[pd.DataFrame, dict[str, int]]:
    """Return the list, and the pixels that each column of text needs.

    Streamlit would otherwise keep the widths that it measured for the first orders that the table showed.
    """
    columns = with_own_columns(result, result.listing)
    frame = frame_of(columns, result.clock)
    return frame, {c.title: _width(c, frame[c.title].tolist()) for c in columns if c.sort != "number"}


def _width(column: Column, cells: list[str]) -> int:
    letter = _IN_A_NAME if column.sort == "text" else _IN_WORDS
    return min(_PADDING + max(_IN_WORDS * len(column.title), letter * max(map(len, cells))), _WIDEST)


def plan_tab(state: PageState, shown: Result) -> None:
    """Show the tab."""
    downloads(state, shown)
    frame, widths = state.memo_of("listing", shown, lambda: _table(shown))
    st.dataframe(
        frame,
        hide_index=True,
        placeholder="",
        height="content" if len(frame) <= _MOST_ROWS_UNSCROLLED else 600,
        column_config={title: st.column_config.Column(width=width) for title, width in widths.items()},
    )
