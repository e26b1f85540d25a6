import errno
import os
import subprocess
import sys
import time

import pytest

from engine.core.messages import InputError
from engine.scenario.edits import change_member, remove_members, without_unused_series
from nearwatt.store import autosave, workspace
from nearwatt.store.tab import Tab
from nearwatt.store.workspace import Workspace, is_id, new_id
from tests.builders import scenario_from
from tests.texts import ROOT


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "visitors" / new_id()


def metered():
    return scenario_from({"C": {"demand": [1, 2, 3]}, "D": {"demand": {"annual_kwh": 1}}})


def named(name):
    return lambda scenario: scenario.replace(name=name)


def test_looking_stores_nothing_and_an_edit_survives_a_restart(folder):
    tab = Tab(Workspace(folder))
    assert not folder.exists()
    tab.edit(lambda _: metered())
    assert Tab(Workspace(folder)).scenario == metered()


def test_undo_and_redo_are_saved_with_their_series(folder):
    tab = Tab(Workspace(folder))
    tab.edit(lambda _: metered())
    tab.edit(lambda s: without_unused_series(remove_members(s, ["C"])))
    assert not list(folder.rglob("*.npz"))
    tab.step(back=True)
    assert Tab(Workspace(folder)).scenario == metered()
    tab.step(back=False)
    assert tab.scenario.member_ids == ("D",)


def test_a_refused_edit_keeps_the_scenario(folder):
    tab = Tab(Workspace(folder))
    before = tab.scenario
    assert not tab.edit(lambda s: change_member(s, "C1", demand={"annual_kwh": -1}))
    assert tab.scenario == before
    assert "C1" in str(tab.notices[0][1])


@pytest.mark.parametrize("same_server", [True, False])
def test_edits_from_two_tabs_add_up_and_the_later_tab_is_told(folder, same_server):
    first = Tab(Workspace(folder))
    first.edit(named("Ours"))
    second = Tab(first.workspace if same_server else Workspace(folder))
    time.sleep(0.02)  # file times are coarse
    first.edit(lambda s: change_member(s, "C1", name="First"))
    second.edit(lambda s: change_member(s, "C2", name="Second"))
    stored = Tab(Workspace(folder)).scenario
    assert (stored.member("C1").name, stored.member("C2").name) == ("First", "Second")
    assert "another tab" in str(second.notices[0][1])


def test_a_tab_does_not_undo_what_it_has_not_shown(folder):
    first = Tab(Workspace(folder))
    second = Tab(first.workspace)
    first.edit(named("New"))
    second.step(back=True)
    assert second.scenario.name == "New"


def test_an_edit_brings_back_what_another_tab_deleted(folder):
    first = Tab(Workspace(folder))
    first.edit(named("Ours"))
    first.workspace.delete(first.key)
    first.edit(lambda s: change_member(s, "C1", name="Kept"))
    assert Tab(Workspace(folder)).scenario.name == "Ours"


def test_duplicate_delete_restore_and_erase(folder):
    space = Workspace(folder)
    keys = [space.add(metered()), space.add(metered())]
    assert [s.name for s in space.scenarios().values()] == ["Scenario", "Scenario (2)"]
    space.delete(keys[0])
    assert list(Workspace(folder).entries) == keys[1:]
    assert space.restore() == keys[0]
    assert Workspace(folder).scenarios() == space.scenarios()
    space.erase()
    assert not folder.exists()
    assert space.restore() is None


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_failing_disk_keeps_the_work_and_the_last_save(folder, monkeypatch, code):
    tab = Tab(Workspace(folder))
    tab.edit(named("Saved"))

    def fail(_):
        raise OSError(code, os.strerror(code))

    with monkeypatch.context() as broken:
        broken.setattr(os, "fsync", fail)
        assert tab.edit(named("In the page"))
        tab.update()
        assert tab.scenario.name == "In the page"
        cause = "the disk is full" if code == errno.ENOSPC else os.strerror(code)
        assert cause in str(tab.workspace.unsaved[tab.key])
        assert Tab(Workspace(folder)).scenario.name == "Saved"
    tab.update()
    assert not tab.workspace.unsaved
    assert Tab(Workspace(folder)).scenario.name == "In the page"


def test_a_damaged_save_is_reported_and_left_alone(folder):
    Tab(Workspace(folder)).edit(named("Mine"))
    (path,) = folder.glob("*.json")
    path.write_text("{")
    tab = Tab(Workspace(folder))
    tab.edit(named("Next"))
    assert path.name in str(*tab.workspace.unreadable.values())
    assert path.read_text() == "{"


def test_storage_is_bounded(folder, monkeypatch):
    monkeypatch.setattr(workspace, "MAX_SCENARIOS", 1)
    monkeypatch.setattr(autosave, "MAX_FOLDERS", 1)
    space = Workspace(folder)
    space.add(metered())
    with pytest.raises(InputError, match="Delete one first"):
        space.add(metered())
    other = Workspace(folder.with_name(new_id()))
    assert "reached its limit" in str(other.unsaved[other.add(metered())])


@pytest.mark.parametrize("text", ["../other", "", None, "a" * 31, "a" * 32 + "\n", "G" * 32])
def test_only_our_own_ids_name_folders(text):
    assert not is_id(text)


SAVE_AND_HANG = """
import os, sys, time
from pathlib import Path
from nearwatt.store.tab import Tab
from nearwatt.store.workspace import Workspace
from tests.builders import scenario_from

tab, writes = Tab(Workspace(Path(sys.argv[1]))), []
def hang(descriptor):
    writes.append(descriptor)
    if len(writes) == int(sys.argv[2]):
        os.ftruncate(descriptor, 10)
        print("half written", flush=True)
        time.sleep(60)
os.fsync = hang
tab.edit(lambda _: scenario_from({"X": {"demand": [7, 8]}}))
"""


@pytest.mark.parametrize("write", [1, 2], ids=["series", "scenario"])
def test_killing_the_process_during_a_save_leaves_the_previous_one(folder, write):
    Tab(Workspace(folder)).edit(lambda _: metered())
    command = [sys.executable, "-c", SAVE_AND_HANG, str(folder), str(write)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as saver:
        assert saver.stdout.readline() == "half written\n"
        saver.kill()
    assert Tab(Workspace(folder)).scenario == metered()
