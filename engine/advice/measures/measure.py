"""One thing that a community could do: who pays, what it brings the payer, and who else gains or loses."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from engine.advice.appraisal import Bench, EditEffect, as_judged
from engine.core.messages import Message
from engine.core.progress import Progress
from engine.evaluation.finance import Appraisal
from engine.evaluation.record import keeping_the_record
from engine.scenario import Scenario
from engine.scenario.parties import Party

Kind = Literal["pv", "battery", "pv-battery", "goal", "spot", "keys", "newcomer"]
Edit = Callable[[Scenario], Scenario]
# "pays others": for everyone together, but not for its payer. "open": estimates or prices could reverse the answer.
Standing = Literal["pays", "pays others", "open", "does not pay"]

LEAST_GAIN_EUR = 1.0  # a year; less is not worth anyone's trouble


@dataclass(frozen=True, eq=False)
class Measure:
    """Gains are those of the settled year, before upkeep and ageing. The title names the size."""

    kind: Kind
    title: Message
    edit: Edit  # for a scenario as it is judged; `apply` is for any
    standing: Standing
    gain_eur: float  # for all parties together
    net_eur: float  # what is left a year for the present parties, after purchase, upkeep and interest
    others_eur: Mapping[Party, float]  # the gains of all but the payer and newcomers, the largest first
    payer: Party | None = None  # None where nothing is bought
    appraisal: Appraisal | None = None  # the payer's own
    member_id: str | None = None  # where it is built
    size: float | None = None  # kWp or kWh
    paying_price_ct: float | None = None  # between members: at this price the payer breaks even
    newcomer_eur: float | None = None  # a newcomer's own saving, which is part of `gain_eur`
    invented: Message | None = None  # the name of a newcomer who is only an example
    gain_range_eur: tuple[float, float] | None = None  # the payer's, or else everyone's
    notes: tuple[Message, ...] = ()
    proviso: Message | None = None  # to be said wherever the verdict is

    def apply(self, scenario: Scenario) -> Scenario:
        """The first page then shows what was promised. Past amounts due stay as they were."""
        return keeping_the_record(scenario, self.edit(as_judged(scenario)))

    @property
    def cost_eur(self) -> float:
        return self.appraisal.cost_eur if self.appraisal else 0.0

    @property
    def losses_eur(self) -> dict[Party, float]:
        """The biggest first."""
        return {party: -eur for party, eur in reversed(list(self.others_eur.items())) if eur <= -LEAST_GAIN_EUR}


@dataclass(frozen=True)
class Search:
    """Finds the best measure of one sort. It gives None if there is nothing to try."""

    name: tuple[str, ...]  # tells it from every other search on the same scenario
    run: Callable[[Bench, Progress], Measure | None]


def ranked(measures: Iterable[Measure | None]) -> list[Measure]:
    """By their standing, and then by what is left a year. What is real comes before what is invented."""
    order: list[Standing] = ["pays", "pays others", "open", "does not pay"]

    def place(measure: Measure) -> tuple[bool, bool, int, float]:
        is_lost = measure.standing == "does not pay"
        return is_lost, measure.invented is not None, order.index(measure.standing), -measure.net_eur

    return sorted(filter(None, measures), key=place)


def free_measure(
    bench: Bench, kind: Kind, title: Message, edit: Edit, progress: Progress, notes: Sequence[Message] = ()
) -> Measure:
    """A measure for which nothing is bought. It pays if the present parties gain, and no newcomer loses."""
    after = edit(bench.scenario)
    effect = bench.effect(after, progress, both_years=False)
    cases = [effect, *(bench.effect(after, progress, lean=lean, both_years=False) for lean in bench.leans(effect))]

    def newcomer_eur(case: EditEffect) -> float:
        return float(case.gains_eur[list(case.newcomers)].sum())

    def net_eur(case: EditEffect) -> float:
        return case.gain_eur() - newcomer_eur(case) - case.wear_eur

    if effect.wear_eur >= LEAST_GAIN_EUR:
        notes = [*notes, Message("The batteries wear by EUR {amount:,.0f} more a year.", amount=effect.wear_eur)]
    gains_eur = [case.gain_eur() - newcomer_eur(case) for case in cases]
    return Measure(
        kind=kind,
        title=title,
        edit=edit,
        standing=standing_of([net_eur(case) >= LEAST_GAIN_EUR and newcomer_eur(case) >= 0 for case in cases]),
        gain_eur=effect.gain_eur(),
        net_eur=net_eur(effect),
        others_eur=others_eur([effect]),
        newcomer_eur=newcomer_eur(effect) if effect.newcomers else None,
        gain_range_eur=(min(gains_eur), max(gains_eur)) if effect.is_doubtful else None,
        notes=tuple(notes),
    )


def others_eur(effects: Iterable[EditEffect], payer: Party | None = None) -> dict[Party, float]:
    gains_eur: dict[Party, float] = {}
    for effect in effects:
        for key, gain_eur in effect.gains_eur.items():
            if (party := effect.parties[key]) != payer and key not in effect.newcomers:
                gains_eur[party] = gains_eur.get(party, 0.0) + float(gain_eur)
    return dict(sorted(gains_eur.items(), key=lambda entry: -entry[1]))


def standing_of(pays_in_each_case: Sequence[bool]) -> Standing:
    if all(pays_in_each_case):
        return "pays"
    return "open" if any(pays_in_each_case) else "does not pay"
