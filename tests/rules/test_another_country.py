"""The manual's recipe for a country, followed in a copy of the engine."""

import json
import os
import re
import shutil
import subprocess
import sys
import textwrap

import pytest

from tests.texts import ROOT

TRIAL = """
import json
from streamlit.testing.v1 import AppTest
from engine.editing.starting import Basics, empty_scenario, moved_to, with_founders
from engine.evaluation.pipeline import evaluate
from engine.place.grid_areas import territory_at
from engine.place.towns import find_towns
from engine.scenario.document import scenario_to_json
from nearwatt.store.paths import APP_ROOT, MAIN_SCRIPT
from nearwatt.store.samples import load_sample

town = find_towns("Vaduz")[0]
founded = with_founders(empty_scenario("New", Basics(town, territory_at(town.lat, town.lon))), 4, 2, {}, "")
found, village = evaluate(founded), load_sample("village")
moved = moved_to(village, town)

app = AppTest.from_file(str(MAIN_SCRIPT), default_timeout=180).run()
app.switch_page(str(APP_ROOT / "pages" / "start.py")).run()
app.text_input(key="start-place").set_value("Vaduz").run()
app.button(key="start-go").click().run()
errors = []
for page, state in [("community", {}), ("allocation", {}), ("money", {}), ("money", {"money-section-wanted": "rates"})]:
    for name, value in state.items():
        app.session_state[name] = value
    app.switch_page(str(APP_ROOT / "pages" / f"{page}.py")).run()
    errors += [each.value for each in (*app.error, *app.exception)]
shown = app.session_state["shown"]

print(json.dumps({
    "founded": [founded.billing.preset, founded.billing.area, founded.prices.grid_ct, founded.communities[0].type],
    "moved": [moved.billing.preset, moved.billing.area, sorted({each.type for each in moved.communities})],
    "shown": [shown.name, shown.billing.preset, shown.communities[0].type],
    "chosen": village.billing.replace(preset="liechtenstein-2027").area,
    "shared_kwh": found.bills.shared_kwh,
    "relief_eur": found.bills.lines().loc["network_eur", "saving_eur"],
    "names_it": "zev" in scenario_to_json(village),
    "errors": errors,
}))
"""


def test_a_country_needs_no_code(tmp_path):
    manual = (ROOT / "docs" / "money.md").read_text(encoding="utf-8").partition("**A country**")[2]
    country, rates = map(textwrap.dedent, re.findall(r"```json\n(.*?)```", manual, re.DOTALL)[:2])
    shutil.copytree(ROOT / "engine", tmp_path / "engine")
    folder = tmp_path / "engine" / "rules" / "liechtenstein"
    folder.mkdir(exist_ok=True)
    (folder / "country.json").write_text(country)
    (folder / "2027.json").write_text(rates)

    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])}
    done = subprocess.run([sys.executable, "-c", TRIAL], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert found["founded"] == ["liechtenstein-2027", None, 14, "ZEV"]
    assert found["moved"] == ["liechtenstein-2027", None, ["ZEV"]]
    assert found["shown"] == ["ZEV Vaduz", "liechtenstein-2027", "ZEV"]
    assert (found["chosen"], found["names_it"], found["errors"]) == (None, False, [])
    assert found["relief_eur"] == pytest.approx(found["shared_kwh"] * 0.09 * 0.4) != 0
