"""Network charges, duty, levies and VAT, in the terms of any country."""

from __future__ import annotations

from datetime import date
from functools import lru_cache
from itertools import combinations, pairwise
from typing import Annotated, Any, Self, get_args

from pydantic import Field, create_model, model_validator

from engine.core.messages import InputError, mark
from engine.core.part import Day, Id, Label, Number, Part
from engine.rules.countries import HOME, GridLevels, LegalForm, Proximity, country_of_form, legal_forms
from engine.rules.windows import SummerWindow, TimeWindow, check_apart

ENERGY_ONLY, CUSTOM = "energy-only", "custom"

Cents = Annotated[Number, Field(ge=0, le=1000)]
Euros = Annotated[Number, Field(ge=0, le=1e9)]
Percent = Annotated[Number, Field(ge=0, le=100)]
Kilowatts = Annotated[Number, Field(ge=0, le=1e6)]
EurosPerKw = Annotated[Number, Field(ge=0, le=1000)]
_MOST_ENTRIES = 100  # windows or periods: a price for each quarter hour of the day still fits
# Fields of Rates that no period may set, and those that are billed on a month's sums.
_FIXED = (
    *("origin", "year", "draft", "periods", "tariffs"),
    *("vat_exempt_below_eur", "feed_in_charge_above_kw", "feed_in_tiers", "meter_tiers"),
)
_MONTHLY = ("capacity", "levy_on_network_percent", "levy_on_energy_percent", "vat_percent", "farmer_vat_percent")
_BY_MONTH = mark("“{name}” is billed by calendar month, so it can change only on the first of a month. Move the date.")
# The fields in which a member's tariff may differ.
TARIFF_RATES = (
    *("network_ct", "summer_network_ct", "summer", "windows", "loss_ct", "capacity"),
    *("network_eur_per_year", "meter_eur_per_year", "rebate_eur_per_year", "rebate_kwh"),
)


class Relief(Part):
    """How much of each charge is waived on energy from other members."""

    network_percent: Percent = 0.0
    loss_percent: Percent = 0.0
    duty_percent: Percent = 0.0
    levy_percent: Percent = 0.0
    levy_loss_percent: Percent = 0.0
    local_levy_percent: Percent = 0.0


def _relief_fields() -> dict[str, Any]:
    """Other countries' empty rows are not written out, so that a file names none that it has nothing to do with."""
    fields: dict[str, Any] = {}
    for name, form in legal_forms().items():
        is_left_out = None if country_of_form(name) == HOME else Relief().__eq__
        for levels in get_args(GridLevels):
            fields[form.relief_at(levels)] = Relief, Field(Relief(), exclude_if=is_left_out)
    return fields | {"market": (Relief, Relief())}


class Reliefs(create_model("Reliefs", __base__=Part, **_relief_fields())):  # type: ignore[misc]
    """A row for each relief that a country's legal forms name, and one for the distance market."""

    def of(self, form: LegalForm | None, grid_levels: GridLevels) -> Relief:
        """None stands for the distance market."""
        if form is None:
            return self.market
        return dict(self)[form.relief_at(grid_levels)]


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

    def of(self, proximity: Proximity, grid_levels: GridLevels) -> NetworkRelief:
        regional = self.regional_4_5 if grid_levels == "4/5" else self.regional
        rows = {"main-line": self.main_line, "site": self.site, "local": self.local, "regional": regional}
        return rows.get(proximity, NetworkRelief())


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
                raise InputError(_BY_MONTH, name=name)
        return self

    def __hash__(self) -> int:
        return hash((self.from_day, self.before_day))

    def holds_on(self, day: date) -> bool:
        return (self.from_day or date.min) <= day < (self.before_day or date.max)


class TariffRates(Part):
    """The network's rates for members on another tariff. `rates` holds only those that differ; it is read-only."""

    during: Label = ""  # the name of the period to which it is limited
    rates: dict[str, Any]

    @model_validator(mode="after")
    def _only_the_networks_rates(self) -> Self:
        if others := self.rates.keys() - set(TARIFF_RATES):
            choices = ", ".join(TARIFF_RATES)
            raise InputError("“{value}” is not known. Choose one of: {choices}.", value=min(others), choices=choices)
        return self


class FeedInTier(Part):
    above_kw: Kilowatts
    ct: Annotated[Cents, Field(gt=0)]  # for the part of a plant's power above that, and below the next tier


class MeterTier(Part):
    above_kw: Kilowatts  # of a member's plants
    eur_per_year: Euros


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
    meter_tiers: Annotated[tuple[MeterTier, ...], Field(max_length=_MOST_ENTRIES)] = ()  # the highest fee counts
    # The network charges fall by this amount, and by the network price of so many kWh, each year.
    rebate_eur_per_year: Euros = 0.0
    rebate_kwh: Annotated[Number, Field(ge=0, le=1e9)] = 0.0
    capacity: Capacity | None = None
    feed_in_tiers: Annotated[tuple[FeedInTier, ...], Field(max_length=_MOST_ENTRIES)] = ()  # a statutory tariff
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
    tariffs: Annotated[dict[Id, TariffRates], Field(max_length=10)] = Field(default_factory=dict)  # read-only

    def __hash__(self) -> int:
        return hash((self.origin, self.network_ct, self.capacity, self.windows, self.periods))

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

    @model_validator(mode="after")
    def _tariffs_are_whole(self) -> Self:
        for name, tariff in self.tariffs.items():
            limits = [period for period in self.periods if tariff.during and period.name == tariff.during]
            days = [day for period in limits for day in (period.from_day, period.before_day) if day]
            if "capacity" in tariff.rates and any(day.day != 1 for day in days):
                raise InputError(_BY_MONTH, name="capacity")
            if not self.periods:  # or else `on` checks them for each period
                try:
                    self.under(name)
                except InputError as error:
                    raise InputError("{place}: {problem}", place=name, problem=error.message) from None
        return self

    @property
    def yearly_network_eur(self) -> float:
        """The flat fee less the rebate."""
        return self.network_eur_per_year - self.rebate_eur_per_year - self.rebate_kwh * self.network_ct / 100

    def feed_in_share(self, power_kw: float) -> float:
        """A plant's statutory tariff as a share of the smallest plants'. Each kW gets the price of its tier."""
        tiers = sorted(self.feed_in_tiers, key=lambda tier: tier.above_kw)
        if not tiers or power_kw <= 0:
            return 1.0
        less_ct = sum((low.ct - high.ct) * max(1 - high.above_kw / power_kw, 0) for low, high in pairwise(tiers))
        return 1 - less_ct / tiers[0].ct

    def under(self, tariff: str | None) -> Rates:
        """What a member on this tariff pays. Use it on the rates of one day."""
        if tariff is None or tariff not in self.tariffs or self.tariffs[tariff].during:
            return self
        return Rates.parse(merged(self.model_dump(exclude={"tariffs", "periods"}), self.tariffs[tariff].rates))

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
            fields = merged(fields, period.rates)
            for tariff in fields["tariffs"].values():
                if tariff["during"] == period.name:
                    tariff["during"] = ""
    return Rates.parse(fields)


def merged(base: dict[str, Any], edits: dict[str, Any]) -> dict[str, Any]:
    nested = {name for name, value in edits.items() if isinstance(value, dict) and isinstance(base.get(name), dict)}
    return base | edits | {name: merged(base[name], edits[name]) for name in nested}
