"""A visitor without a browser: it speaks Streamlit's own protocol, so that twenty of them load only the server."""

import time
import uuid
from contextlib import AbstractContextManager

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

_PATIENCE, _POLL_SECONDS = 120, 0.5


class Visitor(AbstractContextManager["Visitor"]):
    def __init__(self, port: int, page: str, query: str = "") -> None:
        self._site, self._page, self._session, self._uploader = f"127.0.0.1:{port}", page, "", ""
        self._socket = connect(
            f"ws://{self._site}/_stcore/stream", max_size=None, proxy=None, open_timeout=_PATIENCE
        ).__enter__()
        self.texts: list[str] = []
        self.errors: list[str] = []
        self.charts = self.searching = 0
        message = BackMsg()
        message.rerun_script.query_string = query
        self._run(message)

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def upload(self, name: str, data: bytes) -> None:
        file_id = uuid.uuid4().hex
        with requests.Session() as http:
            http.trust_env = False
            http.get(f"http://{self._site}/_stcore/health", timeout=_PATIENCE)
            headers = {"X-Xsrftoken": http.cookies.get("_streamlit_xsrf") or ""}
            address = f"http://{self._site}/_stcore/upload_file/{self._session}/{file_id}"
            http.put(address, files={"file": (name, data)}, headers=headers, timeout=_PATIENCE).raise_for_status()
        message = BackMsg()
        widget = message.rerun_script.widget_states.widgets.add(id=self._uploader)
        widget.file_uploader_state_value.uploaded_file_info.add(name=name, size=len(data), file_id=file_id)
        self._run(message)

    def wait_for_search(self) -> None:
        """As a browser does, ask again for as long as the page shows a search's progress."""
        while self.searching:
            time.sleep(_POLL_SECONDS)
            self._run(self._last)

    def _run(self, message: BackMsg) -> None:
        message.rerun_script.page_name, self._last, self.searching = self._page, message, 0
        self._socket.send(message.SerializeToString())
        while True:
            reply = ForwardMsg.FromString(self._socket.recv(_PATIENCE, decode=False))
            element = reply.delta.new_element
            kind = element.WhichOneof("type")
            if reply.HasField("new_session"):
                self._session, self.texts, self.charts = reply.new_session.initialize.session_id, [], 0
            elif reply.HasField("script_finished") and reply.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                return
            elif kind == "file_uploader":
                self._uploader = element.file_uploader.id
            elif kind in ("markdown", "text"):
                self.texts.append(getattr(element, kind).body)
            elif kind == "exception" or (kind == "alert" and element.alert.format == element.alert.ERROR):
                self.errors.append(element.alert.body or element.exception.type)
            self.charts += kind == "vega_lite_chart"
            self.searching += kind == "progress"
