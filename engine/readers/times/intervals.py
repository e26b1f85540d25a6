"""Values at instants to energy on equal intervals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.messages import InputError, Message, Plural
from engine.core.timegrid import Bools, Floats, Ints
from engine.readers.model import Note
from engine.readers.times.clock import Instants, as_time, usual_step_s

_QUARTER_S = 900
_SHORTEST_RUN = 6  # this many longer steps in a row are another resolution, not gaps
_MOST_JITTER = 0.15  # of a step: a logger's stamps wander by seconds, not by a good part of an interval
_LEAST_REGULAR = 0.7  # the share of equal steps below which a logger writes whenever a value changes
_MOST_CONFLICTS = 0.1  # of the rows: more than that with two values for one time are two series, not corrections
_NOTABLE_LOSS = 0.01  # of the energy; an hour that is written twice loses less within a week

# A counter's changes are rises, but for restarts and rounding. A header that calls it a counter lowers the bar.
_RISES_IF_NAMED, _RISES_IF_UNNAMED = 0.7, 0.9
_STEPS_IN_A_READING = 200  # a meter that has run for days stands at hundreds of times one interval's rise
_LEAST_RISES = 20  # so many amounts in a row do not rise by chance
_JUMP = 50  # times a counter's usual rise
_MOST_JUMPS = 6  # while its readings stray


@dataclass(frozen=True, eq=False)
class Axis:
    """Where each row lies among equal intervals."""

    start_s: float
    step_s: float
    steps: int
    slot: Ints  # the first interval of each row; -1 if it has none
    span: Ints  # how many intervals the row covers
    displaced: Bools  # rows of an hour that never was; their energy adds to the rows after them
    notes: tuple[Note, ...]


def regular_axis(instants: Instants, lines: Ints, step_s: float | None, fallback_step_s: float = 0) -> Axis | None:
    """None if the stamps keep to no step of whole minutes."""
    utc_s = instants.utc_s
    displaced = np.isnan(utc_s)
    usual_s = step_s or usual_step_s(utc_s) or fallback_step_s
    if usual_s < 60 or displaced.all():
        return None
    if displaced.any():
        known = np.flatnonzero(~displaced)
        following = np.cumsum(~displaced)[displaced]
        onward = np.arange(len(following)) - np.searchsorted(following, following)
        utc_s = utc_s.copy()
        utc_s[displaced] = utc_s[known.take(following + onward, mode="clip")]
    times, time_of_row = np.unique(np.round(utc_s / 60) * 60, return_inverse=True)
    if (
        not step_s
        and (np.abs(times[time_of_row] - utc_s) > 2).mean() > 0.5
        and (np.diff(times) == usual_s).sum() < _LEAST_REGULAR * (len(times) - 1)
    ):
        return None  # a logger that writes whenever a value changes
    length_s = np.full(len(times), usual_s) if step_s else _lengths(times, usual_s, instants.marks == "end")
    finest_s = float(np.gcd.reduce(np.unique(length_s).astype(np.int64)))
    phases, counts = np.unique(times % finest_s, return_counts=True)
    phase_s = phases[counts.argmax()]
    position = (times - phase_s - length_s * (instants.marks == "end")) / finest_s
    if (np.abs(position - np.round(position))[time_of_row][~displaced] > _MOST_JITTER).any():
        return None
    slot = np.round(position).astype(np.int64)
    span = (length_s // finest_s).astype(np.int64)
    steps = int((slot + span).max() - slot.min())
    check_extent(steps, times, lines[[utc_s.argmin(), utc_s.argmax()]])
    notes: tuple[Note, ...] = ()
    if span.max() > 1:
        message = Message(
            "The interval changes within the file. Values of {long:.0f} minutes are spread evenly over {short:.0f}.",
            long=length_s.max() / 60,
            short=finest_s / 60,
        )
        notes = (Note(message, "step_minutes"),)
    start_s = slot.min() * finest_s + phase_s
    return Axis(start_s, finest_s, steps, (slot - slot.min())[time_of_row], span[time_of_row], displaced, notes)


def check_extent(steps: float, times: Floats, lines: Ints) -> None:
    if steps > max(30 * len(times), 110_000):
        raise InputError(
            "The stamps run from {first} (line {first_line}) to {last} (line {last_line}), far more than the rows "
            "fill. Correct the date that is wrong.",
            first=as_time(times[0]).date(),
            last=as_time(times[-1]).date(),
            first_line=int(lines[0]),
            last_line=int(lines[1]),
        )


def _lengths(times: Floats, usual_s: float, marks_end: bool) -> Floats:
    """Each row's length, for meters that went from hours to quarter hours part of the way through."""
    steps = np.diff(times)
    if not len(steps) or (steps == usual_s).all():
        return np.full(len(times), usual_s)
    run = np.cumsum(np.diff(steps, prepend=0) != 0)
    steady = (np.bincount(run)[run] >= _SHORTEST_RUN) & np.isin(steps, (60, 300, 600, 900, 1800, 3600))
    open_row = 0 if marks_end else len(steps)  # no neighbour shows this row's length
    lengths = pd.Series(np.insert(np.where(steady, steps, np.nan), open_row, np.nan))
    if marks_end:
        lengths = lengths.bfill().ffill()
    else:
        lengths = lengths.ffill().bfill()
    filled = lengths.fillna(usual_s).to_numpy()
    room = np.insert(steps, open_row, filled.max())
    return np.where((room < filled) & (room >= filled.min()) & (room % filled.min() == 0), room, filled)


