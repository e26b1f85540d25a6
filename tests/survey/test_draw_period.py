import pandas as pd
import pytest

from engine.profiles import build_profiles
from engine.scenario import Member, load_scenario, save_scenario
from engine.scenario.edits import add_members
from engine.survey import draw_scenario, paper_groups
from tests.builders import scenario_from


def test_a_draw_keeps_the_period_when_the_only_metered_household_stays_out(tmp_path):
    scenario = scenario_from({"A": {"demand": [1, 2, 3]}}, start="2024-06-01T12:00+02:00", step_minutes=60)
    scenario = add_members(scenario, [Member.parse({"id": "G", "generation": {"pv_kwp": 10}})])
    scenario = scenario.replace(groups=tuple(group.replace(join_percent=0) for group in paper_groups()))
    save_scenario(draw_scenario(scenario, seed=0), tmp_path / "draw.json")
    profiles = build_profiles(load_scenario(tmp_path / "draw.json"))
    assert profiles.member_ids == ("G",)
    assert (profiles.grid.start_utc, profiles.grid.steps) == (pd.Timestamp("2024-06-01 10:00Z"), 12)
    assert profiles.generation_kwh.sum() == pytest.approx(build_profiles(scenario).generation_kwh.sum()) != 0
