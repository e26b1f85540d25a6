"""One member's inputs in words."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from functools import partial

from engine.rules.countries import member_tariffs
from engine.scenario import Battery, Generation, Member, Membership, Scenario
from engine.scenario.members import Source
from engine.scenario.operation import FlexibleLoad
from nearwatt.compare.settings import Setting, price_series
from nearwatt.text.i18n import ct, kwh, number, t
from nearwatt.text.rates import SALES_VAT
from nearwatt.text.terms import DEMAND_PROFILES, LOADS, PLANT_KINDS, RIVERS, TERMS


def equipment(scenario: Scenario, member: Member) -> Iterator[Setting]:
    """What the member uses, makes and stores. What it lacks is left out."""
    if demand := member.demand:
        if demand.file:
            text = _from_file(member, demand)
        else:
            amount, routine = kwh((demand.annual_kwh or 0) * demand.scale), t(DEMAND_PROFILES[demand.profile])
            text = t("{amount} a year, simulated ({routine})", amount=amount, routine=routine)
        yield Setting(TERMS["demand_kwh"].name, text, _content(scenario, member, demand))
    if member.plants:
        text = "; ".join(_with_status(member, plant, _plant(member, plant)) for plant in member.plants)
        yield Setting(TERMS["generation_kwh"].name, text, [_content(scenario, member, p) for p in member.plants])
    if battery := member.battery:
        text = t(
            "{size:,.5g} kWh, {power:,.5g} kW, round trip {share:.0%}",
            size=battery.capacity_kwh, power=battery.power_kw, share=battery.round_trip_efficiency,
        )  # fmt: skip
        if member.plans(battery) and battery.existing_kwh:
            text = t("{what}; {size:,.5g} kWh exist", what=text, size=battery.existing_kwh)
        name = t("Shared battery") if battery.shared else t("Battery")
        yield Setting(name, _with_status(member, battery, text), battery)
    for kind, name in LOADS.items():
        if loads := [load for load in member.flexible_loads if load.kind == kind]:
            texts = [
                t(
                    "{amount} a year, up to {power:g} kW from {first}:00 to {last}:00, {mode}",
                    amount=kwh(load.annual_kwh), power=load.power_kw, first=load.from_hour, last=load.to_hour,
                    mode=t("flexible") if load.flexible else t("fixed"),
                )
                for load in loads
            ]  # fmt: skip
            yield Setting(t(name), "; ".join(map(partial(_with_status, member), loads, texts)), loads)


def _plant(member: Member, plant: Generation) -> str:
    if plant.file:
        text = _from_file(member, plant)
    elif plant.pv_kwp is not None:
        text = t(
            "{size:,.5g} kWp of PV, tilt {tilt:g}°, facing {facing:g}°",
            size=plant.pv_kwp * plant.scale, tilt=plant.tilt_deg, facing=plant.azimuth_deg,
        )  # fmt: skip
    elif plant.kind and plant.is_rated:
        text = t(
            "{kind}, {power:,.5g} kW, {energy:,.0f} kWh a year",
            kind=t(RIVERS[plant.river or "alpine"] if plant.kind == "hydro" else PLANT_KINDS[plant.kind]),
            power=plant.power_kw * plant.scale, energy=plant.energy_kwh * plant.scale,
        )  # fmt: skip
    else:
        text = t("a steady {power:,.5g} kW", power=(plant.steady_kw or 0) * plant.scale)
    return t("{source}, fossil", source=text) if plant.fossil else text


def _with_status(member: Member, part: Generation | Battery | FlexibleLoad, text: str) -> str:
    return t("{what} (planned)", what=text) if member.plans(part) else text


def membership_terms(terms: Membership) -> str:
    parts = [
        terms.static_percent is not None and t("static key {share:.4g} %", share=terms.static_percent),
        terms.participation_percent is not None
        and t("participation factor {share} %", share=terms.participation_percent),
        terms.priority is not None and t("priority {rank}", rank=terms.priority),
        terms.first_day is not None and t("from {day}", day=terms.first_day),
        terms.last_day is not None and t("until {day}", day=terms.last_day),
    ]
    return ", ".join(part for part in parts if part) or t("member")


def circumstances(scenario: Scenario, member: Member) -> Iterator[Setting]:
    """Where the member is, and its own contract."""
    if member.lat is not None and member.lon is not None:
        text = f"{number(member.lat, '.5f')} / {number(member.lon, '.5f')}"
        yield Setting(t("Position"), text, (member.lat, member.lon))
    if member.shared:
        yield Setting(t("Belongs to the community"), t("yes"), True)
    if not member.shares_surplus:
        yield Setting(t("Shares its surplus"), t("no"), False)
    if member.invented:
        yield Setting(t("Invented"), t("yes"), True)
    if member.grid_operator:
        yield Setting(t("Grid operator"), member.grid_operator, member.grid_operator)
    for label, name in ((t("Transformer"), member.transformer_id), (t("Substation"), member.substation_id)):
        if name:
            yield Setting(label, name, name)
    if member.export_limit_kw is not None:
        yield Setting(t("Export limit, kW"), number(member.export_limit_kw, ",.5g"), member.export_limit_kw)
    if own := member.billing:
        for label, flat_ct, series in (
            (t("Own supplier price"), own.grid_ct, own.grid_series),
            (t("Own feed-in price"), own.feed_in_ct, own.feed_in_series),
        ):
            if series:
                yield Setting(label, *price_series(scenario, series))
            elif flat_ct is not None:
                yield Setting(label, ct(flat_ct), flat_ct)
        if own.household is not None:
            yield Setting(t("Pays the duty for households"), t("yes") if own.household else t("no"), own.household)
        if own.tariff:
            yield Setting(t("Network tariff"), t(member_tariffs()[own.tariff].text), own.tariff)
        if own.reclaims_vat:
            yield Setting(t("Reclaims VAT"), t("yes"), True)
        if own.sales_vat != "none":
            yield Setting(t("VAT on sales"), t(SALES_VAT[own.sales_vat]), own.sales_vat)


def _from_file(member: Member, source: Source) -> str:
    text = t("meter readings") if member.measured else t("from a file")
    return text if source.scale == 1 else f"{text} × {number(source.scale, '.3g')}"


def _content(scenario: Scenario, member: Member, source: Source) -> object:
    """A series counts by its values, whatever its file is called."""
    if source.file is None or source.column is None:
        return source, member.measured
    table = scenario.table(source.file, source.column)
    values = hashlib.sha256(table.columns[source.column].data).digest()
    return source.model_dump(exclude={"file", "column"}), member.measured, table.grid, values
