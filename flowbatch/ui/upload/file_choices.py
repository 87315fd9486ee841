"""Draws the choices that come before a file's cells: which sheet holds the orders, and which encoding a text has."""

import streamlit as st

from flowbatch.files.inputs import Options, Table
from flowbatch.files.reader.formats.charsets import ENCODINGS, STRAY_BYTES
from flowbatch.ui.state.document import Upload


def sheet_choice(upload: Upload, table: Table, label: str = "The orders are in") -> Upload:
    """Draw a selector of the sheets, if there are several. Return the upload, for another sheet without its answers."""
    if len(table.sheets) < 2 or table.sheet not in table.sheets:
        return upload
    sheet = st.selectbox(label, table.sheets, table.sheets.index(table.sheet), width=240)
    return upload if sheet == table.sheet else upload.but(sheet=sheet, options=Options())


def encoding_choice(upload: Upload, current: str | None, key: str | None = None) -> Upload:
    """Draw a selector with the `current` encoding picked. Return the upload, for another one without its answers."""
    at = list(ENCODINGS).index(current) if current in ENCODINGS else None
    encoding = st.selectbox("Encoding", ENCODINGS, at, ENCODINGS.__getitem__, key, width=240)
    return upload if encoding in (None, current) else upload.but(encoding=encoding, options=Options())


def is_encoding_in_doubt(table: Table, upload: Upload | None) -> bool:
    """Say whether a table is from a text that is not plainly Unicode, or whose encoding the planner has chosen."""
    if table.encoding is None:
        return False
    chosen = upload is not None and upload.encoding is not None
    return chosen or not table.encoding.startswith("utf") or STRAY_BYTES in table.notices
