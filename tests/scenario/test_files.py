import io
import json
import zipfile

import numpy as np
import pytest

from engine.core.messages import InputError
from engine.scenario import files, load_scenario, save_scenario, scenario_from_bytes, scenario_to_zip
from engine.scenario.edits import remove_members
from tests.builders import scenario_from

CSV = "time,a\n2026-06-01T12:00:00+02:00,1.5\n2026-06-01T12:15:00+02:00,2.5\n"


def plan(file="p.csv", column="a", **fields):
    member = {"id": "C1", "name": "Müller", "demand": {"file": file, "column": column}}
    return json.dumps({"format_version": 1, "members": [member]} | fields, ensure_ascii=False)


def packed(entries):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.fixture
def scenario():
    rng = np.random.default_rng(1)
    return scenario_from({"Čović": {"demand": rng.random(9)}, "G": {"generation": rng.random(9)}}, name="Größe")


@pytest.mark.parametrize("name", ["plan.zip", "plan.json"])
def test_a_saved_scenario_comes_back_to_the_last_bit(scenario, tmp_path, name):
    save_scenario(scenario, tmp_path / name)
    assert load_scenario(tmp_path / name) == scenario


def test_a_removed_members_series_is_not_passed_on(scenario):
    reopened = scenario_from_bytes(scenario_to_zip(remove_members(scenario, ["Čović"])), "a.zip")
    assert list(reopened.tables["profiles.csv"].columns) == ["G_generation"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_json_in_any_encoding(tmp_path, encoding):
    (tmp_path / "p.csv").write_text(CSV)
    (tmp_path / "plan.json").write_bytes(plan().encode(encoding))
    assert load_scenario(tmp_path / "plan.json").members[0].name == "Müller"


def test_series_from_another_folder_end_up_inside_the_zip(tmp_path):
    (tmp_path / "p.csv").write_text(CSV)
    (tmp_path / "plans").mkdir()
    (tmp_path / "plans" / "plan.json").write_text(plan("../p.csv"), encoding="utf-8")
    reopened = scenario_from_bytes(scenario_to_zip(load_scenario(tmp_path / "plans" / "plan.json")), "a.zip")
    assert reopened.table(reopened.members[0].demand.file).columns["a"].tolist() == [1.5, 2.5]


def test_a_folder_zipped_by_hand():
    data = packed({"plan/mine.json": plan(), "plan/p.csv": CSV, "__MACOSX/plan/._mine.json": "x"})
    assert scenario_from_bytes(data, "a.zip").tables["p.csv"].columns["a"].sum() == 4


@pytest.mark.parametrize("pattern", ["../p.csv", "{folder}/p.csv", "..\\p.csv", "C:\\p.csv", "p.csv"])
def test_an_upload_reaches_no_file_outside_itself(tmp_path, monkeypatch, pattern):
    (tmp_path / "p.csv").write_text(CSV)
    monkeypatch.chdir(tmp_path)
    document = plan(pattern.format(folder=tmp_path))
    with pytest.raises(InputError, match="outside the zip"):
        scenario_from_bytes(packed({"scenario.json": document}), "a.zip")
    with pytest.raises(InputError, match="in one zip"):
        scenario_from_bytes(document.encode(), "a.json")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "line 1"),
        (plan().encode()[:-9], "damaged"),
        (b"[1, 2]", "format_version"),
        (b'{"format_version": 1, "members": [], "members": []}', "twice"),
        (b"[" * 100_000, "nested"),
        (b'{"format_version": 1, "members": [], "prices": {"grid_ct": ' + b"9" * 5000 + b"}}", "grid_ct"),
        (packed({"scenario.json": plan(), "p.csv": CSV})[:-30], "damaged"),
        (packed({"p.csv": CSV}), "holds 0"),
        (packed({"scenario.json": plan(column="A"), "p.csv": CSV}), "no column “A”. Did you mean “a”"),
        (packed({str(n): "" for n in range(4200)}), "4,100 files"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_names_the_cause(data, words):
    with pytest.raises(InputError, match=words):
        scenario_from_bytes(data, "upload")


def test_no_damage_to_a_zip_escapes_as_another_error(scenario):
    data, rng, refused = scenario_to_zip(scenario), np.random.default_rng(2), 0
    for _ in range(300):
        damaged = bytearray(data)
        damaged[rng.integers(len(data))] ^= 1 << rng.integers(8)
        try:
            assert scenario_from_bytes(bytes(damaged), "a.zip") == scenario
        except InputError:
            refused += 1
    assert refused > 150


@pytest.mark.parametrize(("limit", "words"), [("MAX_FILE_BYTES", "larger than"), ("MAX_UNPACKED_BYTES", "unpacks to")])
def test_size_limits(monkeypatch, limit, words):
    monkeypatch.setattr(files, limit, 100)
    with pytest.raises(InputError, match=words):
        scenario_from_bytes(packed({"scenario.json": plan(), "p.csv": CSV}), "a.zip")


def test_a_cleared_rate_and_a_set_period_stay_as_they_are(scenario):
    billed = scenario.replace(billing={"area": "Graz", "rates": {"summer_network_ct": None}})
    period = {"start": "2026-06-01T00:00+02:00", "step_minutes": 15, "steps": 4}
    reopened = scenario_from_bytes(scenario_to_zip(billed.replace(site={"period": period})), "a.zip")
    assert reopened.billing.rates.summer_network_ct is None
    assert reopened.site.period.start.isoformat() == "2026-06-01T00:00:00+02:00"
