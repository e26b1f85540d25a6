"""What is understood of a file, and the options that correct it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from engine.core.messages import InputError, Message
from engine.core.timegrid import Floats, TimeGrid
from engine.readers.words import Quantity, Unit
from engine.scenario import Member, Membership, SeriesTable
from engine.scenario.plants import PlantKind
from engine.sheets.stamps import DateOrder

Kind = Literal["meter", "inverter", "simulated", "totals", "eda", "members", "distances", "weather", "prices"]
Marks = Literal["start", "end"]
PriceUnit = Literal["EUR/MWh", "EUR/kWh", "ct/kWh"]
PRICE_COLUMN = "price_ct"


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
    gaps_are_zero: bool = False  # the meter writes nothing while nothing flows
    one_house: bool | None = None  # series of one quantity are parts of one house, or else a member each
    read_as: tuple[tuple[str, Quantity], ...] = ()  # by a series' name, or FILE:NAME; "other" leaves it out
    unstated_unit: Unit | None = None  # of the columns that name none, where others do
    # From a bill, for a year or for the file's period. They answer the reader's questions, and check the result.
    bought_kwh: float | None = None
    sold_kwh: float | None = None
    plant: PlantKind | None = None  # what makes the file's generation

    def changed(self, changes: Mapping[str, Any]) -> ReadOptions:
        """`read_as` adds to what is there."""
        read_as = tuple(dict([*self.read_as, *changes.get("read_as", ())]).items())
        return replace(self, **{**changes, "read_as": read_as})


@dataclass(frozen=True)
class Reply:
    """An answer to a question: one way to read the file. `changes` are fields of ReadOptions."""

    label: Message
    changes: Mapping[str, Any] = field(hash=False)


@dataclass(frozen=True)
class Note:
    """An assumption or a flaw. `option` is the field of ReadOptions that corrects it, if there is one."""

    message: Message
    option: str = ""
    doubt: bool = False  # the energy as read is probably wrong, so the checks of an import repeat it
    other_choice: str | bool | None = None  # the value of `option` in the second answer, if that sets it
    answers: tuple[Reply, ...] = ()  # they make a doubt a question. Until it is answered, the first holds

    def __iter__(self) -> Iterator[Any]:
        """A note unpacks to its message and its option."""
        return iter((self.message, self.option))


class OptionNeededError(InputError):
    """The input is fine, and a choice would let it pass. A command adds the flag that makes that choice."""

    def __init__(self, message: Message, choice: str) -> None:
        super().__init__(message)
        self.choice = choice

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.message, self.choice)


def question(message: Message, option: str, *answers: Reply) -> Note:
    """For a guess that could change a total by more than a few percent."""
    other = answers[1].changes.get(option)
    return Note(message, option, True, other if isinstance(other, str | bool) else None, answers)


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
    substitutes: int = 0  # intervals that the operator marks as reliably estimated (L2)
    edges_utc: pd.DatetimeIndex | None = None  # only totals have them, as days and months differ in length
    # The starts of the intervals of quality L3, in seconds since 1970. They hold when the series is cut or joined.
    unreliable_s: Floats = field(default_factory=lambda: np.zeros(0))
    plant: PlantKind | None = None  # of generation, if the file or the planner says what makes it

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
    active_from: date | None = None  # as the report states them; both days count
    active_until: date | None = None


class ListedMember(NamedTuple):
    member: Member
    # Its dates, factor and key, by the name of the community; that is "" if the list names none.
    memberships: Mapping[str, Membership] = MappingProxyType({})


class FilePrices(NamedTuple):
    table: SeriesTable  # one column, PRICE_COLUMN, in ct/kWh; NaN marks a gap
    notes: tuple[Message, ...]
    unit: PriceUnit  # as written in the file
    columns: tuple[str, ...]  # all that ReadOptions.columns can choose from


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
    prices: FilePrices | None = None
    is_corrected: bool = False  # the options say what its series measure, so nothing may overrule that

    @property
    def questions(self) -> list[Note]:
        return [note for note in self.notes if note.answers]
