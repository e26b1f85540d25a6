"""One member's inputs in words."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator

from engine.messages import mark
from engine.scenario import Member, Membership, Scenario
from engine.scenario.members import Source
from nearwatt.compare.settings import Setting, price_series
from nearwatt.i18n import ct, kwh, number, t
from nearwatt.rate_words import SALES_VAT
from nearwatt.terms import DEMAND_PROFILES, TERMS

_LOADS = {"hot-water": mark("Hot water"), "heat-pump": mark("Heat pump"), "car": mark("Electric car")}


def equipment(scenario: Scenario, member: Member) -> Iterator[Setting]:
    """What the member uses, makes and stores. What it lacks is left out."""
    if demand := member.demand:
        if demand.annual_kwh is None:
            text = _from_file(member, demand)
        else:
            amount, routine = kwh(demand.annual_kwh * demand.scale), t(DEMAND_PROFILES[demand.profile])
            text = t("{amount} a year, simulated ({routine})", amount=amount, routine=routine)
        yield Setting(TERMS["demand_kwh"].name, text, _content(scenario, member, demand))
    if source := member.generation:
        if source.pv_kwp is not None:
            text = t(
                "{size:,.5g} kWp of PV, tilt {tilt:g}°, facing {facing:g}°",
                size=source.pv_kwp * source.scale, tilt=source.tilt_deg, facing=source.azimuth_deg,
            )  # fmt: skip
        elif source.steady_kw is not None:
            text = t("a steady {power:,.5g} kW", power=source.steady_kw * source.scale)
        else:
            text = _from_file(member, source)
        text = t("{source}, fossil", source=text) if source.fossil else text
        yield Setting(TERMS["generation_kwh"].name, text, _content(scenario, member, source))
    if battery := member.battery:
        text = t(
            "{size:,.5g} kWh, {power:,.5g} kW, round trip {share:.0%}",
            size=battery.capacity_kwh, power=battery.power_kw, share=battery.round_trip_efficiency,
        )  # fmt: skip
        yield Setting(t("Shared battery") if battery.shared else t("Battery"), text, battery)
    for kind, name in _LOADS.items():
        if loads := [load for load in member.flexible_loads if load.kind == kind]:
            texts = [
                t(
                    "{amount} a year, up to {power:g} kW from {first}:00 to {last}:00, {mode}",
                    amount=kwh(load.annual_kwh), power=load.power_kw, first=load.from_hour, last=load.to_hour,
                    mode=t("flexible") if load.flexible else t("fixed"),
                )
                for load in loads
            ]  # fmt: skip
            yield Setting(t(name), "; ".join(texts), loads)


def membership_terms(terms: Membership) -> str:
    parts = [
        terms.static_percent is not None and t("static key {share:.4g} %", share=terms.static_percent),
        terms.participation_percent is not None
        and t("participation factor {share} %", share=terms.participation_percent),
        terms.priority is not None and t("priority {rank}", rank=terms.priority),
    ]
    return ", ".join(part for part in parts if part) or t("member")


def circumstances(scenario: Scenario, member: Member) -> Iterator[Setting]:
    """Where the member is, and its own contract."""
    if member.lat is not None and member.lon is not None:
        text = f"{number(member.lat, '.5f')} / {number(member.lon, '.5f')}"
        yield Setting(t("Position"), text, (member.lat, member.lon))
    if member.grid_operator:
        yield Setting(t("Grid operator"), member.grid_operator, member.grid_operator)
    if own := member.billing:
        for label, flat_ct, series in (
            (t("Own grid price"), own.grid_ct, own.grid_series),
            (t("Own feed-in price"), own.feed_in_ct, own.feed_in_series),
        ):
            if series:
                yield Setting(label, *price_series(scenario, series))
            elif flat_ct is not None:
                yield Setting(label, ct(flat_ct), flat_ct)
        if own.household is not None:
            yield Setting(t("Pays the duty for households"), t("yes") if own.household else t("no"), own.household)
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
