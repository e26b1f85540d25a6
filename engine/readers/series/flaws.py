"""What a planner should know about a series before believing it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.core.messages import Message, Plural
from engine.core.timegrid import Bools
from engine.readers.model import Note, ReadOptions, Series
from engine.readers.series.darkness import dark_gaps, is_sunny
from engine.readers.times.clock import as_time, zone_named

_SPIKE_FACTOR = 10
_LEAST_SPIKE_KW = 30  # a house connection can deliver that much
_LARGE_MEAN_KW = 300


def spikes(series: Series) -> Bools:
    """Intervals far above all usual peaks of the series."""
    positive = series.energy_kwh[series.energy_kwh > 0]
    if len(positive) < 4:
        return np.zeros(len(series.energy_kwh), bool)
    usual_peak_kwh = np.quantile(positive, 0.98, method="lower")
    return series.energy_kwh > max(_SPIKE_FACTOR * usual_peak_kwh, _LEAST_SPIKE_KW * series.step_minutes / 60)


def checked(all_series: list[Series], options: ReadOptions) -> tuple[list[Series], list[Note]]:
    """Flag gaps, substitutes, spikes and unlikely sizes. Only `gaps_are_zero` and `drop_spikes` change a value."""
    notes: list[Note] = []
    result = []
    for series in all_series:
        if options.gaps_are_zero:
            series = replace(series, energy_kwh=np.nan_to_num(series.energy_kwh), derived=series.derived + series.gaps)
        if series.quantity != "other":
            notes += _flaws(series, options)
        if options.drop_spikes:
            series = replace(series, energy_kwh=np.where(spikes(series), np.nan, series.energy_kwh))
        result.append(series)
    return result, notes


def _flaws(series: Series, options: ReadOptions) -> list[Note]:
    name, values = series.name, series.energy_kwh
    notes = []

    def when(step: np.intp) -> object:
        return series.start_of(int(step)).tz_convert(zone_named(series.timezone)).to_pydatetime()

    dark = dark_gaps(series, series.timezone)
    if dark.any():
        message = Message(
            Plural(
                "“{name}” has no value in {count:,} dark interval. It counts as 0.",
                "“{name}” has no values in {count:,} dark intervals. They count as 0.",
            ),
            name=name,
            count=int(dark.sum()),
        )
        notes.append(Note(message))
    if (gaps := np.isnan(values) & ~dark).any():
        message = Message(
            "“{name}” has no value in {count:,} of {all:,} intervals, first on {when}.",
            name=name,
            count=int(gaps.sum()),
            all=len(values),
            when=when(gaps.argmax()),
        )
        notes.append(Note(message, "gaps_are_zero"))
    if series.substitutes:
        message = Message(
            Plural(
                "“{name}”: {count:,} value that the operator estimated is used as it is.",
                "“{name}”: {count:,} values that the operator estimated are used as they are.",
            ),
            name=name,
            count=series.substitutes,
        )
        notes.append(Note(message))
    if len(series.unreliable_s):
        message = Message(
            Plural(
                "“{name}”: the value of {when} has the quality L3. It is used, but may not be billed: the "
                "operator will replace it.",
                "“{name}”: {count:,} values from {when} on have the quality L3. They are used, but may not be"
                " billed: the operator will replace them.",
            ),
            name=name,
            count=len(series.unreliable_s),
            when=as_time(series.unreliable_s[0], series.timezone).to_pydatetime(),
        )
        notes.append(Note(message))
    if (odd := spikes(series)).any():
        facts = {"name": name, "count": int(odd.sum()), "when": when(np.nanargmax(values))}
        facts["power"] = float(np.nanmax(values)) * 60 / series.step_minutes
        kept = Message(
            Plural(
                "“{name}” has an implausible spike of {power:,.0f} kW on {when}.",
                "“{name}” has {count:,} implausible spikes of up to {power:,.0f} kW on {when}.",
            ),
            **facts,
        )
        dropped = Message(
            Plural(
                "“{name}”: a spike of {power:,.0f} kW on {when} now counts as a gap.",
                "“{name}”: {count:,} spikes of up to {power:,.0f} kW on {when} now count as gaps.",
            ),
            **facts,
        )
        notes.append(Note(dropped) if options.drop_spikes else Note(kept, "drop_spikes"))
    elif series.gaps < len(values) and (mean_kw := np.nanmean(values) * 60 / series.step_minutes) > _LARGE_MEAN_KW:
        message = Message("“{name}” averages {power:,.0f} kW. Check its unit.", name=name, power=float(mean_kw))
        notes.append(Note(message, "unit"))
    if series.direction == "consumption" and is_sunny(series):
        message = Message("“{name}” is read as consumption, but is 0 every night, like PV.", name=name)
        notes.append(Note(message, "quantity"))
    return notes
