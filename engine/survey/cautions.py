"""Reasons not to trust a result, each with what to do about it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from engine.core.messages import Message, listed
from engine.survey.clusters import Clustering
from engine.survey.components import Adequacy, dependent_items
from engine.survey.prepare import Prepared
from engine.survey.scales import Scale, mixed_ranges

LEAST_ALPHA, LEAST_KMO, LEAST_STABILITY = 0.6, 0.6, 0.6
_CLEAR_LEAD = 0.02  # the ends of a rating scale alone raise a silhouette a little above a normal cloud's


def component_cautions(prepared: Prepared, fit: Adequacy | None, suggested: int, used: int) -> Iterator[Message]:
    respondents, items = int(prepared.used.sum()), len(prepared.items)
    if not suggested or (fit and fit.bartlett_p > 0.01):
        yield Message(
            "These answers look like random noise: the items go together no more than by chance. "
            "Do not plan with these scales and groups. Check the choice of items, or start from the paper's groups."
        )
    elif used > suggested:
        yield Message(
            "Only {suggested} of the {used} components stand out from chance. Read the others with care, or use fewer.",
            suggested=suggested,
            used=used,
        )
    if respondents < max(100, 5 * items):
        yield Message(
            "{respondents} respondents are a small sample for {items} items. Take the result as a first impression: "
            "scales may change with more answers, and a group's share may be off by {margin:.0f} percentage points.",
            respondents=respondents,
            items=items,
            margin=196 * math.sqrt(0.25 / respondents),
        )
    if fit is None:
        yield _why_singular(prepared, respondents)
    elif fit.kmo < LEAST_KMO:
        yield Message(
            "The items have little in common (KMO {kmo:.2f}, where 0.60 or more is wanted). "
            "Leave out unrelated items, or collect more answers.",
            kmo=fit.kmo,
        )


def _why_singular(prepared: Prepared, respondents: int) -> Message:
    dependent = dependent_items(prepared.correlations)
    if dependent and respondents > len(prepared.items):
        return Message(
            "The correlation matrix is singular, because some of these items follow from the others: {items}. "
            "KMO and Bartlett's test cannot be computed. Leave out sums, means and rankings.",
            items=listed((prepared.items[j].name for j in dependent), 8),
        )
    return Message(
        "The correlation matrix is singular, because there are too few answers for so many items. "
        "KMO and Bartlett's test cannot be computed. Choose fewer items, or collect more answers."
    )


def scale_cautions(prepared: Prepared, scales: Sequence[Scale]) -> Iterator[Message]:
    if not scales:
        yield Message(
            "No two items form a scale, so there are no groups. Try another number of components, or other items."
        )
    if weak := [number for number, scale in enumerate(scales, start=1) if scale.alpha < LEAST_ALPHA]:
        yield Message(
            "Unreliable scales, with an alpha below 0.60: no. {numbers}. Their means say little; "
            "try fewer components, or ask more questions on their topic.",
            numbers=listed(weak),
        )
    if mixed := mixed_ranges(prepared, scales):
        yield Message(
            "Scales that mix items with different ranges of answers: no. {numbers}. The longer range weighs more; "
            "leave out one kind of item to avoid that.",
            numbers=listed(scales.index(scale) + 1 for scale in mixed),
        )


def group_cautions(found: Clustering, sizes: Sequence[int]) -> Iterator[Message]:
    if len(sizes) > 1 and found.silhouettes[len(sizes)] <= found.chance_silhouette + _CLEAR_LEAD:
        yield Message(
            "The groups blend into each other: they are no more distinct than slices of one crowd. "
            "Use them as a rough summary, not as kinds of people."
        )
    pairs = enumerate(zip(sizes, found.stability, strict=True), start=1)
    if shaky := [number for number, (size, stability) in pairs if stability < LEAST_STABILITY or size < 5]:
        yield Message(
            "Groups that are tiny or change when respondents are resampled: no. {numbers}. Try fewer groups.",
            numbers=listed(shaky),
        )
