"""PV and a battery, sized together: each changes what the other is worth."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.advice.projects import Project, Trial
from engine.advice.sizing import Trials, on_the_payer
from engine.core.messages import Message, joined, mark
from engine.core.progress import Progress, silent
from engine.core.timegrid import Floats
from engine.evaluation.doubt import Doubt
from engine.evaluation.finance import Appraisal, appraise, together
from engine.scenario import Scenario
from engine.scenario.billing import Investment
from engine.scenario.parties import Party

# Shares of the largest sizes. Every pair is a whole evaluation, so there are few.
_PV_SHARES = (0, 0.15, 0.3, 0.5, 0.75, 1)
_BATTERY_SHARES = (0, 0.15, 0.3, 0.6, 1)
_FEW_SHARES = (0, 0.3, 0.6, 1)


@dataclass(frozen=True, eq=False)
class JointVerdict:
    """`table` has a row per pair: pv_kwp, battery_kwh, cost_eur, benefit_eur, npv_eur and payback_years."""

    table: pd.DataFrame
    pv_kwp: float  # of the pair with the highest net present value, which may be below zero
    battery_kwh: float
    best: Appraisal
    answer: Message
    is_open: bool = False  # the error of estimated data could reverse the answer, so none is given

    @property
    def pays(self) -> bool:
        return self.best.pays and not self.is_open


@dataclass(frozen=True, eq=False)
class JointSizing:
    """What each pair of sizes brings in the settled year, against having neither."""

    pv_kwp: Floats  # from 0
    battery_kwh: Floats  # from 0
    # (estimates, PV sizes, battery sizes): as estimated, then with estimated data at the ends of their ranges.
    benefit_eur: Floats
    fills_roof: bool  # the largest PV is all that the roof takes
    for_everyone: bool
    view: Message
    notes: tuple[Message, ...]
    first_year_eur: Floats | None = None  # (PV sizes, battery sizes); None: as in the settled year
    payer: Party | None = None
    payer_eur: Floats | None = None  # where everyone's gain counts: the payer's own, in the settled and the first year
    habits: tuple[Doubt, ...] = ()  # for each pair, row by row: factors on its benefit

    def verdict(self, assumptions: Investment) -> JointVerdict:
        pairs = [pair for pair in np.ndindex(self.benefit_eur.shape[1:]) if any(pair)]
        firsts_eur = [
            self.benefit_eur[0] if self.first_year_eur is None else self.first_year_eur,
            *self.benefit_eur[1:],
        ]
        options = [
            [self._appraise(eur, first_eur, p, b, assumptions) for p, b in pairs]
            for eur, first_eur in zip(self.benefit_eur, firsts_eur, strict=True)
        ]
        npv_eur = np.array([[option.npv_eur for option in row] for row in options])
        place = int(npv_eur[0].argmax())
        best, (pv, battery) = options[0][place], pairs[place]
        rows = [
            (self.pv_kwp[p], self.battery_kwh[b], o.cost_eur, o.benefit_eur, o.npv_eur, o.payback_years)
            for (p, b), o in zip(pairs, options[0], strict=True)
        ]
        names = ["pv_kwp", "battery_kwh", "cost_eur", "benefit_eur", "npv_eur", "payback_years"]
        is_open = bool(npv_eur[:, place].min() <= 0 if best.npv_eur > 0 else npv_eur.max() > 0)
        answer = self._in_words(pv, battery, best)
        if self.habits and (close := self.habits[place + 1].on_verdict(best, assumptions)):
            answer = joined(answer, close)
        if best.pays and self.payer is not None and self.payer_eur is not None:
            own = self._appraise(self.payer_eur[0], self.payer_eur[1], pv, battery, assumptions)
            answer = joined(answer, on_the_payer(self.payer, own))
        if is_open:
            answer = Message(
                "Too much of the year is estimated to tell whether PV and a battery are worth it. Add data of other "
                "seasons, or enter the members' yearly kWh and kWp."
            )
        table = pd.DataFrame(rows, columns=names, dtype=float)
        return JointVerdict(table, float(self.pv_kwp[pv]), float(self.battery_kwh[battery]), best, answer, is_open)

    def _appraise(
        self, gains_eur: Floats, first_eur: Floats, pv: int, battery: int, assumptions: Investment
    ) -> Appraisal:
        """As for a `Venture`, PV is credited with what it brings alone, and the battery with the rest."""
        years_eur = np.array([gains_eur, first_eur])
        parts = []
        if pv:
            settled, first = years_eur[:, pv, 0].tolist()
            parts.append(appraise(float(self.pv_kwp[pv]), settled, assumptions.pv, assumptions, first))
        if battery:
            settled, first = (years_eur[:, pv, battery] - years_eur[:, pv, 0]).tolist()
            parts.append(appraise(float(self.battery_kwh[battery]), settled, assumptions.battery, assumptions, first))
        return together(parts)

    def _in_words(self, pv: int, battery: int, best: Appraisal) -> Message:
        if best.npv_eur <= 0 or best.payback_years is None:
            return Message("Neither PV nor a battery is worth it, alone or together, at any size tried.")
        values = {"kwp": self.pv_kwp[pv], "kwh": self.battery_kwh[battery], "years": best.payback_years}
        if pv and battery:
            template = mark("Both are worth it: {kwp:,.6g} kWp with {kwh:,.6g} kWh pay back in {years:.1f} years.")
        elif pv:
            template = mark("PV is worth it, a battery is not: {kwp:,.6g} kWp pay back in {years:.1f} years.")
        else:
            template = mark("A battery is worth it, PV is not: {kwh:,.6g} kWh pay back in {years:.1f} years.")
        answer = Message(template, **values)
        if battery == len(self.battery_kwh) - 1 or (pv == len(self.pv_kwp) - 1 and not self.fills_roof):
            more = Message("The best size is the largest that was tried. A larger one may be better still.")
            return Message("{answer} {more}", answer=answer, more=more)
        return answer


def size_together(scenario: Scenario, project: Project, progress: Progress = silent) -> JointSizing:
    """Evaluate the whole scenario for each pair of sizes. The project's `equipment` plays no role."""
    for_pv, for_battery = replace(project, equipment="pv"), replace(project, equipment="battery")
    trials = Trials(scenario, progress)
    pv, battery = Trial(trials.scenario, for_pv), Trial(trials.scenario, for_battery)
    shares = (_FEW_SHARES, _FEW_SHARES) if trials.present.is_doubtful else (_PV_SHARES, _BATTERY_SHARES)
    pv_kwp = (np.array(shares[0], dtype=float) * trials.largest(pv)).round(6)
    battery_kwh = (np.array(shares[1], dtype=float) * trials.largest(battery)).round(6)
    variants = [
        Trial(pv.scenario(kwp), for_battery).scenario(kwh) for kwp in pv_kwp.tolist() for kwh in battery_kwh.tolist()
    ]
    gains, shape = trials.gains(variants, pv), (len(pv_kwp), len(battery_kwh))
    return JointSizing(
        pv_kwp=pv_kwp,
        battery_kwh=battery_kwh,
        benefit_eur=gains.settled_eur.reshape(-1, *shape),
        fills_roof=trials.largest(pv) >= pv.most_size,
        for_everyone=battery.for_everyone,
        view=trials.present.bills.view,
        notes=trials.notes(battery),
        first_year_eur=gains.first_eur.reshape(shape),
        payer=gains.payer,
        payer_eur=gains.payer_eur.reshape(-1, *shape) if battery.for_everyone else None,
        habits=gains.habits,
    )
