"""The steps. Each draws its control and answer on the left, a picture on the right, and returns its scenario."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.billing.charges import community_route, kwh_charges
from engine.core.messages import mark
from engine.core.timegrid import TimeGrid
from engine.market.statistics import pair_table, trade_table
from engine.scenario import Scenario
from engine.scenario.communities import Algorithm
from engine.scenario.sharing import country_of
from nearwatt.charts.allocation import structure
from nearwatt.charts.tour import community_day, price_of_a_kwh
from nearwatt.text.allocation_terms import ALGORITHMS, COMMUNITY_TYPES, WAYS
from nearwatt.text.i18n import eur, kwh, md, percent, t
from nearwatt.text.terms import NEUTRAL, category_colour
from nearwatt.ui import flow_map, results, widgets
from nearwatt.ui.member_map import member_map
from nearwatt.views import headline
from nearwatt.views.survey.groups import named_paper_groups
from nearwatt.views.tour import scenarios
from nearwatt.views.trading.prices import spread_chart

_HEIGHT = 400


def _sharing(text: DeltaGenerator, picture: DeltaGenerator) -> Scenario:
    names = {6: t("In June"), 10: t("In October"), 12: t("In December")}
    month = text.radio(t("A day"), list(names), format_func=names.__getitem__, horizontal=True)
    scenario = scenarios.one_community()
    with text, widgets.results_area("tour"):
        flows, when = results.flows(scenario), date(scenario.site.year, month, 15)
        steps = flows.grid.local.date == when
        shared_kwh, supplied_kwh = (kwh[:, steps].sum() for kwh in (flows.bought_local_kwh, flows.grid_import_kwh))
        left, right = st.columns(2)
        left.metric(t("Shared on this day"), kwh(shared_kwh))
        with right:
            widgets.metric("covered_share", percent(shared_kwh / (shared_kwh + supplied_kwh)))
        with picture, widgets.results_area("tour-picture"):
            widgets.chart(community_day(flows, when, _HEIGHT), "tour-day")
    return scenario


def _price(text: DeltaGenerator, picture: DeltaGenerator) -> Scenario:
    prices = scenarios.one_community().prices
    low_ct, high_ct = round(prices.feed_in_ct), round(prices.grid_ct)
    price_ct = text.slider(t("Price between members, ct/kWh"), low_ct, high_ct, (low_ct + high_ct) // 2)
    scenario = scenarios.one_community(price_ct)
    with text, widgets.results_area("tour"):
        evaluation = results.evaluation(scenario)
        for column, term in zip(st.columns(2), ("consumers_saving_eur", "producers_gain_eur"), strict=True):
            with column:
                headline.money(evaluation, term)
        with picture, widgets.results_area("tour-picture"):
            widgets.chart(price_of_a_kwh(_parts_of_a_kwh(scenario, evaluation.grid, price_ct), _HEIGHT), "tour-price")
    return scenario


def _parts_of_a_kwh(scenario: Scenario, grid: TimeGrid, price_ct: float) -> dict[str, dict[str, float]]:
    """What a household pays for one more kWh from each source, in ct, on average over the year."""
    sources = {
        t("From the supplier"): (scenario.prices.grid_ct, None),
        t("From the community"): (price_ct, community_route(scenario.communities[0])),
    }
    found = {}
    for source, (energy_ct, route) in sources.items():
        charges = kwh_charges(scenario.billing, grid, route)
        parts = {
            t("Energy"): energy_ct,
            t("Network charges"): charges.network_ct.mean(),
            t("Duty and levies"): (charges.duty_household_ct + charges.levies_ct).mean(),
        }
        found[source] = parts | {t("VAT"): sum(parts.values()) * scenario.billing.rates.vat_percent / 100}
    return found


def _distance(text: DeltaGenerator, picture: DeltaGenerator) -> Scenario:
    scenario = scenarios.with_house_at(text.slider(t("Your distance from the solar plant, m"), 40, 600, 40, 40))
    house = scenario.members[-1].id
    with picture:
        member_map(scenario, "tour-distance", highlighted=[house], height=_HEIGHT, reframe=scenario.members[-1].lon)
    with text, widgets.results_area("tour"):
        result, members = results.trading(scenario), results.evaluation(scenario).members
        plant = list(pair_table(result).columns).index(scenarios.NEAREST_PLANT)
        left, right = st.columns(2)
        left.metric(t("Your price at the plant"), t("{price:.1f} ct/kWh", price=result.tariff.price_ct[-1, plant]))
        right.metric(t("Your saving"), eur(members.loc[house, "saving_eur"]))
    return scenario


def _spread(text: DeltaGenerator, picture: DeltaGenerator) -> Scenario:
    scenario = scenarios.village_with_spread(text.slider(t("Spread, ct/kWh (moves the feed-in price)"), 0, 16, 10))
    with text, widgets.results_area("tour"):
        evaluation = results.evaluation(scenario)
        for column, term in zip(st.columns(2), ("consumers_saving_eur", "producers_gain_eur"), strict=True):
            with column:
                headline.money(evaluation, term)
        with picture, widgets.results_area("tour-picture"):
            spread_chart(scenario, "tour-spread")
    return scenario


def _batteries(text: DeltaGenerator, picture: DeltaGenerator) -> Scenario:
    sizes = {0.0: t("None"), 5.0: kwh(5), 13.5: kwh(13.5, 1)}
    size_kwh = text.radio(t("A battery in every house"), list(sizes), format_func=sizes.__getitem__, horizontal=True)
    scenario = scenarios.paper_with_batteries(size_kwh)
    with text, widgets.results_area("tour"):
        pairs = pair_table(results.trading(scenario))
        left, right = st.columns(2)
        left.metric(t("Pairs that trade"), int(trade_table(pairs)["trades"].iloc[-1]))
        with right:
            headline.export(results.evaluation(scenario))
        with picture, widgets.results_area("tour-picture"):
            flow_map.show(scenario, pairs, _HEIGHT)
    return scenario


def _communities(text: DeltaGenerator, picture: DeltaGenerator) -> Scenario:
    names = {name: term.name for name, term in ALGORITHMS.items()}
    choices: list[Algorithm] = ["split", "hierarchy", "priority", "order"]
    algorithm = text.radio(t("Who is served first"), choices, format_func=names.__getitem__, horizontal=True)
    text.caption(ALGORITHMS[algorithm].help)
    scenario = scenarios.allocated_by(algorithm)
    with picture:
        widgets.chart(structure(scenario, _HEIGHT), "tour-structure")
    with text, widgets.results_area("tour"):
        outcome, flat = results.evaluation(scenario).outcome, scenario.member("C8")
        left, right = st.columns(2)
        left.metric(t("Saving of all members"), eur(outcome.saving_eur))
        right.metric(md("Saving of {member}", member=flat.label), eur(outcome.members.loc[flat.id, "saving_eur"]))
    return scenario


def _groups(text: DeltaGenerator, picture: DeltaGenerator) -> Scenario:
    groups = named_paper_groups()
    colours = {group.id: category_colour(place) for place, group in enumerate(groups)}
    names = {
        g.id: widgets.swatch(colours[g.id], t("{name}, {share:.0f} %", name=g.label, share=g.share_percent))
        for g in groups
    }
    investing = text.pills(
        t("Groups that buy PV and a battery"),
        list(names),
        selection_mode="multi",
        format_func=names.__getitem__,
        wrap=True,
    )
    scenario = scenarios.with_investors(groups, investing)
    with picture:
        by_member = {member.id: colours.get(member.group or "", NEUTRAL) for member in scenario.members}
        member_map(scenario, "tour-groups", colours=by_member, height=_HEIGHT)
    with text, widgets.results_area("tour"):
        evaluation = results.evaluation(scenario)
        for column, show in zip(st.columns(2), (headline.coverage, headline.export), strict=True):
            with column:
                show(evaluation)
    return scenario


def local_words(scenario: Scenario) -> dict[str, str]:
    """What the steps say of the planner's own country."""
    country = country_of(scenario)
    form, applied = COMMUNITY_TYPES[country.usual_form], ", ".join(WAYS[way].name for way in country.algorithms)
    return {
        "form": form.name,
        "about": form.help,
        "relief": t(country.help) if country.help else "",
        "applied": t("Grid operators apply only **{ways}**.", ways=applied) if applied else "",
    }


