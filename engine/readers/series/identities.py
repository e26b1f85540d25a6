"""Sums that hold in every house, whatever the headers are called. They say what columns are, and fill their gaps."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from engine.core.messages import Message
from engine.core.timegrid import Floats
from engine.readers import words
from engine.readers.model import Note
from engine.readers.series.combine import add_up, side_by_side
from engine.readers.series.darkness import is_sunny
from engine.readers.series.found import Found
from engine.readers.series.repeats import added, extended
from engine.readers.series.shapes import agree, is_comparable, same_energy, take_turns
from engine.readers.words import Quantity

_BALANCE: tuple[Quantity, ...] = ("generation", "import", "export", "demand")
_MOST_COLUMNS = 24
_LEAST_TERM = 0.05  # of the sum; a smaller one would fit within the rounding, whatever it is
_PROBES = 600  # intervals; a sum that holds in so many does not by chance
_LEAST_INTERVALS = 6
_NOTABLE = 0.02  # of the energy
# What a column may be, by what its header says. Operators call their import consumption, and their export production.
_MAY_BE: dict[Quantity | None, tuple[Quantity, ...]] = {
    None: _BALANCE,
    "import": ("import",),
    "export": ("export",),
    "demand": ("demand", "import"),
    "generation": ("generation", "export"),
}


def by_the_balance(found: list[Found]) -> list[Found] | None:
    """The four of one house's series for which generation + import − export = demand, as those. None if none are."""
    live = [one for one in found if one.quantity != "other" and one.series.total_kwh > 0]
    if not 4 <= len(live) <= _MOST_COLUMNS or not is_comparable([one.series for one in live]):
        return None
    values = np.nan_to_num(side_by_side([one.series for one in live]))
    values = values[:, :: max(values.shape[1] // _PROBES, 1) | 1]
    if values.shape[1] < _LEAST_INTERVALS:
        return None
    totals = values.sum(axis=1)
    for rows in itertools.product(*(_candidates(live, quantity) for quantity in _BALANCE)):
        made, bought, sold, used = rows
        sum_kwh = totals[made] + totals[bought]
        if len(set(rows)) < 4 or abs(sum_kwh - totals[sold] - totals[used]) > _NOTABLE * sum_kwh:
            continue
        if _balances(values[list(rows)], all(live[row].stated for row in rows)):
            settled = {live[row]: quantity for row, quantity in zip(rows, _BALANCE, strict=True)}
            return [_as(one, settled[one]) if one in settled else _beside(one) for one in found]
    return None


def _candidates(found: list[Found], quantity: Quantity) -> list[int]:
    """The sum reads the same with generation and demand swapped, so words or the sun must tell them apart."""

    def may_be(one: Found) -> bool:
        if one.stated is None and quantity == "generation":
            return is_sunny(one.series) or one.series.edges_utc is not None
        if one.told:
            return one.quantity == quantity
        return quantity in _MAY_BE["demand" if one.any_consumption else one.stated]

    if not any(one.stated or is_sunny(one.series) for one in found):
        return []
    return sorted((row for row, one in enumerate(found) if may_be(one)), key=lambda row: found[row].stated != quantity)


def _balances(values: Floats, all_stated: bool) -> bool:
    made, bought, sold, used = values
    own_use = made - sold
    if not agree(made + bought, sold + used) or -own_use[own_use < 0].sum() > _NOTABLE * made.sum():
        return False
    return all_stated or min(own_use.sum(), *values.sum(axis=1)) > _LEAST_TERM * (made + bought).sum()


def _as(one: Found, quantity: Quantity) -> Found:
    settled = replace(one.stating(quantity), subject="")
    if one.stated:
        return settled
    message = Message("Generation plus import less export is demand, which shows what “{name}” is.", name=one.name)
    return settled.noting(Note(message, "read_as"))


def _beside(one: Found) -> Found:
    return one if one.told else one.guessing("other")


def with_meter_pair(found: list[Found]) -> list[Found]:
    """An import and an export take turns with the sun. That shows them where the headers name only one, or neither."""
    live = [one for one in found if one.series.total_kwh > 0]
    named = {one.series.direction for one in live if one.stated}
    uses = [one for one in live if one.quantity == "import" and (one.stated or "consumption" not in named)]
    makes = [one for one in live if one.quantity == "export" and (one.stated or "generation" not in named)]
    if len(uses) != 1 or len(makes) != 1 or not take_turns(uses[0].series, makes[0].series):
        return found
    return [_in_turn(one) if one in (*uses, *makes) and not one.stated else one for one in found]


def _in_turn(one: Found) -> Found:
    message = Message("Import and export take turns, which shows what “{name}” is.", name=one.name)
    return replace(one.stating(one.quantity), subject="").noting(Note(message, "read_as"))


def with_whole_meter(found: list[Found]) -> list[Found]:
    """Demand and generation that hide when the meter ran give its other side: the one side is then not netted again."""
    by_quantity = {one.quantity: one for one in found if one.quantity != "other" and one.series.total_kwh}
    missing = [quantity for quantity in _BALANCE if quantity not in by_quantity]
    if missing not in (["import"], ["export"]):
        return found
    shown = by_quantity["export" if missing == ["import"] else "import"]
    parts = [by_quantity["generation"].series, by_quantity["demand"].series, shown.series]
    if len({(part.start_utc, part.end_utc, len(part.energy_kwh)) for part in parts}) > 1:
        return found
    surplus_kwh = np.nan_to_num(parts[0].energy_kwh) - parts[1].energy_kwh
    if missing == ["import"]:
        surplus_kwh = -surplus_kwh
    other_kwh = surplus_kwh + np.nan_to_num(shown.series.energy_kwh)
    is_netted = agree(np.nan_to_num(shown.series.energy_kwh), np.nan_to_num(np.maximum(-surplus_kwh, 0)))
    if (is_netted and shown.series.edges_utc is None) or -other_kwh[
        other_kwh < 0
    ].sum() > _NOTABLE * shown.series.total_kwh:
        return found
    series = replace(shown.series, name=missing[0], quantity=missing[0], energy_kwh=np.maximum(other_kwh, 0))
    message = Message("Generation plus import less export is demand, which gives the meter's other direction.")
    return [*found, Found(series, (Note(message, "columns"),), stated=missing[0])]


def with_community_shares(found: list[Found]) -> list[Found]:
    """An operator splits a member's energy into the grid's and the community's. The total may begin on joining."""
    if not any(one.series.direction == "consumption" and one.stated and one.series.total_kwh for one in found):
        found = _with_import_from_shares(found)
    for direction, residual in (("consumption", words.FROM_GRID), ("generation", words.TO_GRID)):
        totals = [one for one in found if one.series.direction == direction and one.stated and one.series.total_kwh]
        shares = [one for one in found if one.quantity == "other" and residual(one.name)]
        if len(totals) == 1 and (terms := _terms(totals[0], found) or shares[:1]):
            found = [_completed(one, terms) if one in totals else one for one in found]
    return found


def _with_import_from_shares(found: list[Found]) -> list[Found]:
    shares = [one for one in found if words.FROM_GRID(one.name)]
    if len(shares) != 1:
        return found
    shares += [one for one in found if words.FROM_COMMUNITY(one.name)][:1]
    return [added(shares).stating("import"), *(one for one in found if one not in shares and one.stated != "import")]


def _terms(total: Found, found: list[Found]) -> list[Found]:
    """Two other columns that add up to the total, and go on where it has no values."""
    others = [one for one in found if one.quantity == "other" or not one.stated]
    others = [one for one in others if is_comparable([one.series, total.series])][:_MOST_COLUMNS]
    if not total.series.gaps:
        return []
    pairs = itertools.combinations(others, 2)
    return next((list(pair) for pair in pairs if same_energy(total.series, add_up([one.series for one in pair]))), [])


def _completed(total: Found, terms: list[Found]) -> Found:
    if not is_comparable([total.series, *(one.series for one in terms)]):
        return total
    spare, series = added(terms).series, total.series
    if series.edges_utc is None and spare.grid == series.grid:  # some operators write 0 for what they do not know
        unknown = (series.energy_kwh == 0) & (spare.energy_kwh > 0)
        total = replace(total, series=replace(series, energy_kwh=np.where(unknown, np.nan, series.energy_kwh)))
    return extended(total, spare)
