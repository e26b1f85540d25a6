from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    """Reference data that is not ours to ship."""
    if not SHARED.is_dir():
        pytest.skip("the reference data in ../shared is not there")
    return SHARED


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    """No test touches the user's own saved work."""
    monkeypatch.setenv("NEARWATT_DATA_DIR", str(tmp_path / "data"))
    return tmp_path / "data"


@pytest.fixture
def nearwatt(capsys):
    """Run a command in this process; returns (exit code, stdout, stderr)."""
    from nearwatt.cli import main

    def run(*words):
        code = main([str(word) for word in words])
        return code, *capsys.readouterr()

    return run
