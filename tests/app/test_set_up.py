import sys

import pytest

import run


def test_the_running_python_is_used_if_it_is_supported():
    assert run.suitable_python() == [sys.executable]


def test_another_installed_python_stands_in(monkeypatch):
    monkeypatch.setattr(run, "is_suitable", lambda command: command[-1] in ("python3.12", "-3.12"))
    assert run.suitable_python()[-1].endswith("3.12")


def test_without_a_suitable_python_it_says_what_to_get(monkeypatch):
    monkeypatch.setattr(run, "SUPPORTED", ("1.3", "1.2", "1.1"))
    with pytest.raises(SystemExit, match=r"needs Python 1\.1 to 1\.3.*Install Python 1\.2 from python\.org"):
        run.suitable_python()
