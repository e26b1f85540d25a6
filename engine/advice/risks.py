"""What could change a scenario's result: other prices, a poor year, other rates and fewer members.

Each is the scenario with one thing changed, evaluated like any other. Most sizes are round assumptions.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.advice.price import MOST_CT
from engine.billing.contracts import Side, with_contracts
from engine.billing.names import preset_name
from engine.core.messages import InputError, Message, Plural, mark
from engine.core.progress import Progress, part_of, silent
from engine.evaluation.outlook import Outlook, outlook
from engine.evaluation.pipeline import Evaluation
from engine.profiles.align import over_period_of
from engine.profiles.seasons import plant_follows_the_sun
from engine.rules.countries import countries
from engine.rules.presets import dated_presets, newer_preset
from engine.rules.rates import Rates
from engine.scenario import Generation, Scenario
from engine.scenario.edits import remove_members, replace_members
from engine.scenario.planned import with_plants
from engine.scenario.sharing import basis_of, rule_of

_ROUND_SHIFT_CT = {"grid": 3.0, "feed_in": 2.0}  # about a fifth and a quarter of the usual prices
_SHIFTS = {
    ("grid", -1): mark("Suppliers charge {shift:.3g} ct/kWh less"),
    ("grid", 1): mark("Suppliers charge {shift:.3g} ct/kWh more"),
    ("feed_in", 1): mark("Feed-in pays {shift:.3g} ct/kWh more"),
    ("feed_in", -1): mark("Feed-in pays {shift:.3g} ct/kWh less"),
}
DULL_YEAR_SHARE = 0.1  # less PV yield than in a usual year
DRY_YEAR_SHARE, CALM_YEAR_SHARE = 0.2, 0.15
DRAFT_SHARE = 0.2  # estimates of the draft's capacity price lie about this far apart
ONE_IN = 4  # of the consumers stays out
_NETWORK_PRICES = {"network_ct", "summer_network_ct", "eur_per_kw_month", "above_eur_per_kw_month"}


@dataclass(frozen=True)
class Risk:
    """One change, and the figures with it. With a `problem`, it cannot be evaluated and the figures mean nothing."""

    name: Message
    sharing_saving_eur: float = 0.0
    equipment_gain_eur: float = 0.0
    losers: int = 0
    problem: Message | None = None

    @property
    def gain_eur(self) -> float:
        return self.sharing_saving_eur + self.equipment_gain_eur

    @classmethod
    def of(cls, name: Message, found: Outlook) -> Risk:
        return cls(name, found.sharing_saving_eur, found.equipment_gain_eur, len(found.bills.worse_off))


def risks(evaluation: Evaluation, progress: Progress = silent) -> list[Risk]:
    variants, found = list(risk_scenarios(evaluation)), []
    for number, (name, scenario) in enumerate(variants):
        stage = part_of(progress, number / len(variants), (number + 1) / len(variants))
        try:
            found.append(Risk.of(name, outlook(scenario, stage, evaluation.stages.memo, evaluation.is_settled)))
        except InputError as error:
            found.append(Risk(name, problem=error.message))
    return found


def risk_scenarios(evaluation: Evaluation) -> Iterator[tuple[Message, Scenario]]:
    """Those that apply. The weather comes last, as it alone needs new series."""
    scenario = evaluation.scenario
    # A large scenario takes long, so it gets only the two changes of price that narrow the spread.
    yield from _other_prices(scenario, both_ways=not evaluation.stages.is_large)
    yield from _other_rates(scenario)
    if evaluation.bills.shared_kwh > 0:
        yield from _fewer_members(evaluation)
    yield from _poor_years(scenario)


def _other_prices(scenario: Scenario, both_ways: bool) -> Iterator[tuple[Message, Scenario]]:
    """To the ends of what the country has seen, and at least by the round shift."""
    prices, dated = scenario.prices, dated_presets().get(scenario.billing.preset)
    seen = countries()[dated.country].prices_seen if dated else {}
    basis = basis_of(scenario)
    # A price by distance needs feed-in to stay the lower.
    room_ct = prices.spread_ct if basis == "market" or rule_of(scenario, basis) == "distance" else math.inf
    moves: list[tuple[Side, int, float]] = [("grid", -1, min(room_ct, prices.grid_ct))]
    if both_ways:
        moves.append(("grid", 1, math.inf))
    if any(member.generation for member in scenario.members):
        moves.append(("feed_in", 1, room_ct))
        if both_ways:
            moves.append(("feed_in", -1, prices.feed_in_ct))
    for side, sign, most_ct in moves:
        now_ct, end_ct = getattr(prices, f"{side}_ct"), None
        if side in seen:
            end_ct = seen[side].high_ct if sign > 0 else seen[side].low_ct
        to_end_ct = 0.0 if end_ct is None else sign * (end_ct - now_ct)
        shift_ct = min(max(_ROUND_SHIFT_CT[side], to_end_ct), most_ct)
        if shift_ct <= 0:
            continue
        name = Message(_SHIFTS[side, sign], shift=shift_ct)
        if shift_ct == to_end_ct:
            name = Message("{change}: {price:.3g} ct, as was really seen", change=name, price=end_ct)
        yield name, _shifted(scenario, side, sign * shift_ct)


def _shifted(scenario: Scenario, side: Side, shift_ct: float) -> Scenario:
    """Members' own and spot prices move too. A fixed price between members stays."""
    flat, series = f"{side}_ct", f"{side}_series"

    def moved(contract: object) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        if (price_ct := getattr(contract, flat, None)) is not None:
            changes[flat] = min(price_ct + shift_ct, MOST_CT)
        if spot := getattr(contract, series, None):
            changes[series] = spot.replace(markup_ct=spot.markup_ct + shift_ct)
        return changes

    prices = scenario.prices.model_dump() | moved(scenario.prices)
    prices = {name: round(price_ct, 9) for name, price_ct in prices.items()}  # or the spread could end just below zero
    scenario = scenario.replace(prices=prices, billing=scenario.billing.replace(**moved(scenario.billing)))
    return with_contracts(scenario, {member.id: moved(member.billing) for member in scenario.members if member.billing})


