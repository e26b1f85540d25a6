"""The one price screen: the recommendation, the prices, who gains and loses, and the community's balance."""

from __future__ import annotations

import streamlit as st

from engine.advice.price import PriceAdvice, average_prices_ct, recommend_price, shares_energy, with_prices
from engine.billing.names import RULES, fixed_price_ct
from engine.billing.statement import HALF_A_CENT_EUR
from engine.core.messages import Caution
from engine.evaluation.alternatives import gain_eur
from engine.evaluation.outlook import Outlook
from nearwatt.charts.decisions import saving_at_prices
from nearwatt.text import answer
from nearwatt.text.i18n import md, t
from nearwatt.text.terms import short_labels
from nearwatt.ui import results, widgets
from nearwatt.views.money import earlier_terms
from nearwatt.views.money.fields import amount
from nearwatt.views.price import agreed
from nearwatt.views.price.account import balance_in_words


def show(evaluation: Outlook) -> None:
    scenario = evaluation.scenario
    if not shares_energy(evaluation):
        st.info(t("No energy is shared, so there is nothing to price."))
        widgets.link("community", t("Add members on the map"))
        return
    top = st.container()
    earlier_terms.show(scenario)
    left, right = st.columns([4, 8], gap="medium")
    with left:
        _fields(evaluation)
        with widgets.results_area("price-balance"):
            balance_in_words(evaluation.bills)
    advised = None
    with top, widgets.results_area("price-advice"):
        advice = results.derived(scenario, "price advice", recommend_price, t("Looking for the best price …"))
        assert advice is not None
        advised = _advice(evaluation, advice)
    with right, widgets.results_area("price-members"):
        losers = answer.on_losers(evaluation)
        st.markdown(f"{md(answer.on_staying_alone(evaluation))} {'' if losers else t('Nobody pays more than alone.')}")
        if losers:
            st.warning(md(losers), icon=":material/trending_down:")
        advised_eur = None if advised is None else advised.members["saving_eur"]
        figure = saving_at_prices(evaluation.members["saving_eur"], advised_eur, short_labels(scenario))
        widgets.chart(figure, "price-members")
    is_used = bool(scenario.billing.agreed_prices)
    with st.expander(t("Prices by date, hour or community, and social tariffs"), expanded=is_used, key="price-agreed"):
        agreed.show(scenario, *_prices_ct(evaluation))
    with widgets.results_area("price-notes"):
        widgets.notes(note for note in evaluation.notes if isinstance(note, Caution))
        with st.expander(t("Each member's figures")):
            _table(evaluation, advised)


def _advice(present: Outlook, advice: PriceAdvice) -> Outlook | None:
    """Returns the evaluation at the recommended prices, if any bill differs from the present one."""
    scenario, prices_ct = present.scenario, (advice.buy_ct, advice.sell_ct)
    is_applied = present.bills.rule == "fixed" and _prices_ct(present) == prices_ct
    advised = present if is_applied else results.evaluation(with_prices(scenario, *prices_ct))
    differs = gain_eur(present, advised).abs().max() >= HALF_A_CENT_EUR
    words = md(
        "Recommended: buyers pay **{buy:.2f} ct/kWh**, and sellers get **{sell:.2f} ct/kWh**.",
        buy=advice.buy_ct,
        sell=advice.sell_ct,
    )
    text, action = st.container(border=True).columns([5, 1], vertical_alignment="center")
    text.markdown(f"{words}  \n{md(advice.reason)}")
    with action:
        widgets.edit_button(
            t("In use") if is_applied else t("Apply"),
            lambda s: with_prices(s, *prices_ct),
            key="price-apply",
            type="primary",
            disabled=is_applied,
            icon=":material/check:",
            width="stretch",
        )
    return advised if differs else None


def _prices_ct(evaluation: Outlook) -> tuple[float, float]:
    if evaluation.bills.rule != "fixed":
        buy_ct, sell_ct = average_prices_ct(evaluation)
        return round(buy_ct, 2), round(sell_ct, 2)
    fees, fixed_ct = evaluation.scenario.billing.fees, fixed_price_ct(evaluation.scenario)
    return round(fixed_ct + fees.buy_margin_ct, 4), round(fixed_ct - fees.sell_margin_ct, 4)


def _fields(evaluation: Outlook) -> None:
    """A price that crosses the other takes it along."""
    scenario, (buy_ct, sell_ct) = evaluation.scenario, _prices_ct(evaluation)
    options = {"step": 0.5, "format": "%.2f", "contested": True}
    with st.container(key="price-fields"):
        first, second = st.columns(2, gap="xsmall", vertical_alignment="bottom")
        third, fourth = st.columns(2, gap="xsmall", vertical_alignment="bottom")
    with first:
        widgets.bound(
            st.number_input,
            t("Buyers pay, ct/kWh"),
            "price-buy",
            buy_ct,
            lambda s, new_ct: with_prices(s, new_ct, min(new_ct, sell_ct)),
            **options,
        )
    with second:
        widgets.bound(
            st.number_input,
            t("Sellers get, ct/kWh"),
            "price-sell",
            sell_ct,
            lambda s, new_ct: with_prices(s, max(new_ct, buy_ct), new_ct),
            **options,
        )
    with third:
        amount(t("Running costs, € a year"), scenario, "fees.running_eur_per_year", 50.0)
    with fourth:
        amount(t("Membership fee, € a year"), scenario, "fees.membership_eur_per_year")
    hints = [t("Prices are without VAT and network charges.")]
    if evaluation.bills.rule != "fixed":
        rule = t(RULES[evaluation.bills.rule])
        hints.append(t("They are now the averages of the rule “{rule}”. Entering one fixes both.", rule=rule))
    if scenario.billing.agreed_prices:
        hints.append(t("The rows below replace them where they apply."))
    if each_eur := scenario.billing.fees.running_eur_per_member_year:
        hints.append(t("Running costs of {amount} per member come on top.", amount=answer.money(each_eur)))
    st.caption(" ".join(hints))


def _table(present: Outlook, advised: Outlook | None) -> None:
    titles = answer.money_titles()
    table = present.members[["alone_eur", "in_community_eur", "saving_eur"]].rename(columns=titles)
    if advised is not None:
        table[t("Saving at the recommended prices, €")] = advised.members["saving_eur"]
    formats = dict.fromkeys(table, ",.2f")
    table.insert(0, t("Member"), table.index.map(widgets.member_labels(present.scenario)))
    widgets.table(table, formats)
    widgets.money_caption(present.scenario)