@dataclass(frozen=True)
class Step:
    """The texts are English templates, with the values of `local_words`."""

    name: str
    question: str
    setting: str
    finding: str
    show: Callable[[DeltaGenerator, DeltaGenerator], Scenario]
    under_keys: str | None = None  # for a step on the distance market: what holds in a real community instead


STEPS = (
    Step(
        mark("Community"),
        mark("How does an energy community work?"),
        mark(
            "Neighbours, firms and the municipality found an energy community. The usual kind here is **{form}**. "
            "{about} "
            "Everyone keeps their supplier, and no cable is laid. For each quarter hour the grid operator reads the "
            "smart meters, and shares out what members feed in among those who draw power just then."
        ),
        mark(
            "Only what is made and used in the same quarter hour is shared (blue). The supplier still delivers the "
            "rest (grey), and buys what is left over (red). So members who use power by day, such as a school or a "
            "bakery, help most. The rule for sharing out is called the key. The usual, dynamic one goes by demand."
        ),
        _sharing,
    ),
    Step(
        mark("Price"),
        mark("Why is shared electricity cheaper?"),
        mark(
            "The members agree on their own price, between what feed-in pays and what the supplier charges. The "
            "community bills them for the shared energy, and pays those who made it. Move the price."
        ),
        mark(
            "Buyers and sellers split the gap between the two outside prices, and their own price decides who gets "
            "how much of it. {relief}"
        ),
        _price,
    ),
    Step(
        mark("Distance"),
        mark("Does it pay to live near a solar plant?"),
        mark("You move into the circled house at the edge of the village. Slide it away from the orange plant."),
        mark(
            "On this market, yes. The price rises with distance, from near the feed-in price to near the "
            "supplier price, and near houses are served first. Schindler et al. conclude that mainly a producer's "
            "close neighbours gain."
        ),
        _distance,
        mark("Under keys, as in a real community, living near a plant brings nothing."),
    ),
    Step(
        mark("Spread"),
        mark("Where does the saving come from?"),
        mark("The supplier sells for more than it pays for exported energy. Widen and narrow that spread."),
        mark(
            "From the spread alone: each kWh traded locally splits it between buyer and seller, and at zero there "
            "is nothing to gain. In Schindler et al., too, a wider spread raises the consumers' saving and lowers "
            "the sellers' income."
        ),
        _spread,
        mark(
            "Under keys, as in a real community, any relief on charges adds to the saving, even with no spread at all."
        ),
    ),
    Step(
        mark("Batteries"),
        mark("What changes when every house has a battery?"),
        mark("These are the 27 members of the paper. The lines show who supplies whom. Give everyone a battery."),
        mark(
            "Near neighbours stock up at noon for the night. So fewer pairs trade, and almost nothing is exported. "
            "Schindler et al. count 35 pairs instead of 71, with demand data that they do not publish."
        ),
        _batteries,
        mark("Under keys, as in a real community, there are no pairs, and near neighbours are not served first."),
    ),
    Step(
        mark("Several communities"),
        mark("Does it matter which community serves you first?"),
        mark("One meter may join several communities. The village has three. Try each rule."),
        mark(
            "Yes: the same sunshine gives other savings under each rule. Gruber, Klatzer and Wogrin show that "
            "priority and hierarchy can be unsolvable, while order and split always work. {applied}"
        ),
        _communities,
    ),
    Step(
        mark("Survey groups"),
        mark("What if only some households invest?"),
        mark(
            "A survey of 450 people found three groups. Here they are drawn onto the village at random. Let them buy."
        ),
        mark(
            "Even one group lifts the whole village, because its surplus reaches the neighbours. In the survey of "
            "Schindler et al., 38 % rate storage highly. That is an attitude, not a purchase."
        ),
        _groups,
    ),
)
