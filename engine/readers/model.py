"""What is understood of a file, and the options that correct it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from engine.messages import Message
from engine.readers.words import Quantity, Unit
from engine.scenario import Member, SeriesTable
from engine.sheets.stamps import DateOrder
from engine.timegrid import Floats, TimeGrid

Kind = Literal["meter", "inverter", "simulated", "totals", "eda", "members", "distances", "weather"]
Marks = Literal["start", "end"]


@dataclass(frozen=True)
class ReadOptions:
    """Corrections to what the reader finds out by itself. None leaves the choice to the reader."""

    unit: Unit | None = None
    counter: bool | None = None  # the values are a meter's running readings
    stamps: Marks | None = None
    timezone: str | None = None  # of stamps without an offset: a name such as Europe/Vienna, or UTC+1
    step_minutes: int | None = None
    quantity: Quantity | None = None
    measured: bool | None = None  # consumption and generation are a grid meter's import and export
    date_order: DateOrder | None = None
    decimal: Literal[".", ","] | None = None
    columns: tuple[str, ...] = ()  # headers or letters of the value columns to read
    sheet: str | None = None
    drop_spikes: bool = False
    home_timezone: str = "Europe/Vienna"  # assumed if neither `timezone` nor the file names one


class Note(NamedTuple):
    """An assumption or a flaw. `option` is the field of ReadOptions that corrects it, if there is one."""

    message: Message
    option: str = ""


@dataclass(frozen=True, eq=False)
class Series:
    """Energy per interval as read; NaN marks a gap."""

    name: str
    quantity: Quantity
    start_utc: pd.Timestamp
    step_minutes: int  # for totals of days or months, the usual length
    energy_kwh: Floats
    meter: str = ""  # series of one meter or house share it; empty if the file has only one and names none
    unit: Unit = "kWh"
    counter: bool = False
    stamps: Marks = "start"
    timezone: str = "UTC"
    derived: int = 0  # intervals whose value was not written, but follows from the file
    substitutes: int = 0  # intervals that the operator marks as estimated
    edges_utc: pd.DatetimeIndex | None = None  # only totals have them, as days and months differ in length

    @property
    def direction(self) -> Literal["consumption", "generation", "other"]:
        if self.quantity == "other":
            return "other"
        return "consumption" if self.quantity in ("import", "demand") else "generation"

    @property
    def grid(self) -> TimeGrid:
        return TimeGrid(self.start_utc, self.step_minutes, len(self.energy_kwh), "UTC")

    def start_of(self, interval: int) -> pd.Timestamp:
        return self.start_utc + interval * self.grid.step if self.edges_utc is None else self.edges_utc[interval]

    @property
    def end_utc(self) -> pd.Timestamp:
        return self.start_of(len(self.energy_kwh))

    @property
    def total_kwh(self) -> float:
        return float(np.nansum(self.energy_kwh))

    @property
    def gaps(self) -> int:
        return int(np.isnan(self.energy_kwh).sum())


@dataclass(frozen=True, eq=False)
class MeteringPoint:
    """One member of an EDA report, with what the grid operator gave it."""

    series: Series  # its `meter` is the metering point's number
    name: str = ""
    counted: Series | None = None  # the part that takes part in this community
    share: Series | None = None  # of the generation, offered to it
    self_coverage: Series | None = None


class ListedMember(NamedTuple):
    member: Member
    meters: tuple[str, ...] = ()  # its metering points, by which meter files and EDA reports find it


@dataclass(frozen=True, eq=False)
class WeatherYear:
    table: SeriesTable  # 8,760 hours, with the columns of engine.profiles.weather.COLUMNS
    lat: float
    lon: float
    source: str

    @property
    def ghi_kwh_per_m2(self) -> float:
        return float(self.monthly_kwh_per_m2.sum())

    @property
    def monthly_kwh_per_m2(self) -> Floats:
        first_hours = TimeGrid.year(2025, "UTC").month_starts // 4
        return np.add.reduceat(self.table.columns["ghi_w_m2"], first_hours) / 1000

    @property
    def mean_temp_c(self) -> float:
        return float(self.table.columns["temp_air_c"].mean())


@dataclass(frozen=True, eq=False)
class Reading:
    """One file. `kind` says which of the contents are filled."""

    file: str
    kind: Kind
    notes: tuple[Note, ...] = ()
    series: tuple[Series, ...] = ()
    points: tuple[MeteringPoint, ...] = ()
    members: tuple[ListedMember, ...] = ()
    distances_m: dict[str, dict[str, float]] = field(default_factory=dict)
    weather: WeatherYear | None = None
    columns: tuple[str, ...] = ()  # all that ReadOptions.columns can choose from
    sheets: tuple[str, ...] = ()
