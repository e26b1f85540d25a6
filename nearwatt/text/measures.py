"""A measure in plain words: first for the one who pays, and then for the others."""

from __future__ import annotations

from engine.advice.measures.measure import LEAST_GAIN_EUR, Measure, Standing
from engine.core.messages import Message, listed, mark
from engine.scenario.parties import COMMUNITY
from nearwatt.text.i18n import eur

STANDINGS: dict[Standing, str] = {
    "pays": mark("pays"),
    "pays others": mark("pays for all, not for its payer"),
    "open": mark("may or may not pay"),
    "does not pay": mark("does not pay"),
}
_MOST_NAMES = 2


def figures(measure: Measure, is_lone: bool) -> list[Message]:
    """Cost, gain and payback, as the parts of one line."""
    own = measure.appraisal
    if own is None:
        return [Message("Costs nothing"), *_free_gains(measure)]
    cost = Message("Costs {amount}", amount=eur(own.cost_eur))
    if measure.payer and not is_lone:
        cost = Message("{payer} pays {amount}", payer=measure.payer.label, amount=eur(own.cost_eur))
    parts = [cost, _gain(own.benefit_eur, measure.gain_range_eur)]
    if own.running_eur >= LEAST_GAIN_EUR:
        parts.append(Message("running it costs {amount}", amount=eur(own.running_eur)))
    if measure.standing == "open":
        return parts
    if own.payback_years is None:
        return [*parts, Message("never pays back")]
    if own.pays:
        return [*parts, Message("pays back in {years:.1f} years", years=own.payback_years)]
    return [*parts, Message("pays back in {years:.1f} years, too slowly to earn its interest", years=own.payback_years)]


def on_others(measure: Measure) -> list[Message]:
    """Who else gains or loses, and the price that would make it pay."""
    found = []
    gains_eur = {party: gain_eur for party, gain_eur in measure.others_eur.items() if gain_eur >= LEAST_GAIN_EUR}
    if gains_eur and measure.payer:
        names = listed((party.label for party in gains_eur), _MOST_NAMES)
        found.append(Message("Others gain {amount} a year: {names}.", amount=eur(sum(gains_eur.values())), names=names))
    if losses_eur := measure.losses_eur:
        names = listed((party.label for party in losses_eur), _MOST_NAMES)
        found.append(
            Message("Worse off by {amount} a year in all: {names}.", amount=eur(sum(losses_eur.values())), names=names)
        )
    if measure.standing == "pays others":
        found.append(_on_price(measure))
    elif measure.paying_price_ct is not None:
        found.append(
            Message("It pays as long as sellers get at least {price:.1f} ct/kWh.", price=measure.paying_price_ct)
        )
    return found


def on_left(measure: Measure) -> Message:
    own, everyone = measure.appraisal, eur(measure.net_eur)
    if own is None or measure.payer is None or eur(own.left_eur) == everyone:
        return Message("After all costs it leaves **{amount}** a year.", amount=everyone)
    return Message(
        "After all costs it leaves its payer **{own}** a year, and everyone together {amount}.",
        own=eur(own.left_eur),
        amount=everyone,
    )


def _on_price(measure: Measure) -> Message:
    assert measure.payer is not None
    if measure.paying_price_ct is None:
        return Message("No price between members makes it pay for its payer. The others would have to share the cost.")
    if measure.payer == COMMUNITY:
        return Message(
            "It would pay for the community if buyers paid {price:.1f} ct/kWh.", price=measure.paying_price_ct
        )
    return Message(
        "It would pay for {payer} if sellers got {price:.1f} ct/kWh.",
        payer=measure.payer.label,
        price=measure.paying_price_ct,
    )


def _free_gains(measure: Measure) -> list[Message]:
    if measure.newcomer_eur is None:
        return [_gain(measure.gain_eur, measure.gain_range_eur)]
    present = _gain(measure.gain_eur - measure.newcomer_eur, measure.gain_range_eur)
    return [
        Message("for the present members it {gain}", gain=present),
        Message("for the newcomer it {gain}", gain=_gain(measure.newcomer_eur, None)),
    ]


def _gain(gain_eur: float, range_eur: tuple[float, float] | None) -> Message:
    low, high = map(eur, range_eur or (0, 0))
    if low != high:
        return Message("gains {low} to {high} a year", low=low, high=high)
    if gain_eur < 0:
        return Message("loses {amount} a year", amount=eur(-gain_eur))
    return Message("gains {amount} a year", amount=eur(gain_eur))