def _other_rates(scenario: Scenario) -> Iterator[tuple[Message, Scenario]]:
    billing = scenario.billing
    if preset := newer_preset(billing.preset):
        newer = billing.replace(preset=preset)
        name = Message("The newer rates apply: {preset}", preset=preset_name(preset))
        if newer.rates.draft:
            name = Message("{charges} (draft prices)", charges=name)
        yield name, scenario.replace(billing=newer)
    elif billing.rates.draft:
        lower = Rates.parse(_scaled(billing.rates.model_dump(), 1 - DRAFT_SHARE))
        name = Message("The final network prices are {share:.0%} below the draft", share=DRAFT_SHARE)
        yield name, scenario.replace(billing=billing.replace(rates=lower))


def _scaled(rates: Any, factor: float) -> Any:
    """Network prices wherever they stand: also in time windows, and in periods of other rates."""
    if isinstance(rates, list | tuple):
        return [_scaled(item, factor) for item in rates]
    if not isinstance(rates, dict):
        return rates
    return {
        name: value * factor if value and name in _NETWORK_PRICES else _scaled(value, factor)
        for name, value in rates.items()
    }


def _fewer_members(evaluation: Evaluation) -> Iterator[tuple[Message, Scenario]]:
    members = evaluation.members
    buyers = members[(members["role"] == "consumer") & (members["bought_local_kwh"] > 0)]
    # From the middle of each four by size, so that those who leave are typical.
    leaving = list(buyers.sort_values("bought_local_kwh", kind="stable").index[ONE_IN // 2 :: ONE_IN])
    if leaving:
        name = Message(
            Plural(
                "Fewer members: {count:,} of {total:,} consumers stays out",
                "Fewer members: {count:,} of {total:,} consumers stay out",
            ),
            count=len(leaving),
            total=len(buyers),
        )
        yield name, _without(evaluation, leaving)
    is_person = [not (member.is_shared_battery or member.is_community_owned) for member in evaluation.scenario.members]
    sellers = members[(members["sold_local_kwh"] > 0) & pd.Series(is_person, members.index)]
    if len(sellers):
        largest = str(sellers["sold_local_kwh"].idxmax())
        name = Message("The largest seller stays out: {member}", member=sellers.loc[largest, "label"])
        yield name, _without(evaluation, [largest])


def _without(evaluation: Evaluation, member_ids: Sequence[str]) -> Scenario:
    """Under keys they stay in the scenario with their equipment. The market has no place for outsiders."""
    scenario = evaluation.scenario
    smaller = remove_members(scenario, member_ids)
    if evaluation.bills.basis == "market":
        return over_period_of(scenario, smaller)
    return scenario.replace(communities=smaller.communities)


def _poor_years(scenario: Scenario) -> Iterator[tuple[Message, Scenario]]:
    """Each kind has its own weather. Biogas and CHP have none."""
    years = {
        "pv": (mark("A dull year, with {share:.0%} less from PV"), DULL_YEAR_SHARE),
        "hydro": (mark("A dry year, with {share:.0%} less from hydro"), DRY_YEAR_SHARE),
        "wind": (mark("A calm year, with {share:.0%} less from wind"), CALM_YEAR_SHARE),
    }
    for kind, (name, share) in years.items():
        if (poor := _with_less_from(scenario, kind, share)) != scenario:
            yield Message(name, share=share), poor


def _with_less_from(scenario: Scenario, kind: str, share: float) -> Scenario:
    """At a meter only the export shrinks, as its own use is not known."""

    def lessened(plant: Generation) -> Generation:
        is_hit = plant_follows_the_sun(scenario, plant) if kind == "pv" else plant.kind == kind
        return plant.replace(scale=plant.scale * (1 - share)) if is_hit else plant

    return replace_members(scenario, (with_plants(m, map(lessened, m.plants)) for m in scenario.members if m.plants))
