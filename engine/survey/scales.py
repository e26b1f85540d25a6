"""Scales from rotated loadings, by the paper's rules, with their means and reliability."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.core.messages import Message
from engine.core.ratio import ratio
from engine.core.timegrid import Floats
from engine.survey.assumptions import Topic
from engine.survey.prepare import Prepared, pairwise_covariances
from engine.survey.topics import name_scales

MIN_LOADING = 0.40
Dropped = Literal["weak", "several", "alone"]


@dataclass(frozen=True)
class Scale:
    """Items that measure one thing. A respondent's score is the mean of their answers, from `low` to `high`."""

    name: Message | str  # a guess from the items' wording
    topic: Topic
    component: int  # the column of the loadings
    items: tuple[str, ...]  # highest loading first
    reversed_items: tuple[str, ...]
    mean: float
    sd: float
    alpha: float
    low: float
    high: float


def cronbach_alpha(values: Floats) -> float:
    """From (respondents, items); missing answers are left out pair by pair."""
    covariances, _ = pairwise_covariances(values)
    items = len(covariances)
    return float(items / (items - 1) * (1 - covariances.trace() / max(covariances.sum(), 1e-12)))


def build_scales(prepared: Prepared, loadings: Floats) -> tuple[tuple[Scale, ...], Floats, dict[str, Dropped]]:
    """The scales, every respondent's scores (NaN with less than half of a scale answered), and the dropped items."""
    strong = np.abs(loadings) >= MIN_LOADING
    single = strong & (strong.sum(axis=1) == 1)[:, None]
    members = {
        component: sorted(np.flatnonzero(single[:, component]), key=lambda j: -abs(loadings[j, component]))
        for component in range(loadings.shape[1])
        if single[:, component].sum() > 1
    }
    kept = {j for rows in members.values() for j in rows}
    dropped: dict[str, Dropped] = {}
    for j, item in enumerate(prepared.items):
        if j in kept:
            continue
        if not strong[j].any():
            dropped[item.name] = "weak"
        elif single[j].any():
            dropped[item.name] = "alone"
        else:
            dropped[item.name] = "several"
    names = name_scales([[prepared.items[j].column for j in rows] for rows in members.values()])
    scales, scores = [], np.empty((len(prepared.values), len(members)))
    for place, ((component, rows), (name, topic)) in enumerate(zip(members.items(), names, strict=True)):
        items = [prepared.items[j] for j in rows]
        backwards = loadings[rows, component] < 0
        ends = np.array([(item.low, item.high) for item in items])
        values = np.where(backwards, ends.sum(axis=1) - prepared.values[:, rows], prepared.values[:, rows])
        scores[:, place] = _mean_of_half_or_more(values)
        analysed = scores[prepared.used, place]
        scales.append(
            Scale(
                name=name,
                topic=topic,
                component=component,
                items=tuple(item.name for item in items),
                reversed_items=tuple(item.name for item, back in zip(items, backwards, strict=True) if back),
                mean=float(np.nanmean(analysed)),
                sd=float(np.nanstd(analysed, ddof=1)),
                alpha=cronbach_alpha(values[prepared.used]),
                low=float(ends[:, 0].mean()),
                high=float(ends[:, 1].mean()),
            )
        )
    return tuple(scales), scores, dropped


def mixed_ranges(prepared: Prepared, scales: Sequence[Scale]) -> list[Scale]:
    """The scales whose items were not all answered on the same range."""
    ends = {item.name: (item.low, item.high) for item in prepared.items}
    return [scale for scale in scales if len({ends[name] for name in scale.items}) > 1]


def _mean_of_half_or_more(values: Floats) -> Floats:
    answered = (~np.isnan(values)).sum(axis=1)
    return np.where(2 * answered >= values.shape[1], ratio(np.nansum(values, axis=1), answered), np.nan)
