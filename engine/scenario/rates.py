"""Network charges, duty, levies and VAT, and the dated presets in presets/ that fill them in."""

from __future__ import annotations

import json
import unicodedata
from collections.abc import Mapping
from datetime import date
from functools import cache, lru_cache
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from engine.messages import InputError
from engine.scenario.base import Label, Number, Part
from engine.scenario.communities import Day
from engine.scenario.windows import SummerWindow, TimeWindow, check_apart

ENERGY_ONLY, CUSTOM = "energy-only", "custom"
AUSTRIA_2026, AUSTRIA_2027 = "austria-2026", "austria-2027"

Cents = Annotated[Number, Field(ge=0, le=1000)]
Euros = Annotated[Number, Field(ge=0, le=1e9)]
Percent = Annotated[Number, Field(ge=0, le=100)]
Kilowatts = Annotated[Number, Field(ge=0, le=1e6)]
EurosPerKw = Annotated[Number, Field(ge=0, le=1000)]
_MOST_ENTRIES = 100  # windows or periods: a price for each quarter hour of the day still fits
# Fields of Rates that no period may set, and those that are billed on a month's sums.
_FIXED = ("origin", "year", "draft", "periods", "vat_exempt_below_eur", "feed_in_charge_above_kw")
_MONTHLY = ("capacity", "levy_on_network_percent", "levy_on_energy_percent", "vat_percent", "farmer_vat_percent")
_FOLDER = Path(__file__).parent / "presets"


class Relief(Part):
    """How much of each charge is waived on energy from other members."""

    network_percent: Percent = 0.0
    loss_percent: Percent = 0.0
    duty_percent: Percent = 0.0
    levy_percent: Percent = 0.0
    levy_loss_percent: Percent = 0.0
    local_levy_percent: Percent = 0.0


class Reliefs(Part):
    """The relief for each legal form of sharing."""

    gea: Relief = Relief()
    eeg_local: Relief = Relief()
    eeg_regional: Relief = Relief()
    eeg_regional_4_5: Relief = Relief()  # for members connected at grid level 4 or 5
    beg: Relief = Relief()
    market: Relief = Relief()


class NetworkRelief(Part):
    """How much of the grid operator's energy prices is waived."""

    network_percent: Percent = 0.0
    loss_percent: Percent = 0.0


class ProximityReliefs(Part):
    """The relief for how near members are connected to each other, whatever their legal form."""

    main_line: NetworkRelief = NetworkRelief()
    site: NetworkRelief = NetworkRelief()
    local: NetworkRelief = NetworkRelief()
    regional: NetworkRelief = NetworkRelief()
    regional_4_5: NetworkRelief = NetworkRelief()  # for members connected at grid level 4 or 5


class Capacity(Part):
    """A price on each calendar month's highest quarter-hour mean import."""

    eur_per_kw_month: EurosPerKw
    above_kw: Kilowatts | None = None  # where the second tier begins
    above_eur_per_kw_month: EurosPerKw | None = None
    minimum_kw: Kilowatts = 0.0

    @model_validator(mode="after")
    def _tier_has_its_price(self) -> Self:
        if (self.above_kw is None) != (self.above_eur_per_kw_month is None):
            raise InputError(
                "A second tier needs both its start (above_kw) and its price (above_eur_per_kw_month). "
                "Enter both, or neither."
            )
        return self


class RatePeriod(Part):
    """Rates that differ for a time. `rates` holds only those fields of `Rates`; treat it as read-only."""

    name: Label = ""
    from_day: Day | None = None  # local dates; left out, the period has no start or no end
    before_day: Day | None = None  # the first day on which it no longer holds
    rates: dict[str, Any]

    @model_validator(mode="after")
    def _possible(self) -> Self:
        days = [day for day in (self.from_day, self.before_day) if day]
        if not days:
            raise InputError("A period of other rates needs a date. Enter “from_day”, “before_day” or both.")
        if len(days) == 2 and days[1] <= days[0]:
            raise InputError("The period must end after it starts. Enter a later end, or an earlier start.")
        for name in self.rates:
            if name in _FIXED:
                raise InputError("“{name}” cannot change by date. Set it once, outside the period.", name=name)
            if name in _MONTHLY and any(day.day != 1 for day in days):
                raise InputError(
                    "“{name}” is billed by calendar month, so it can change only on the first of a month. "
                    "Move the date.",
                    name=name,
                )
        return self

    def __hash__(self) -> int:
        return hash((self.from_day, self.before_day))

    def holds_on(self, day: date) -> bool:
        return (self.from_day or date.min) <= day < (self.before_day or date.max)


