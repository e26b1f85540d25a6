"""Files name the release that wrote them, and those of commit 7fa785f open whole."""

import json
import shutil
from pathlib import Path

import pytest

from engine.core.messages import InputError
from engine.core.release import VERSION
from engine.scenario import load_scenario, save_scenario, scenario_from_bytes
from engine.scenario.document import scenario_to_fields
from engine.scenario.releases import release_notice, without_notice
from nearwatt.store.autosave import Autosave
from nearwatt.store.samples import load_sample
from tests.released.surface import SAVED

SECOND = Path(__file__).with_name("7fa785f")  # written by that commit, bills.json too


def opened(**changes):
    fields = scenario_to_fields(load_sample("paper")) | changes
    return scenario_from_bytes(json.dumps(fields).encode(), "plan.json")


def test_a_saved_file_names_its_release_and_needs_no_notice(tmp_path):
    save_scenario(load_sample("paper"), tmp_path / "paper.json")
    assert json.loads((tmp_path / "paper.json").read_text(encoding="utf-8"))["release"] == VERSION != "1.0.0"
    assert load_scenario(tmp_path / "paper.json") == load_sample("paper")
    assert release_notice(load_sample("paper")) == []


def test_a_file_from_a_newer_release_says_so():
    (notice,) = release_notice(opened(release="1.100.0"))
    assert "Nearwatt 1.100.0 saved this" in str(notice)
    with pytest.raises(InputError, match=r"comes from Nearwatt 1\.100\.0.*Update Nearwatt.*“wind_farms”"):
        opened(release="1.100.0", wind_farms=[])
    with pytest.raises(InputError, match=r"^Unknown field"):
        opened(wind_farms=[])


def test_the_notice_outlasts_saving_until_it_is_read(tmp_path):
    old = load_scenario(SAVED)
    for scenario, notice in ((old, release_notice(old)), (without_notice(old), [])):
        save_scenario(scenario, tmp_path / "again.zip")
        assert release_notice(load_scenario(tmp_path / "again.zip")) == notice


def test_the_command_line_gives_the_notice_too(nearwatt):
    code, out, err = nearwatt("bill", SAVED, "--json")
    assert (code, "An earlier Nearwatt saved this scenario" in err, "members" in json.loads(out)) == (0, True, True)
    assert "earlier Nearwatt" not in nearwatt("bill", "village")[2]


def holds(new, old):
    if isinstance(old, dict):
        return all(holds(new.get(name, 0 if value == 0 else {}), value) for name, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_the_second_releases_zip_and_autosave_open_whole(tmp_path):
    shutil.copytree(SECOND / "autosave", tmp_path / "autosave")
    written = json.loads((SECOND / "autosave" / "0123456789ab.json").read_text(encoding="utf-8"))["scenario"]
    for scenario in (load_scenario(SECOND / "saved.zip"), Autosave(tmp_path / "autosave").load("0123456789ab")):
        assert scenario.figures_from == "1.0.1"
        assert holds(scenario_to_fields(without_notice(scenario)), written)


@pytest.mark.parametrize("basis", ["allocation", "market"])
def test_the_second_releases_zip_gives_the_bills_that_it_gave(nearwatt, basis):
    before = json.loads((SECOND / "bills.json").read_text(encoding="utf-8"))[basis]
    now = json.loads(nearwatt("bill", SECOND / "saved.zip", "--basis", basis, "--json")[1])["members"]
    for member_id, amounts in before.items():
        assert {name: now[member_id][name] for name in amounts} == pytest.approx(amounts, abs=0.02)
