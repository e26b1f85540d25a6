"""What a planner should know about a series before believing it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.messages import Message
from engine.profiles.seasons import follows_the_sun, night_share
from engine.readers.model import Note, ReadOptions, Series
from engine.readers.times.clock import zone_named
from engine.timegrid import Bools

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
    """Flag gaps, substitutes, spikes and unlikely sizes. Only `drop_spikes` changes a value."""
    notes: list[Note] = []
    result = []
    for series in all_series:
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

    if series.gaps:
        message = Message(
            "“{name}” has no value in {count:,} of {all:,} intervals, first on {when}.",
            name=name,
            count=series.gaps,
            all=len(values),
            when=when(np.isnan(values).argmax()),
        )
        notes.append(Note(message))
    if series.substitutes:
        message = Message(
            "“{name}”: values that the operator estimated ({count:,}) are used as they are.",
            name=name,
            count=series.substitutes,
        )
        notes.append(Note(message))
    if (odd := spikes(series)).any():
        facts = {"name": name, "count": int(odd.sum()), "when": when(np.nanargmax(values))}
        facts["power"] = float(np.nanmax(values)) * 60 / series.step_minutes
        kept = Message("“{name}” has implausible spikes ({count:,}) of up to {power:,.0f} kW on {when}.", **facts)
        dropped = Message("“{name}”: spikes ({count:,}) of up to {power:,.0f} kW on {when} now count as gaps.", **facts)
        notes.append(Note(dropped) if options.drop_spikes else Note(kept, "drop_spikes"))
    elif series.gaps < len(values) and (mean_kw := np.nanmean(values) * 60 / series.step_minutes) > _LARGE_MEAN_KW:
        message = Message("“{name}” averages {power:,.0f} kW. Check its unit.", name=name, power=float(mean_kw))
        notes.append(Note(message, "unit"))
    if series.direction == "consumption" and series.edges_utc is None and follows_the_sun(values, series.grid):
        message = Message("“{name}” is read as consumption, but is 0 every night, like PV.", name=name)
        notes.append(Note(message, "quantity"))
    if series.direction == "generation" and series.edges_utc is None and night_share(values, series.grid) > 0.3:
        message = Message("“{name}” is read as generation, but runs at night too, unlike PV.", name=name)
        notes.append(Note(message, "quantity"))
    return notes
