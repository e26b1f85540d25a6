"""Network charges, duty and levies on energy, with the relief that each way of sharing earns."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

import numpy as np

from engine.economics.periods import summer_share
from engine.flows import ChannelKind
from engine.scenario import Member
from engine.scenario.billing import Billing
from engine.scenario.rates import Relief
from engine.timegrid import Floats, TimeGrid


@dataclass(frozen=True, eq=False)
class Charges:
    """What is due on one kWh, net of VAT."""

    network_ct: Floats  # (steps,), with the loss charge
    duty_household_ct: float
    duty_other_ct: float
    levies_ct: float


def charges_on(billing: Billing, grid: TimeGrid, kind: ChannelKind | None) -> Charges:
    """The charges on energy from a channel of this kind, or with None from the supplier."""
    rates, relief = billing.rates, relief_for(billing, kind)
    network_ct = np.full(grid.steps, rates.network_ct)
    if relief.network_percent > 0:
        # Relief is taken off the normal price and replaces the summer price (SNE-V 2018 § 5 (1a) and (1b)).
        network_ct[:] = reduced_ct(rates.network_ct, relief.network_percent)
    elif rates.summer_network_ct is not None:
        network_ct += (rates.summer_network_ct - rates.network_ct) * summer_share(grid, rates.summer)
    return Charges(
        network_ct=network_ct + _less(rates.loss_ct, relief.loss_percent),
        duty_household_ct=_less(rates.duty_household_ct, relief.duty_percent),
        duty_other_ct=_less(rates.duty_other_ct, relief.duty_percent),
        levies_ct=_less(rates.levy_ct, relief.levy_percent)
        + _less(rates.levy_loss_ct, relief.levy_loss_percent)
        + _less(rates.local_levy_ct, relief.local_levy_percent),
    )


def relief_for(billing: Billing, kind: ChannelKind | None) -> Relief:
    reliefs = billing.rates.relief
    by_kind = {
        None: Relief(),
        "GEA": reliefs.gea,
        "EEG-local": reliefs.eeg_local,
        "EEG-regional": reliefs.eeg_regional if billing.grid_levels == "6/7" else reliefs.eeg_regional_4_5,
        "BEG": reliefs.beg,
        "market": reliefs.market,
    }
    return by_kind[kind]


def reduced_ct(price_ct: float, percent: float) -> float:
    """A reduced network price, rounded half up to 0.01 ct."""
    exact = Decimal(str(price_ct)) * (100 - Decimal(str(percent))) / 100
    return float(exact.quantize(Decimal("0.01"), ROUND_HALF_UP))


def is_household(member: Member) -> bool:
    """Whether the member pays the households' duty."""
    if member.billing is not None and member.billing.household is not None:
        return member.billing.household
    return member.has_demand and (member.demand is None or member.demand.profile.startswith("household"))


def vat_share(member: Member, billing: Billing) -> float:
    """The VAT that stays with the member. A shared battery is the community's, which reclaims VAT if it charges it."""
    own_claim = member.billing is not None and member.billing.reclaims_vat
    reclaims = own_claim or (member.is_shared_battery and not billing.vat_exempt)
    return 0.0 if reclaims else billing.rates.vat_percent / 100


def _less(price_ct: float, percent: float) -> float:
    return price_ct * (1 - percent / 100)
