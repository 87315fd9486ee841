"""Takes a file out of an upload box, and out of the server's memory."""

from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile


def release(file: UploadedFile) -> None:
    """Have the server drop its copy of an uploaded file, once the box that held it gets a new key.

    Streamlit would keep it until the session ends, and has no documented call for this.
    """
    context = get_script_run_ctx()
    remove_file = context and getattr(context.uploaded_file_mgr, "remove_file", None)
    if context and remove_file:
        remove_file(context.session_id, file.file_id)
