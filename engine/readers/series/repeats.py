"""The same energy twice in one file: as registers and their total, readings and amounts, hours and quarter hours."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from dataclasses import replace
from enum import IntEnum

import numpy as np

from engine.core.messages import Message
from engine.readers import words
from engine.readers.model import Note, Series
from engine.readers.series.combine import add_up, join, side_by_side
from engine.readers.series.found import Found
from engine.readers.series.shapes import is_comparable, same_energy

_INVERTER, _MODULES = words.Words("inverter yield|wechselrichterertrag"), words.Words(r"^pv.?(yield|ertrag)")
_SAME_TOTAL = 0.05  # a counter lacks one interval, and a sampled power misses peaks
_EXACT_SUM = 0.001
_MOSTLY_EMPTY = 0.5  # a column with less of the other's time and energy is not the one that holds the data
_SWITCHING = 0.1  # of the intervals: a tariff may change within two of a day's 24 hours
_LEAST_TURNS = 24  # intervals; in fewer, two houses may take turns by chance
_MOST_REGISTERS = 7  # Spain's six tariff periods, and their total
_MOST_COMPARED = 40  # series; a file with more is a list of members, whose pairs the import's checks compare faster


class _Form(IntEnum):
    """Lower is more exact."""

    ENERGY = 0
    COUNTER = 1
    POWER = 2
    TOTALS = 3
    DAILY_READINGS = 4


def _form(series: Series) -> _Form:
    if series.edges_utc is not None:
        return _Form.DAILY_READINGS if series.counter else _Form.TOTALS
    if series.counter:
        return _Form.COUNTER
    return _Form.ENERGY if series.unit.endswith("h") else _Form.POWER


def with_finest_steps(found: list[Found], same_name: bool = False) -> list[Found]:
    """Hours beside the quarter hours that they sum are one series, which has hours only where it lacks the others."""
    if len(found) > _MOST_COMPARED:
        return found
    kept = {one: one.series for one in found}
    for one in sorted(found, key=lambda one: -one.series.step_minutes):
        others = [other for other in kept if other.series.name == one.series.name or not same_name]
        if finer := next((other for other in others if _is_coarser_copy(kept[one], kept[other])), None):
            coarse, fine = side_by_side([kept[one], kept[finer]])
            if np.nansum(coarse[np.isnan(fine)]) > 0:
                joined = join([kept[one], kept[finer]])
                kept[finer] = replace(kept[finer], start_utc=joined.start_utc, energy_kwh=joined.energy_kwh)
            del kept[one]
    return [replace(one, series=series) for one, series in kept.items()]


def _is_coarser_copy(coarse: Series, fine: Series) -> bool:
    if coarse.edges_utc is not None or coarse.step_minutes <= fine.step_minutes or _form(coarse) != _form(fine):
        return False
    return coarse.direction == fine.direction and coarse.meter == fine.meter and same_energy(coarse, fine)


def without_empty(found: list[Found], spare_parts: bool = False) -> list[Found]:
    """Drop a column of zeros beside one of its kind that holds energy, unless it names a meter or house of its own."""
    live = [one for one in found if one.series.total_kwh]

    def gives_way(one: Found) -> bool:
        rivals = [other for other in live if other.series.direction == one.series.direction]
        if one.series.meter:
            return any(other.series.meter == one.series.meter for other in rivals)
        if one.key or words.house_label_in(one.name):
            return any(other.subject == one.subject for other in rivals)
        return any(other.series.quantity == one.series.quantity for other in rivals) or (bool(live) and not one.stated)

    # A night register's zeros still say that the meter was read.
    return [one for one in found if one in live or (spare_parts and one.is_part) or not gives_way(one)]


def with_parts_added(found: list[Found]) -> list[Found]:
    """Tariff registers, phases and the flows through a meter add up. Where their total has values, those count."""
    alike = defaultdict(list)
    for one in found:
        alike[one.owner, one.quantity, _form(one.series), one.subject].append(one)
    result = []
    for group in alike.values():
        parts = [one for one in group if one.is_part]
        wholes = [one for one in group if one not in parts]
        if parts:
            total = added(parts)
            wholes = [one for one in wholes if not _is_mostly_empty(one.series, total.series)]
            if not any(_holds(one, total) for one in wholes):
                wholes.append(total)  # and if another claims to be their total, that is a question
            wholes = [extended(one, total.series) if same_energy(one.series, total.series) else one for one in wholes]
        result += wholes
    return result


def _holds(whole: Found, parts: Found) -> bool:
    if same_energy(whole.series, parts.series):
        return True
    whole_kwh, parts_kwh = _shared_totals(whole.series, parts.series)
    # A house's consumption is no total of what came from the grid.
    return whole.stated is not None and whole_kwh >= parts_kwh and parts.any_consumption >= whole.any_consumption


def extended(one: Found, spare: Series) -> Found:
    """With the values of `spare` where it has none."""
    joined = join([spare, one.series])
    if joined.total_kwh <= one.series.total_kwh * (1 + _EXACT_SUM):
        return one
    message = Message("Where “{name}” has no values, those of “{other}” count.", name=one.name, other=spare.name)
    fields = {name: getattr(joined, name) for name in ("start_utc", "step_minutes", "energy_kwh", "edges_utc")}
    return replace(one, series=replace(one.series, **fields)).noting(Note(message, "columns"))


def with_turns_added(found: list[Found]) -> list[Found]:
    """Registers count one at a time, which shows whatever their names and language."""
    alike = defaultdict(list)
    for one in found:
        if one.quantity != "other":
            alike[one.owner, one.quantity, one.stated, _form(one.series), one.series.step_minutes].append(one)
    for group in alike.values():
        if registers := taking_turns(group):
            total = replace(added(registers), subject="")
            found = [total if one is registers[0] else one for one in found if one not in registers[1:]]
    return found


def taking_turns(group: list[Found]) -> list[Found]:
    """Those of the series of which one at a time counts; none if they do not."""
    if not 1 < len(group) <= _MOST_REGISTERS:
        return []
    running = side_by_side([one.series for one in group]) > 0
    resting = running.sum(axis=1) < (1 - _SWITCHING) * running.any(axis=0).sum()  # unlike their total
    running = running[resting]
    counting = running.sum(axis=0)
    if len(running) < 2 or (counting > 0).sum() < _LEAST_TURNS or not (counting == 1).any():
        return []
    # Someone who moves out and someone who moves in take one turn; registers take theirs every day.
    turns = np.count_nonzero(np.diff(running[:, counting == 1].argmax(axis=0)))
    overlapping = (counting > 1).sum() > _SWITCHING * len(running) * running.sum(axis=1).min()
    if any(words.house_label_in(one.name) for one in group):  # P1 and P2 may be tariff periods, or two prosumers
        overlapping = (counting != 1).mean() > _SWITCHING or (counting > 1).any()
    return [] if turns < 2 or overlapping else list(itertools.compress(group, resting))


def added(parts: list[Found]) -> Found:
    if len(parts) == 1:
        return parts[0]
    name = " + ".join(one.name for one in parts)
    notes = [note for one in parts for note in one.notes]
    notes.append(Note(Message("Parts of one total are added up: {names}.", names=name), "columns"))
    return replace(parts[0], series=replace(add_up([one.series for one in parts]), name=name), notes=tuple(notes))


def _is_mostly_empty(series: Series, other: Series) -> bool:
    def minutes(one: Series) -> int:
        return (len(one.energy_kwh) - one.gaps) * one.step_minutes

    if series.edges_utc is None and other.edges_utc is not None:  # a month of quarter hours beats a year of days
        return False
    return minutes(series) < _MOSTLY_EMPTY * minutes(other) and series.total_kwh < _MOSTLY_EMPTY * other.total_kwh


def without_repeats(found: list[Found]) -> list[Found]:
    """Drop a power, a counter or daily totals beside the energy that they repeat, and a sum beside its terms."""
    kept = _in_the_best_form(found)
    for one in list(kept):
        if _is_sum_of_the_others(one, kept):
            kept.remove(one)
    if any(_INVERTER(one.name) for one in kept):  # what the modules make comes before its losses
        kept = [one for one in kept if _INVERTER(one.name) or not _MODULES(one.name)]
    return kept


def _in_the_best_form(found: list[Found]) -> list[Found]:
    if len({_form(one.series) for one in found}) == 1:
        return found
    kept = {one: one for one in found}  # each with what it has learnt from its repeats
    for one in sorted(found, key=lambda one: -_form(one.series)):
        better = [other for other in kept if _repeats(one, other)] if one in kept else []
        if any(not _is_mostly_empty(other.series, one.series) for other in better):
            del kept[one]
            kept |= {other: _confirmed(kept[other], one) for other in better}
        else:
            kept = {other: known for other, known in kept.items() if other not in better}
    return list(kept.values())


def _confirmed(one: Found, repeat: Found) -> Found:
    """If a counter's differences equal the amounts beside it, what is known of it holds for them."""
    if not np.isclose(*_shared_totals(one.series, repeat.series), rtol=_SAME_TOTAL / 5):
        return one
    one = replace(one, unit_is_guess=one.unit_is_guess and repeat.unit_is_guess)
    if repeat.stated and not one.stated:
        return replace(one.stating(repeat.stated), any_consumption=repeat.any_consumption, subject=repeat.subject)
    return one


