"""PV output from weather, with pvlib."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from engine.profiles.weather import Weather, load_weather
from engine.scenario import Generation, Scenario
from engine.timegrid import Floats, TimeGrid

_POWER_PER_KELVIN = -0.0037  # crystalline silicon


class PvModel:
    """The yield of any roof at one site, on one time grid."""

    def __init__(self, scenario: Scenario, grid: TimeGrid) -> None:
        self._scenario, self._grid = scenario, grid
        self._by_roof: dict[tuple[float, float, float], Floats] = {}

    def kwh_per_kwp(self, generation: Generation) -> Floats:
        roof = (generation.tilt_deg, generation.azimuth_deg, generation.losses_percent)
        if roof not in self._by_roof:
            weather = load_weather(self._scenario)
            mean_kw = weather.on_grid(_kw_per_kwp(weather, *roof), self._grid, self._scenario.site.lon)
            self._by_roof[roof] = mean_kw * self._grid.step_h
        return self._by_roof[roof]


@lru_cache(maxsize=64)
def _kw_per_kwp(weather: Weather, tilt_deg: float, azimuth_deg: float, losses_percent: float) -> Floats:
    """Hay-Davies transposition, reflection, Faiman cell temperature, then PVWatts modules and inverter."""
    import pvlib  # slow to import, and only simulated PV needs it

    lit = weather.ghi_w_m2 > 0
    ghi, dhi, zenith_deg = weather.ghi_w_m2[lit], weather.dhi_w_m2[lit], weather.zenith_deg[lit]
    sun_azimuth_deg, outside_w_m2 = weather.azimuth_deg[lit], weather.extraterrestrial_w_m2[lit]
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
    dc_kw = pvlib.pvsystem.pvwatts_dc(absorbed_w_m2, cell_c, 1.0, _POWER_PER_KELVIN) * (1 - losses_percent / 100)
    ac_kw = np.zeros(len(lit))
    ac_kw[lit] = np.nan_to_num(pvlib.inverter.pvwatts(dc_kw, 1.0))
    return ac_kw
