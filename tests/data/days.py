"""Ten synthetic June days of two houses and a roof, and a short way to write them as a file and import it."""

import numpy as np
import pandas as pd

from engine.profiles import build_profiles
from engine.readers import ReadOptions, import_readings, read_data

_rng = np.random.default_rng(0)
START = pd.date_range("2026-06-01", periods=960, freq="15min", tz="Europe/Vienna")
END = START + pd.Timedelta(minutes=15)
HOUR = (START.hour + START.minute / 60).to_numpy()
BY_DAY = (HOUR >= 6) & (HOUR < 22)
USE, OTHER_USE = _rng.integers(30, 300, (2, 960)) / 1000
# On cloudy days the inverter wakes later, and goes to sleep earlier.
PV = np.round(np.sin(np.pi * (HOUR - 5.2) / 15.6).clip(0) ** 2 * np.repeat(_rng.uniform(0.3, 1.5, 10), 96), 3)
PV[PV < 0.02] = 0
SLEEPING_PV = np.where(PV > 0, PV, np.nan)
NOTHING = np.zeros(960)


def table(header, *columns, times=None, separator=";", rows=None, empty=""):
    """`rows` says which to keep."""
    times = START.strftime("%d.%m.%Y %H:%M") if times is None else times

    def spell(cell):
        return cell if isinstance(cell, str) else empty if np.isnan(cell) else str(round(cell, 6))

    lines = np.array([separator.join(map(spell, row)) for row in zip(times, *columns, strict=True)])
    return "\n".join([header, *(lines if rows is None else lines[rows])]) + "\n"


def read(content, name="house.csv", **options):
    return read_data(content.encode() if isinstance(content, str) else content, name, ReadOptions(**options))


def simulated(content, **options):
    """Member id to its demand and generation."""
    scenario = import_readings([read(content, **options)]).scenario
    profiles = build_profiles(scenario)
    return dict(zip(scenario.member_ids, zip(profiles.demand_kwh, profiles.generation_kwh, strict=True), strict=True))
