"""One name, one colour and one explanation for each quantity, on all pages and in all reports.

The colours are Okabe and Ito's and Paul Tol's, which colour-blind readers can tell apart.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from engine.core.messages import mark
from engine.core.timegrid import TimeGrid
from engine.scenario import Scenario
from nearwatt.text.i18n import t

_ORANGE, _SKY, _GREEN, _BLUE, _RED, _PINK = "#E69F00", "#56B4E9", "#009E73", "#0072B2", "#D55E00", "#CC79A7"

NEUTRAL = "#9A9A9A"  # the grid, and what would be without a community
GAIN, LOSS = "#44AA99", "#AA3355"
# For things that users name: communities, survey groups, scenarios, sellers.
CATEGORIES = ("#5B4FC4", "#999933", "#AA4499", "#2F8F9D", "#8C6D46", "#CC6677", "#6699CC", "#117733")


@dataclass(frozen=True)
class Term:
    """`name` and `help` come in the current language."""

    english_name: str
    english_help: str
    colour: str = NEUTRAL

    @property
    def name(self) -> str:
        return t(self.english_name)

    @property
    def help(self) -> str:
        return t(self.english_help)


TERMS = {
    "demand_kwh": Term(mark("Demand"), mark("All the electricity that is used."), "#66708A"),
    "generation_kwh": Term(mark("Generation"), mark("All the electricity that is made."), _ORANGE),
    "own_use_kwh": Term(
        mark("Own use"),
        mark("A member's own generation that stays in the house, battery charging included."),
        _GREEN,
    ),
    "bought_local_kwh": Term(mark("Bought locally"), mark("Electricity from other members."), _BLUE),
    "sold_local_kwh": Term(mark("Sold locally"), mark("Electricity that goes to other members."), _SKY),
    "grid_import_kwh": Term(mark("From the grid"), mark("Electricity bought from the supplier.")),
    "grid_export_kwh": Term(
        mark("Export"), mark("Electricity that no member can use. It is sold at the feed-in price."), _RED
    ),
    "stored_kwh": Term(mark("Stored"), mark("The energy in the battery (its state of charge)."), _PINK),
    "today_eur": Term(
        mark("Cost today"),
        mark("Purchases minus income with existing equipment only, and no community. Below zero is income."),
        "#5C5C5C",
    ),
    "alone_eur": Term(
        mark("Cost alone"),
        mark("Purchases minus income without a community, with existing and planned equipment. Below zero is income."),
    ),
    "in_community_eur": Term(
        mark("Cost in the community"),
        mark("Purchases minus income as a member. Below zero is income."),
        _BLUE,
    ),
    "sharing_only_eur": Term(
        mark("Cost with sharing only"),
        mark("Purchases minus income as a member, with existing equipment only. Below zero is income."),
        _SKY,
    ),
    "sharing_saving_eur": Term(
        mark("Saving by sharing"),
        mark("Lower costs plus extra income against today, with existing equipment only. It needs no purchase."),
        GAIN,
    ),
    "equipment_gain_eur": Term(
        mark("New equipment adds"),
        mark("What planned equipment and contracts bring on top of sharing, before upkeep."),
        "#117733",
    ),
    "purchase_gain_eur": Term(
        mark("The purchases add"),
        mark("What the planned plants and batteries bring on top of sharing, before upkeep."),
        "#117733",
    ),
    "saving_eur": Term(
        mark("Saving against staying alone"),
        mark("Lower costs plus extra income, against being alone with the same equipment."),
        GAIN,
    ),
    "plan_saving_eur": Term(
        mark("Saving against today"),
        mark("What sharing and the new equipment bring together."),
        "#117733",
    ),
    "plan_cost_eur": Term(
        mark("Cost of new equipment"),
        mark("The price of the planned plants and batteries, after subsidies. It is paid once."),
        "#8C6D46",
    ),
    "covered_share": Term(
        mark("Covered by the community"),
        mark("The share of what the meters draw that comes from other members. A meter cannot see own use."),
        _BLUE,
    ),
    "consumers_saving_eur": Term(
        mark("Consumers' saving"),
        mark("What members without generation pay less than they would alone."),
        _BLUE,
    ),
    "producers_gain_eur": Term(
        mark("Prosumers' extra income"),
        mark("What prosumers and plants are better off by than alone, with the same equipment."),
        _GREEN,
    ),
    "self_sufficiency": Term(
        mark("Self-sufficiency"), mark("The share of all demand that members' own generation covers."), _GREEN
    ),
    "gap": Term(
        mark("Proven gap"),
        mark("No way of trading could lower the members' purchase cost by more than this share."),
    ),
}

ROLES = {
    "consumer": Term(mark("Consumer"), mark("Only uses electricity."), _BLUE),
    "prosumer": Term(mark("Prosumer"), mark("Uses electricity and makes some."), _GREEN),
    "plant": Term(mark("Plant"), mark("Only makes electricity."), _ORANGE),
    "storage": Term(mark("Shared battery"), mark("Stores electricity for all members."), _PINK),
}

DEMAND_PROFILES = {
    "household": mark("Household"),
    "household-single": mark("Household of one"),
    "household-couple": mark("Household of two"),
    "household-family": mark("Family"),
    "household-flats": mark("Block of flats"),
    "business": mark("Business"),
    "school": mark("School"),
    "town-hall": mark("Town hall"),
    "fire-station": mark("Fire station"),
    "farm": mark("Farm"),
    "dairy-farm": mark("Dairy farm"),
    "kindergarten": mark("Kindergarten"),
    "street-lighting": mark("Street lighting"),
    "sewage-plant": mark("Sewage plant"),
    "water-pump": mark("Water pump"),
    "public-charger": mark("Public charger"),
}

PLANT_KINDS = {
    "pv": mark("PV"),
    "hydro": mark("Hydro"),
    "wind": mark("Wind"),
    "biogas": mark("Biogas"),
    "chp": mark("CHP"),
}
SOURCE_COLOURS = {"pv": _ORANGE, "hydro": "#4455BB", "wind": "#88CCEE", "biogas": "#668822", "chp": "#882255"}
RIVERS = {"alpine": mark("Alpine stream"), "lowland": mark("Lowland river")}

LOADS = {
    "hot-water": mark("Hot water"),
    "heat-pump": mark("Heat pump"),
    "car": mark("Electric car"),
    "night-boiler": mark("Night boiler"),
    "storage-heating": mark("Storage heating"),
}


def category_colour(index: int) -> str:
    return CATEGORIES[index % len(CATEGORIES)]


def member_labels(scenario: Scenario) -> dict[str, str]:
    """Id to a label that is unique, for lists and axes."""
    return {m.id: f"{m.name} ({m.id})" if m.name and m.name != m.id else m.id for m in scenario.members}


def short_labels(scenario: Scenario) -> dict[str, str]:
    """Like `member_labels`, for narrow places: just the name, unless two members share it."""
    bearers, full = Counter(member.label for member in scenario.members), member_labels(scenario)
    return {m.id: m.label if bearers[m.label] == 1 else full[m.id] for m in scenario.members}


def period(grid: TimeGrid) -> str:
    """The words that follow an amount, such as “a year” or “in 14 days”."""
    if grid.is_full_year:
        return t("a year")
    if grid.days < 2:
        return t("in {hours:.4g} hours", hours=grid.days * 24)
    return t("in {days:.0f} days", days=grid.days)
