"""Shows the form that updates the plan: what time it is, how the shop differs from the plan, and today's orders."""

from dataclasses import replace

import streamlit as st

from flowbatch.charts.style import machine_name
from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.clock import SECONDS, SYMBOLS, Unit, counted
from flowbatch.core.limits import limit
from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import difference
from flowbatch.core.values import LONGEST
from flowbatch.files.editable import Editable, as_table, editable
from flowbatch.files.inputs import Inputs
from flowbatch.files.result import Result
from flowbatch.ui import messages
from flowbatch.ui.messages import as_label
from flowbatch.ui.settings.controls import moment_input
from flowbatch.ui.state import memory, opening
from flowbatch.ui.state.document import Upload
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.tabs import changes_tab
from flowbatch.ui.upload.box import release
from flowbatch.ui.upload.uploads import take
from flowbatch.update.news import ItemsByProgress, News, behind_by_work, items_by_progress, updated

_FEW_MOVES = 3  # that an update starts with
_MOST_NAMED = 8
_SAME = "They are the same"
_EXPORT = "Upload today's export"
_ONE_MORE = "Add an order"
_HOUR = SECONDS["hours"]


def button(state: PageState) -> None:
    """Show the button that opens and closes the form."""
    help = "Plan again from now on. What has begun stays, and little else moves."
    toggle = state, "panel", None if state.panel == "update" else "update"
    st.button("Update the plan", icon=":material/update:", help=help, on_click=setattr, args=toggle)


