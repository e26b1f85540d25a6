"""Carries a year of sunshine to another place: its clouds stay, under that place's sun and with its monthly sums."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.core.timegrid import Floats, TimeGrid

YEAR = TimeGrid.year(2025, "UTC")  # any year without a leap day
STEPS_PER_DAY = 96
HALF_YEAR_DAYS = 182

# Haurwitz's clear sky is too dark at a low sun, where diffuse light remains.
_LEAST_TRANSMITTANCE = 0.4
_EXPONENT_RANGE = (0.05, 8.0)


@dataclass(frozen=True, eq=False)
class Sun:
    """The sun in the middle of each quarter hour of `YEAR`, seen from one place."""

    lat: float
    lon: float
    zenith_deg: Floats
    azimuth_deg: Floats
    extraterrestrial_w_m2: Floats
    solar_time_h: Floats

    @classmethod
    def at(cls, lat: float, lon: float) -> Sun:
        from pvlib import irradiance, solarposition  # slow to import, and only simulated PV needs it

        middles = YEAR.utc + YEAR.step / 2
        sun = solarposition.ephemeris(middles, lat, lon)
        outside_w_m2 = irradiance.get_extra_radiation(middles.day_of_year.to_numpy())
        zenith_deg, azimuth_deg = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
        return cls(lat, lon, zenith_deg, azimuth_deg, outside_w_m2, sun["solar_time"].to_numpy())

    @property
    def height(self) -> Floats:
        """The sine of the sun's elevation; 0 at night."""
        return np.maximum(np.cos(np.radians(self.zenith_deg)), 0)

    @property
    def clear_sky_w_m2(self) -> Floats:
        """Global irradiance without clouds, after Haurwitz."""
        height = self.height
        haurwitz_w_m2 = 1098 * height * np.exp(-0.059 / np.maximum(height, 1e-3))
        return np.maximum(haurwitz_w_m2, _LEAST_TRANSMITTANCE * self.extraterrestrial_w_m2 * height)

    def progress(self) -> Floats:
        """Time in solar days, stretched so that each day's light runs from its whole number to the next."""
        local_days = (np.arange(YEAR.steps) + 0.5) / STEPS_PER_DAY + self.lon / 360
        day = np.round(local_days - self.solar_time_h / 24).astype(np.int64) % 365
        light_h = np.bincount(day, self.height > 0, 365) * YEAR.step_h
        from_noon = (self.solar_time_h - 12) / np.maximum(light_h[day], YEAR.step_h)
        return day + np.clip(0.5 + from_noon, 0, 1)


def seasons_apart_days(lat: float, other_lat: float) -> int:
    return HALF_YEAR_DAYS if (lat < 0) != (other_lat < 0) else 0


def smooth_seasons(monthly: Floats) -> Floats:
    """Twelve values as a line through the middles of their months, in each quarter hour of `YEAR`."""
    middles = (np.arange(12) + 0.5) * YEAR.steps / 12
    return np.interp(np.arange(YEAR.steps), middles, monthly, period=YEAR.steps)


def carry_over(
    ghi_w_m2: Floats, dhi_w_m2: Floats, origin: Sun, site: Sun, wanted_w_m2: Floats
) -> tuple[Floats, Floats]:
    """Global and diffuse irradiance at `site` with the wanted monthly means, from a year of them at `origin`."""
    shift_days = seasons_apart_days(origin.lat, site.lat)
    lit = np.flatnonzero(ghi_w_m2 > 0)
    known_at, wanted_at = origin.progress()[lit], site.progress() + shift_days

    def at_site(values: Floats) -> Floats:
        return np.interp(wanted_at, known_at, values, period=365)

    # Clearness is the share of the clear sky's light that arrives.
    clearness = at_site(ghi_w_m2[lit] / origin.clear_sky_w_m2[lit])
    diffuse_share = at_site(dhi_w_m2[lit] / ghi_w_m2[lit])

    months = YEAR.utc.month.to_numpy() - 1
    clear_w_m2 = site.clear_sky_w_m2
    adjusted = np.zeros(YEAR.steps)
    for month in range(12):
        steps = months == month
        adjusted[steps] = _with_mean(clearness[steps], clear_w_m2[steps], wanted_w_m2[month])

    diffuse_share = np.minimum(diffuse_share * _typical_diffuse_share(adjusted) / _typical_diffuse_share(clearness), 1)
    return adjusted * clear_w_m2, adjusted * clear_w_m2 * diffuse_share


def _with_mean(clearness: Floats, clear_w_m2: Floats, mean_w_m2: float) -> Floats:
    """Clearness raised to the power that gives this mean. Clouds thin or thicken, and a clear sky stays as it is."""

    def raised(exponent: float) -> Floats:
        return np.where(clearness < 1, clearness**exponent, clearness)

    low, high = _EXPONENT_RANGE
    for _ in range(20):
        exponent = (low * high) ** 0.5
        if (raised(exponent) * clear_w_m2).mean() > mean_w_m2:
            low = exponent
        else:
            high = exponent
    return raised(exponent)


def _typical_diffuse_share(clearness: Floats) -> Floats:
    """From all of the light under thick cloud to a sixth under none, after the curve of Erbs et al."""
    return np.interp(clearness, (0.3, 0.55, 0.8, 1.0), (0.98, 0.83, 0.44, 0.18))
