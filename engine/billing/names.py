"""What people see of bills: English names to translate, and the sentence that names a money view."""

from __future__ import annotations

from engine.billing.contracts import has_other_prices
from engine.core.messages import Message, mark
from engine.rules.countries import countries
from engine.rules.presets import dated_presets
from engine.rules.rates import CUSTOM, ENERGY_ONLY
from engine.scenario import Scenario
from engine.scenario.billing import Basis, Billing, Fees, Rule
from engine.scenario.settled import settled_rates

# In the order of a bill. Income is below zero.
LINES = {
    "supplier_energy_eur": mark("Energy from the supplier"),
    "community_energy_eur": mark("Energy from the community"),
    "sales_eur": mark("Sales to the community"),
    "feed_in_eur": mark("Feed-in payment"),
    "sales_vat_eur": mark("VAT that a flat-rate farmer keeps"),
    "network_eur": mark("Network charges"),
    "capacity_eur": mark("Capacity price on peaks"),
    "meter_fee_eur": mark("Meter fee"),
    "feed_in_charge_eur": mark("Charge on feed-in"),
    "duty_eur": mark("Electricity duty"),
    "levies_eur": mark("Levies"),
    "membership_fee_eur": mark("Membership fee"),
    "vat_eur": mark("VAT"),
    "equipment_eur": mark("Shared equipment, passed on to its owner"),
    "shortfall_eur": mark("Share of the community's uncovered costs"),
}
# The community's own account. Spending is below zero.
ACCOUNT_LINES = {
    "buy_margin_eur": mark("Margin on purchases"),
    "sell_margin_eur": mark("Margin on sales"),
    "membership_fees_eur": mark("Membership fees"),
    "running_costs_eur": mark("Running costs"),
    "lost_vat_eur": mark("VAT on members' sales, not deductible"),
    "agreed_prices_eur": mark("Agreed prices, against the usual ones"),
    "equipment_eur": mark("Its own plants and batteries"),
}
RULES: dict[Rule, str] = {
    "distance": mark("Distance tariff"),
    "fixed": mark("Fixed price"),
    "mid-market": mark("Mid-market rate"),
    "supply-demand": mark("Supply-demand ratio"),
    "bill-sharing": mark("Bill sharing"),
}
BASES: dict[Basis, str] = {"market": mark("Distance market"), "allocation": mark("Allocation by keys")}


def preset_name(preset: str) -> Message:
    if preset == ENERGY_ONLY:
        return Message("Energy only")
    if preset == CUSTOM:
        return Message("Your own rates")
    dated = dated_presets()[preset]
    return Message("{country} {year}", country=Message(countries()[dated.country].text), year=dated.year)


def money_view(scenario: Scenario, basis: Basis, rule: Rule) -> Message:
    """One or two sentences that say what the money figures include."""
    view = Message(
        "Counted: {charges}. Sharing: {basis}. Price between members: {rule}.",
        charges=_charges(scenario.billing),
        basis=Message(BASES[basis]),
        rule=Message(RULES[rule]),
    )
    fees = scenario.billing.fees
    if rule == "fixed" and (fees.buy_margin_ct or fees.sell_margin_ct):
        buy_ct, sell_ct = fixed_price_ct(scenario) + fees.buy_margin_ct, fixed_price_ct(scenario) - fees.sell_margin_ct
        view = Message(
            "{view} Buyers pay {buy:.2f} ct/kWh, and sellers get {sell:.2f}.", view=view, buy=buy_ct, sell=sell_ct
        )
    elif rule == "fixed":
        view = Message("{view} It is {price:.2f} ct/kWh.", view=view, price=fixed_price_ct(scenario))
    if scenario.billing.fees != Fees():
        view = Message("{view} With the community's fees.", view=view)
    if scenario.billing.agreed_prices:
        view = Message("{view} With agreed prices.", view=view)
    if has_other_prices(scenario):
        view = Message("{view} With members' own or spot prices.", view=view)
    return view


def fixed_price_ct(scenario: Scenario) -> float:
    """The price of the rule "fixed"."""
    chosen_ct, prices = scenario.billing.fixed_ct, scenario.prices
    return (prices.grid_ct + prices.feed_in_ct) / 2 if chosen_ct is None else chosen_ct


def _charges(billing: Billing) -> Message:
    if billing.preset == ENERGY_ONLY:
        return Message("energy only, without network charges, duty or VAT")
    if billing.preset == CUSTOM:
        charges = Message("full bill at your own rates")
    else:
        charges = Message("full bill, {preset}", preset=preset_name(billing.preset))
        if billing.area:
            charges = Message("{charges}, grid area {area}", charges=charges, area=billing.area)
        if billing.rates.year is None:  # releases that did not know the year had no meter fee either
            charges = Message("{charges}, with the rates as they were saved", charges=charges)
        elif billing.rates not in (billing.shipped_rates, settled_rates(billing.shipped_rates)):
            charges = Message("{charges}, with changed rates", charges=charges)
    if billing.rates.draft:
        return Message("{charges} (draft prices)", charges=charges)
    return charges
