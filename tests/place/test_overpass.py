import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from engine.core.messages import InputError
from engine.place.plane import Area
from nearwatt.services import overpass
from tests.place.extracts import ORIGIN, as_osm, hamlet
from tests.place.mock_overpass import MockOverpass

VIEW = Area.around(*ORIGIN, 600)
GAVE_UP = "<remark> runtime error: Query timed out after 26 seconds. </remark>"


@pytest.fixture
def mock(monkeypatch):
    with MockOverpass() as server:
        monkeypatch.setenv(overpass.ADDRESS_VARIABLE, server.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(overpass, "_paused_until", {})
        server.body = as_osm(hamlet())
        yield server


def test_one_request_with_our_name_and_the_view(mock):
    assert len(overpass.fetch_map(VIEW).place.buildings) == 16
    ((agent, query),) = mock.requests
    assert agent.startswith("Nearwatt/")
    assert f'way["building"]({VIEW.south:.6f},{VIEW.west:.6f},{VIEW.north:.6f},{VIEW.east:.6f})' in query


@pytest.mark.parametrize(
    ("behaviour", "words"),
    [
        ({"status": 429}, "busy"),
        ({"status": 504}, "busy"),
        ({"status": 406}, r"refused the request \(HTTP 406\)"),
        ({"status": 307}, "refused"),
        ({"wait_s": 5}, "did not answer within"),
        ({"trickle_s": 0.1}, "did not answer within"),
        ({"body": as_osm(hamlet(), more=GAVE_UP)}, "gave up: runtime error: Query timed out"),
        ({"body": as_osm(hamlet())[:900]}, "not a whole map"),
        ({"body": b"<html>Log in to this hotel's network</html>"}, "not a whole map"),
        ({"body": as_osm(hamlet()[:2])}, "no buildings in this view"),
    ],
    ids=range(10),
)
def test_each_failure_names_its_cause_and_is_not_repeated(mock, behaviour, words):
    vars(mock).update(behaviour)
    with pytest.raises(InputError, match=words):
        overpass.fetch_map(VIEW, timeout_s=0.5 if "answer within" in words else 20)
    assert len(mock.requests) == 1


def test_too_much_is_refused(mock, monkeypatch):
    with pytest.raises(InputError, match="Zoom in"):
        overpass.fetch_map(Area.around(*ORIGIN, 5000))
    assert mock.requests == []
    monkeypatch.setattr(overpass, "MAX_ANSWER_BYTES", 1000)
    with pytest.raises(InputError, match="too many buildings"):
        overpass.fetch_map(VIEW)


def test_a_server_that_is_gone(mock):
    mock.__exit__()
    with pytest.raises(InputError, match="cannot be reached"):
        overpass.fetch_map(VIEW)


def test_visitors_fetch_one_after_another(mock):
    mock.wait_s = 0.2
    with ThreadPoolExecutor(3) as visitors:
        maps = list(visitors.map(overpass.fetch_map, [VIEW] * 3))
    assert [len(each.place.buildings) for each in maps] == [16] * 3
    assert np.diff(mock.arrivals_s).min() >= 0.2


def test_those_who_wait_behind_a_429_send_nothing(mock):
    mock.status, mock.wait_s = 429, 0.1
    with ThreadPoolExecutor(3) as visitors:
        errors = [job.exception() for job in [visitors.submit(overpass.fetch_map, VIEW) for _ in range(3)]]
    assert all("busy" in str(error) for error in errors)
    assert len(mock.requests) == 1


@pytest.mark.parametrize(("retry_after", "pause_s"), [("", 30), ("5", 30), ("90", 90)])
def test_after_a_429_nothing_is_sent_until_the_pause_is_over(mock, monkeypatch, retry_after, pause_s):
    clock = SimpleNamespace(now_s=time.monotonic() // 1)
    monkeypatch.setattr(overpass, "time", SimpleNamespace(monotonic=lambda: clock.now_s))
    mock.status, mock.retry_after = 429, retry_after
    with pytest.raises(InputError, match=f"pause of {pause_s} seconds"):
        overpass.fetch_map(VIEW)
    mock.status = 200
    clock.now_s += pause_s - 1
    with pytest.raises(InputError, match=r"pause of 1 second\."):
        overpass.fetch_map(VIEW)
    assert len(mock.requests) == 1
    clock.now_s += 1
    assert overpass.fetch_map(VIEW).place.buildings
