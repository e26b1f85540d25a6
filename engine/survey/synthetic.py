"""Invented answers to our questionnaire, made to resemble the paper's table 1 and its three groups."""

from __future__ import annotations

import numpy as np
import pandas as pd

from engine.core.timegrid import Floats, Ints
from engine.survey.assumptions import PAPER_GROUPS, PAPER_SCALES
from engine.survey.questionnaire import ANSWERS, QUESTIONS
from engine.survey.scales import cronbach_alpha

_RESPONDENTS, _TOP = 450, len(ANSWERS)
# SDs within each group. The paper gives those of the last three scales, bar two; the rest are chosen.
_SDS = ((0.55, 0.65, 0.80, 0.95, 0.64), (0.55, 0.65, 0.62, 0.61, 0.75), (0.55, 0.65, 0.70, 0.70, 0.72))


def synthetic_survey(seed: int) -> pd.DataFrame:
    """450 rows: a running number, age and gender as in the paper's sample, and answers from 1 to 6."""
    rng = np.random.RandomState(seed)  # the one generator whose numbers NumPy never changes
    sizes = np.diff(np.round(np.cumsum([0, *(share for _, share, _ in PAPER_GROUPS)]) * _RESPONDENTS / 100))
    group = rng.permutation(np.repeat(np.arange(len(sizes)), sizes.astype(int)))
    within = np.eye(len(PAPER_SCALES))
    within[0, 1] = within[1, 0] = 0.3
    within[2:, 2:] -= 0.38 * (1 - np.eye(3))  # as inside k-means groups, which are cut across a shared trend
    noise = rng.standard_normal((_RESPONDENTS, len(within))) @ np.linalg.cholesky(within).T
    scores = np.array([means for *_, means in PAPER_GROUPS])[group] + np.array(_SDS)[group] * noise
    table = {
        "synthetic_id": np.arange(1, _RESPONDENTS + 1),
        "age": np.round(30 + 40 * rng.beta(1.25, 1.25, _RESPONDENTS)).astype(int),
        "gender": rng.permutation(np.where(np.arange(_RESPONDENTS) < 0.48 * _RESPONDENTS, 1, 2)),
    }
    for score, (topic, (_, mean, sd, alpha)) in zip(scores.T, PAPER_SCALES.items(), strict=True):
        names = [name for name in QUESTIONS if name.startswith(topic)]
        answers = _split(_totals(score, mean, sd, len(names)), len(names), alpha, rng)
        table |= {
            name: _TOP + 1 - row if name.endswith("r") else row for name, row in zip(names, answers.T, strict=True)
        }
    return pd.DataFrame(table)


def _totals(score: Floats, mean: float, sd: float, items: int) -> Ints:
    """Whole sums of answers, stretched until they have the wanted mean and SD despite the ends of the scale."""
    standard, centre, width = (score - score.mean()) / score.std(), mean, sd
    for _ in range(50):
        totals = np.clip(np.round(items * (centre + width * standard)), items, items * _TOP)
        centre += mean - totals.mean() / items
        width *= sd * items / totals.std(ddof=1)
    return totals.astype(np.int64)


def _split(totals: Ints, items: int, alpha: float, rng: np.random.RandomState) -> Ints:
    """Share each sum out evenly, then move single points between a person's answers until alpha has fallen."""
    answers = np.array([rng.permutation((total + np.arange(items)) // items) for total in totals])
    while cronbach_alpha(answers.astype(float)) > alpha:
        row, (giver, taker) = answers[rng.randint(len(answers))], rng.permutation(items)[:2]
        if row[giver] > 1 and row[taker] < _TOP:
            row[giver] -= 1
            row[taker] += 1
    return answers
