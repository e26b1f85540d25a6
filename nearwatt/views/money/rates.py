"""The rates on the bills, to read and to edit."""

from __future__ import annotations

from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from engine.billing.charges import by_tariff
from engine.billing.lawful import is_switched_on, with_switch
from engine.core.messages import mark
from engine.profiles.align import choose_grid
from engine.rules.countries import member_tariffs
from engine.rules.presets import dated_presets
from engine.rules.rates import CUSTOM, ENERGY_ONLY
from engine.scenario import Scenario
from engine.scenario.sharing import country_of
from nearwatt.text.i18n import md, t
from nearwatt.text.rates import NETWORK_RATES, period_name, rate_name
from nearwatt.ui import widgets
from nearwatt.views.money import rate_sources, rate_windows, relief
from nearwatt.views.money.fields import amount, setting, with_billing
from nearwatt.views.money.rate_fields import RateForm

_CAPACITY = {
    "eur_per_kw_month": mark("Capacity price, € per kW and month"),
    "minimum_kw": mark("Billed at least, kW"),
    "above_kw": mark("Second tier above, kW"),
    "above_eur_per_kw_month": mark("Price above it, € per kW and month"),
}
_OTHERS = {
    "duty_household_ct": mark("Duty for households, ct/kWh"),
    "duty_other_ct": mark("Duty for others, ct/kWh"),
    "vat_percent": mark("VAT, %"),
    "farmer_vat_percent": mark("VAT of flat-rate farmers, %"),
    "levy_ct": mark("Renewables levy, ct/kWh"),
    "levy_loss_ct": mark("Levy on losses, ct/kWh"),
    "levy_eur_per_year": mark("Renewables levy, € a year"),
    "levy_flat_eur_per_year": mark("Renewables flat fee, € a year"),
    "local_levy_ct": mark("Local levy, ct/kWh"),
    "levy_on_network_percent": mark("Local levy on network charges, %"),
    "levy_on_energy_percent": mark("Local levy on supplier energy, %"),
    "meter_eur_per_year": mark("Meter fee, € a year"),
    "feed_in_charge_ct": mark("Charge on feed-in, ct/kWh"),
}
_HELP = {
    "local_levy_ct": mark("Some cities add a levy of their own. Your bill shows it."),
    "eur_per_kw_month": mark(
        "Due on each month's highest quarter hour. Sharing over the public grid does not lower it."
    ),
}
_COLUMNS = 4
_USUAL = -1  # in place of a period's index
_USUAL_TIER_KW = 10  # Austria's


def show(scenario: Scenario) -> None:
    billing = scenario.billing
    if billing.preset == ENERGY_ONLY:
        st.info(t("“Energy only” has no charges. Choose other charges above, or enter your own."))
        widgets.edit_button(t("Enter your own rates"), lambda s: with_billing(s, {"preset": CUSTOM}))
        return
    dated = dated_presets().get(billing.preset)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            t("All rates are net of VAT. They are saved with the scenario, so an update never changes its bills."),
            width="stretch",
        )
        setting(
            st.checkbox,
            t("These prices are a draft"),
            scenario,
            "rates.draft",
            help=t("Says “draft” beside the figures and in reports. Untick it once the final prices are entered."),
        )
    for number, switch in enumerate(country_of(scenario).switches):
        is_on, change = is_switched_on(billing.rates, switch), partial(with_switch, switch=switch)
        widgets.bound(st.toggle, t(switch.text), f"money-switch-{number}", is_on, change, help=t(switch.help))
    form = _choose_period(scenario)
    _amounts(form, NETWORK_RATES)
    if form.has_use("capacity"):
        _capacity(form)
    with st.expander(t("Duty, levies, fees and VAT")):
        free_cells = _amounts(form, _OTHERS)
        if form.has_use("feed_in_charge_ct"):
            with (free_cells or st.columns(_COLUMNS))[0]:
                amount(t("… for plants above, kW"), scenario, "rates.feed_in_charge_above_kw")
    with st.expander(t("Time windows"), expanded=form.tariff is not None):
        rate_windows.show(form)
    if form.tariff is None:
        with st.expander(t("Relief on shared energy")):
            relief.show(form)
    if dated:
        with st.expander(t("How well the shipped rates are confirmed")):
            rate_sources.show(dated)
        widgets.edit_button(
            t("Restore the shipped rates"),
            lambda s: with_billing(s, {"rates": s.billing.shipped_rates.model_dump()}),
            disabled=billing.rates == billing.shipped_rates,
            icon=":material/restart_alt:",
        )