def place(values: Floats, axis: Axis, lines: Ints, adds_up: bool) -> tuple[Floats, list[Note]]:
    """Put the rows' values on the axis. Energy `adds_up`; a power or a price holds for the whole row."""
    rows = np.flatnonzero(np.isfinite(values) & ~axis.displaced)
    notes: list[Note] = []
    if len(rows) and np.bincount(axis.slot[rows]).max() > 1:
        rows, notes = _without_repeats(values, rows, axis, lines)
    span = axis.span[rows]
    within = np.arange(span.sum()) - np.repeat(np.cumsum(span) - span, span)
    placed = np.full(axis.steps, np.nan)
    placed[np.repeat(axis.slot[rows], span) + within] = np.repeat(values[rows] / (span if adds_up else 1), span)
    extra = np.flatnonzero(axis.displaced & (np.nan_to_num(values) != 0))
    if adds_up and len(extra):
        placed[axis.slot[extra]] = np.nan_to_num(placed[axis.slot[extra]])
        np.add.at(placed, axis.slot[extra], values[extra])
    return placed, notes


def _without_repeats(values: Floats, rows: Ints, axis: Axis, lines: Ints) -> tuple[Ints, list[Note]]:
    rows = rows[np.lexsort((values[rows] != 0, axis.slot[rows]))]
    again = np.flatnonzero(np.diff(axis.slot[rows]) == 0)
    earlier, later = rows[again], rows[again + 1]
    differing = np.flatnonzero((values[earlier] != values[later]) & (values[earlier] != 0))
    if not len(differing):
        message = Message(
            Plural(
                "Line {line} repeats an earlier time, which counts once.",
                "{count:,} rows repeat an earlier time, which counts once, such as line {line}.",
            ),
            count=len(again),
            line=int(lines[later[0]]),
        )
        return np.delete(rows, again), [Note(message)]
    where = {"first": int(lines[earlier[differing[0]]]), "second": int(lines[later[differing[0]]])}
    if len(differing) > max(_MOST_CONFLICTS * len(rows), 4):
        raise InputError(
            "Lines {first} and {second} give different values for the same time, as do many others. "
            "Add a column that names the meter or direction, or put each series in a file of its own.",
            **where,
        )
    message = Message(
        Plural(
            "One time has two different values, in lines {first} and {second}. The later line counts.",
            "{count:,} times have two different values, such as in lines {first} and {second}. The later line counts.",
        ),
        count=len(differing),
        **where,
    )
    lost = np.abs(values[earlier[differing]] - values[later[differing]]).sum()
    return np.delete(rows, again), [Note(message, "timezone", doubt=lost > _NOTABLE_LOSS * np.abs(values[rows]).sum())]