def _shared_totals(a: Series, b: Series) -> tuple[float, float]:
    """The energy of each, at the times for which both have values."""
    if not is_comparable([a, b]):
        return a.total_kwh, b.total_kwh
    values = side_by_side([a, b])
    first_kwh, second_kwh = values[:, np.isfinite(values).all(axis=0)].sum(axis=1)
    return first_kwh, second_kwh


def _repeats(one: Found, better: Found) -> bool:
    series, other = one.series, better.series
    if _form(other) >= _form(series) or not other.total_kwh or (one.owner and better.owner not in ("", one.owner)):
        return False
    if not is_comparable([series, other]):
        return other.direction == series.direction and (better.stated is not None or one.stated is None)
    own_kwh, other_kwh = _shared_totals(series, other)
    if one.stated and better.stated and one.quantity != better.quantity:
        return False
    if abs(own_kwh - other_kwh) < _SAME_TOTAL * other_kwh:
        return one.quantity == better.quantity or series.counter
    # The numbers differ, as a peak does from a mean. So only the words can say that it is the same thing.
    same_words = one.any_consumption == better.any_consumption or not one.stated
    same_thing = one.subject in ("", better.subject) or one.quantity == "generation"
    return one.quantity == better.quantity and same_words and same_thing and (bool(better.stated) or not one.stated)


def _is_sum_of_the_others(one: Found, found: list[Found]) -> bool:
    once_a_day = one.series.edges_utc is None and one.series.gaps > 0.9 * len(one.series.energy_kwh)
    if not (once_a_day or words.SUM_ROW(one.name)):
        return False
    terms = [other.series.total_kwh for other in found if other is not one and other.quantity == one.quantity]
    of_several = len(terms) > 1 and max(terms) < sum(terms)
    return (
        bool(terms)
        and (of_several or once_a_day)
        and math.isclose(sum(terms), one.series.total_kwh, rel_tol=_EXACT_SUM)
    )
