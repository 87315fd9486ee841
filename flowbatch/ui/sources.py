"""The top of the sidebar: where the orders come from."""

from collections.abc import Callable

import streamlit as st

from flowbatch.core.limits import limit
from flowbatch.core.refusal import Refusal
from flowbatch.files.read import open_table
from flowbatch.files.samples import samples, template
from flowbatch.files.scenario import from_scenario, is_scenario
from flowbatch.ui.address import open_scenario
from flowbatch.ui.desk import Desk, Upload


def take(desk: Desk, upload: Upload) -> None:
    """Make an upload the page's orders. If it is refused, all else stays as it was."""
    table = None
    try:
        if is_scenario(upload.data):
            open_scenario(from_scenario(upload.data), desk)
            return
        table = open_table(upload.data, encoding=upload.encoding, sheet=upload.sheet)
        inputs = desk.with_orders(table, upload.options)
        inputs = inputs.but(clock=inputs.clock.but(start=upload.start or inputs.clock.start))
        desk.read(inputs.but(tables={}))
        borrowed = desk.only_the_samples()
        desk.load(inputs, upload.name)
        desk.borrowed = borrowed
        upload = upload.but(start=None)
    except Refusal as refusal:
        desk.refused, desk.refused_table = refusal, table
    desk.upload = upload


def sources(desk: Desk, form: Callable[[Desk], None] | None) -> None:
    turn = st.session_state.setdefault("uploads", 0)
    file = st.file_uploader(
        "Upload your orders",
        ["csv", "tsv", "txt", "xlsx", "json"],
        key=f"{desk.model}.upload.{turn}",
        help="A CSV file or a workbook with one row for each order, or a scenario file saved from here.",
        max_upload_size=limit("file_mb"),
    )
    if file is not None:
        st.session_state["uploads"] += 1  # empties the box: the page says which file is open
        take(desk, Upload(name=file.name, data=file.getvalue()))
        st.rerun()

    with st.container(horizontal=True, gap="xsmall"):
        with st.popover("Paste", key=desk.key("pasting")), st.form(desk.key("paste"), border=False):
            text = st.text_area("Cells copied from a spreadsheet, with the header row", height=160, width=420)
            if st.form_submit_button("Use these orders"):
                take(desk, Upload(name="Pasted orders", data=text.encode()))
                st.rerun()
        help = "A small file with the right columns, to fill in."
        st.download_button("Template", template(desk.model), f"{desk.model}-template.csv", help=help, on_click="ignore")
    if form is not None:
        form(desk)
    titles = {key: sample.title for key, sample in samples(desk.model).items()}
    now = list(titles).index(desk.sample) if desk.sample else None
    picked = st.selectbox(
        "Or try a made-up sample", titles, now, titles.__getitem__, desk.key("sample"), placeholder="Choose one"
    )
    if picked and picked != desk.sample:
        desk.load_sample(picked)
        st.rerun()
    if desk.put_aside and st.button("Back to my previous orders", icon=":material/undo:", type="tertiary"):
        desk.take_back()
        st.rerun()
