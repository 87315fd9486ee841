"""Shows the top of the sidebar, where the orders come from."""

from collections.abc import Callable

import streamlit as st

from flowbatch.files.samples import samples, template
from flowbatch.ui.state.document import Upload
from flowbatch.ui.state.page_state import PageState, sample_document
from flowbatch.ui.upload.box import upload_box, upload_of
from flowbatch.ui.upload.uploads import take


def _upload_box(state: PageState) -> None:
    help = (
        "A CSV file, a workbook or a list saved from your ERP; or a scenario or profile saved from here. "
        "Routings, shifts and other tables can come with the orders, as further files."
    )
    upload_box("Upload your orders", f"{state.model}.upload", lambda files: take(state, upload_of(files)), help)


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
