"""Names, explanations and colours for allocation, for pages and reports."""

from __future__ import annotations

from engine.core.messages import mark
from engine.rules.countries import legal_forms
from engine.scenario import Scenario
from nearwatt.text.terms import TERMS, Term, category_colour

ALGORITHMS = {
    "order": Term(
        mark("Order"),
        mark("The communities are settled one after another, in a random or given order. Each gets what is left."),
        "#B5487A",
    ),
    "priority": Term(
        mark("Priority"),
        mark("Each member ranks its communities. The first is settled first, and the next gets what is left."),
        "#DDCC77",
    ),
    "hierarchy": Term(
        mark("Hierarchy"),
        mark("The most local community is settled first: one within a building, then ever wider ones."),
        "#88CCEE",
    ),
    "split": Term(
        mark("Split"),
        mark("Each member divides its demand and generation among its communities beforehand, by percent."),
        "#6F5FD0",
    ),
}

MARKET = Term(
    mark("Distance market"),
    mark("All members trade with each other, and the nearer the seller, the lower the price."),
    TERMS["bought_local_kwh"].colour,
)
WAYS = ALGORITHMS | {"market": MARKET}

COMMUNITY_TYPES = {name: Term(form.text, form.help) for name, form in legal_forms().items()}

KEYS = {
    "dynamic": Term(mark("dynamic"), mark("Generation is shared in proportion to each step's demand.")),
    "static": Term(mark("static"), mark("Each consumer has a fixed percentage. What it cannot use is surplus.")),
}

QUANTITIES = {
    "self_coverage": Term(
        mark("Self-coverage"),
        mark("Demand that is covered by generation from a community. Other pages call it “Bought locally”."),
        TERMS["bought_local_kwh"].colour,
    ),
    "residual_demand": Term(
        mark("Residual demand"),
        mark("Demand that is still bought from the supplier. Other pages call it “From the grid”."),
    ),
    "surplus": Term(
        mark("Surplus"),
        mark("Generation that no community uses. It is sold at the feed-in price. Other pages call it “Export”."),
        TERMS["grid_export_kwh"].colour,
    ),
}

# The fields of a membership.
MEMBERSHIP = {
    "static_percent": Term(mark("Static key, %"), mark("The member's fixed share of the community's generation.")),
    "participation_percent": Term(
        mark("Participation factor, %"),
        mark(
            "The share of the member's demand and generation that takes part here under split. "
            "A member's factors total 100 % at most. Blank means the rest."
        ),
    ),
    "first_day": Term(mark("First day"), mark("When the membership begins. Blank means before the period.")),
    "last_day": Term(mark("Last day"), mark("When the membership ends. Blank means that it goes on.")),
    "priority": Term(
        mark("Priority"),
        mark("This community's place in the member's own ranking. 1 is settled first, and blank last."),
    ),
}


def community_colours(scenario: Scenario) -> dict[str, str]:
    return {community.id: category_colour(number) for number, community in enumerate(scenario.communities)}
