"""Battery losses, and a battery that serves everyone."""

import streamlit as st

from engine.editing.storage import switch_shared_battery, with_shared_battery
from engine.scenario import Battery, Scenario
from engine.scenario.edits import change_member, without_batteries
from engine.studies import operation
from nearwatt.charts import operation as charts
from nearwatt.text.i18n import eur, kwh, md, t
from nearwatt.text.terms import member_labels, period
from nearwatt.ui import results, widgets
from nearwatt.views.operation import comparison


def losses(scenario: Scenario) -> None:
    owned = {member.id: member.battery for member in scenario.members if member.battery}
    if not owned:
        st.info(t("Nobody has a battery yet. Switch batteries on above, or add a shared battery."))
        return
    efficiencies = [battery.round_trip_efficiency for battery in owned.values()]
    left, right = st.columns([1, 2], gap="medium")
    with left:
        widgets.bound(
            st.slider,
            t("Round trip of all batteries, %"),
            "operation-efficiency",
            round(100 * max(efficiencies, key=efficiencies.count)),
            lambda s, value: operation.with_efficiency(s, value / 100),
            min_value=10,
            max_value=100,
            help=t("The share of the charged energy that comes back out."),
        )
        st.caption(t("About 90 % is usual for home batteries. The paper assumes 100 %."))
    with right, widgets.results_area("losses"):
        now = results.trading(scenario)
        months = operation.monthly_storage_kwh(now.flows, owned)
        st.markdown(
            md(
                "The batteries give out **{out}** {period} and lose **{lost}**.",
                out=kwh(months["discharge_kwh"].sum()),
                lost=kwh(months["lost_kwh"].sum()),
                period=period(now.flows.grid),
            )
        )
        widgets.chart(charts.monthly_storage(months), "operation-months")
        shown = {
            t("Without losses"): operation.with_efficiency(scenario, 1.0),
            t("As set"): scenario,
            t("No batteries at all"): without_batteries(scenario),
        }
        comparison.show(shown, t("As set"))


def shared(scenario: Scenario) -> None:
    owned = {member.id: member.battery for member in scenario.members if member.battery and member.battery.shared}
    left, right = st.columns([1, 2], gap="medium")
    with left:
        widgets.bound(st.toggle, t("Shared battery"), "operation-shared", bool(owned), switch_shared_battery)
        if owned:
            labels = {name: label for name, label in member_labels(scenario).items() if name in owned}
            name = (
                widgets.choose_member(t("Shared battery"), labels, "operation-which") if len(owned) > 1 else min(owned)
            )
            _sizes(name, owned[name])
        st.caption(
            t(
                "It buys the community's surplus at the feed-in price, and sells it later by distance. "
                "It starts in the middle; move it on the Community page."
            )
        )
    with right, widgets.results_area("shared"):
        if not owned:
            st.info(t("Switch it on to see how much of the midday surplus it brings into the evening."))
            return
        now, members = results.trading(scenario), comparison.on_market(scenario).members
        months = operation.monthly_storage_kwh(now.flows, owned)
        st.markdown(
            md(
                "Shared storage supplies **{out}** {period}. "
                "Its sales less its purchases and charges come to **{margin}**.",
                out=kwh(months["discharge_kwh"].sum()),
                period=period(now.flows.grid),
                margin=eur(members.loc[list(owned), "saving_eur"].sum()),
            )
        )
        widgets.chart(charts.monthly_storage(months), "operation-months")
        without = with_shared_battery(scenario, False)
        comparison.show({t("As set"): scenario, t("No shared battery"): without}, t("As set"))


def _sizes(name: str, battery: Battery) -> None:
    for field, label in (("capacity_kwh", t("Shared size, kWh")), ("power_kw", t("Shared power, kW"))):
        widgets.bound(
            st.number_input,
            label,
            f"operation-{field}",
            float(getattr(battery, field)),
            lambda s, value, field=field: change_member(s, name, battery=battery.replace(**{field: value})),  # type: ignore[misc]
            step=10.0,
            format="%g",
        )
