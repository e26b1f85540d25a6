"""The pricing rules side by side, and against the Shapley value."""

from __future__ import annotations

import streamlit as st

from engine.advice.fairness import COALITION_VALUE, FairShares, RuleComparison
from engine.billing.names import RULES, fixed_price_ct
from engine.billing.statement import Bills
from engine.core.messages import listed, mark
from engine.scenario import Scenario
from nearwatt.charts import money as charts
from nearwatt.text.i18n import md, t
from nearwatt.text.terms import TERMS
from nearwatt.ui import widgets
from nearwatt.views.money import results
from nearwatt.views.money.fields import with_billing

_HOW = {
    "distance": mark("Between the feed-in and the supplier price; the nearer the seller, the cheaper."),
    "fixed": mark("One agreed price for every kWh, here {price:.2f} ct."),
    "mid-market": mark("Halfway between the feed-in and the supplier price, in each step."),
    "supply-demand": mark("The supplier price when local energy is scarce, the feed-in price when there is plenty."),
    "bill-sharing": mark("Local energy is free; each month's supplier bill and feed-in payment are shared by kWh."),
}


def show(scenario: Scenario, bills: Bills) -> None:
    labels = widgets.member_labels(scenario)
    with widgets.results_area("money-fairness"):
        if bills.shared_kwh == 0:
            st.info(t("No energy is shared, so there is nothing to price."))
            return
        comparison = results.rules(scenario)
        prices = comparison.fixed_prices
        (st.success if prices.exists else st.warning)(md(prices.in_words(labels)))
        above = st.container()
        st.subheader(t("Each member's fair share"), anchor=False)
        st.markdown(
            t(
                "The fair share (Shapley value) is what a member adds to the gain, on average over all orders in which "
                "members could have joined."
            )
        )
        fair = results.fair_shares_of(scenario)
        with above:
            _rules(scenario, comparison, fair, labels)
        if fair is not None:
            rules = {rule: t(RULES[rule]) for rule in comparison.bills}
            rule = st.radio(
                t("Compare with"),
                list(rules),
                index=list(rules).index(bills.rule),
                format_func=rules.__getitem__,
                horizontal=True,
                key=f"money-compared-{bills.rule}",
            )
            widgets.edit_button(
                t("Use this rule"), lambda s: with_billing(s, {"rule": rule}), disabled=rule == bills.rule
            )
            widgets.chart(charts.fair_share_bars(fair.table(comparison.bills[rule]), labels, rules[rule]), "money-fair")
            st.caption(f"{md(fair.method)} {t(COALITION_VALUE)}")


def _rules(scenario: Scenario, comparison: RuleComparison, fair: FairShares | None, labels: dict[str, str]) -> None:
    table = comparison.table(fair)
    names = {rule: t(RULES[rule]) for rule in comparison.bills}
    names["fixed"] = t("Fixed price of {price:.2f} ct", price=fixed_price_ct(scenario))
    if fair is not None:
        nearest = table["misplaced_eur"].round(2).nsmallest(1, keep="all").index.map(names)
        words = md("Nearest to everyone's fair share: **{rule}**.", rule=", ".join(nearest))
        if (fairest_ct := comparison.fairest_fixed_ct(fair)) is not None:
            words += " " + md(
                "Of the fixed prices at which nobody loses, {price:.2f} ct/kWh comes nearest to these shares.",
                price=fairest_ct,
            )
        st.markdown(words)
    columns = {
        "saving_eur": (t("Saving, €"), t("All members together. It differs between the rules only through VAT.")),
        "consumers_saving_eur": (t("Consumers, €"), TERMS["consumers_saving_eur"].help),
        "producers_gain_eur": (t("Prosumers and plants, €"), TERMS["producers_gain_eur"].help),
        "worse_off": (t("Members worse off"), t("How many pay more, or earn less, than they would alone.")),
        "misplaced_eur": (
            t("Gap to fair shares, €"),
            t("How much would have to change hands for everyone to get the fair share. Less is fairer."),
        ),
    }
    shown = table.rename(columns={name: title for name, (title, _) in columns.items()})
    formats = dict.fromkeys(shown, ",.0f" if table["saving_eur"].abs().max() >= 100 else ",.2f")
    shown.insert(0, t("Rule"), table.index.map(names))
    widgets.table(shown, formats | {columns["worse_off"][0]: ",.0f"}, dict(columns.values()))
    widgets.notes(comparison.notes)
    with st.expander(t("How the rules work, and who loses under each")):
        for rule, bills in comparison.bills.items():
            text = f"**{t(RULES[rule])}:** {md(_HOW[rule], price=fixed_price_ct(scenario))}"
            if bills.worse_off:
                text += " " + md("Worse off than alone: {members}.", members=listed(map(labels.get, bills.worse_off)))
            st.markdown(text)
