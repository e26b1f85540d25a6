"""What users stored in format 1 opens, whole, in every release. Never regenerate the files in format-1/."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from engine.scenario import load_scenario
from nearwatt.store.autosave import Autosave

FOLDER = Path(__file__).parent / "format-1"


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*path, key))
    elif path != ("format_version",):
        yield path, value


@pytest.mark.parametrize(
    "opened",
    [lambda: load_scenario(FOLDER / "saved.zip"), lambda: Autosave(FOLDER / "autosave").load("0123456789ab")],
    ids=["zip", "autosave"],
)
def test_every_stored_value_comes_back(opened):
    scenario = opened()
    with zipfile.ZipFile(FOLDER / "saved.zip") as archive:
        stored = dict(leaves(json.loads(archive.read("scenario.json"))))
    assert len(stored) > 150
    assert stored.items() <= dict(leaves(scenario.model_dump(mode="json"))).items()
    table = scenario.tables["profiles.csv"]
    assert (table.start_utc, table.step_minutes) == (pd.Timestamp("2026-06-01T10:00Z"), 60)
    assert table.columns["P1_generation"].tolist() == [4, 3, 0, 0]
    assert np.array_equal(table.columns["C1_demand"], [1, np.nan, 1, 1], equal_nan=True)


@pytest.mark.parametrize("command", ["trade", "allocate", "bill"])
def test_it_still_runs(nearwatt, command):
    code, out, _ = nearwatt(command, FOLDER / "saved.zip", "--json")
    assert code == 0
    assert "P1" in json.dumps(json.loads(out))
