"""Synthetic peaks against measured years and the regulator's household, and a member's known peak."""

from typing import get_args

import numpy as np
import pandas as pd
import pytest

from benchmarks.realism import measured_demand, synthetic_demand, unfitted_habits
from engine.core.messages import InputError
from engine.profiles import build_profiles
from engine.scenario.members import DemandProfile
from tests.builders import scenario_from


def power_kw(**demand):
    profiles = build_profiles(scenario_from({"C": {"demand": demand}}))
    return pd.Series(4 * profiles.demand_kwh[0], profiles.grid.local)


def monthly_peak_kw(series_kw):
    return series_kw.groupby(series_kw.index.month).max().mean()


def test_the_regulators_household_is_billed_for_four_kilowatts():
    assert synthetic_demand("household", 3500)["monthly peak, kW"].mean() == pytest.approx(4, abs=0.2)


def test_peaks_and_self_consumption_are_those_of_measured_years(shared):
    measured = measured_demand(shared / "measured")
    households, school = measured.iloc[:-1].mean().to_dict(), measured.iloc[-1].to_dict()
    assert synthetic_demand("household", 3500).mean().to_dict() == pytest.approx(households, rel=0.06)
    assert synthetic_demand("school", 22_000, seeds=4).mean().to_dict() == pytest.approx(school, rel=0.12)


def test_households_differ_as_swiss_ones_do_that_were_not_fitted(shared):
    spreads = {name: table.std() / table.mean() for name, table in unfitted_habits(shared / "measured").items()}
    assert spreads["synthetic"].to_dict() == pytest.approx(spreads["Swiss"].to_dict(), rel=0.35)


def test_households_span_the_seven_measured_years_unless_they_are_average():
    peaks_kw = synthetic_demand("household", 3500)["monthly peak, kW"]
    assert (peaks_kw.min(), peaks_kw.max()) == pytest.approx((2.0, 6.9), rel=0.25)
    for seed in "ABC":
        assert monthly_peak_kw(power_kw(annual_kwh=3500, seed=seed, average=True)) == pytest.approx(4, abs=0.5)


def test_twice_the_demand_is_more_appliances_and_not_twice_the_peak():
    small, nearly, large = (power_kw(annual_kwh=kwh) for kwh in (3500, 3550, 7000))
    assert 1.1 < monthly_peak_kw(large) / monthly_peak_kw(small) < 1.6
    assert np.corrcoef(small, nearly)[0, 1] > 0.98


@pytest.mark.parametrize("profile", [kind for kind in get_args(DemandProfile) if kind != "street-lighting"])
@pytest.mark.parametrize("peak_kw", [1, 1.01, 2.5, 9, 175.2])  # 1 kW is a flat load, 175.2 kW the limit
def test_a_known_peak_is_met_and_keeps_the_energy(profile, peak_kw):
    series_kw = power_kw(annual_kwh=8760, profile=profile, peak_kw=peak_kw)
    assert monthly_peak_kw(series_kw) == pytest.approx(peak_kw)
    assert series_kw.sum() / 4 == pytest.approx(8760)
    assert series_kw.min() > 0


@pytest.mark.parametrize("peak_kw", [0.3, 4000])
def test_a_peak_that_cannot_go_with_the_energy_is_refused(peak_kw):
    with pytest.raises(InputError, match=r"“C”.*does not fit 3,500 kWh a year. Enter 0.40 to 70.0 kW"):
        power_kw(annual_kwh=3500, peak_kw=peak_kw)


def test_bursts_do_not_pile_up_at_the_ends_of_the_year():
    members = {f"C{number}": {"demand": {"annual_kwh": 50_000}} for number in range(30)}
    days_kwh = build_profiles(scenario_from(members)).demand_kwh.sum(axis=0).reshape(-1, 96)
    assert days_kwh[-1, -12:].max() < 1.2 * days_kwh[-8:-1, -12:].max()
    assert days_kwh[0, :12].max() < 1.2 * days_kwh[1:8, :12].max()
