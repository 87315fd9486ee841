"""A TCP proxy on loopback, whose connections can be dropped."""

import socket
import socketserver
import threading
import time
from contextlib import suppress


class Proxy(socketserver.ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 64

    def __init__(self, target_port):
        super().__init__(("127.0.0.1", 0), socketserver.BaseRequestHandler)
        self.port, self._target_port = self.server_address[1], target_port
        self._browsers, self._down = set(), False
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.drop(seconds=0)
        self.server_close()

    def drop(self, seconds):
        """Cuts every connection, and turns new ones away for a while."""
        self._down = True
        for browser in list(self._browsers):
            _cut(browser)
        time.sleep(seconds)
        self._down = False

    def finish_request(self, browser, _):
        self._browsers.add(browser)
        if not self._down:
            with socket.create_connection(("127.0.0.1", self._target_port)) as app:
                threading.Thread(target=_forward, args=(app, browser), daemon=True).start()
                _forward(browser, app)
        self._browsers.discard(browser)


def _forward(source, sink):
    with suppress(OSError):
        while data := source.recv(65_536):
            sink.sendall(data)
    _cut(sink)


def _cut(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
