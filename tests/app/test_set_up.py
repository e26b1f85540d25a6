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


def on_an_intel_mac(monkeypatch, *installed):
    def describe(command):
        version = "3.14" if command == [sys.executable] else command[-1][-4:]
        return (version, "darwin", "x86_64") if version in installed else ("", "", "")

    monkeypatch.setattr(run, "describe", describe)


def test_an_intel_mac_passes_over_python_3_14(monkeypatch):
    on_an_intel_mac(monkeypatch, "3.14", "3.13")
    assert run.suitable_python()[-1].endswith("3.13")
    on_an_intel_mac(monkeypatch, "3.14")
    with pytest.raises(SystemExit, match=r"numba.*Python 3\.14 on an Intel Mac\. Install Python 3\.13"):
        run.suitable_python()


@pytest.mark.parametrize(
    ("output", "words"),
    [
        ("ERROR: No matching distribution found for numba>=0.61", "not ready-made"),
        ("ERROR: Failed building wheel for llvmlite", "not ready-made"),
        ("WARNING: Retrying (Retry(total=4))\nERROR: No matching distribution found for hatchling", "connection"),
        ("OSError: [Errno 28] No space left on device", "disk is full"),
        ("something new", "the lines above"),
    ],
)
def test_a_failed_installation_names_its_cause(output, words):
    message = run.install_failure(output)
    assert words in message
    assert ("connection" in message) == (words == "connection")
