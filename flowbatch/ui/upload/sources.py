"""Shows the top of the sidebar, where the orders come from."""

from collections.abc import Callable

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from flowbatch.core.limits import limit
from flowbatch.files.samples import samples, template
from flowbatch.ui.state.document import Upload
from flowbatch.ui.state.page_state import PageState, sample_document
from flowbatch.ui.upload.box import release
from flowbatch.ui.upload.uploads import take


def _upload_box(state: PageState) -> None:
    """Take the box's file before drawing the box, so that the same run can show an empty one, and the plan."""

    def key() -> str:
        return f"{state.model}.upload.{st.session_state.setdefault('uploads', 0)}"

    file = st.session_state.get(key())
    if isinstance(file, UploadedFile):
        take(state, Upload(name=file.name, data=file.getvalue()))
        # This empties the box, so it comes last: a newer run may end this one while the file is being read.
        st.session_state["uploads"] += 1
        release(file)
    help = "A CSV file, a workbook or a list saved from your ERP; or a scenario or profile saved from here."
    if st.file_uploader("Upload your orders", key=key(), help=help, max_upload_size=limit("file_mb")) is not None:
        st.rerun()  # the session did not know the box yet


def sources(state: PageState, form: Callable[[PageState], None] | None) -> None:
    """Show the ways to get orders: an upload, pasted cells, the page's own `form`, and the samples."""
    _upload_box(state)
    with st.container(horizontal=True, gap="xsmall"):
        with st.popover("Paste", key=state.key("pasting")), st.form(state.key("paste"), border=False):
            text = st.text_area("Cells copied from a spreadsheet, with the header row", height=160, width=420)
            if st.form_submit_button("Use these orders"):
                take(state, Upload(name="Pasted orders", data=text.encode()))
                st.rerun()
        help = "A small file with the right columns, to fill in."
        st.download_button(
            "Template", template(state.model), f"{state.model}-template.csv", help=help, on_click="ignore"
        )
    if form is not None:
        form(state)
    titles = {key: sample.title for key, sample in samples(state.model).items()}
    now = list(titles).index(state.sample) if state.sample else None
    picked = st.selectbox(
        "Or try a made-up sample", titles, now, titles.__getitem__, state.key("sample"), placeholder="Choose one"
    )
    if picked and picked != state.sample:
        state.open(sample_document(state.model, picked))
        st.rerun()
