"""A party's account over the years, in the current language."""

from __future__ import annotations

import pandas as pd

from engine.advice.accounts import ACCOUNT_ITEMS, PartyAccount
from engine.core.messages import Message, joined, mark
from nearwatt.text.i18n import eur, t

ACCOUNT_METHOD = mark(
    "Year 0 is the start, and spending is below zero. Year 1 counts the dates of joining and of new prices; later "
    "years are settled. Equipment is not bought again, and planned loads and tariffs are left out."
)


def account_titles() -> dict[str, str]:
    titles = {name: f"{t(title)}, €" for name, title in ACCOUNT_ITEMS.items()}
    return titles | {"net_eur": t("In that year, €"), "running_eur": t("Added up, €")}


def account_table(account: PartyAccount) -> pd.DataFrame:
    """By year, without the items that are zero throughout."""
    years, titles = account.years, account_titles()
    shown = [name for name in titles if name not in ACCOUNT_ITEMS or years[name].abs().max() >= 0.5]
    return years[shown].rename(columns=titles)


def on_account(account: PartyAccount) -> Message:
    final_eur = account.years["less_debt_eur"].iloc[-1]
    values = {"years": len(account.years) - 1, "amount": eur(abs(final_eur)), "worth": eur(account.npv_eur)}
    if final_eur < 0:
        return Message("After year {years}, the account is still **{amount} short**.", **values)
    words = Message("After year {years}, the account is **{amount} ahead**; in today's money {worth}.", **values)
    if even_years := account.even_after_years:
        return joined(
            words,
            Message("All its gains, with sharing, have covered its costs after {years:.1f} years.", years=even_years),
        )
    return words
