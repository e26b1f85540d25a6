import numpy as np
import pytest

from engine.core.messages import InputError
from engine.evaluation.outcome import compare_with_alone
from engine.market import build_tariff, trade
from engine.profiles import build_profiles
from engine.scenario import scenario_from_bytes, scenario_to_zip
from engine.standalone import standalone
from engine.studies import distribution, pv_on_one_site, pv_on_roofs, spread_out_roofs
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from
from tests.studies.communities import random_community

NO_MAP = {"lat": None, "lon": None}


def layouts(scenario):
    profiles, roofs = build_profiles(scenario), spread_out_roofs(scenario)
    return [
        pv_on_one_site(scenario, profiles),
        pv_on_one_site(scenario, profiles, beside=roofs[-1]),
        pv_on_roofs(scenario, profiles, roofs[:2]),
        pv_on_roofs(scenario, profiles, roofs),
    ]


def solved(scenario):
    profiles = build_profiles(scenario)
    result = trade(scenario, profiles)
    return result, compare_with_alone(scenario, result.flows, standalone(scenario, profiles), result.tariff.price_ct)


@pytest.mark.parametrize("scenario", [random_community(1), load_sample("village")], ids=["files", "simulated"])
def test_every_layout_makes_and_uses_the_same_energy_in_every_step(scenario):
    planned = build_profiles(scenario)
    for layout in layouts(scenario):
        moved = build_profiles(layout)
        assert moved.grid == planned.grid
        np.testing.assert_allclose(moved.generation_kwh.sum(axis=0), planned.generation_kwh.sum(axis=0), atol=1e-9)
        np.testing.assert_allclose(moved.demand_kwh.sum(axis=0), planned.demand_kwh.sum(axis=0), atol=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_layouts_cost_what_the_milp_finds(seed):
    scenario = random_community(seed, batteries=seed % 2, market={"own_use_first": seed % 3 > 0})
    for layout in layouts(scenario):
        profiles = build_profiles(layout)
        fast, reference = (trade(layout, profiles, solver=solver) for solver in ("auto", "milp"))
        assert reference.solver == "milp"
        assert fast.lower_bound_eur - 1e-3 <= reference.purchase_cost_eur <= fast.purchase_cost_eur + 1e-3
        assert fast.purchase_cost_eur == pytest.approx(reference.purchase_cost_eur, rel=0.0025)


def test_without_batteries_a_layout_moves_money_but_not_the_total():
    scenario = random_community(2)
    profiles = build_profiles(scenario)
    net_kwh = profiles.demand_kwh.sum(axis=0) - profiles.generation_kwh.sum(axis=0)
    total_eur = np.where(net_kwh > 0, 0.103 * net_kwh, 0.04 * net_kwh).sum()
    for layout in layouts(scenario):
        assert solved(layout)[1].members["in_community_eur"].sum() == pytest.approx(total_eur, abs=1e-4)


def test_prices_and_gains_of_a_case_worked_out_by_hand():
    # Median 200 m and first quartile 150 m: shares of the 10 ct spread are 1/10, 1/2 and 9/10.
    members = {"G": {"generation": [3]}, "A": {"demand": [1]}, "B": {"demand": [1]}, "C": {"demand": [1]}}
    distances_m = {"A": {"G": 100}, "B": {"G": 200}, "C": {"G": 300}}
    scenario = scenario_from(
        {name: fields | NO_MAP for name, fields in members.items()},
        distances_m=distances_m,
        prices={"grid_ct": 15, "feed_in_ct": 5},
    )
    found = distribution(*solved(pv_on_one_site(scenario, build_profiles(scenario))))
    assert found.members["price_ct"].dropna().to_dict() == pytest.approx({"A": 6, "B": 10, "C": 14})
    assert found.members["nearest_seller_m"].tolist() == [100, 200, 300, 0]
    assert (found.price_ct, found.distance_m, found.largest_share) == pytest.approx((10, 200, 0.5))
    assert found.members_for_half == 1


def test_a_site_beside_a_member_takes_over_its_given_distances():
    paper = load_sample("paper")
    site = build_tariff(pv_on_one_site(paper, build_profiles(paper), beside="P4"))
    assert site.distance_m[:, 0] == pytest.approx(build_tariff(paper).distance_m[:, 3])


def test_roofs_start_in_the_middle_and_then_lie_far_apart():
    row = {name: {"demand": [1], "lon": 16 + east / 1000} for name, east in zip("ABCDE", (0, 1, 4, 6, 10), strict=True)}
    assert spread_out_roofs(scenario_from(row)) == ["C", "E", "A", "D", "B"]


def test_only_pv_moves():
    scenario = scenario_from(
        {
            "P": {"demand": [1], "generation": [2]},
            "Metered": {"demand": [1], "generation": [3], "measured": True},
            "Mill": {"generation": {"steady_kw": 20}},
        }
    )
    moved = build_profiles(pv_on_one_site(scenario, build_profiles(scenario)))
    assert dict(zip(moved.member_ids, moved.generation_kwh[:, 0], strict=True)) == {
        "P": 0,
        "Metered": 3,
        "Mill": 5,
        "G1": 2,
    }


def test_a_layout_can_be_saved_and_moved_again():
    saved = scenario_from_bytes(scenario_to_zip(layouts(random_community(3))[0]), "layout.zip")
    expected_kwh = build_profiles(random_community(3)).generation_kwh.sum()
    assert build_profiles(layouts(saved)[2]).generation_kwh.sum() == pytest.approx(expected_kwh)


def test_moving_needs_pv_and_a_roof():
    dark, sunny = scenario_from({"C": {"demand": [1]}}), random_community(0)
    with pytest.raises(InputError, match="no PV"):
        pv_on_one_site(dark, build_profiles(dark))
    with pytest.raises(InputError, match="at least one roof"):
        pv_on_roofs(sunny, build_profiles(sunny), ["G1"])
