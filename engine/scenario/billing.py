"""What goes on a bill besides the flat energy prices."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from engine.core.messages import InputError
from engine.core.part import Day, Id, Label, Number, Part
from engine.rules.countries import GridLevels, Proximity, member_tariffs
from engine.rules.presets import area_under, dated_presets, fill_rates, preset_ids, preset_of_area
from engine.rules.rates import CUSTOM, ENERGY_ONLY, Cents, Euros, Percent, Rates
from engine.rules.windows import Hour

Basis = Literal["market", "allocation"]
Rule = Literal["distance", "fixed", "mid-market", "supply-demand", "bill-sharing"]
SalesVat = Literal["none", "reverse-charge", "flat-rate"]
SignedCents = Annotated[Number, Field(ge=-1000, le=1000)]

MAX_AGREED_PRICES = 500
USUAL_KW_PER_KWH = 0.5  # a home battery fills in about two hours


class PriceSeries(Part):
    """A price that changes over time: `factor` times a column in ct/kWh, plus `markup_ct`."""

    file: Label | None = None
    column: Label | None = None
    synthetic: bool = False  # the built-in year of spot prices, in place of a file
    factor: Annotated[Number, Field(ge=0, le=100)] = 1.0
    markup_ct: SignedCents = 0.0
    planned: bool = False  # a change of contract that is part of the plan, so today's bill is without it

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if any((value is None) != self.synthetic for value in (self.file, self.column)):
            raise InputError("A price series needs either “file” and “column”, or “synthetic”: true. Give one of them.")
        return self


class MemberBilling(Part):
    """One member's own contract, where it differs from the scenario's. A series beats a flat price."""

    grid_ct: SignedCents | None = None
    feed_in_ct: SignedCents | None = None
    grid_series: PriceSeries | None = None
    feed_in_series: PriceSeries | None = None
    household: bool | None = None  # sets the duty; None follows the demand profile
    reclaims_vat: bool = False
    sales_vat: SalesVat = "none"  # a private seller, a business registered for VAT, or a flat-rate farmer
    tariff: Label | None = None  # a network tariff other than the usual, such as for a connection with power metering

    @model_validator(mode="after")
    def _known_tariff(self) -> Self:
        if self.tariff is not None and self.tariff not in member_tariffs():
            choices = ", ".join(member_tariffs())
            raise InputError("“{value}” is not known. Choose one of: {choices}.", value=self.tariff, choices=choices)
        return self


class Fees(Part):
    """What the community takes in and spends, net of VAT."""

    membership_eur_per_year: Euros = 0.0
    buy_margin_ct: Cents = 0.0  # buyers pay it on top of the internal price
    sell_margin_ct: Cents = 0.0  # sellers get this much less
    running_eur_per_year: Euros = 0.0
    running_eur_per_member_year: Euros = 0.0


class AgreedPrice(Part):
    """A price between members that replaces the rule's: for some days or hours, one community, or one member.

    Where several apply, a member's goes before a community's, that before one for some hours, and then the later.
    """

    name: Label = ""
    buy_ct: SignedCents | None = None  # all that a buyer pays, margin included; None leaves buyers to the rule
    sell_ct: SignedCents | None = None
    first_day: Day | None = None  # local dates, and both days count
    last_day: Day | None = None
    from_hour: Hour = 0.0  # by the local clock; they may run past midnight
    to_hour: Hour = 24.0
    community: Id | None = None
    member: Id | None = None

    @model_validator(mode="after")
    def _holds_at_some_time(self) -> Self:
        if self.buy_ct is None and self.sell_ct is None:
            raise InputError("An agreed price needs a price for buyers, for sellers or for both. Enter one.")
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise InputError("The price ends before it starts. Enter a later last day, or an earlier first day.")
        if self.from_hour % 0.25 or self.to_hour % 0.25:
            raise InputError("A time window starts and ends on a quarter hour. Write 6:30 as 6.5, and 6:45 as 6.75.")
        if self.from_hour in (self.to_hour, 24):
            raise InputError("These hours are empty. Enter others; 0 to 24 is the whole day.")
        return self

    @property
    def weight(self) -> tuple[bool, bool, bool]:
        """The larger goes first."""
        return self.member is not None, self.community is not None, (self.from_hour, self.to_hour) != (0, 24)


class Costs(Part):
    """What one kind of equipment costs its buyer, and how it lasts. Its unit is kWp, kWh or kW."""

    fixed_eur: Euros
    eur_per_unit: Annotated[Number, Field(gt=0, le=1e6)]
    subsidy_percent: Annotated[Number, Field(ge=0, lt=100)] = 0.0
    upkeep_percent: Percent = 1.0  # of the price, each year
    lifetime_years: Annotated[int, Field(ge=1, le=60)]
    ageing_percent: Annotated[Number, Field(ge=0, le=50)]  # the benefit shrinks by this much each year
    fuel_ct: Cents = 0.0  # per kWh that a plant other than PV makes, less what its heat is worth
    replacement_percent: Percent = 0.0  # of the price, once: such as for a new inverter
    replacement_year: Annotated[int, Field(ge=1, le=60)] = 13  # it is left out unless a year of life follows


class Investment(Part):
    """Assumptions for "is it worth it?". The defaults are round planning figures, not offers."""

    discount_percent: Annotated[Number, Field(ge=0, le=50)] = 3.0
    price_rise_percent: Annotated[Number, Field(ge=-20, le=20)] = 0.0  # of the benefit, each year
    pv: Costs = Costs(fixed_eur=2000, eur_per_unit=1000, lifetime_years=25, ageing_percent=0.5)
    battery: Costs = Costs(fixed_eur=1000, eur_per_unit=450, lifetime_years=15, ageing_percent=2)
    hydro: Costs = Costs(fixed_eur=30_000, eur_per_unit=6000, upkeep_percent=2, lifetime_years=40, ageing_percent=0)
    wind: Costs = Costs(fixed_eur=10_000, eur_per_unit=3500, upkeep_percent=3, lifetime_years=20, ageing_percent=0.5)
    biogas: Costs = Costs(
        fixed_eur=100_000, eur_per_unit=6000, upkeep_percent=4, fuel_ct=8, lifetime_years=20, ageing_percent=0
    )
    chp: Costs = Costs(
        fixed_eur=15_000, eur_per_unit=2000, upkeep_percent=5, fuel_ct=10, lifetime_years=15, ageing_percent=0
    )
    battery_kw_per_kwh: Annotated[Number, Field(gt=0, le=10)] = USUAL_KW_PER_KWH
    loan_percent: Percent = 0.0  # of the cost after the subsidy
    loan_interest_percent: Annotated[Number, Field(ge=0, le=50)] = 4.0
    loan_years: Annotated[int, Field(ge=1, le=60)] = 15  # at most the equipment's lifetime counts
    founding_eur: Euros = 0.0  # what the community spends once to come about, less any grant for that
    account_years: Annotated[int, Field(ge=1, le=60)] = 20  # how far each party's account looks ahead

    @model_validator(mode="before")
    @classmethod
    def _partial_costs(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        given = [
            name
            for name, field in cls.model_fields.items()
            if field.annotation is Costs and isinstance(data.get(name), dict)
        ]
        return data | {name: cls.model_fields[name].default.model_dump() | data[name] for name in given}


class Billing(Part):
    """The money view. Changing `preset` or `area` brings its rates along; `rates` may then be edited."""

    preset: Label = ENERGY_ONLY
    area: Label | None = None
    rates: Rates = Rates()
    grid_levels: GridLevels = "6/7"  # chooses the relief of a regional EEG
    market_proximity: Proximity = "far"  # of the members who trade on the distance market
    feed_in_by_size: bool = False  # larger PV gets less than the flat feed-in price, as in `rates.feed_in_tiers`
    vat_exempt: bool = False  # no VAT on the community's own sales and fees
    basis: Basis | None = None  # None: allocation if the scenario has communities, else the market
    rule: Rule | None = None  # None: the distance tariff for the market, mid-market for allocation
    fixed_ct: SignedCents | None = None  # None: halfway between the flat feed-in and supplier prices
    grid_series: PriceSeries | None = None
    feed_in_series: PriceSeries | None = None
    fees: Fees = Fees()
    agreed_prices: Annotated[tuple[AgreedPrice, ...], Field(max_length=MAX_AGREED_PRICES)] = ()
    co2_g_per_kwh: Annotated[Number, Field(ge=0, le=2000)] = 200.0
    investment: Investment = Investment()

    @model_validator(mode="before")
    @classmethod
    def _copy_rates_from_preset(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        given = data.get("rates", {})
        given = given.model_dump() if isinstance(given, Rates) else given
        if "preset" in data:
            preset = data["preset"]
        elif data.get("area"):
            preset = preset_of_area(data["area"])
        elif given:
            preset = CUSTOM
        else:
            preset = ENERGY_ONLY
        if preset not in preset_ids():
            choices = ", ".join(preset_ids())
            raise InputError("“{value}” is not known. Choose one of: {choices}.", value=preset, choices=choices)
        if not isinstance(given, dict):
            return data
        preset_before = str(given.get("origin")).partition("/")[0]
        area = area_under(preset, data.get("area"), preset_before)
        return data | {"preset": preset, "area": area, "rates": fill_rates(preset, area, given)}

    @model_validator(mode="after")
    def _energy_only_has_no_charges(self) -> Self:
        if self.preset == ENERGY_ONLY and self.rates != Rates():
            raise InputError("The preset “energy-only” has no charges. Use the preset “custom” for your own rates.")
        return self

    @property
    def shipped_rates(self) -> Rates:
        """The rates that this release ships for the preset and area, but with those that only the place can tell."""
        dated = dated_presets().get(self.preset)
        local = {name: getattr(self.rates, name) for name in dated.local_rates} if dated else {}
        return Rates.parse(fill_rates(self.preset, self.area, local))
