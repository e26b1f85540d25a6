import numpy as np
import pytest

from engine.billing.charges import is_household
from engine.core.timegrid import TimeGrid
from engine.evaluation.owners import owner_table
from engine.evaluation.pipeline import evaluate
from engine.evaluation.stages import LastResults
from engine.profiles.demand import HABITS, DemandModel
from engine.readers import import_readings, read_data
from engine.scenario import Demand, Member
from engine.scenario.edits import change_member
from engine.survey import draw
from nearwatt.text.catalogues import LANGUAGES
from nearwatt.text.i18n import speaking, t
from nearwatt.text.terms import DEMAND_PROFILES
from tests.builders import scenario_from

YEAR = TimeGrid.year(2026, "Europe/Vienna")


def typical_kwh(profile):
    return DemandModel(YEAR).demand_kwh(Demand(annual_kwh=HABITS[profile].typical_kwh, profile=profile), "M")


def mean_kwh(energy_kwh, weekday, hour):
    return energy_kwh[(YEAR.local.day_of_week == weekday) & (YEAR.local.hour == hour)].mean()


def test_a_town_hall_keeps_office_hours():
    energy_kwh = typical_kwh("town-hall")
    night_kwh = mean_kwh(energy_kwh, 2, 2)
    assert energy_kwh.sum() == pytest.approx(14_000)
    assert min(mean_kwh(energy_kwh, 2, 14), mean_kwh(energy_kwh, 4, 10)) > 2.5 * night_kwh
    assert max(mean_kwh(energy_kwh, 4, 15), mean_kwh(energy_kwh, 6, 10)) < 1.2 * night_kwh


def test_a_fire_station_is_busy_on_drill_evenings_and_in_winter():
    energy_kwh = typical_kwh("fire-station")
    assert energy_kwh.sum() == pytest.approx(7_000)
    assert mean_kwh(energy_kwh, 1, 20) > 3 * mean_kwh(energy_kwh, 2, 20)
    assert energy_kwh[YEAR.local.month == 1].sum() > 1.5 * energy_kwh[YEAR.local.month == 7].sum()


@pytest.mark.parametrize("profile", ["town-hall", "fire-station"])
def test_public_buildings_are_no_households(profile):
    member = Member(id="M", demand=Demand(annual_kwh=5000, profile=profile))
    assert not is_household(member) and not draw.is_drawn(member)


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_member_list_names_every_kind_as_the_app_does_and_gives_owners(language):
    with speaking(language):
        rows = [f"M{n};{t(name)};5000;Gemeinde" for n, name in enumerate(DEMAND_PROFILES.values())]
    content = "\n".join(["ID;Profil;Jahresverbrauch kWh;Eigentümer", *rows]).encode()
    members = import_readings([read_data(content, "list.csv")]).scenario.members
    assert [member.demand.profile for member in members] == list(DEMAND_PROFILES)
    assert {member.owner for member in members} == {"Gemeinde"}


def test_an_owner_sees_its_members_together_and_changes_no_bill():
    members = {"G": {"generation": [4]}, "A": {"demand": [1]}, "B": {"demand": [2]}}
    community = {"id": "E", "members": {name: {} for name in members}}
    plain = scenario_from(members, communities=[community], prices={"grid_ct": 30, "feed_in_ct": 10})
    owned = change_member(change_member(plain, "G", owner="Town"), "A", owner="town")
    memo = LastResults()
    before, after = evaluate(plain, memo=memo), evaluate(owned, memo=memo)
    assert np.array_equal(before.members["in_community_eur"], after.members["in_community_eur"])
    assert owner_table(before).empty
    (town,) = owner_table(after).itertuples()
    # At 20 ct, G earns 10 ct more on each of 3 kWh, and A saves 10 ct on its one.
    assert (town.Index, town.members) == ("Town", 2)
    assert (town.today_eur, town.saving_eur, town.among_own_kwh) == pytest.approx((0.3 - 0.4, 0.4, 1))
