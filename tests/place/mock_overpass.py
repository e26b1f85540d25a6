"""A stand-in for Overpass on loopback."""

import contextlib
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote_plus


class MockOverpass(ThreadingHTTPServer):
    """Answers with `status` and `body`, after `wait_s`, in 20 pieces that are `trickle_s` apart."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/api/interpreter"
        self.status, self.body, self.wait_s, self.trickle_s = 200, b"", 0, 0
        self.requests, self.closing = [], threading.Event()
        self.arrivals_s, self.retry_after = [], ""

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        mock = self.server
        query = unquote_plus(self.rfile.read(int(self.headers["Content-Length"])).decode())
        mock.requests.append((self.headers["User-Agent"], query))
        mock.arrivals_s.append(time.monotonic())
        mock.closing.wait(mock.wait_s)
        with contextlib.suppress(OSError):
            self.send_response(mock.status)
            self.send_header("Location", mock.url)
            self.send_header("Retry-After", mock.retry_after)
            self.end_headers()
            size = len(mock.body) // 20 + 1
            for first in range(0, len(mock.body), size):
                self.wfile.write(mock.body[first : first + size])
                mock.closing.wait(mock.trickle_s)

    def log_message(self, *_):
        pass
