"""No command damages a file that it was not told to write, nor one of its inputs."""

import json

import pytest

from engine.scenario import load_scenario

HOURS = [f"2026-06-01T{hour:02}:00:00+02:00" for hour in range(24)]


def own_files(folder, series="profiles.csv"):
    """A scenario as a person writes it: its profile file has a column that nobody uses."""
    (folder / series).write_text("time,A,B,spare\n" + "".join(f"{time},1.50,2,9\n" for time in HOURS))
    members = [
        {"id": "A", "lat": 47.8, "lon": 16.5, "generation": {"file": series, "column": "A"}},
        {"id": "B", "lat": 47.8, "lon": 16.6, "demand": {"file": series, "column": "B"}},
    ]
    communities = [{"id": "E", "members": {"A": {}, "B": {}}}]
    (folder / "a.json").write_text(json.dumps({"format_version": 1, "members": members, "communities": communities}))
    (folder / "meter.csv").write_text("time,Verbrauch (kWh)\n" + "".join(f"{time},0.25\n" for time in HOURS))
    return contents(folder)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("out", ["b.json", "a.json"])
def test_an_import_leaves_the_profile_file_whole(nearwatt, folder, out):
    before = own_files(folder)
    assert nearwatt("import", "meter.csv", "--into", "a.json", "--member", "B", "--out", out)[0] == 0
    assert [name for name, content in before.items() if contents(folder)[name] != content] in ([], [out])
    written = load_scenario(out)
    demand = written.member("B").demand
    assert written.table(demand.file).columns[demand.column].sum() == 6


def test_a_strangers_file_of_the_same_name_is_kept(nearwatt, folder):
    own_files(folder)
    (folder / "other").mkdir()
    (folder / "other" / "profiles.csv").write_text("my notes")
    assert nearwatt("import", "meter.csv", "--into", "a.json", "--member", "B", "--out", "other/b.json")[0] == 0
    assert (folder / "other" / "profiles.csv").read_text() == "my notes"
    written = load_scenario("other/b.json")
    assert written.table(written.member("A").generation.file).columns["A"].sum() == 36


@pytest.mark.parametrize(
    ("series", "words"),
    [
        ("profiles.csv", "sweep a.json --out a.json"),
        ("profiles.csv", "sweep a.json --out profiles.csv"),
        ("profiles.csv", "sweep a.json --out link.csv"),
        ("profiles.csv", "import meter.csv --out meter.csv"),
        ("profiles.csv", "import meter.csv --into a.json --out profiles.csv"),
        ("demand_kwh.csv", "trade a.json --out ."),
        ("sold_kwh.csv", "allocate a.json --out ."),
        ("profiles.xlsx", "report a.json --out profiles.xlsx"),
    ],
)
def test_no_command_writes_over_its_input(nearwatt, folder, series, words):
    own_files(folder, series)
    (folder / "link.csv").hardlink_to(folder / series)
    before = contents(folder)
    code, _, error = nearwatt(*words.split())
    assert (code, "is an input of this command" in error) == (2, True)
    assert contents(folder) == before
