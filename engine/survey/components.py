"""Principal components of a correlation matrix, their varimax rotation, and tests of whether they are worth having."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from engine.core.progress import Progress, silent
from engine.core.timegrid import Floats

_SINGULAR = 1e-8
_MOST_SWEEPS = 2_000


@dataclass(frozen=True)
class Adequacy:
    """Kaiser-Meyer-Olkin's measure, and Bartlett's test that the items are unrelated."""

    kmo: float
    bartlett_chi2: float
    bartlett_df: int
    bartlett_p: float


def eigenvalues_of(correlations: Floats) -> Floats:
    """All of them, largest first."""
    return np.linalg.eigvalsh(correlations)[::-1].astype(float)


def rotated_loadings(correlations: Floats, count: int, progress: Progress = silent) -> Floats:
    """(items, count) loadings. As in SPSS and R's psych, the largest component is first and each sums above zero."""
    eigenvalues, vectors = np.linalg.eigh(correlations)
    loadings = varimax(vectors[:, ::-1][:, :count] * np.sqrt(np.maximum(eigenvalues[::-1][:count], 0)), progress)
    loadings = loadings[:, np.argsort(-(loadings**2).sum(axis=0), kind="stable")]
    return loadings * np.where(loadings.sum(axis=0) < 0, -1, 1)


def varimax(loadings: Floats, progress: Progress = silent) -> Floats:
    """Kaiser's (1958) rotation with his normalisation, run until no component turns any more.

    The criterion can have several maxima. Starting as R's `varimax` does finds the one that R reports; turning pairs
    afterwards, as SPSS does, converges where that method crawls or rests on a saddle.
    """
    lengths = np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True), 1e-12)
    start = turned = loadings / lengths
    reached = 0.0
    for _ in range(_MOST_SWEEPS):
        left, gains, right = np.linalg.svd(start.T @ (turned**3 - turned * (turned**2).mean(axis=0)))
        turned = start @ left @ right
        if gains.sum() <= reached * (1 + 1e-9):
            break
        reached = gains.sum()
    columns = turned.T.copy()
    for _ in range(_MOST_SWEEPS):
        progress(0.0)
        if _turn_pairs(columns) < 1e-8:
            break
    return columns.T * lengths


def _turn_pairs(columns: Floats) -> float:
    """Turn each pair of components, in place, by its best angle, and return the largest."""
    largest_angle = 0.0
    for j, k in itertools.combinations(range(len(columns)), 2):
        # With the pair as complex numbers, that is a quarter of the argument of their squares' spread.
        pair = columns[j] + 1j * columns[k]
        squares = pair * pair
        spread = squares @ squares - squares.sum() ** 2 / len(pair)
        angle = math.atan2(spread.imag, spread.real) / 4 if abs(spread) > 1e-12 else 0.0
        pair *= complex(math.cos(angle), -math.sin(angle))
        columns[j], columns[k] = pair.real, pair.imag
        largest_angle = max(largest_angle, abs(angle))
    return largest_angle


def chance_eigenvalues(respondents: int, items: int, seed: int, runs: int = 200) -> Floats:
    """Horn's parallel analysis: the 95th percentile of each eigenvalue among unrelated, normal answers."""
    rng = np.random.default_rng(seed)
    found = []
    for _ in range(runs if items <= 100 else runs // 4):
        if respondents > items:
            # Bartlett's decomposition gives the same distribution at a cost that does not grow with the respondents.
            root = np.tril(rng.standard_normal((items, items)), -1)
            np.fill_diagonal(root, np.sqrt(rng.chisquare(respondents - 1 - np.arange(items))))
        else:
            root = rng.standard_normal((items, respondents - 1))
        root /= np.linalg.norm(root, axis=1, keepdims=True)
        found.append(eigenvalues_of(root @ root.T))
    return np.quantile(found, 0.95, axis=0)


def adequacy(correlations: Floats, respondents: int) -> Adequacy | None:
    """None if the matrix is singular, where neither figure exists."""
    from scipy.special import chdtrc

    eigenvalues = eigenvalues_of(correlations)
    if eigenvalues[-1] < _SINGULAR:
        return None
    items = len(correlations)
    inverse = np.linalg.inv(correlations)
    partial = inverse / np.sqrt(np.outer(inverse.diagonal(), inverse.diagonal()))
    plain_sum, partial_sum = ((matrix**2).sum() - items for matrix in (correlations, partial))
    kmo = plain_sum / (plain_sum + partial_sum) if plain_sum > _SINGULAR else 0.5
    chi2 = max(-(respondents - 1 - (2 * items + 5) / 6) * np.log(eigenvalues).sum(), 0.0)
    df = items * (items - 1) // 2
    return Adequacy(float(kmo), float(chi2), df, float(chdtrc(df, chi2)))


def dependent_items(correlations: Floats) -> list[int]:
    """The items that take part in an exact linear relation, such as a sum and its parts."""
    eigenvalues, vectors = np.linalg.eigh(correlations)
    return np.flatnonzero((np.abs(vectors[:, np.abs(eigenvalues) < _SINGULAR]) > 1e-4).any(axis=1)).tolist()
