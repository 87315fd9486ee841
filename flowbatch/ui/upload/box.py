"""Takes files out of an upload box, and out of the server's memory."""

from collections.abc import Callable, Sequence

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from flowbatch.core.limits import limit
from flowbatch.ui.state.document import File, Upload


def upload_box(label: str, name: str, use: Callable[[Sequence[File]], None], help: str | None = None) -> None:
    """Draw a box for one or more files. They go to `use` before it is drawn, so that the same run shows it empty."""

    def key() -> str:
        return f"{name}.{st.session_state.setdefault('uploads', 0)}"

    files = st.session_state.get(key())
    if files:
        use([(file.name, file.getvalue()) for file in files])
        # This empties the box, so it comes last: a newer run may end this one while the files are being read.
        st.session_state["uploads"] += 1
        for file in files:
            release(file)
    if st.file_uploader(label, accept_multiple_files=True, key=key(), help=help, max_upload_size=limit("file_mb")):
        st.rerun()  # the session did not know the box yet


def upload_of(files: Sequence[File]) -> Upload:
    """Return files that came together as one upload."""
    (name, data), *more = files
    return Upload(name=name, data=data, more_files=tuple(more))


def release(file: UploadedFile) -> None:
    """Have the server drop its copy of an uploaded file, once the box that held it gets a new key.

    Streamlit would keep it until the session ends, and has no documented call for this.
    """
    context = get_script_run_ctx()
    remove_file = context and getattr(context.uploaded_file_mgr, "remove_file", None)
    if context and remove_file:
        remove_file(context.session_id, file.file_id)
