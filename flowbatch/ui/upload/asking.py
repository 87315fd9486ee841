"""An upload that is not in use yet: what is wrong with it, or what it leaves open."""

from contextlib import suppress

import streamlit as st

from flowbatch.core.interface.schema import COMPONENT
from flowbatch.core.refusal import Refusal
from flowbatch.core.text import listed
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats.charsets import ENCODINGS
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.layouts.long_form import Widened
from flowbatch.files.reader.records import laid_out
from flowbatch.ui import messages
from flowbatch.ui.state.page_state import PageState
from flowbatch.ui.state.work import Upload
from flowbatch.ui.upload import mapper, questions
from flowbatch.ui.upload.uploads import take

_STILL = "The plan below is still the previous one."


def refused_upload(state: PageState) -> None:
    refused = state.refused
    upload = state.upload
    table = state.refused_table
    if refused is None:
        return
    with st.container(border=True):
        layout = None
        with suppress(Refusal):
            layout = laid_out(state.declared.schema, table, upload.options) if upload and table else None
        if upload and table and layout:
            _ask(state, refused, upload, *layout)
        else:
            messages.faults(f"That could not be opened. {_STILL}", refused)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            if upload and table:
                file_choices(state, upload, table)
            if st.button("Dismiss", type="tertiary", icon=":material/close:"):
                state.refused = state.upload = None
                st.rerun()


def _ask(state: PageState, refused: Refusal, upload: Upload, header: Header, wide: Widened) -> None:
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
        again(state, upload.but(options=options, start=start or upload.start))
    if mapped := mapper.mapper(schema, header, upload.options, key):
        again(state, upload.but(options=mapped))
    by_grade = next((question for question in refused.questions if question.option == "grade_times"), None)
    if by_grade or (upload.options.grade_times and any("by grade" in (f.column or "") for f in refused.faults)):
        text = by_grade.text if by_grade else "Correct the times by grade."
        st.container(key="question-grades").text(text, width="stretch")
        unit = upload.unit or state.with_orders(state.inputs.orders, upload.options).clock.unit
        st.caption(f"Plain numbers are {unit}. Point at a title to see what it means. The table is kept for next time.")
        if timed := mapper.times_by_grade(schema, header, wide.rows, upload.options, key):
            again(state, upload.but(options=timed))


def again(state: PageState, upload: Upload) -> None:
    take(state, upload)
    st.rerun()


def file_choices(state: PageState, upload: Upload, table: Table) -> None:
    afresh = Upload(
        name=upload.name,
        data=upload.data,
        start=upload.start,
        remembered=False,
        today=upload.today,
        update=upload.update,
    )
    if len(table.sheets) > 1 and table.sheet:
        sheet = st.selectbox("Sheet", table.sheets, table.sheets.index(table.sheet), width=240)
        if sheet != table.sheet:
            again(state, afresh.but(sheet=sheet))
    if table.encoding in ENCODINGS and (table.notices or upload.encoding):
        at = list(ENCODINGS).index(table.encoding)
        encoding = st.selectbox("Encoding", ENCODINGS, at, ENCODINGS.__getitem__, width=240)
        if encoding != table.encoding:
            again(state, afresh.but(encoding=encoding))
