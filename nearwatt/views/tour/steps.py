"""The steps. Each draws its control and answer on the left, a picture on the right, and returns its scenario."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.market.statistics import pair_table, trade_table
from engine.messages import mark
from engine.scenario import Scenario
from engine.scenario.communities import Algorithm
from nearwatt.charts.allocation import structure
from nearwatt.charts.allocation_terms import ALGORITHMS
from nearwatt.i18n import eur, kwh, md, t
from nearwatt.terms import NEUTRAL, category_colour
from nearwatt.ui import flow_map, results, widgets
from nearwatt.ui.member_map import member_map
from nearwatt.views import headline
from nearwatt.views.survey.groups import named_paper_groups
from nearwatt.views.tour import scenarios
from nearwatt.views.trading.prices import spread_chart

_HEIGHT = 400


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
    choices: list[Algorithm] = ["hierarchy", "priority", "order", "split"]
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


@dataclass(frozen=True)
class Step:
    """The texts are English templates."""

    name: str
    question: str
    setting: str
    finding: str
    show: Callable[[DeltaGenerator, DeltaGenerator], Scenario]


STEPS = (
    Step(
        mark("Distance"),
        mark("Does it pay to live near a solar plant?"),
        mark("You move into the circled house at the edge of the village. Slide it away from the orange plant."),
        mark(
            "Yes. The price rises with distance, from near the feed-in price to near the grid price, and near "
            "houses are served first. Schindler et al. conclude that mainly a producer's close neighbours gain."
        ),
        _distance,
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
    ),
    Step(
        mark("Several communities"),
        mark("Does it matter which community serves you first?"),
        mark("In Austria one meter may join up to five communities. The village has three. Try each rule."),
        mark(
            "Yes: the same sunshine gives other savings under each rule. Gruber, Klatzer and Wogrin show that "
            "priority and hierarchy can be unsolvable, while order and split always work."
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
