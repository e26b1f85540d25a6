"""Hot water, heat pumps and cars, fixed or flexible."""

from typing import Any

import streamlit as st

from engine.meters.loads import TYPICAL_LOADS
from engine.scenario import Scenario
from engine.scenario.operation import FlexibleLoad, LoadKind
from engine.studies import operation
from nearwatt.charts import operation as charts
from nearwatt.text.i18n import eur, md, t
from nearwatt.text.terms import member_labels, period
from nearwatt.ui import results, widgets
from nearwatt.views.operation import comparison


def show(scenario: Scenario) -> None:
    houses = [member.id for member in scenario.members if member.has_demand]
    if not houses:
        st.info(t("Nobody uses electricity, so everything is exported. Add a consumer."))
        return
    left, right = st.columns([2, 3], gap="medium")
    with left:
        labels = member_labels(scenario)
        chosen = st.multiselect(
            t("Loads of"),
            houses,
            format_func=labels.__getitem__,
            placeholder=t("Everyone"),
            key="operation-members",
            persist_state="session",
        )
        kinds: dict[LoadKind, tuple[str, str]] = {
            "hot-water": (t("Hot water"), t("Fixed, it heats at full power as soon as its window opens.")),
            "heat-pump": (
                t("Heat pump"),
                t("Its daily need follows the outside temperature. Fixed, it runs as the cold demands."),
            ),
            "car": (t("Electric car"), t("Fixed, it charges at full power as soon as it is plugged in.")),
        }
        for kind, (label, tooltip) in kinds.items():
            _controls(scenario, set(chosen or houses), kind, label, tooltip)
    with right, widgets.results_area("loads"):
        if not any(member.flexible_loads for member in scenario.members):
            st.info(t("Add a load. It comes on top of the member's demand; a flexible one waits for local energy."))
            return
        cases = {
            t("All loads fixed"): operation.with_all_loads(scenario, False),
            t("All loads flexible"): operation.with_all_loads(scenario, True),
        }
        current = next((name for name, case in cases.items() if case.members == scenario.members), t("As set"))
        fixed, flexible = (comparison.on_market(case) for case in cases.values())
        st.markdown(
            md(
                "Letting all these loads wait for local energy lowers the bills by **{amount}** {period}.",
                amount=eur(fixed.paid_eur - flexible.paid_eur),
                period=period(fixed.grid),
            )
        )
        flows = (results.trading(case).flows for case in cases.values())
        widgets.chart(charts.average_day(operation.average_day_kw(*flows)), "operation-day")
        comparison.show(cases | {current: scenario}, current)


def _controls(scenario: Scenario, ids: set[str], kind: LoadKind, label: str, tooltip: str) -> None:
    per_member = [[x for x in m.flexible_loads if x.kind == kind] for m in scenario.members if m.id in ids]
    owned = [load for loads in per_member for load in loads]
    usual = max(dict.fromkeys(owned), key=owned.count, default=TYPICAL_LOADS[kind].replace(planned=True))
    states = {("flexible" if load.flexible else "fixed") for load in owned} | {"off" for x in per_member if not x}
    names = {"off": t("None"), "fixed": t("Fixed time"), "flexible": t("Flexible")}

    def switch(s: Scenario, state: str) -> Scenario:
        s = operation.with_load(s, ids, kind, None if state == "off" else usual)
        return operation.change_loads(s, ids, [kind], flexible=state == "flexible")

    with st.container(horizontal=True, vertical_alignment="bottom"):
        widgets.bound(
            st.segmented_control,
            label,
            f"operation-{kind}",
            min(states) if len(states) == 1 else None,
            switch,
            options=list(names),
            format_func=names.__getitem__,
            required=True,
            help=tooltip,
        )
        with st.popover(t("Settings"), disabled=not owned, key=f"operation-{kind}-settings"):
            _settings(ids, usual)
    if len(states) > 1:
        st.caption(t("Differs between these members; a choice here applies to all of them."))


def _settings(ids: set[str], usual: FlexibleLoad) -> None:
    window = t("The window may span midnight. Equal hours mean the whole day.")
    fields: dict[str, tuple[str, float, dict[str, Any]]] = {
        "annual_kwh": (t("Electricity, kWh a year"), float(usual.annual_kwh), {"step": 100.0, "format": "%g"}),
        "power_kw": (t("Power limit, kW"), float(usual.power_kw), {"step": 0.5, "format": "%g"}),
        "from_hour": (t("Window opens at, hour"), usual.from_hour, {"min_value": 0, "max_value": 23, "help": window}),
        "to_hour": (t("Window closes at, hour"), usual.to_hour, {"min_value": 0, "max_value": 24}),
    }
    for field, (label, value, options) in fields.items():
        widgets.bound(
            st.number_input,
            label,
            f"operation-{usual.kind}-{field}",
            value,
            lambda s, new, field=field: operation.change_loads(s, ids, [usual.kind], **{field: new}),  # type: ignore[misc]
            in_popover=True,
            **options,
        )