class Rates(Part):
    """What is charged on top of the energy price, net of VAT."""

    # The preset and area that these were copied from. A change of either is noticed by it.
    origin: Label = ENERGY_ONLY
    # Days of earlier years are priced as the same day of this year, so old meter data meets these rates.
    year: Annotated[int, Field(ge=1990, le=2100)] | None = None
    draft: bool = False  # the prices are not law yet
    network_ct: Cents = 0.0
    summer_network_ct: Cents | None = None  # None: no summer midday price
    loss_ct: Cents = 0.0
    network_eur_per_year: Euros = 0.0
    meter_eur_per_year: Euros = 0.0
    capacity: Capacity | None = None
    feed_in_charge_ct: Cents = 0.0  # on all that a plant feeds into the public grid
    feed_in_charge_above_kw: Kilowatts = 0.0  # plants up to this power are spared
    duty_household_ct: Cents = 0.0
    duty_other_ct: Cents = 0.0
    levy_ct: Cents = 0.0
    levy_loss_ct: Cents = 0.0
    levy_eur_per_year: Euros = 0.0
    levy_flat_eur_per_year: Euros = 0.0
    local_levy_ct: Cents = 0.0
    levy_on_network_percent: Percent = 0.0  # of all that the grid operator charges for import
    levy_on_energy_percent: Percent = 0.0  # of the supplier's energy bill
    vat_percent: Percent = 0.0
    farmer_vat_percent: Percent = 13.0  # on a flat-rate farmer's sales (UStG § 22), wherever there is VAT
    vat_exempt_below_eur: Euros | None = None  # a community's yearly turnover
    summer: SummerWindow = SummerWindow()
    windows: Annotated[tuple[TimeWindow, ...], Field(max_length=_MOST_ENTRIES)] = ()
    relief: Reliefs = Reliefs()
    proximity: ProximityReliefs = ProximityReliefs()  # where `relief` waives the same charge, the larger counts
    periods: Annotated[tuple[RatePeriod, ...], Field(max_length=_MOST_ENTRIES)] = ()

    @model_validator(mode="after")
    def _one_price_at_a_time(self) -> Self:
        check_apart(self.all_windows)
        for first, second in combinations(self.periods, 2):
            if first.from_day == second.from_day and (both := first.rates.keys() & second.rates.keys()):
                raise InputError(
                    "Two periods start together and both set “{name}”. Move one, or remove that rate from one.",
                    name=min(both),
                )
        for day in (date.min, *self.change_days) if self.periods else ():
            try:
                self.on(day)
            except InputError as error:
                names = [p.name or f"#{number}" for number, p in enumerate(self.periods, 1) if p.holds_on(day)]
                raise InputError("Period “{name}”: {problem}", name=", ".join(names), problem=error.message) from None
        return self

    @property
    def all_windows(self) -> tuple[TimeWindow, ...]:
        """`windows`, and last the summer midday window if it has a price."""
        if self.summer_network_ct is None:
            return self.windows
        return (*self.windows, TimeWindow(name="SNAP", network_ct=self.summer_network_ct, **self.summer.model_dump()))

    @property
    def change_days(self) -> list[date]:
        return sorted({day for period in self.periods for day in (period.from_day, period.before_day) if day})

    def on(self, day: date) -> Rates:
        """The rates of one day. Where periods overlap, the one that starts later goes first."""
        return _rates_on(self, day)


