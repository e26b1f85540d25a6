"""Synthetic surveys with a planted structure, and the files that survey tools would make of them."""

import csv
import io

import numpy as np
import pandas as pd

from engine.survey import Corrections, analyse, read_answers
from engine.survey.items import code_columns

CENTRES = np.array([[1.3, 1.3, -0.6], [-1.3, 0.6, 1.3], [0.0, -1.5, -0.9], [-1.0, 1.0, -1.6]])


def planted(people=300, points=5, first=1, seed=0, groups=0):
    """Three scales a, b and c of four items each, of which b4 is reversed. Also returns each person's group."""
    rng = np.random.default_rng(seed)
    group = rng.integers(max(groups, 1), size=people)
    traits = rng.standard_normal((people, 3))
    if groups:
        traits = CENTRES[group] + 0.4 * traits
    latent = np.repeat(traits, 4, axis=1) + 0.55 * rng.standard_normal((people, 12))
    latent[:, 7] *= -1
    answers = np.clip(np.round((points - 1) / 2 + latent * points / 5), 0, points - 1).astype(int) + first
    return pd.DataFrame(answers, columns=[f"{scale}{item}" for scale in "abc" for item in (1, 2, 3, 4)]), group


def as_csv(rows, separator=",", encoding="utf-8"):
    if isinstance(rows, pd.DataFrame):
        return rows.to_csv(index=False, sep=separator).encode(encoding)
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode(encoding)


def answers_of(table):
    return read_answers(table if isinstance(table, bytes) else as_csv(table), "survey.csv")


def items_of(table, **corrections):
    return {c.name: c for c in code_columns(answers_of(table), Corrections(**corrections)) if c.used}


def numbers_of(table, **corrections):
    return np.column_stack([item.numbers() for item in items_of(table, **corrections).values()])


def analysed(table, **options):
    return analyse(answers_of(table), **options)


def said(analysis):
    return " ".join(map(str, analysis.notes + analysis.cautions))
