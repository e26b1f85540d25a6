import numpy as np
import pandas as pd
import pytest

from engine.core.messages import InputError
from engine.core.timegrid import TimeGrid
from engine.profiles.align import choose_grid, fit_means, fit_series, resample_kwh
from engine.scenario import Scenario, SeriesTable

VIENNA = "Europe/Vienna"


def grid(first, stop, step=15):
    start, end = (pd.Timestamp(day, tz=VIENNA).tz_convert("UTC") for day in (first, stop))
    return TimeGrid(start, step, (end - start) // pd.Timedelta(minutes=step), VIENNA)


def shop(on):
    """Open on weekdays from 8 to 18 by the clock, and busier in winter."""
    t = on.local
    is_open = (t.day_of_week < 5) & (t.hour >= 8) & (t.hour < 18)
    return np.asarray((0.1 + is_open) * (1 + 0.2 * np.cos(2 * np.pi * (t.day_of_year - 15) / 365)))


def sun(on):
    from pvlib.solarposition import ephemeris

    return np.maximum(np.sin(np.radians(ephemeris(on.utc + on.step / 2, 48, 16)["elevation"].to_numpy())), 0)


def table(on, values):
    return SeriesTable(on.start_utc, on.step_minutes, {"x": values})


def fit(source, values, target):
    fitted, notes = fit_series(table(source, values), "x", target, "M")
    return fitted, " ".join(map(str, notes))


def scenario_with(*grids, **site):
    members = [{"id": f"M{k}", "demand": {"file": f"{k}.csv", "column": "x"}} for k in range(len(grids))]
    tables = {f"{k}.csv": table(on, np.ones(on.steps)) for k, on in enumerate(grids)}
    return Scenario.parse({"members": members, "tables": tables, "site": site})


@pytest.mark.parametrize(
    ("files", "period"),
    [
        ([("2024-03-01", "2024-03-02", 60)], ("2024-03-01", "2024-03-02", 60)),
        ([("2024-03-01", "2024-04-01", 60), ("2024-05-01", "2024-06-01")], ("2024-03-01", "2024-06-01")),
        ([("2023-01-01", "2024-01-01"), ("2024-01-01", "2025-01-01")], ("2024-01-01", "2025-01-01")),
        ([("2019-04-01", "2019-04-10"), ("2024-03-01", "2024-04-01")], ("2024-03-01", "2024-04-10")),
        ([("2024-01-01", "2025-01-01"), ("2024-07-01", "2025-03-01")], ("2024-01-01", "2025-03-01")),
        ([("2024-01-01", "2024-01-08", 1)], ("2024-01-01", "2024-01-08", 1)),
        ([("2024-01-01", "2025-01-01", 1)], ("2024-01-01", "2025-01-01", 15)),
    ],
)
def test_the_period(files, period):
    assert choose_grid(scenario_with(*(grid(*file) for file in files))) == grid(*period)


def test_a_whole_year_on_request_and_no_more_than_two():
    assert choose_grid(scenario_with(grid("2024-03-01", "2024-03-02", 60), full_year=True)) == TimeGrid.year(2026)
    with pytest.raises(InputError, match="1,096 days"):
        choose_grid(scenario_with(grid("2022-01-01", "2025-01-01", 60)))


@pytest.mark.parametrize(("have", "want"), [(2023, 2026), (2024, 2025), (2019, 2024)])
def test_another_year_keeps_energy_weekdays_clock_and_seasons(have, want):
    source, target = TimeGrid.year(have), TimeGrid.year(want)
    fitted, notes = fit(source, shop(source), target)
    assert fitted.sum() == pytest.approx(shop(source).sum())
    np.testing.assert_allclose(fitted, shop(target), rtol=0.03)
    assert "100.0% of the period comes from another year" in notes


def test_pv_from_another_year_stays_with_the_sun():
    source, target = TimeGrid.year(2021), TimeGrid.year(2026)
    fitted, _ = fit(source, sun(source), target)
    assert np.abs(fitted - sun(target)).max() < 0.04


def test_a_part_year_is_kept_and_the_rest_follows_weekdays_and_seasons():
    source, target = grid("2026-01-01", "2026-03-01"), TimeGrid.year(2026)
    fitted, notes = fit(source, shop(source), target)
    np.testing.assert_array_equal(fitted[: source.steps], shop(source))
    np.testing.assert_allclose(fitted, shop(target), rtol=0.05)
    assert "The rest is estimated" in notes


def test_summer_pv_carried_into_winter_is_weaker_and_dark_at_night():
    source, target = grid("2026-06-01", "2026-07-01"), grid("2026-12-01", "2027-01-01")
    fitted, _ = fit(source, sun(source), target)
    assert fitted[sun(target) == 0].sum() < 0.01 * fitted.sum()
    assert 0.2 < fitted.mean() / sun(source).mean() < 0.3


def test_a_shop_that_is_dark_at_night_is_no_pv_and_hydro_has_no_seasons():
    source, target = grid("2026-06-01", "2026-07-01"), grid("2026-12-01", "2027-01-01")
    by_day = np.where(shop(source) > 0.5, shop(source), 0)
    fitted, _ = fit_series(table(source, by_day), "x", target, "M", is_generation=False)
    np.testing.assert_allclose(fitted, np.where(shop(target) > 0.5, shop(target), 0), rtol=0.03)
    assert set(fit_series(table(source, np.ones(source.steps)), "x", target, "M", is_generation=True)[0]) == {1}


def test_gaps_are_filled_and_counted_and_nothing_else_changes():
    on = grid("2026-05-04", "2026-06-01")
    values = shop(on)
    values[40:42] = values[960:1200] = np.nan
    fitted, notes = fit(on, values, on)
    np.testing.assert_array_equal(fitted[np.isfinite(values)], values[np.isfinite(values)])
    np.testing.assert_allclose(fitted, shop(on), rtol=0.03)
    assert f"{242 / on.steps:.1%} of the period has no values" in notes


@pytest.mark.parametrize("seed", range(25))
def test_any_series_fits_any_grid(seed):
    rng = np.random.default_rng(seed)

    def any_grid():
        start = pd.Timestamp("2023-01-01", tz="UTC") + pd.Timedelta(minutes=5 * int(rng.integers(200_000)))
        return TimeGrid(start, int(rng.choice([5, 7, 15, 60, 1440])), int(rng.choice([1, 3, 200, 700])))

    source, target = any_grid(), any_grid()
    values = np.where(rng.random(source.steps) < 0.2, np.nan, rng.random(source.steps))
    values[0] = 1
    fitted, _ = fit(source, values, target)
    assert fitted.shape == (target.steps,)
    assert (fitted >= 0).all()
    assert fitted.max() / target.step_minutes < 8 / source.step_minutes
    wider = TimeGrid(source.start_utc - target.step / 5, target.step_minutes, int(source.days * 24 / target.step_h) + 2)
    assert resample_kwh(np.nan_to_num(values), source, wider).sum() == pytest.approx(np.nansum(values))


def test_prices_keep_their_level_and_sign():
    source, target = grid("2023-01-01", "2024-01-01", 60), grid("2026-07-06", "2026-07-13")
    price = np.where(source.local.day_of_week == 6, -2.0, source.local.hour)
    fitted, _ = fit_means(table(source, price), "x", target, "Spot")
    np.testing.assert_array_equal(fitted, np.where(target.local.day_of_week == 6, -2.0, target.local.hour))
    quarters = table(grid("2026-07-06", "2026-07-07"), np.tile([-4, 0, 1, 1], 24))
    assert fit_means(quarters, "x", grid("2026-07-06", "2026-07-07", 60), "Spot")[0] == pytest.approx([-0.5] * 24)


@pytest.mark.parametrize(("values", "cause"), [([1, -0.5], "is negative"), ([np.nan, np.nan], "holds no values")])
def test_unusable_energy_is_refused(values, cause):
    on = TimeGrid(pd.Timestamp("2026-01-01", tz="UTC"), 15, 2)
    with pytest.raises(InputError, match=f"M: the column “x” {cause}"):
        fit(on, values, on)