@lru_cache(maxsize=256)
def _rates_on(rates: Rates, day: date) -> Rates:
    fields = rates.model_dump(exclude={"periods"})
    for period in sorted(rates.periods, key=lambda period: period.from_day or date.min):
        if period.holds_on(day):
            fields = _merged(fields, period.rates)
    return Rates.parse(fields)


class Evidence(Part):
    """How well one item of a preset is confirmed."""

    status: Literal["legal-text", "official", "secondary", "draft", "unconfirmed"]
    source: Label = ""


class Preset(Part):
    """One country's rates in one year, as shipped. Treat its dicts as read-only.

    An area's row holds its own rates. Its entries such as "$switch" fill the places in `rates` that bear that name.
    """

    country: Label
    year: int
    rates: dict[str, Any]
    areas: dict[str, dict[str, Any]]
    evidence: dict[str, Evidence]

    def rates_of(self, area: str) -> dict[str, Any]:
        row = self.areas[area]
        own = {name: value for name, value in row.items() if not name.startswith("$")}
        return _merged(_filled(self.rates, row), own) | {"year": self.year}

    def area_named(self, name: object) -> str:
        """The area's proper name, whatever the case or the spelling of its umlauts. None gives the first."""
        for area in self.areas:
            if name is None or _folded(str(name)) == _folded(area):
                return area
        raise InputError(
            "“{area}” is no grid area of this preset. Choose one of: {areas}.", area=name, areas=", ".join(self.areas)
        )


@cache
def dated_presets() -> Mapping[str, Preset]:
    """The shipped presets by id, which is the file's name."""
    paths = sorted(_FOLDER.glob("*.json"))
    return {path.stem: Preset.parse(json.loads(path.read_text(encoding="utf-8"))) for path in paths}


def preset_ids() -> tuple[str, ...]:
    return (*dated_presets(), ENERGY_ONLY, CUSTOM)


def newer_preset(preset: str) -> str | None:
    """The same country's latest preset, if it is later than this one."""
    presets = dated_presets()
    if preset not in presets:
        return None
    of_country = [name for name, other in presets.items() if other.country == presets[preset].country]
    latest = max(of_country, key=lambda name: presets[name].year)
    return None if latest == preset else latest


def fill_rates(preset: str, area: str | None, given: dict[str, Any]) -> dict[str, Any]:
    """The complete rates for a preset and area, with the values in `given` that still apply.

    Rates that were copied from this very preset and area are kept as they are, so that a saved scenario
    keeps its meaning when the shipped rates change.
    """
    origin, before = preset if area is None else f"{preset}/{area}", given.get("origin")
    if before == origin or preset == CUSTOM:
        return given | {"origin": origin}
    dated = dated_presets().get(preset)
    shipped = dated.rates_of(area) if dated and area else {}
    if before is None:
        return _merged(shipped, given) | {"origin": origin}
    preset_before, _, area_before = str(before).partition("/")
    if not (dated and area and preset_before == preset and area_before in dated.areas):
        return shipped | {"origin": origin}
    left = dated.rates_of(area_before)
    by_area = {name for name in left | shipped if name in dated.areas[area] or left.get(name) != shipped.get(name)}
    kept = {name: value for name, value in given.items() if name not in by_area}
    return kept | {name: shipped[name] for name in by_area & shipped.keys()} | {"origin": origin}


def _filled(template: Any, row: dict[str, Any]) -> Any:
    if isinstance(template, dict):
        return {name: _filled(value, row) for name, value in template.items()}
    if isinstance(template, list):
        return [_filled(value, row) for value in template]
    if isinstance(template, str) and template.startswith("$"):
        return row[template]
    return template


def _merged(base: dict[str, Any], edits: dict[str, Any]) -> dict[str, Any]:
    nested = {name for name, value in edits.items() if isinstance(value, dict) and isinstance(base.get(name), dict)}
    return base | edits | {name: _merged(base[name], edits[name]) for name in nested}


def _folded(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name.strip().casefold()).encode("ascii", "ignore").decode()
    return plain.replace("ae", "a").replace("oe", "o").replace("ue", "u")