def looks_like_counter(values: Floats, named: bool) -> bool:
    """Readings in time order almost never fall. `named`: the header says that they are readings."""
    values = values[np.isfinite(values)]
    changes = np.diff(values)
    rises, falls = changes[changes > 0], int((changes < 0).sum())
    if named and not len(rises):
        return falls == 0 and len(values) > 1 and values[0] > 0
    if named:
        fewest_rises, least_share = 1, _RISES_IF_NAMED
    else:
        fewest_rises, least_share = 2, _RISES_IF_UNNAMED
    if len(rises) < fewest_rises or len(rises) < least_share * (len(rises) + falls):
        return False
    far_from_zero = np.median(values) > _STEPS_IN_A_READING * np.median(rises) and values[0] > 20
    # A made-up ramp rises too, but by the same amount each time.
    return named or far_from_zero or (len(rises) >= _LEAST_RISES and rises.std() > 0.1 * rises.mean())


def only_rises(values: Floats) -> bool:
    changes = np.diff(values[np.isfinite(values)])
    return len(changes) >= _LEAST_RISES and bool((changes > 0).all())


def counter_total(readings: Floats) -> tuple[Floats, int]:
    """Readings in time order as a total that never falls, and how often the counter started again."""
    readings = readings.copy()
    # A logger that loses contact writes 0, and goes on where it was.
    around = pd.Series(np.where(readings > 0, readings, np.nan))
    readings[(readings == 0) & (around.bfill() >= around.ffill().fillna(50 * around.diff().max() + 1))] = np.nan
    known = np.flatnonzero(np.isfinite(readings))
    readings[known[_strays(readings[known])]] = np.nan
    known = np.flatnonzero(np.isfinite(readings))
    values = readings[known]
    changes = np.diff(values, prepend=values[:1])
    usual = np.quantile(changes[changes > 0], 0.99) if (changes > 0).any() else 0.0
    restarts = (changes < 0) & ((values < -changes) | (-changes > max(100 * usual, 1)))
    highest = pd.Series(values).groupby(np.cumsum(restarts)).cummax().to_numpy()
    gains = np.diff(highest, prepend=highest[:1])
    gains[restarts] = np.where(values[restarts] <= 2 * usual, values[restarts], 0)
    # A full register rolls over to 0, and what it gained up to there counts too.
    before = np.roll(values, 1)[restarts]
    to_full = 10 ** np.ceil(np.log10(np.maximum(before, 1))) - before
    gains[restarts] += np.where((before > 9000) & (to_full <= 2 * usual), to_full, 0)
    readings[known] = np.cumsum(gains)
    return readings, int(restarts.sum())


def _strays(readings: Floats) -> Bools:
    """Readings that jump away, down or up, until the counter jumps back to go on where it was."""
    changes = np.diff(readings, prepend=readings[:1])
    strays = np.zeros(len(readings), bool)
    if not (changes > 0).any():
        return strays
    jumps = np.flatnonzero(np.abs(changes) > _JUMP * np.median(changes[changes > 0]))
    for number, away in enumerate(jumps):
        before = readings[away - 1]
        if strays[away - 1] or before <= 0:  # a day's counter leaves 0 and comes back to it
            continue
        for back in jumps[number + 1 : number + _MOST_JUMPS]:
            if 0 <= readings[back] - before < abs(changes[away]) / 2 and changes[back] * changes[away] < 0:
                strays[away:back] = True
                break
    return strays


def between_readings(times_s: Floats, total: Floats, edges_s: Floats) -> Floats:
    """The rise of a total between edges, at even power between readings; NaN outside the readings."""
    known = np.isfinite(total)
    if not known.any():
        return np.full(len(edges_s) - 1, np.nan)
    times_s, total = times_s[known], total[known]
    rises = np.round(np.diff(np.interp(edges_s, times_s, total)), 9)
    return np.where((edges_s[1:] > times_s[0]) & (edges_s[:-1] < times_s[-1]), rises, np.nan)


def quarter_hour_edges(times_s: Floats, lines: Ints) -> Floats:
    """The edges of the quarter hours that irregular stamps in time order touch."""
    first, last = np.floor(times_s[0] / _QUARTER_S), np.ceil(times_s[-1] / _QUARTER_S)
    check_extent(last - first, times_s, lines[[0, -1]])
    return np.arange(first, max(last, first + 1) + 1) * _QUARTER_S
