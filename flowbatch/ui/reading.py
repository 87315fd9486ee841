"""How an upload was read, why it was refused, and the controls that mend it."""

from contextlib import suppress

import pandas as pd
import streamlit as st

from flowbatch.core.clock import counted
from flowbatch.core.refusal import Refusal
from flowbatch.core.schema import COMPONENT
from flowbatch.files.inputs import Table
from flowbatch.files.read import Reading
from flowbatch.files.reader.headers import Header
from flowbatch.files.reader.records import header_of
from flowbatch.files.reader.text import ENCODINGS, SEPARATORS
from flowbatch.files.settings import setting_lines
from flowbatch.registry import SCHEMAS
from flowbatch.ui import messages
from flowbatch.ui.desk import Desk, Upload
from flowbatch.ui.sources import take


def refused_upload(desk: Desk) -> None:
    if desk.refused is None:
        return
    upload, table = desk.upload, desk.refused_table
    with st.container(border=True):
        verdict = "That could not be opened." if desk.refused.faults else "Please answer before your file is used."
        key = desk.key(f"asked.{st.session_state.get('uploads')}") if upload else None
        answers = messages.refusal(f"{verdict} The plan below is still the previous one.", desk.refused, key)
        if upload and answers:
            start = answers.pop("start", None)
            _again(desk, upload.but(options=upload.options.but(**answers), start=start or upload.start))
        if upload and table:
            _file_choices(desk, upload, table)
            with suppress(Refusal):
                header = header_of(SCHEMAS[desk.model], table, upload.options)
                with st.expander("Map your columns", expanded=bool(header.faults)):
                    _mapper(desk, upload, header)
        if st.button("Dismiss"):
            desk.refused = desk.upload = None
            st.rerun()


def borrowed_setup(desk: Desk) -> None:
    for name, value in desk.borrowed.items():
        if value != desk.inputs.settings.get(name):
            continue
        with st.container(horizontal=True, vertical_alignment="center"):
            label, shown = setting_lines(desk.declared.settings[name].setting, value, desk.inputs.clock)[0]
            st.warning(f"{label}: {shown} is only the sample's number. Type yours in the sidebar.")
            if st.button("It is right", desk.key(f"right.{name}")):
                del desk.borrowed[name]
                st.rerun()


def how_it_was_read(desk: Desk, reading: Reading) -> None:
    if desk.sample and not reading.notices:
        return
    inputs, schema, table = reading.inputs, SCHEMAS[desk.model], reading.inputs.orders
    label = "How I read your file" + (
        f" :orange-badge[{counted(len(reading.notices), 'notice')}]" if reading.notices else ""
    )
    box = st.expander(label, key=desk.key("how"), on_change="rerun")
    if not box.open:
        return
    with box:
        form = (
            f'the sheet "{table.sheet}"'
            if table.sheet
            else f"text split at {SEPARATORS.get(table.separator or ',', table.separator)}"
        )
        first = f"{counted(len(reading.orders.items), schema.noun)} from {form}. Plain numbers are {inputs.clock.unit}."
        messages.lines([first, *reading.notices])
        taken = [
            (h.label, schema[h.field].help if h.field else "Not used; kept for tooltips and exports")
            for h in reading.orders.header.headings
        ]
        st.dataframe(pd.DataFrame(taken, columns=["Your column", "Taken as"]), hide_index=True)
        if desk.upload and not desk.refused and desk.as_loaded and table == desk.as_loaded.orders:
            _file_choices(desk, desk.upload, table)
            _mapper(desk, desk.upload, reading.orders.header)


def _again(desk: Desk, upload: Upload) -> None:
    take(desk, upload)
    st.rerun()


def _file_choices(desk: Desk, upload: Upload, table: Table) -> None:
    if len(table.sheets) > 1 and table.sheet:
        sheet = st.selectbox("Sheet", table.sheets, table.sheets.index(table.sheet), width=320)
        if sheet != table.sheet:
            _again(desk, Upload(name=upload.name, data=upload.data, sheet=sheet))
    if table.encoding in ENCODINGS and (table.notices or upload.encoding):
        encoding = st.selectbox(
            "Encoding", ENCODINGS, list(ENCODINGS).index(table.encoding), ENCODINGS.__getitem__, width=320
        )
        if encoding != table.encoding:
            _again(desk, Upload(name=upload.name, data=upload.data, encoding=encoding))


def _mapper(desk: Desk, upload: Upload, header: Header) -> None:
    labels, chosen = [heading.label for heading in header.headings], dict[str, list[str]]()
    with st.form(desk.key(f"mapper.{hash(header)}"), border=False):
        with st.container(horizontal=True):
            for field in SCHEMAS[desk.model].fields:
                now = [heading.label for heading in header.headings if heading.field == field.name]
                title = field.help[0].upper() + field.help[1:] + (" (needed)" if field.required else "")
                if field.name == COMPONENT:
                    chosen[field.name] = st.multiselect(
                        "The component machines' times (needed)", labels, now, width=480
                    )
                else:
                    at = labels.index(now[0]) + 1 if now else 0
                    picked = st.selectbox(title, ["", *labels], at, lambda label: label or "(none)", width=235)
                    chosen[field.name] = [picked] if picked else []
        if not st.form_submit_button("Use these columns", type="primary"):
            return
    columns = {label: name for name, picked in chosen.items() for label in picked}
    if len(columns) < sum(map(len, chosen.values())):
        st.error("One of your columns is chosen twice. Choose each only once.")
        return
    changed = {h.label: columns.get(h.label, "") for h in header.headings if columns.get(h.label, "") != h.field}
    _again(desk, upload.but(options=upload.options.but(columns=upload.options.columns | changed)))
