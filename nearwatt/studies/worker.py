"""A local worker process.

It reads the packed scenario (its length on a line, then its bytes) and then one run per line. It writes one line
of JSON at a time: the share done as a number, or a run's answer.
"""

from __future__ import annotations

import json
import os
import threading
import time
from typing import BinaryIO

from nearwatt.studies.runs import perform

_HEARTBEAT_S = 0.25


class _Reporter:
    """Reports all the time, so that it notices at once when the study's process is gone."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._lock, self._share_done = stream, threading.Lock(), 0.0
        threading.Thread(target=self._beat, daemon=True).start()

    def progress(self, share_done: float) -> None:
        self._share_done = float(share_done)

    def send(self, value: object) -> None:
        with self._lock:
            try:
                self._stream.write(json.dumps(value).encode() + b"\n")
                self._stream.flush()
            except OSError:
                os._exit(0)

    def _beat(self) -> None:
        while True:
            self.send(self._share_done)
            time.sleep(_HEARTBEAT_S)


def main() -> None:
    # The pipes move to private numbers, where no solver's output can get into them.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for standard in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), standard)
    reporter = _Reporter(answers)
    packed = requests.read(int(requests.readline()))
    for line in requests:
        answer = perform(packed, line.decode(), reporter.progress)
        reporter.progress(0.0)
        reporter.send(answer)


if __name__ == "__main__":
    main()
