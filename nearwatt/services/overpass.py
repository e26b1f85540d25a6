"""Fetches the streets and buildings of an area from Overpass, a public service for OpenStreetMap's data."""

from __future__ import annotations

import math
import os
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from engine.core.messages import InputError, Message, Plural
from engine.core.progress import Progress, silent
from engine.core.release import VERSION
from engine.place.features import POINT_KEYS, TooLargeError
from engine.place.plane import Area
from engine.place.read import MapReading, read_map

# Only the host sets the address. A visitor supplies four numbers.
ADDRESS_VARIABLE = "NEARWATT_OVERPASS_URL"
ADDRESS = "https://overpass-api.de/api/interpreter"
TIMEOUT_S = 40
MAX_AREA_KM2 = 12.0
MAX_ANSWER_BYTES = 30_000_000

PAUSE_S = 30  # what Overpass asks for when it is busy
_LONGEST_PAUSE_S = 3600

_BUSY = (429, 503, 504)
_REMARK = re.compile(rb"<remark>\s*(runtime error.*?)</remark>", re.DOTALL)

# Overpass sees one address for all of the server's visitors, and forbids it parallel requests.
_ONE_AT_A_TIME = threading.Lock()
_paused_until: dict[str, float] = {}  # by Overpass's address, on the monotonic clock


def is_offered() -> bool:
    """An empty address turns fetching off."""
    return bool(_address())


def fetch_map(area: Area, progress: Progress = silent, timeout_s: float = TIMEOUT_S) -> MapReading:
    """One request, never repeated by itself. Any failure is an InputError that names the way out."""
    if area.km2 > MAX_AREA_KM2:
        raise InputError(
            "The map shows {size:,.0f} km², and at most {limit:g} km² can be fetched. Zoom in.",
            size=area.km2,
            limit=MAX_AREA_KM2,
        )
    with _turn(timeout_s):
        answer = _download(_query(area, timeout_s), progress, timeout_s)
    # A query that runs out of time or memory still ends as a normal answer, with a part of the data.
    if remark := _REMARK.search(answer):
        reason = remark[1].decode(errors="replace").strip()[:160].rstrip(".")
        raise _failure(Message("Overpass gave up: {answer}.", answer=reason))
    if b"<osm" not in answer[:4096] or not answer.rstrip().endswith(b"</osm>"):
        raise _failure(Message("The answer from Overpass is not a whole map."))
    if b"building" not in answer:
        raise InputError("OpenStreetMap has no buildings in this view. Move the map to a place with houses.")
    try:
        return read_map(answer, "Overpass", area)
    except TooLargeError:
        raise InputError("This view has too many buildings or streets. Zoom in.") from None


def _address() -> str:
    return os.environ.get(ADDRESS_VARIABLE, ADDRESS)


@contextmanager
def _turn(timeout_s: float) -> Iterator[None]:
    """Wait for another visitor's request to end. During a pause nothing is sent."""
    if not _ONE_AT_A_TIME.acquire(timeout=timeout_s):
        raise _failure(Message("Overpass takes one request at a time, and others here are fetching maps."))
    try:
        left_s = _paused_until.get(_address(), -math.inf) - time.monotonic()
        if left_s > 0:
            raise _busy(math.ceil(left_s))
        yield
    finally:
        _ONE_AT_A_TIME.release()


def _pause(retry_after: str) -> InputError:
    """Start the usual pause, or the longer one that the answer asks for."""
    asked_s = int(retry_after[:9]) if retry_after.isdecimal() else 0
    pause_s = min(max(PAUSE_S, asked_s), _LONGEST_PAUSE_S)
    _paused_until[_address()] = time.monotonic() + pause_s
    return _busy(pause_s)


def _busy(left_s: int) -> InputError:
    template = Plural(
        "Overpass is busy, and asks for a pause of {count} second.",
        "Overpass is busy, and asks for a pause of {count} seconds.",
    )
    return _failure(Message(template, count=left_s))


def _query(area: Area, timeout_s: float) -> str:
    box = f"{area.south:.6f},{area.west:.6f},{area.north:.6f},{area.east:.6f}"
    points = "".join(f'node["{key}"]({box});' for key in POINT_KEYS)
    shapes = f'way["building"]({box});relation["building"]({box});way["highway"]({box});'
    return f"[out:xml][timeout:{max(round(timeout_s) - 10, 1)}];({shapes}{points});(._;>;);out body;"


def _download(query: str, progress: Progress, timeout_s: float) -> bytes:
    import requests
    import urllib3

    deadline = time.monotonic() + timeout_s
    too_slow = Message("Overpass did not answer within {seconds:g} seconds.", seconds=timeout_s)
    headers = {"User-Agent": f"Nearwatt/{VERSION} (energy community planner)"}
    try:
        with requests.post(
            _address(), data={"data": query}, headers=headers, timeout=timeout_s, stream=True, allow_redirects=False
        ) as response:
            if response.status_code in _BUSY:
                raise _pause(response.headers.get("Retry-After", ""))
            if response.status_code != requests.codes.ok:
                raise _failure(Message("Overpass refused the request (HTTP {code}).", code=str(response.status_code)))
            answer = bytearray()
            # read1 returns what has arrived, so an answer that trickles in meets the deadline too.
            while piece := response.raw.read1(2**16, decode_content=True):
                answer += piece
                progress(0.5)
                if len(answer) > MAX_ANSWER_BYTES:
                    raise InputError("This view has too many buildings or streets. Zoom in.")
                if time.monotonic() > deadline:
                    raise _failure(too_slow)
            return bytes(answer)
    except (requests.Timeout, urllib3.exceptions.TimeoutError):
        raise _failure(too_slow) from None
    except requests.RequestException:
        raise _failure(Message("Overpass cannot be reached. Perhaps there is no internet connection.")) from None
    except urllib3.exceptions.HTTPError:
        raise _failure(Message("The answer from Overpass is not a whole map.")) from None


def _failure(cause: Message) -> InputError:
    return InputError("{cause} The scenario stays as it was. Try again later, or upload a map file.", cause=cause)
