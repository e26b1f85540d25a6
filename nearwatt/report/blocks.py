"""The charts and tables that the council's pages and the households' pages share."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from reportlab.platypus import Flowable

from engine.billing.statement import HALF_A_CENT_EUR
from engine.core.timegrid import Floats, TimeGrid
from nearwatt.report.drawing import Columns, DrawnSeries
from nearwatt.report.facts import Report
from nearwatt.report.typeset import WIDTH, side_by_side, table
from nearwatt.text import answer
from nearwatt.text.i18n import eur, month_names, number, t
from nearwatt.text.terms import LOSS, TERMS

BY_MONTH_FROM_DAYS = 62
SOURCES = ("own_use_kwh", "bought_local_kwh", "grid_import_kwh")
USES = ("own_use_kwh", "sold_local_kwh", "grid_export_kwh")


class Timeline:
    """Every member's energy by month; by day or by hour where the period is short."""

    def __init__(self, report: Report) -> None:
        starts, self._labels, self._unit = _parts(report.grid)
        self.kwh = report.summed(starts)

    def charts(self, energy_kwh: Mapping[str, Floats], height: float) -> Flowable:
        """Where the electricity comes from and, if there is generation, where that goes; on one scale."""
        uses, generates = (energy_kwh[name].any() for name in ("demand_kwh", "generation_kwh"))
        sides = {}
        if uses or not generates:
            sides[t("Where it comes from, {unit}", unit=self._unit)] = SOURCES
        if generates or energy_kwh["sold_local_kwh"].any():
            sides[t("Where it goes, {unit}", unit=self._unit)] = USES
        top = max(np.sum([energy_kwh[name] for name in names], axis=0).max() for names in sides.values())
        width = WIDTH if len(sides) == 1 else WIDTH / 2 - 7
        return side_by_side(
            [
                Columns(title, self._labels, [_series(name, energy_kwh[name]) for name in names], width, height, top)
                for title, names in sides.items()
            ]
        )


def monthly_savings(report: Report) -> Flowable:
    today, shared = (report.bills.monthly_lines(situation).sum(axis=1) for situation in ("today", "sharing_only"))
    savings_eur = (today - shared).to_numpy()
    return Columns(
        t("Saving, € a month"), _parts(report.grid)[1], [_series("sharing_saving_eur", savings_eur)], WIDTH, 165
    )


def money_titles(report: Report) -> list[str]:
    return [answer.money_titles()[name] for name in report.printed_money]


def money_tile(name: str, amount_eur: float, decimals: int) -> tuple[str, str, str]:
    lost = name.endswith(("saving_eur", "gain_eur")) and amount_eur < -HALF_A_CENT_EUR
    return TERMS[name].name, eur(amount_eur, decimals), LOSS if lost else TERMS[name].colour


def bill_table(report: Report, lines: pd.DataFrame) -> Flowable:
    """`lines` is `Outlook.lines`. Lines that are zero throughout are left out."""
    amounts = lines[list(report.printed_money)].to_numpy()
    rows = [
        (answer.row_name(n), row)
        for n, row in zip(lines.index, amounts, strict=True)
        if abs(row).max() >= HALF_A_CENT_EUR
    ]
    cells = [
        [name, *(number(amount, ",.2f") for amount in row)] for name, row in [*rows, (t("Total"), amounts.sum(axis=0))]
    ]
    return table([t("Item"), *money_titles(report)], cells, [2, *[1.2] * len(report.printed_money)], total=True)


def _series(name: str, values: Floats) -> DrawnSeries:
    return DrawnSeries(TERMS[name].name, TERMS[name].colour, values)


def _parts(grid: TimeGrid) -> tuple[np.ndarray, list[str], str]:
    """The first step of each part of the period, its label, and the unit of a sum over it."""
    local, months = grid.local, month_names()
    if grid.days > BY_MONTH_FROM_DAYS:
        firsts = local[grid.month_starts]
        years = firsts[0].year != firsts[-1].year
        labels = [months[first.month - 1] + (f" {first:%y}" if years else "") for first in firsts]
        return grid.month_starts, labels, t("kWh a month")
    if grid.days > 2 or grid.step_minutes > 60:
        starts = np.flatnonzero(np.diff(local.day, prepend=0))
        labels = [t("{day} {month}", day=first.day, month=months[first.month - 1]) for first in local[starts]]
        return starts, labels, t("kWh a day")
    starts = np.flatnonzero(np.diff(grid.utc.hour, prepend=-1))
    return starts, [f"{first:%H:%M}" for first in local[starts]], t("kWh an hour")
