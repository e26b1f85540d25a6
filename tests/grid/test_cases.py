"""The grid where it meets meters, batteries, sharing, draws and the tariff."""

import json

import numpy as np
import pytest

from engine.advice.projects import Project
from engine.advice.remedies import try_remedies
from engine.advice.sizing import sizing_curve
from engine.core.messages import InputError
from engine.evaluation.grid_cases import check_both, check_grid, net_import_kwh, strain_of_draw
from engine.evaluation.pipeline import evaluate
from engine.evaluation.stages import Stages
from engine.grid.cable_table import with_cables
from engine.grid.layout import as_cables, feeders_of
from engine.grid.screening import highest_strain
from engine.market import build_tariff
from engine.place.roofs import fill_roofs
from engine.scenario import Scenario, save_scenario
from engine.scenario.edits import change_member, remove_members
from engine.studies.figures import draw_figures
from engine.survey import draw_scenario
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from
from tests.grid.cases import cable, checked, wired
from tests.grid.test_feeders import on_map
from tests.place.extracts import hamlet

JUNE = {"start": "2026-06-01T00:00+02:00", "step_minutes": 15, "steps": 96 * 7}
LINE = {"cables": [cable("transformer", "P", 300), cable("P", "C", 100)]}
EEG = [{"id": "E", "type": "EEG-local", "key": "dynamic", "members": {"P": {}, "C": {}}}]


def in_june(scenario):
    return scenario.replace(site=scenario.site.replace(period=JUNE))


def drawn_kw(check):
    steps = check.by_step
    return (steps["transformer_kw"] - steps["cable_loss_kw"] - steps["transformer_loss_kw"]).to_numpy()


def test_no_way_of_trading_changes_a_meter():
    village = in_june(load_sample("village"))
    ways = [village, village.replace(communities=(), allocation={}, market={"own_use_first": False})]
    for scenario in ways:
        evaluation = evaluate(scenario)
        assert evaluation.flows().bought_local_kwh.sum() > 100
        assert net_import_kwh(evaluation.flows()) == pytest.approx(net_import_kwh(evaluation.flows("alone")), abs=1e-5)
    checks = check_both(Stages(village))
    assert checks["today"] is checks["plan"]


@pytest.mark.parametrize("communities", [EEG, []], ids=["keys", "market"])
def test_a_planned_battery_is_in_the_plan_and_not_in_today(communities):
    battery = {"capacity_kwh": 2, "power_kw": 8, "round_trip_efficiency": 1, "planned": True}
    members = {"P": {"demand": [0, 2], "generation": [3, 0], "battery": battery}, "C": {"demand": [0.5, 1]}}
    checks = check_both(Stages(scenario_from(members, network=LINE, communities=communities)))
    assert drawn_kw(checks["today"]) == pytest.approx([-10, 12], abs=1e-3)
    assert drawn_kw(checks["plan"]) == pytest.approx([-2, 4], abs=1e-3)


def test_a_meter_loads_the_grid_with_its_balance_and_hours_are_pointed_out():
    members = {"P": {"demand": [1, 2], "generation": [5, 0], "measured": True}, "C": {"demand": [1, 1]}}
    check = check_grid(Stages(scenario_from(members, step_minutes=60, network=LINE)))
    assert drawn_kw(check) == pytest.approx([-3, 3], abs=1e-3)
    assert "steps of 60 minutes" in str(*check.notes)


def test_pv_on_every_roof_raises_the_voltage_most_at_the_far_end():
    checks = check_both(Stages(in_june(fill_roofs(on_map(hamlet())))))
    assert checks["today"].figures["max_voltage_pu"] < 1
    rise = checks["plan"].members.sort_values("cable_m")["max_voltage_pu"]
    assert rise.iloc[-1] > rise.iloc[0] + 0.02


