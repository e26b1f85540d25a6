"""How much of the period a file really holds, and the notes on it: one per kind, however many members it concerns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from engine.core.messages import Caution, Message, by_weight, listed
from engine.core.timegrid import Bools

# With less of the period estimated than this, the yearly figures hardly depend on how.
_MATERIAL_SHARE = 0.1
_LEAST_SHOWN_SHARE = 0.001
_MOST_NAMES = 3


@dataclass(frozen=True, eq=False)
class Coverage:
    """One series on the grid. Shares are of the period."""

    owner: str
    gaps: float = 0.0  # filled from days nearby
    other_year: float = 0.0  # read on the same dates of another year
    unread: Bools | None = None  # the steps of which the file knows nothing
    coarse_minutes: int = 0  # the file's step, where it is longer than the grid's
    anchored: bool = False  # a yearly amount or a plant's size fills in for the file
    is_price: bool = False

    @property
    def unread_share(self) -> float:
        return 0.0 if self.unread is None else float(self.unread.mean())


def coverage_notes(series: Sequence[Coverage]) -> list[Message]:
    notes = _on_unread([one for one in series if one.unread is not None])
    if coarse := [one for one in series if one.coarse_minutes]:
        text = Message(
            "{names}: the values are for up to {hours:.3g} h each, and are shared out over shorter steps. "
            "Real peaks are higher, so own use and sharing are somewhat overstated.",
            names=_names(coarse),
            hours=max(one.coarse_minutes for one in coarse) / 60,
        )
        notes.append(text)
    if moved := [one for one in series if one.other_year]:
        text = Message(
            "{names}: {amount} of the period comes from another year, with the same weekdays and season.",
            names=_names(moved),
            amount=_amount(one.other_year for one in moved),
        )
        notes.append(text)
    if gappy := [one for one in series if one.gaps]:
        text = Message(
            "{names}: {amount} of the period has no values. Gaps of up to an hour are bridged by a straight "
            "line, longer ones filled from the same weekday of a week nearby.",
            names=_names(gappy),
            amount=_amount(one.gaps for one in gappy),
        )
        notes.append(text)
    return list(by_weight(notes))


def _on_unread(series: list[Coverage]) -> list[Message]:
    energy = [one for one in series if not one.is_price]
    ways = [
        (
            [one for one in energy if one.anchored],
            Message("The rest is estimated from the yearly kWh and the size of the PV."),
        ),
        (
            [one for one in energy if not one.anchored],
            Message("The rest is estimated from those days and the seasons. Enter the yearly kWh and kWp to be surer."),
        ),
        ([one for one in series if one.is_price], Message("The rest is copied from the same weekdays.")),
    ]
    notes = []
    for group, how in ways:
        if group:
            amount = _amount(1 - one.unread_share for one in group)
            note = Message(
                "{names}: the data cover {amount} of the period. {how}", names=_names(group), amount=amount, how=how
            )
            is_material = max(one.unread_share for one in group) > _MATERIAL_SHARE
            notes.append(Caution(note.template, **note.values) if is_material else note)
    return notes


def _names(series: list[Coverage]) -> Message | str:
    return listed(dict.fromkeys(one.owner for one in series), _MOST_NAMES)


def _amount(shares: Iterable[float]) -> Message:
    ordered = sorted(shares)
    least, most = ordered[0], ordered[-1]
    if most < _LEAST_SHOWN_SHARE:
        return Message("less than {share:.1%}", share=_LEAST_SHOWN_SHARE)
    if most - least < _LEAST_SHOWN_SHARE:
        return Message("{share:.1%}", share=most)
    return Message("{least:.1%} to {most:.1%}", least=least, most=most)
