"""PV output from weather, with pvlib."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from engine.core.messages import InputError
from engine.core.timegrid import Floats, TimeGrid
from engine.profiles.sunshine import STEPS_PER_DAY, YEAR, seasons_apart_days
from engine.profiles.weather import Weather, load_weather
from engine.scenario import Generation, Scenario

_POWER_PER_KELVIN = -0.0037  # crystalline silicon
_WINTER_FADES_DAYS = (58, 104, 258, 304)  # out from March to mid-April, and in from mid-September to November
_MOST_GAIN = 100.0  # enough to keep the inverter full whenever there is light


def towards_equator_deg(lat: float) -> float:
    """The best direction for a roof: south, or north on the southern hemisphere."""
    return 180.0 if lat >= 0 else 0.0


class PvModel:
    """The yield of any roof at one site, on one time grid."""

    def __init__(self, scenario: Scenario, grid: TimeGrid) -> None:
        self._scenario, self._grid = scenario, grid
        self._by_roof: dict[tuple[float, float, float], Floats] = {}

    def kwh_per_kwp(self, generation: Generation) -> Floats:
        roof = (generation.tilt_deg, generation.azimuth_deg, generation.losses_percent)
        if roof not in self._by_roof:
            weather = load_weather(self._scenario)
            site = self._scenario.site
            dc_kw = dc_kw_per_kwp(weather, *roof) * _unshaded(weather, site.winter_loss_percent)
            ac_kw = inverted_kw(_gain(weather, site.yield_kwh_per_kwp, site.winter_loss_percent) * dc_kw)
            mean_kw = weather.on_grid(ac_kw, self._grid, site.lon)
            self._by_roof[roof] = mean_kw * self._grid.step_h
        return self._by_roof[roof]


@lru_cache(maxsize=8)
def _unshaded(weather: Weather, winter_loss_percent: float) -> Floats:
    """The share of the light that snow and a low sun's shade leave."""
    day = (np.arange(YEAR.steps) // STEPS_PER_DAY + seasons_apart_days(1, weather.sun.lat)) % 365
    return 1 - winter_loss_percent / 100 * np.interp(day, _WINTER_FADES_DAYS, (1, 0, 0, 1))


@lru_cache(maxsize=8)
def _gain(weather: Weather, yield_kwh_per_kwp: float | None, winter_loss_percent: float) -> float:
    """The factor on the modules' output that gives the known yield. The inverter still limits the peaks."""
    if yield_kwh_per_kwp is None:
        return 1.0
    from scipy.optimize import brentq

    usual = Generation(pv_kwp=1, azimuth_deg=towards_equator_deg(weather.sun.lat))
    dc_kw = dc_kw_per_kwp(weather, usual.tilt_deg, usual.azimuth_deg, usual.losses_percent)
    dc_kw = dc_kw * _unshaded(weather, winter_loss_percent)

    def excess_kwh(gain: float) -> float:
        return inverted_kw(gain * dc_kw).sum() * YEAR.step_h - yield_kwh_per_kwp

    if excess_kwh(_MOST_GAIN) < 0:
        raise InputError(
            "This weather has too little sun for a yield of {energy:,.0f} kWh per kWp. Enter a lower one.",
            energy=yield_kwh_per_kwp,
        )
    return brentq(excess_kwh, 0, _MOST_GAIN)


def inverted_kw(dc_kw: Floats) -> Floats:
    """The PVWatts inverter, sized for 1 kWp."""
    import pvlib

    return np.nan_to_num(pvlib.inverter.pvwatts(dc_kw, 1.0))


@lru_cache(maxsize=128)
def dc_kw_per_kwp(weather: Weather, tilt_deg: float, azimuth_deg: float, losses_percent: float) -> Floats:
    """Hay-Davies transposition, reflection, Faiman cell temperature, then PVWatts modules."""
    import pvlib  # slow to import, and only simulated PV needs it

    lit = weather.ghi_w_m2 > 0
    ghi, dhi, zenith_deg = weather.ghi_w_m2[lit], weather.dhi_w_m2[lit], weather.sun.zenith_deg[lit]
    sun_azimuth_deg, outside_w_m2 = weather.sun.azimuth_deg[lit], weather.sun.extraterrestrial_w_m2[lit]
    # The floor keeps a low sun from turning small errors into a strong beam.
    dni = np.minimum((ghi - dhi) / np.maximum(np.cos(np.radians(zenith_deg)), 0.065), outside_w_m2)
    plane = pvlib.irradiance.get_total_irradiance(
        tilt_deg,
        azimuth_deg,
        zenith_deg,
        sun_azimuth_deg,
        dni,
        ghi,
        dhi,
        outside_w_m2,
        albedo=0.2,
        model="haydavies",
    )
    angle_deg = pvlib.irradiance.aoi(tilt_deg, azimuth_deg, zenith_deg, sun_azimuth_deg)
    absorbed_w_m2 = plane["poa_direct"] * pvlib.iam.physical(angle_deg) + plane["poa_diffuse"]
    cell_c = pvlib.temperature.faiman(plane["poa_global"], weather.temp_air_c[lit], weather.wind_m_s[lit])
    dc_kw = np.zeros(len(lit))
    dc_kw[lit] = pvlib.pvsystem.pvwatts_dc(absorbed_w_m2, cell_c, 1.0, _POWER_PER_KELVIN)
    return dc_kw * (1 - losses_percent / 100)