def _choose_period(scenario: Scenario) -> RateForm:
    periods = scenario.billing.rates.periods
    tariffs = {name: member_tariffs()[name] for name in by_tariff(scenario) if name}
    names: dict[int | str, str] = {_USUAL: t("Usual rates")}
    names |= {index: period_name(period) for index, period in enumerate(periods)}
    names |= {name: t(tariff.text) for name, tariff in tariffs.items()}
    state = st.session_state
    chosen = state.get("money-period", _USUAL)
    chosen = chosen if chosen in names else _USUAL
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if len(names) > 1:
            widgets.mirror(
                st.selectbox,
                t("Rates shown"),
                f"money-period-{hash(tuple(names.values()))}",
                chosen,
                partial(state.__setitem__, "money-period"),
                options=list(names),
                format_func=names.get,
                width=300,
            )
        if chosen != _USUAL and chosen not in tariffs:
            _dates(scenario, chosen)
        widgets.edit_button(t("Add a change by date"), _with_new_period, icon=":material/add:")
    if chosen in tariffs:
        st.caption(f"{t(tariffs[chosen].help)} {t('What you change below holds only for its members.')}")
        return RateForm(scenario, None, chosen)
    if chosen != _USUAL:
        st.caption(t("What you change below holds only for this time."))
        return RateForm(scenario, chosen)
    new_year = date(scenario.billing.rates.year or 1, 1, 1)
    for period in periods:
        if period.before_day and not period.from_day and period.before_day > new_year:
            text = md(
                "Before **{switch}** some rates differ. Choose that time above to see them, or to move the date.",
                switch=period.before_day,
            )
            st.caption(text)
    return RateForm(scenario, None)


def _dates(scenario: Scenario, index: int) -> None:
    period = scenario.billing.rates.periods[index]
    for name, label in (("from_day", t("First day")), ("before_day", t("Usual rates again from"))):
        widgets.bound(
            partial(st.date_input, value=None),
            label,
            f"money-period-{index}-{name}",
            getattr(period, name),
            partial(_with_date, index=index, name=name, label=label),
            min_value=date(1900, 1, 1),
            max_value=date(2200, 1, 1),
            format="DD.MM.YYYY",
            width=200,
        )
    widgets.edit_button(t("Remove"), partial(_without_period, index=index), key="money-period-remove")


def _periods(scenario: Scenario) -> list[dict[str, Any]]:
    return [period.model_dump() for period in scenario.billing.rates.periods]


def _with_date(scenario: Scenario, day: date | None, index: int, name: str, label: str) -> Scenario:
    periods = _periods(scenario)
    periods[index][name] = day
    return with_billing(scenario, {"rates.periods": periods}, label)


def _with_new_period(scenario: Scenario) -> Scenario:
    year = max(scenario.billing.rates.year or 0, choose_grid(scenario).local[0].year)
    periods = [*_periods(scenario), {"from_day": date(year, 7, 1), "rates": {}}]
    st.session_state["money-period"] = len(periods) - 1
    return with_billing(scenario, {"rates.periods": periods})


def _without_period(scenario: Scenario, index: int) -> Scenario:
    periods = _periods(scenario)
    del periods[index]
    st.session_state["money-period"] = _USUAL
    return with_billing(scenario, {"rates.periods": periods})


def _amounts(form: RateForm, labels: dict[str, str]) -> list[Any]:
    """Returns the cells that are left in the last row."""
    country = country_of(form.scenario)
    labels = {name: rate_name(country, name, label) for name, label in labels.items() if form.has_use(name)}
    rows = -(-len(labels) // _COLUMNS)
    cells = [cell for _ in range(rows) for cell in st.columns(_COLUMNS, vertical_alignment="bottom")]
    for cell, (name, label) in zip(cells, labels.items(), strict=False):
        empty = {"placeholder": t("No such price")} if name == "summer_network_ct" else {}
        with cell:
            form.amount(label, name, 0.1 if name.endswith("_ct") else 1.0, help=_help(form, name), **empty)
    return cells[len(labels) :]


def _capacity(form: RateForm) -> None:
    given = form.fields("capacity") or dict.fromkeys(_CAPACITY)
    for cell, (name, label) in zip(st.columns(_COLUMNS, vertical_alignment="bottom"), _CAPACITY.items(), strict=True):
        with cell:
            form.number(
                t(label),
                f"capacity.{name}",
                given[name],
                partial(_capacity_with, given, name),
                0.1,
                placeholder=t("none"),
                help=_help(form, name),
                disabled=form.rates.capacity is None and name != "eur_per_kw_month",
            )


def _capacity_with(given: dict[str, Any], name: str, value: float | None) -> dict[str, Any]:
    """Fields are entered one at a time, so half a second tier is completed, or removed, and not refused."""
    fields = given | {name: value}
    if fields["eur_per_kw_month"] is None:
        return {"capacity": None}
    fields["minimum_kw"] = fields["minimum_kw"] or 0
    if name.startswith("above") and value is None:
        fields |= {"above_kw": None, "above_eur_per_kw_month": None}
    elif name == "above_kw" and fields["above_eur_per_kw_month"] is None:
        fields["above_eur_per_kw_month"] = fields["eur_per_kw_month"]
    elif name == "above_eur_per_kw_month" and fields["above_kw"] is None:
        fields["above_kw"] = _USUAL_TIER_KW
    return {"capacity": fields}


def _help(form: RateForm, name: str) -> str | None:
    words = country_of(form.scenario).rate_words.get(name)
    if words and words.help:
        return t(words.help)
    return t(_HELP[name]) if name in _HELP else None
