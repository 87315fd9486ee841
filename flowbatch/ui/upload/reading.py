"""Shows how the page's orders were read, with the controls that correct it."""

import streamlit as st

from flowbatch.core.clock import counted
from flowbatch.files.exported import WORKBOOK_OF_AN_UPDATE
from flowbatch.files.inputs import Options, Table
from flowbatch.files.profile import to_profile
from flowbatch.files.read import Reading
from flowbatch.files.reader.formats.calamine import VALUES_ONLY
from flowbatch.files.reader.formats.charsets import describe_encoding
from flowbatch.files.reader.formats.separated import SEPARATORS
from flowbatch.files.reader.records import header_and_rows
from flowbatch.files.reader.rows.selection import SKIPPED
from flowbatch.files.settings import setting_lines
from flowbatch.ui import messages
from flowbatch.ui.settings.working_hours import NO_HOURS
from flowbatch.ui.state import memory
from flowbatch.ui.state.document import Upload
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.upload import mapper
from flowbatch.ui.upload.asking import encoding_choice, is_encoding_in_doubt, read_again, sheet_choice

_MOST_OFFERED = 500  # skipped rows


def borrowed_setup(state: PageState) -> None:
    """Warn of each setting whose value is still the sample's, with a button that confirms it."""
    source = state.document.source
    for name, value in source.borrowed.items():
        if value != state.inputs.settings.get(name):
            continue
        with st.container(horizontal=True, vertical_alignment="center"):
            label, shown = setting_lines(state.declared.settings[name].setting, value, state.inputs.clock)[0]
            st.warning(f"{label}: {shown} is only a stand-in. Type yours in the sidebar.")
            if st.button("It is right", state.key(f"right.{name}")):
                others = {other: value for other, value in source.borrowed.items() if other != name}
                state.change(source=source.but(borrowed=others))
                st.rerun()


def how_it_was_read(state: PageState, reading: Reading) -> None:
    """Show in the open what the planner must check about the file, and in a fold all else about how it was read."""
    if state.sample and not reading.notices and not state.news:
        return
    grid = reading.orders.grid
    said = [news for news in state.news if news != NO_HOURS or not reading.problem.calendars.shifts]
    if WORKBOOK_OF_AN_UPDATE in said:
        said.remove(WORKBOOK_OF_AN_UPDATE)
        st.warning(WORKBOOK_OF_AN_UPDATE, icon=":material/update:")
    said += [notice for notice in reading.notices if notice.startswith((SKIPPED, VALUES_ONLY))]
    if reading.orders.components:
        said.append(f"{reading.declared.schema.machines_title}: {', '.join(reading.orders.components)}.")
    if said:
        st.container(key="aside-read").text(" ".join(said), width="stretch")
    if is_encoding_in_doubt(reading.inputs.orders, state.document.source.upload):
        _encoding(state, reading.inputs.orders)
    label = "How I read your file"
    if grid and grid.skipped:
        label += f" :orange-badge[{counted(len(grid.skipped), 'skipped row')} to check]"
    if reading.notices:
        label += f" :orange-badge[{counted(len(reading.notices), 'notice')}]"
    box = st.expander(label, key=state.key("how"), on_change="rerun")
    if box.open:
        with box:
            _account(state, reading)


def _can_read_again(state: PageState) -> bool:
    """Say whether the orders on the page are still those of the uploaded file."""
    return memory.profile_of(state) is not None and not state.edited


def _encoding(state: PageState, table: Table) -> None:
    """Show the encoding and the names that depend on it, beside the selector, since a guess can be wrong."""
    text = "Check the names in your file. " + state.memo("encoding", table, lambda: describe_encoding(table))
    if state.document.source.upload is None or not _can_read_again(state):
        messages.lines([text])
        return
    names, selector = st.columns([3, 1], vertical_alignment="bottom")
    with names:
        messages.lines([f"{text} If that looks wrong, choose another encoding."])
    with selector:
        encoding_choice(state, state.document.source.upload, table.encoding)


def _origin(table: Table) -> str:
    if table.sheet:
        return f' from the sheet "{table.sheet}"'
    if table.separator:
        return f" from text split at {SEPARATORS.get(table.separator, table.separator)}"
    return ""


def _account(state: PageState, reading: Reading) -> None:
    """Fill the fold: the notices, the first rows, and while the file is at hand, the controls that read it again."""
    inputs = reading.inputs
    schema = state.declared.schema
    table = reading.inputs.orders
    first = f"{counted(len(reading.orders.items), schema.noun)}{_origin(table)}. Plain numbers are {inputs.clock.unit}."
    messages.lines([first, *_answers(inputs.options), *reading.notices])
    header = reading.orders.header
    rows = list(table.rows) if table.meant else header_and_rows(schema, table, inputs.options)[1].rows
    mapper.preview(schema, header, rows)
    upload = state.document.source.upload
    profile = memory.profile_of(state)
    key = state.key("read")
    if upload is None or profile is None or state.edited:
        return
    upload = upload.but(options=inputs.options)
    _skipped_rows(state, upload, reading)
    if inputs.options.grade_times:
        with st.expander("Times by grade"):
            timed = mapper.times_by_grade(schema, header, rows, inputs.options, key)
            if timed:
                read_again(state, upload.but(options=timed))
    mapped = mapper.mapper(schema, header, inputs.options, key)
    if mapped:
        read_again(state, upload.but(options=mapped))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        sheet_choice(state, upload, table)
        if inputs.options != Options() and st.button("Ask me again", icon=":material/replay:"):
            read_again(state, upload.but(options=Options(), remembered=False))
        help = "Your answers for files with these columns: for a colleague, or for the command line's --profile."
        name = f"{state.model}-profile.json"
        st.download_button(
            "Profile", to_profile(profile), name, help=help, on_click="ignore", icon=":material/download:"
        )


def _answers(options: Options) -> list[str]:
    """Return sentences for the planner's answers that leave no notice."""
    if options.priority is None:
        return []
    return ["Priority 1 is the most urgent." if options.priority == "1-first" else "The highest priority counts most."]


def _skipped_rows(state: PageState, upload: Upload, reading: Reading) -> None:
    """Draw the selector of skipped rows, and read the file again with those that are picked as orders."""
    kept = upload.options.keep_row
    skipped = reading.orders.grid.skipped if reading.orders.grid else ()
    rows = {number: reading.inputs.orders.rows[number - 1] for number in kept} | dict(skipped[:_MOST_OFFERED])
    if not rows:
        return
    picked = st.multiselect(
        "Plan a skipped row after all",
        sorted(rows),
        kept,
        lambda number: f"Row {number}: {', '.join(filter(None, rows[number]))[:60]}",
        placeholder="none",
        width=480,
    )
    if set(picked) != set(kept):
        read_again(state, upload.but(options=upload.options.but(keep_row=tuple(picked))))
