"""A simulated visitor speaks Streamlit's protocol without a browser, so that twenty of them load only the server."""

import time
import uuid
from contextlib import AbstractContextManager

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.Element_pb2 import Element
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

SETUP = 8  # minutes, on the assembly page, whose first upload asks for it

_SETUP_LABEL = "Setup for each batch (min)"
_TIMEOUT_SECONDS = 120
_POLL_SECONDS = 0.5


class Visitor(AbstractContextManager["Visitor"]):
    """A `Visitor` opens a page in a session of its own, and records what the server draws there."""

    def __init__(self, port: int, page: str, query: str = "") -> None:
        self._site = f"127.0.0.1:{port}"
        self._page = page
        self._session_id = ""
        self._uploader_id = ""
        self._controls: dict[str, str] = {}  # the id of each button, tick box and number, by its label
        address = f"ws://{self._site}/_stcore/stream"
        self._socket = connect(address, max_size=None, proxy=None, open_timeout=_TIMEOUT_SECONDS).__enter__()
        self.errors: list[str] = []  # of the whole visit; the next three describe the page's latest run
        self.texts: list[str] = []
        self.charts = 0
        self.searching = False
        message = BackMsg()
        message.rerun_script.query_string = query
        self._run(message)

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def upload(self, name: str, data: bytes) -> None:
        """Put a page's first file into its uploader, go through its screen, and wait until the page has run with it."""
        file_id = uuid.uuid4().hex
        with requests.Session() as http:
            http.trust_env = False
            http.get(f"http://{self._site}/_stcore/health", timeout=_TIMEOUT_SECONDS)
            headers = {"X-Xsrftoken": http.cookies.get("_streamlit_xsrf") or ""}
            address = f"http://{self._site}/_stcore/upload_file/{self._session_id}/{file_id}"
            http.put(
                address, files={"file": (name, data)}, headers=headers, timeout=_TIMEOUT_SECONDS
            ).raise_for_status()
        message = BackMsg()
        widget = message.rerun_script.widget_states.widgets.add(id=self._uploader_id)
        widget.file_uploader_state_value.uploaded_file_info.add(name=name, size=len(data), file_id=file_id)
        self._run(message)
        message = BackMsg()
        widgets = message.rerun_script.widget_states.widgets
        widgets.add(id=self._controls["No dates: count time from 0"], bool_value=True)
        if _SETUP_LABEL in self._controls:
            widgets.add(id=self._controls[_SETUP_LABEL], double_value=SETUP)
        widgets.add(id=self._controls["Plan it"], trigger_value=True)
        self._run(message)

    def wait_for_search(self) -> None:
        """As a browser does, ask again for as long as the page shows a search's progress."""
        while self.searching:
            time.sleep(_POLL_SECONDS)
            self._run(self._last_message)

    def _run(self, message: BackMsg) -> None:
        """Ask the server to run the page, and read its replies until the run ends."""
        message.rerun_script.page_name = self._page
        self._last_message = message
        self.searching = False
        self._socket.send(message.SerializeToString())
        while True:
            reply = ForwardMsg.FromString(self._socket.recv(_TIMEOUT_SECONDS, decode=False))
            if reply.HasField("new_session"):
                self._session_id = reply.new_session.initialize.session_id
                self.texts = []
                self.charts = 0
            elif reply.HasField("script_finished") and reply.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                return
            else:
                self._record(reply.delta.new_element)

    def _record(self, element: Element) -> None:
        """Note an element that the page has drawn, if it is of a kind that the benchmark looks at."""
        kind = element.WhichOneof("type")
        if kind == "file_uploader" and element.file_uploader.label == "Upload your orders":
            self._uploader_id = element.file_uploader.id
        elif kind in ("button", "checkbox", "number_input"):
            self._controls[getattr(element, kind).label] = getattr(element, kind).id
        elif kind in ("markdown", "text"):
            self.texts.append(getattr(element, kind).body)
        elif kind == "exception":
            self.errors.append(element.exception.type)
        elif kind == "alert" and element.alert.format == element.alert.ERROR:
            self.errors.append(element.alert.body)
        elif kind == "vega_lite_chart":
            self.charts += 1
        elif kind == "progress":
            self.searching = True
