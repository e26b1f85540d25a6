"""Hot water, heating and cars: how much each needs in which window, and when it runs if left alone."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.core.ratio import ratio
from engine.core.timegrid import Bools, Floats, Ints, TimeGrid
from engine.profiles.weather import HEATING_LIMIT_C, load_weather, temperature_c
from engine.scenario import Scenario
from engine.scenario.operation import FlexibleLoad, LoadKind

TYPICAL_LOADS: dict[LoadKind, FlexibleLoad] = {
    "hot-water": FlexibleLoad(kind="hot-water", annual_kwh=1800, power_kw=2, from_hour=22, to_hour=22),
    "heat-pump": FlexibleLoad(kind="heat-pump", annual_kwh=4000, power_kw=3),
    "car": FlexibleLoad(kind="car", annual_kwh=2500, power_kw=11, from_hour=16, to_hour=8),
    "night-boiler": FlexibleLoad(kind="night-boiler", annual_kwh=1800, power_kw=2, from_hour=22, to_hour=6),
    "storage-heating": FlexibleLoad(kind="storage-heating", annual_kwh=8000, power_kw=12, from_hour=22, to_hour=6),
}


@dataclass(frozen=True, eq=False)
class Load:
    """A load that must get, in each window, as much as it would use there by habit."""

    owner: int
    window: Ints  # (steps,): counts up from 0 each time the window opens
    is_open: Bools  # (steps,)
    step_kwh: float  # the power limit
    habit_kwh: Floats  # (steps,): how it runs when it is fixed

    @property
    def most_kwh(self) -> Floats:
        return np.where(self.is_open, self.step_kwh, 0.0)

    @cached_property
    def need_kwh(self) -> Floats:
        """(windows,)"""
        return self.per_window(self.habit_kwh)

    def per_window(self, kwh: Floats) -> Floats:
        return np.bincount(self.window, kwh).astype(float)

    def part(self, first: int, stop: int, habit_kwh: Floats) -> Load:
        """The load in the steps from `first` up to `stop`, where it needs what `habit_kwh` uses in them."""
        window = self.window[first:stop]
        return Load(self.owner, window - window[0], self.is_open[first:stop], self.step_kwh, habit_kwh[first:stop])

    def during(self, steps: Bools) -> Load:
        """The load, switched off outside these steps."""
        return Load(self.owner, self.window, self.is_open & steps, self.step_kwh, self.habit_kwh * steps)

    def earliest(self, room_kwh: Floats, amount_kwh: Floats) -> Floats:
        """Place each window's amount in `room_kwh`, as early as possible and as far as it fits."""
        before_kwh = np.cumsum(room_kwh) - room_kwh
        before_kwh -= before_kwh[self.window.searchsorted(np.arange(len(amount_kwh)))][self.window]
        return np.clip(amount_kwh[self.window] - before_kwh, 0, room_kwh)

    def spread(self, amount_kwh: Floats, starts: Ints, weight: Floats) -> Floats:
        """Spread amounts over the stretches that begin at `starts`, by weight as far as the power allows."""
        stretch = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(weight)))
        most_kwh, run_kwh = self.most_kwh, np.zeros(len(weight))
        for room in (weight * self.is_open, None):
            room = most_kwh - run_kwh if room is None else room
            share = (amount_kwh - np.add.reduceat(run_kwh, starts)) / np.maximum(np.add.reduceat(room, starts), 1e-200)
            run_kwh = np.minimum(run_kwh + room * np.maximum(share, 0)[stretch], most_kwh)
        return run_kwh

    def completed(self, wish_kwh: Floats) -> Floats:
        """A run that meets every window's need: as wished as far as possible, and the rest by habit."""
        run_kwh = self.earliest(np.clip(wish_kwh, 0, self.most_kwh), self.need_kwh)
        room_kwh = np.maximum(self.habit_kwh - run_kwh, 0)
        return run_kwh + room_kwh * self.share_of_room(self.need_kwh - self.per_window(run_kwh), room_kwh)

    def share_of_room(self, amount_kwh: Floats, room_kwh: Floats) -> Floats:
        total_kwh = self.per_window(room_kwh)
        share = ratio(amount_kwh, total_kwh)
        return np.clip(share, 0, 1)[self.window]


class LoadCalendar:
    """Lays loads out on a grid with a margin, so that a period's first and last windows are whole."""

    def __init__(self, scenario: Scenario, grid: TimeGrid) -> None:
        self._scenario, self._margin = scenario, -(-25 * 60 // grid.step_minutes)
        self._grid = grid.window(-self._margin, grid.steps + self._margin)
        self._known: dict[FlexibleLoad, tuple[Load, float]] = {}

    @cached_property
    def _hours(self) -> Ints:
        """Each step's local hour, counted from 1970."""
        return ((self._grid.local.tz_localize(None) - pd.Timestamp(0)) // pd.Timedelta(hours=1)).to_numpy()

    @cached_property
    def _heating_share(self) -> Floats:
        """Each step's share of a year's heating, by degree hours."""
        year_degree_h = np.maximum(HEATING_LIMIT_C - load_weather(self._scenario).temp_air_c, 0).mean() * 8760
        degree_h = np.maximum(HEATING_LIMIT_C - temperature_c(self._scenario, self._grid), 0) * self._grid.step_h
        return degree_h / max(year_degree_h, 1e-9)

    def load(self, settings: FlexibleLoad) -> tuple[Load, float]:
        """The load, and the share of its need that its power cannot deliver."""
        if settings not in self._known:
            self._known[settings] = self._lay_out(settings)
        return self._known[settings]

    def _lay_out(self, settings: FlexibleLoad) -> tuple[Load, float]:
        day, hour = np.divmod(self._hours - settings.from_hour, 24)
        window = np.cumsum((np.diff(day, prepend=day[0]) > 0).astype(np.int64))
        step_kwh = settings.power_kw * self._grid.step_h
        load = Load(0, window, hour < settings.window_h, step_kwh, np.zeros(len(window)))
        if settings.kind == "heat-pump":  # runs as the cold demands; what does not fit is spread over the window
            wanted_kwh = settings.annual_kwh * self._heating_share
            need_kwh, run_kwh = load.per_window(wanted_kwh), np.minimum(wanted_kwh, load.most_kwh)
            room_kwh = load.most_kwh - run_kwh
            run_kwh += room_kwh * load.share_of_room(need_kwh - load.per_window(run_kwh), room_kwh)
        elif settings.kind == "storage-heating":  # charges evenly in its window, for the cold of the day ahead
            need_kwh = load.per_window(settings.annual_kwh * self._heating_share)
            run_kwh = load.most_kwh * load.share_of_room(need_kwh, load.most_kwh)
        else:  # starts at full power when its window opens
            need_kwh = np.full(window[-1] + 1, settings.annual_kwh / 365)
            run_kwh = load.earliest(load.most_kwh, need_kwh)
        inside = np.unique(window[self._margin : -self._margin])
        met_share = ratio(load.per_window(run_kwh)[inside].sum(), need_kwh[inside].sum(), otherwise=1.0)
        return load.part(self._margin, len(window) - self._margin, run_kwh), 1 - met_share