def test_an_estimate_given_back_as_cables_gives_the_same_flow():
    estimated = in_june(load_sample("village"))
    given = with_cables(estimated, as_cables(feeders_of(estimated)))
    assert check_grid(Stages(given)).figures == pytest.approx(check_grid(Stages(estimated)).figures, rel=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_screening_finds_the_strain_of_the_full_flow(seed):
    rng = np.random.default_rng(seed)
    names = ["transformer", *"ABCDEFGH"]
    cables = [cable(names[rng.integers(end)], names[end], rng.uniform(5, 300)) for end in range(1, 9)]
    scenario = wired(names[1:], cables + [cable("A", "H")] * (seed % 2), power_factor=0.95)
    check = checked(scenario, rng.normal(rng.uniform(-8, 8), 10, (8, 4000)))
    assert highest_strain(check.feeders, check.loads) == pytest.approx(check.strain.max().max(), abs=1e-5)


def everyone(**percents):
    return [{"id": "all", "share_percent": 100, "join_percent": 100, "pv_percent": 0, "battery_percent": 0} | percents]


def test_draws_respect_the_roof_and_report_the_grid():
    base = in_june(change_member(on_map(hamlet()), "C5", roof={"max_kwp": 0.5}))
    base = change_member(base, "C6", roof={"max_kwp": 3, "tilt_deg": 45, "azimuth_deg": 100})
    sunny = base.replace(groups=everyone(pv_percent=100), adoption={"pv_kwp": 50})
    drawn = draw_scenario(sunny, 1)
    pv = drawn.member("C6").generation
    assert (drawn.member("C5").generation, pv.pv_kwp, pv.tilt_deg, pv.azimuth_deg) == (None, 3, 45, 100)
    expected = check_grid(Stages(drawn)).strain.max().max()
    assert draw_figures(sunny, drawn)["grid_strain"] == pytest.approx(expected, abs=1e-4)


def test_those_who_do_not_join_stay_on_the_grid():
    base = in_june(load_sample("village")).replace(groups=everyone(join_percent=0))
    today = check_grid(Stages(base), "today").strain.max().max()
    assert strain_of_draw(Stages(base), Stages(draw_scenario(base, 1))) == pytest.approx(today, abs=1e-5)


def test_sizing_ends_at_the_roof():
    house = {"id": "H", "lat": 47.8, "lon": 16.5, "demand": {"annual_kwh": 40_000}, "roof": {"max_kwp": 7.5}}
    scenario = Scenario.parse({"members": [house], "prices": {"grid_ct": 30, "feed_in_ct": 8}})
    curve = sizing_curve(scenario, Project("pv", "H"), 50)
    assert curve.sizes.max() == 7.5
    assert "all that the roof takes" in str(curve.verdict(scenario.billing.investment).answer)
    with pytest.raises(InputError, match="no room for PV"):
        sizing_curve(change_member(scenario, "H", roof={"max_kwp": 0}), Project("pv", "H"))


def test_the_tariff_can_follow_the_cables_and_the_bills_follow_it():
    members = {"P": {"generation": [1.0]}, "C": {"demand": [1.0]}, "D": {"demand": [1.0]}}
    network = {"cables": [cable("transformer", "P", 10), cable("transformer", "C", 500), cable("P", "D", 40)]}
    straight = scenario_from(members, network=network)
    by_cable = straight.replace(market={"distance": "cables"})
    assert build_tariff(by_cable).distance_m.ravel() == pytest.approx([510, 40])
    assert [evaluate(s).members["bought_local_kwh"].idxmax() for s in (straight, by_cable)] == ["C", "D"]
    assert build_tariff(by_cable.replace(distances_m={"C": {"P": 7}})).distance_m.ravel() == pytest.approx([7, 40])


def test_the_goals_and_an_export_limit_each_get_their_own_flow():
    """For own use, P's battery covers only P's evening. For the community it also covers C's."""
    battery = {"capacity_kwh": 2, "power_kw": 8, "round_trip_efficiency": 1}
    house = {"demand": [0, 0.5], "generation": {"file": "profiles.csv", "column": "G_generation", "pv_kwp": 10}}
    members = {"P": house | {"battery": battery}, "C": {"demand": [0, 1.5]}, "G": {"generation": [4.0, 0.0]}}
    scenario = remove_members(scenario_from(members, network=LINE, communities=EEG), ["G"])
    flows_kw = {remedy.id: drawn_kw(remedy.check) for remedy in try_remedies(scenario)}
    assert flows_kw["own-use"][1] == pytest.approx(6, abs=0.01)
    assert flows_kw["community"] == pytest.approx([-8, 0], abs=0.01)
    assert flows_kw["export-limit"] == pytest.approx([-7, 6], abs=0.01)


def test_the_command(nearwatt, tmp_path):
    members = {"P": {"generation": [10.0, 0.0]}, "C": {"demand": [0.0, 5.0]}, "X": {"demand": [1.0, 1.0]}}
    save_scenario(scenario_from(members, "2026-06-01T12:00+02:00", network=LINE), tmp_path / "s.json")
    code, out, err = nearwatt("grid", tmp_path / "s.json", "--json", "--room-at", "C")
    result = json.loads(out)
    assert (code, result["unconnected"], "to X" in err) == (0, ["X"], True)
    assert result["max_voltage_pu"] == pytest.approx(result["members"]["P"]["max_voltage_pu"])
    assert result["min_voltage_pu"] == result["members"]["C"]["min_voltage_pu"] < 1
    assert result["max_cable_percent"] == pytest.approx(40_000 / (3**0.5 * 400 * 1.019) / 2.7, rel=0.005)
    assert result["max_transformer_percent"] == pytest.approx(25, abs=0.5)
    assert result["cable_loss_kwh"] > 0
    assert result["room_for_pv"]["C"]["limit"] == "high_voltage"
    code, out, _ = nearwatt("grid", tmp_path / "s.json")
    assert "Yes: the grid stays within its limits" in out
    assert "Only the grid operator" in out
