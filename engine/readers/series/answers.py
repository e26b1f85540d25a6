"""What a reading comes to, so that the answers to a question can be compared, or a bill can choose among them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.core.messages import InputError, Message, joined
from engine.readers.model import Note, Reading, ReadOptions, Reply, Series
from engine.readers.series.combine import side_by_side
from engine.readers.series.pair import best_pair, yearly_kwh

_MOST_TRIES = 40  # each reads the file again
_ROUNDING = 1.1  # the factor by which another year's bill differs from a file that is read right
_SEASONS = 1.6  # and from a year that is worked out from some weeks
_DAYS_OF_A_YEAR = 330
_CLEARLY_NEARER = 1.05  # the factor by which the next answer must lie further from the bill


class YearOfFile(NamedTuple):
    """All houses of a file together."""

    series: tuple[Series, ...]  # those that an import would take
    members: int
    consumption_kwh: float  # in a year
    generation_kwh: float


def _houses(reading: Reading) -> list[list[Series]]:
    houses = defaultdict(list)
    for series in reading.series:
        houses[series.meter].append(series)
    return list(filter(None, map(best_pair, houses.values())))


def outcome_of(reading: Reading) -> YearOfFile:
    houses = _houses(reading)
    used = tuple(series for own in houses for series in own)
    consumption_kwh, generation_kwh = (
        sum(yearly_kwh(series) for series in used if series.direction == direction)
        for direction in ("consumption", "generation")
    )
    return YearOfFile(used, len(houses), consumption_kwh, generation_kwh)


def at_the_meter(house: list[Series]) -> list[Series]:
    """What a bill sees of a house's pair: only whole amounts are set off against each other."""
    if len(house) < 2 or house[1].quantity == "export" or any(series.edges_utc is not None for series in house):
        return house
    if house[0].grid != house[1].grid:
        return house
    used, made = side_by_side(house)
    net_kwh = used - np.nan_to_num(made)
    return [replace(house[0], energy_kwh=np.maximum(net_kwh, 0)), replace(house[1], energy_kwh=np.maximum(-net_kwh, 0))]


def as_the_bill_says(read: Callable[[ReadOptions], Reading], options: ReadOptions) -> Reading:
    """Read a file. If the options hold a bill's kWh, take the answers that give those, and check the result."""
    reading = read(options)
    if (options.bought_kwh is None and options.sold_kwh is None) or not reading.series or reading.points:
        return reading
    if any(not 0 <= figure < math.inf for figure in (options.bought_kwh or 0, options.sold_kwh or 0)):
        raise InputError("The kWh of a bill must be 0 or more.")
    ways = sorted(_ways(read, options, reading, (), [_MOST_TRIES]), key=lambda way: _misfit(way[0], options))
    best, answers = ways[0]
    if _misfit(best, options) > _allowed(best):
        return replace(reading, notes=(_unlike_the_bill(reading), *reading.notes))
    near = [way for way in ways if _misfit(way[0], options) < _misfit(best, options) * _CLEARLY_NEARER]
    # The bill settles only the answers on which all readings agree that fit it as well.
    if all(_same(way[0], best) for way in near):
        settled = answers
    else:
        settled = tuple(answer for answer in answers if all(answer in way[1] for way in near))
    if not settled:
        return reading
    for answer in settled:
        options = options.changed(answer.changes)
    reading = read(options)
    labels = joined(*(Message("{answer}.", answer=answer.label) for answer in settled))
    return replace(reading, notes=(Note(Message("The bill settles it: {answers}", answers=labels)), *reading.notes))


def _ways(
    read: Callable[[ReadOptions], Reading],
    options: ReadOptions,
    reading: Reading,
    given: tuple[Reply, ...],
    tries: list[int],
) -> Iterator[tuple[Reading, tuple[Reply, ...]]]:
    """The reading that each set of answers leads to. `tries` counts down."""
    open_questions = [note for note in reading.questions if not set(note.answers) & set(given)]
    if not open_questions or tries[0] <= 0:
        yield reading, given
        return
    for answer in open_questions[0].answers:
        tries[0] -= 1
        changed = options.changed(answer.changes)
        yield from _ways(read, changed, read(changed), (*given, answer), tries)


def _metered_kwh(reading: Reading, direction: str) -> tuple[float, float]:
    """In a year, and in the file's period. A bill is for one house, so of several the first counts."""
    house = next(iter(_houses(reading)), [])
    own = [series for series in at_the_meter(house) if series.direction == direction]
    return sum(map(yearly_kwh, own)), sum(series.total_kwh for series in own)


def _misfit(reading: Reading, options: ReadOptions) -> float:
    """The factor between the bill's kWh and the reading's, for a year or for the file's period."""
    if len(_houses(reading)) != 1:
        return math.inf
    figures = {"consumption": options.bought_kwh, "generation": options.sold_kwh}
    factors = [
        [max(own_kwh + 1, figure + 1) / min(own_kwh + 1, figure + 1) for own_kwh in _metered_kwh(reading, direction)]
        for direction, figure in figures.items()
        if figure is not None
    ]
    for_a_year, for_the_period = np.max(factors, axis=0)
    return min(for_a_year, for_the_period if for_the_period < _CLEARLY_NEARER else math.inf)


def _allowed(reading: Reading) -> float:
    days = max((series.end_utc - series.start_utc).days for series in reading.series)
    return _ROUNDING if days >= _DAYS_OF_A_YEAR else _SEASONS


def _same(a: Reading, b: Reading) -> bool:
    return all(
        np.allclose(_metered_kwh(a, side), _metered_kwh(b, side), rtol=0.02) for side in ("consumption", "generation")
    )


def _unlike_the_bill(reading: Reading) -> Note:
    message = Message(
        "The file gives {bought:,.0f} kWh bought and {sold:,.0f} kWh fed in a year, which does not fit the bill.",
        bought=_metered_kwh(reading, "consumption")[0],
        sold=_metered_kwh(reading, "generation")[0],
    )
    return Note(message, doubt=True)
