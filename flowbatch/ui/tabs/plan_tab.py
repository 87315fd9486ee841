"""The Plan tab: the list for the shop floor, and the downloads."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
import streamlit as st

from flowbatch.charts.gantt import printed
from flowbatch.core.clock import Clock
from flowbatch.core.interface.summary import Column
from flowbatch.files import export
from flowbatch.files.floor import machine_lists, own_columns
from flowbatch.files.report import to_list_report, to_report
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
_LISTS = ("Orders", "For one machine")
_ALL_DAYS = "All days"
_Table = tuple[pd.DataFrame, dict[str, int]]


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
    lists = "" if result.plan.is_what_if else " It has a list for each machine."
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
            f"The plan with its summary and settings, for Excel.{lists}",
        ),
        "Report": (
            "report.html",
            lambda: to_report(result, *printed(result.plan, result.problem.items, result.clock), name, today),
            f"One file to read offline or print.{lists}",
        ),
        "Scenario": (
            "scenario.json",
            partial(to_scenario, result, name, state.document.moved),
            "Orders, settings and this plan, to open here again.",
        ),
    }
    if result.lists:
        help = "Each customer order with its cast and its date. It can be uploaded again."
        files = {"Orders (CSV)": ("orders.csv", lambda: export.to_csv(export.order_rows(result)), help)} | files
    if result.plan.is_what_if:
        del files["Operations (CSV)"]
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


def _table(columns: Sequence[Column], clock: Clock) -> _Table:
    """Return a list as a table, with the pixels that each column of text needs.

    Streamlit would otherwise keep the widths that it measured for the first orders that the table showed.
    """
    frame = frame_of(columns, clock)
    return frame, {c.title: _width(c, frame[c.title].tolist()) for c in columns if c.sort != "number"}


def _width(column: Column, cells: list[str]) -> int:
    letter = _IN_A_NAME if column.sort == "text" else _IN_WORDS
    return min(_PADDING + max(_IN_WORDS * len(column.title), letter * max(map(len, cells))), _WIDEST)


def plan_tab(state: PageState, shown: Result) -> None:
    """Show the tab."""
    downloads(state, shown)
    chosen = _LISTS[0]
    items = f"{state.declared.schema.noun.capitalize()}s"
    if state.declared.schema.has_routes or shown.lists:  # a machine then has a sequence other than the orders'
        chosen = st.segmented_control(
            "List",
            [_LISTS[0], items, _LISTS[1]] if shown.lists else _LISTS,
            default=chosen,
            required=True,
            key=f"{state.model}.list{'.combined' if shown.lists else ''}",
            label_visibility="collapsed",
            persist_state="session",
        )
    if chosen == _LISTS[0] and shown.lists:
        show_list(shown.order_listing(shown.risk), shown.clock)
    elif chosen != _LISTS[1]:
        _show(*state.memo_of("listing", shown, lambda: _table(with_own_columns(shown, shown.listing), shown.clock)))
    else:
        _machine_list(state, shown)


def _machine_list(state: PageState, shown: Result) -> None:
    """Show one machine's dispatch list, for one day or for all, with buttons to print and to download just that."""
    lists = state.memo_of("machine lists", shown, lambda: {work.machine: work for work in machine_lists(shown)})
    if not lists:
        st.caption("No machine has any work left.")
        return
    clock = shown.clock
    with st.container(horizontal=True, vertical_alignment="bottom"):
        work = lists[st.selectbox("Machine", lists, key=f"{state.model}.list.machine", width=240)]
        days = work.days(clock)
        day = st.selectbox("Day", [_ALL_DAYS, *days], key=f"{state.model}.list.day", width=200)
        if day != _ALL_DAYS:
            work = work.between(*days[day])
        files = {
            "Print this list": ("html", partial(to_list_report, shown, work, state.name, memory.today())),
            "This list for Excel": ("xlsx", partial(export.to_list_workbook, work, clock, state.name)),
        }
        for label, (ending, make) in files.items():
            name = f"{state.model}-list.{ending}"
            st.download_button(label, partial(discreetly, make), name, on_click="ignore", icon=":material/download:")
    _show(*_table(list({column.title: column for column in work.columns}.values()), clock))


def show_list(columns: Sequence[Column], clock: Clock) -> None:
    """Show a list as a table."""
    _show(*_table(columns, clock))


def _show(frame: pd.DataFrame, widths: dict[str, int]) -> None:
    st.dataframe(
        frame,
        hide_index=True,
        placeholder="",
        height="content" if len(frame) <= _MOST_ROWS_UNSCROLLED else 600,
        column_config={title: st.column_config.Column(width=width) for title, width in widths.items()},
    )
