"""What only the steel page has: pins, the downtime and changeover tables, and the paper's figures."""

import pandas as pd
import streamlit as st

from flowbatch.charts.ladle_waits import MOST_HEATS, ladle_wait_chart
from flowbatch.core.clock import number
from flowbatch.core.limits import limit
from flowbatch.core.refusal import Refusal
from flowbatch.files.read import open_table
from flowbatch.files.reader.records import trimmed
from flowbatch.files.result import Result
from flowbatch.steel import split_lots
from flowbatch.steel.line import HEATS, line_of
from flowbatch.steel.paper import analyse
from flowbatch.ui import messages
from flowbatch.ui.controls import value_of
from flowbatch.ui.desk import Desk
from flowbatch.ui.orders_tab import edited_table

_TABLES = {
    "downtime": (
        ("resource", "start", "end"),
        'The resource is "aod" or "caster". Start and end are dates, or times from the start.',
    ),
    "changeovers": (
        ("from", "to", "time"),
        'Extra caster time from one grade to the next, or "never". A square matrix can be uploaded too.',
    ),
}


def pins(desk: Desk) -> None:
    held = {pin.lot: pin.position for pin in value_of(desk, "pins")}
    names = [lot.name for lot in desk.reading.problem.lots] if desk.reading else []
    help = (
        "A pinned lot keeps its position, and the rest are planned around it. Each starts at its position in this plan."
    )
    picked = st.multiselect(
        "Pinned lots",
        [*held, *(n for n in names if n not in held)],
        list(held),
        key=desk.key("pins"),
        help=help,
        placeholder="none",
    )
    sequence = desk.best.plan.sequence if desk.best else ()
    if desk.best and desk.chosen and desk.chosen[0] == desk.best.problem:
        sequence = tuple(desk.best.plan.operations.items[index] for index in desk.chosen[1].sequence)
    positions = {}
    for name in picked:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.text(f"{name} at position", width="stretch")
            now = held.get(name) or (sequence.index(name) + 1 if name in sequence else 1)
            positions[name] = st.number_input(
                "Position", 1, None, now, key=desk.key(f"pin.{name}"), label_visibility="collapsed", width=80
            )
    if positions != held:
        desk.set(pins=[{"lot": name, "position": position} for name, position in positions.items()])


def under_the_chart(desk: Desk, result: Result) -> None:
    _offer_to_split(desk, result)
    if result.problem.max_wait is not None:
        box = st.expander("Each heat's ladle wait against your limit", key="steel.waits", on_change="rerun")
        if box.open:
            box.altair_chart(ladle_wait_chart(result.problem, result.plan, result.clock))
            if sum(lot.heats for lot in result.problem.lots) > MOST_HEATS:
                box.caption(f"The {MOST_HEATS:,} longest waits are drawn.")


def _offer_to_split(desk: Desk, result: Result) -> None:
    if result.plan.notices and not result.reading.run.split:
        casts = desk.memo("casts", result, lambda: len(split_lots(result.problem).lots))
        if casts > len(result.problem.lots) and st.button(
            f"Split the long lots, to make {casts:,} casts", icon=":material/content_cut:"
        ):
            desk.set(split=True)
            desk.version += 1
            st.rerun()


def tables(desk: Desk) -> None:
    with st.container(horizontal=True):
        for name, (columns, help) in _TABLES.items():
            with st.container(border=True, key=name):
                st.markdown(f"**{name.capitalize()}**")
                st.caption(help)
                _table(desk, name, columns)


def _table(desk: Desk, name: str, columns: tuple[str, ...]) -> None:
    def current() -> pd.DataFrame:
        rows = [row for row in trimmed(desk.inputs.tables[name]) if any(row[1:])] if name in desk.inputs.tables else []
        frame = pd.DataFrame(rows or [columns], dtype="str").fillna("")
        titles = [title or " " for title in frame.iloc[0]]
        titles = [title + " " * titles[:at].count(title) for at, title in enumerate(titles)]
        return frame[1:].set_axis(titles, axis=1).reset_index(drop=True)

    table = edited_table(desk.key(name), current)
    verdict = st.container()
    file = st.file_uploader(
        f"Upload {name}", ["csv", "tsv", "txt", "xlsx"], key=desk.key(f"file.{name}"), max_upload_size=limit("file_mb")
    )
    try:
        if file is not None:
            table = open_table(file.getvalue())
        if table is None or table == desk.inputs.tables.get(name):
            return
        others = {other: rows for other, rows in desk.inputs.tables.items() if other != name}
        inputs = desk.inputs.but(tables=others | ({name: table} if len(table.rows) != 1 else {}))
        if inputs == desk.inputs:
            return
        desk.read(inputs)
    except Refusal as refusal:
        if refusal.faults[1:] or not refusal.questions:
            with verdict:
                messages.refusal("This table is not used yet.", refusal)
            return
    desk.inputs = inputs  # an open question is asked at the top of the page
    desk.version += file is not None
    st.rerun()


def paper_figures(result: Result) -> None:
    line, clock = line_of(result.problem), result.clock
    paper = analyse(line)
    if figures := paper.figures(line):
        with st.container(horizontal=True):
            st.metric("z_TSP, the lower bound", clock.span(figures["z_tsp"]), border=True)
            st.metric("This plan", clock.span(result.plan.makespan), border=True)
            st.metric("Upper bound, z_TSP + Σe", clock.span(figures["upper_bound"]), border=True)
            st.metric("Error bound, Σe / L", f"{figures['error_bound']:.2%}", border=True)
    elif not line.all_long:
        st.info("The paper's bounds do not apply: some lots have no more heats than the buffer has places.")
    else:
        st.info("The paper's bounds do not apply: it knows no due dates, releases, changeovers, downtime or pins.")
    heats, per_unit = line.lots[:, HEATS], line.ticks.per_unit
    times = {"Span S0": paper.span, "Head H": paper.head, "Tail T": paper.tail, "Error e": paper.error}
    frame = pd.DataFrame({"Lot": [lot.name for lot in result.problem.lots], "Heats b": heats})
    frame["Steady from b*"] = [number(size) if size else "never" for size in paper.steady_size.tolist()]
    frame = frame.assign(**{f"{name} ({clock.symbol})": values / per_unit for name, values in times.items()})
    frame.loc[heats <= line.buffer, frame.columns[3:]] = None
    frame["The paper's method is"] = [
        "not valid: b ≤ c" if b <= line.buffer else "approximate" if error else "exact"
        for b, error in zip(heats, paper.error, strict=True)
    ]
    st.caption("The lots in the paper's (Gilmore-Gomory) order:")
    st.dataframe(frame.iloc[paper.order], hide_index=True, placeholder="")