def form(state: PageState, shown: Result) -> None:
    """Show the form if it is open, and once it is sent, open the updated plan."""
    if state.panel != "update" or _asks_which_plan(state):
        return
    with st.container(border=True, key="update"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            now = moment_input(shown.clock, "It is now", _likely_now(shown), state.key("now"))
            behind = _behind(state, shown, now)
            down = _down(state, shown, now)
        stage = items_by_progress(shown, difference(now, behind))
        messages.lines(_stage_lines(state, stage))
        with st.container(horizontal=True):
            open_ = [*stage.under_way, *stage.to_come]
            done = st.multiselect("Finished already", open_, key=state.key("finished"), placeholder="none")
            cancelled = st.multiselect("Cancelled", open_, key=state.key("cancelled"), placeholder="none")
        source = st.radio("Today's orders", _sources(state, shown), key=state.key("today"), horizontal=True)
        file = None
        columns = _one_more(state, shown) if source == _ONE_MORE else None
        if source == _EXPORT:
            help = "Orders are matched by name. One that is missing, done or cancelled needs no more work."
            file = st.file_uploader(
                "Today's export", key=state.key("export"), help=help, max_upload_size=limit("file_mb")
            )
        with st.container(horizontal=True):
            go = st.button("Plan from now", type="primary", disabled=source == _EXPORT and file is None)
            st.button("Cancel", type="tertiary", on_click=setattr, args=(state, "panel", None))
        if not go:
            return
        try:
            inputs = _updated(state, shown, News(now, behind, done, cancelled, down), columns)
        except Refusal as refusal:
            messages.refusal("The plan cannot be updated like this.", _as_typed(refusal, columns or []))
            return
    if file is None:
        opening.open_update(state, inputs)
    else:
        take(state, Upload(name=file.name, data=file.getvalue(), today=True, update=inputs))
        if state.refused is None:  # or the form stays as it was filled in, with the file in its box
            release(file)
    st.session_state[f"{state.model}.tab"] = changes_tab.TAB
    st.rerun()


def _asks_which_plan(state: PageState) -> bool:
    """Offer the running plan if another is on screen, and return whether the planner has yet to choose."""
    running = state.library.running
    chosen_key = f"{state.model}.updates anyway"
    if running is None or state.document.id in (running.id, st.session_state.get(chosen_key)):
        return False
    with st.container(border=True, key="update"):
        messages.lines([f'An update starts from what the shop has really been running, which is "{running.title}".'])
        with st.container(horizontal=True):
            st.button("Update the running plan", type="primary", on_click=setattr, args=(state, "awaited", running.id))
            if st.button("Update the plan on screen instead"):
                st.session_state[chosen_key] = state.document.id
                st.rerun()
    return True


def _sources(state: PageState, shown: Result) -> tuple[str, ...]:
    """Return the choices for today's orders. One can be typed in only if an order is a single row."""
    layout = state.declared.schema.layout({heading.field for heading in shown.reading.orders.header.headings})
    return (_SAME, _EXPORT) if layout.repeats else (_SAME, _EXPORT, _ONE_MORE)


def _updated(state: PageState, shown: Result, news: News, columns: list[Editable] | None) -> Inputs:
    """Return the update's inputs.

    A fixed sequence is freed, but with no moves, so that new orders go where they fit.
    """
    own = state.document.own
    inputs = updated(shown, news, own.touched.moved if own else ())
    if columns is not None:
        if not any(column.cells[-1] for column in columns):
            noun = state.declared.schema.layout({column.field for column in columns}).noun
            raise Refusal(f"The new {noun} is blank. Fill it in, or say that the orders are the same.")
        table, options = as_table(columns, inputs.options)
        inputs = inputs.but(orders=table, options=options)
    freeing = {} if shown.problem.separate else dict(state.declared.free_sequence)
    movable = shown.problem.may_reorder or state.declared.routed
    was_fixed = not movable or any(name in state.document.source.automatic for name in freeing)
    if not shown.problem.separate and not (movable and state.is_planners("max_moves")):
        inputs = inputs.but(settings=inputs.settings | freeing | {"max_moves": 0 if was_fixed else _FEW_MOVES})
    state.read(inputs)
    return inputs


def _as_typed(refusal: Refusal, columns: list[Editable]) -> Refusal:
    """Return the refusal as the form has the new order: with titles for headers, and without a row."""
    titles = {column.header: column.title for column in columns}
    faults = (replace(f, row=None, column=titles[f.column]) if f.column in titles else f for f in refusal.faults)
    return Refusal(*faults, questions=refusal.questions)


def _behind(state: PageState, shown: Result, now: float) -> float:
    """Ask how much work the shop lacks, and return how long ago the plan was where the shop is now."""
    clock = shown.clock
    unit: Unit = "hours" if clock.start else clock.unit
    label = f"Behind by ({'working ' if shown.problem.calendars.shifts else ''}{SYMBOLS[unit]})"
    help = "How much of the planned work the shop lacks. Closed hours do not count."
    typed = st.number_input(label, 0.0, LONGEST, 0.0, 1.0, "%g", state.key("behind"), help, width=190)
    return behind_by_work(shown, now, typed * SECONDS[unit] / SECONDS[clock.unit])


def _likely_now(shown: Result) -> float:
    """Return the present hour if it lies within the plan, and else the day after the plan began or was updated."""
    clock = shown.clock
    since = shown.plan.now or 0
    if clock.start is not None:
        present = memory.wall_time()
        if since <= clock.since_start(present) < shown.plan.makespan:
            return max(since, clock.since_start(present.replace(minute=0, second=0, microsecond=0)))
    day = SECONDS["days"] / SECONDS[clock.unit]
    return since + day if since + day < shown.plan.makespan else since


def _down(state: PageState, shown: Result, now: float) -> list[Outage]:
    """Ask whether a machine is down and until when, and return that stop."""
    machines = {machine_name(machine, state.model): machine for machine in shown.problem.calendars.resources}
    name = st.selectbox("A machine is down", machines, None, key=state.key("down"), placeholder="none", width=200)
    if name is None:
        return []
    likely = now + _HOUR / SECONDS[shown.clock.unit]
    until = moment_input(shown.clock, "Down until", likely, state.key(f"until.{likely}"))
    return [Outage(resource=machines[name], start=now, end=until)]


def _stage_lines(state: PageState, stage: ItemsByProgress) -> list[str]:
    """Return two sentences on what the plan has done, under way and still to come."""

    def some(names: list[str]) -> str:
        earlier = f"{len(names) - _MOST_NAMED:,} earlier ones, " if len(names) > _MOST_NAMED else ""
        return earlier + ", ".join(names[-_MOST_NAMED:]) if names else "nothing"

    to_come = counted(len(stage.to_come), state.declared.schema.noun)
    return [f"By the plan, done: {some(stage.over)}.", f"Under way: {some(stage.under_way)}. Not begun: {to_come}."]


def _one_more(state: PageState, shown: Result) -> list[Editable] | None:
    """Ask for a new order's cells, and return the orders with it. Of the file's empty columns only dates are asked."""
    grid = shown.reading.orders.grid
    if grid is None:
        return None
    schema = state.declared.schema
    columns = []
    with st.container(horizontal=True):
        for column in editable(schema, grid, shown.clock):
            asked = bool(column.field) and (any(column.cells) or schema[column.field].is_moment)
            like = next((f"like {cell}" for cell in reversed(column.cells) if cell), None)
            cell = ""
            if asked:
                key = state.key(f"rush.{column.header}")
                cell = st.text_input(as_label(column.title), key=key, help=column.help, placeholder=like, width=170)
            columns.append(column._replace(cells=[*column.cells, cell.strip()]))
    return columns
