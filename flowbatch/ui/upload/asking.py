"""Shows what is wrong with an upload that is not in use yet, and asks what it leaves open."""

from contextlib import suppress

import streamlit as st

from flowbatch.core.interface.schema import COMPONENT
from flowbatch.core.refusal import Refusal
from flowbatch.core.text import listed
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.charsets import ENCODINGS, STRAY_BYTES, describe_encoding
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.layouts.long_form import Widened
from flowbatch.files.reader.records import header_and_rows
from flowbatch.ui import messages
from flowbatch.ui.state.document import Upload
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.upload import mapper, questions
from flowbatch.ui.upload.inherited import clock_for_new_orders
from flowbatch.ui.upload.uploads import take

_STILL = "The plan below is still the previous one."


def refused_upload(state: PageState) -> None:
    """Show why the latest upload was refused, if it was, with the controls that may put it right."""
    if state.refused is None:
        return
    refused, upload, table = state.refused
    with st.container(border=True):
        layout = None
        with suppress(Refusal):
            layout = header_and_rows(state.declared.schema, table, upload.options) if upload and table else None
        if upload and table and layout:
            _ask(state, refused, upload, *layout)
        else:
            messages.faults(f"That could not be opened. {_STILL}", refused)
        if table and is_encoding_in_doubt(table, upload):
            messages.lines([describe_encoding(table)])
        with st.container(horizontal=True, vertical_alignment="bottom"):
            if upload and table:
                sheet_choice(state, upload, table)
            if upload and table and is_encoding_in_doubt(table, upload):
                encoding_choice(state, upload, table.encoding)
            elif upload and upload.encoding and not table:  # the chosen encoding does not fit the file
                encoding_choice(state, upload, upload.encoding)
            if st.button("Dismiss", type="tertiary", icon=":material/close:"):
                state.refused = None
                st.rerun()


def _ask(state: PageState, refused: Refusal, upload: Upload, header: Header, wide: Widened) -> None:
    """Show the faults and first rows of a file whose header was found, with its questions and the column mapper."""
    schema = state.declared.schema
    key = state.key(f"asked.{st.session_state.get('uploads')}")
    st.text(upload.name, width="stretch")
    if header.missing and len(header.faults) == len(header.missing):
        names = ["a machine's time" if name == COMPONENT else f'"{schema[name].title}"' for name in header.missing]
        st.warning(f"Which of your columns is which? {_STILL}", icon=":material/help:")
        messages.lines([f"Missing, or under a header that I do not know: {listed(names)}."])
    else:
        verdict = "That could not be opened." if refused.faults else "Your file is used as soon as this is answered."
        messages.faults(f"{verdict} {_STILL}", refused)
    mapper.preview(schema, header, wide.rows)
    options, start = questions.ask(refused.questions, upload.options, key)
    if start or options != upload.options:
        read_again(state, upload.but(options=options, start=start or upload.start))
    mapped = mapper.mapper(schema, header, upload.options, key)
    if mapped:
        read_again(state, upload.but(options=mapped))
    by_grade = next((question for question in refused.questions if question.option == "grade_times"), None)
    faulty_times = any("by grade" in (fault.column or "") for fault in refused.faults)
    if by_grade or (upload.options.grade_times and faulty_times):
        text = by_grade.text if by_grade else "Correct the times by grade."
        st.container(key="question-grades").text(text, width="stretch")
        unit = upload.unit or clock_for_new_orders(state.document).unit
        st.caption(f"Plain numbers are {unit}. Point at a title to see what it means. The table is kept for next time.")
        timed = mapper.times_by_grade(schema, header, wide.rows, upload.options, key)
        if timed:
            read_again(state, upload.but(options=timed))


def read_again(state: PageState, upload: Upload) -> None:
    """Read the upload with its new answers, and draw the page afresh."""
    take(state, upload)
    st.rerun()


def sheet_choice(state: PageState, upload: Upload, table: Table) -> None:
    """Draw a selector of the file's sheets, if it has several, and read the one that is picked."""
    if len(table.sheets) > 1 and table.sheet:
        sheet = st.selectbox("Sheet", table.sheets, table.sheets.index(table.sheet), width=240)
        if sheet != table.sheet:
            read_again(state, _without_answers(upload).but(sheet=sheet))


def encoding_choice(state: PageState, upload: Upload, current: str | None) -> None:
    """Draw a selector of encodings with the `current` one picked, and read the file again if another is."""
    at = list(ENCODINGS).index(current) if current in ENCODINGS else None
    encoding = st.selectbox("Encoding", ENCODINGS, at, ENCODINGS.__getitem__, width=240)
    if encoding and encoding != current:
        read_again(state, _without_answers(upload).but(encoding=encoding, sheet=upload.sheet))


def is_encoding_in_doubt(table: Table, upload: Upload | None) -> bool:
    """Say whether a table is from a text that is not plainly Unicode, or whose encoding the planner has chosen."""
    if table.encoding is None:
        return False
    chosen = upload is not None and upload.encoding is not None
    return chosen or not table.encoding.startswith("utf") or STRAY_BYTES in table.notices


def _without_answers(upload: Upload) -> Upload:
    """Return the upload without the answers that were given for its present cells."""
    return Upload(
        name=upload.name,
        data=upload.data,
        start=upload.start,
        remembered=False,
        today=upload.today,
        update=upload.update,
    )
