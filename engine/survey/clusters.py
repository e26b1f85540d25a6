"""Groups of respondents by seeded k-means, with evidence of how far they can be trusted."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.messages import InputError
from engine.core.progress import Progress, silent
from engine.core.ratio import ratio
from engine.core.timegrid import Floats, Ints

MAX_CLUSTERS = 12
_MOST_TRIED, _LEAST_PER_GROUP = 6, 12
_SAMPLE = 2_000  # silhouettes and resampling use at most this many respondents
_RESAMPLES = 30


@dataclass(frozen=True, eq=False)
class Clustering:
    """`centres` is (groups, scales), largest group first."""

    centres: Floats
    silhouettes: dict[int, float]  # by number of groups
    chance_silhouette: float  # the best that one normal cloud of the same shape reached with as many groups
    stability: Floats  # per group: Hennig's (2007) mean Jaccard similarity over bootstrap samples


def find_clusters(points: Floats, count: int | None, seed: int, progress: Progress = silent) -> Clustering:
    """Split (respondents, scales) into `count` groups, or into as many as give the best silhouette."""
    from threadpoolctl import threadpool_limits

    points = points[np.lexsort(points.round(9).T)]  # so that the order of the file's rows does not matter
    rng = np.random.default_rng(seed)
    sample = points[np.sort(rng.permutation(len(points))[:_SAMPLE])]
    possible = min(len(np.unique(sample, axis=0)), len(points) // 2, MAX_CLUSTERS)
    if count is not None and count > possible:
        raise InputError("These answers allow at most {most} groups. Ask for fewer.", most=possible)
    tried = range(2, min(possible, _MOST_TRIED, max(len(points) // _LEAST_PER_GROUP, 2)) + 1)
    _k_means(sample[:1], 1, seed, 1)  # loads the library, whose threads can only then be limited
    # Several threads add up in varying order, and are slower on so little data.
    with threadpool_limits(1, user_api="openmp"):
        silhouettes: dict[int, float] = {}
        for k in sorted({*tried, count or 2} - {1}):
            progress(0.4 * len(silhouettes) / _MOST_TRIED)
            silhouettes[k] = _silhouette(sample, k, seed, starts=10)
        count = count or max(silhouettes, key=silhouettes.__getitem__)
        fitted = _k_means(points, count, seed, starts=50 if len(points) < 20_000 else 10)
        centres = fitted.cluster_centers_
        centres = centres[np.lexsort((centres.sum(axis=1), -np.bincount(fitted.labels_, minlength=count)))]
        progress(0.6)
        chance = _chance_silhouette(sample, count, seed, rng) if count > 1 else 0.0
        progress(0.8)
        return Clustering(centres, silhouettes, chance, _stability(sample, centres, rng))


def nearest_centre(points: Floats, centres: Floats) -> Ints:
    """Each row's group, judged by the scales that it has; -1 with fewer than half of them."""
    distances = np.column_stack([np.nansum((points - centre) ** 2, axis=1) for centre in centres])
    return np.where(np.isnan(points).mean(axis=1) <= 0.5, distances.argmin(axis=1), -1)


def _k_means(points: Floats, count: int, seed: int, starts: int) -> Any:
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a resample may have fewer distinct points than groups
        return KMeans(count, n_init=starts, random_state=seed, tol=0).fit(points)


def _silhouette(points: Floats, count: int, seed: int, starts: int) -> float:
    from sklearn.metrics import silhouette_score

    labels = _k_means(points, count, seed, starts).labels_
    return float(silhouette_score(points, labels)) if labels.any() else 0.0


def _chance_silhouette(points: Floats, count: int, seed: int, rng: np.random.Generator) -> float:
    """k-means cuts any cloud into groups. This is how good they look where there are none."""
    spreads = np.sqrt(np.maximum(np.linalg.eigvalsh(np.atleast_2d(np.cov(points.T))), 0))
    runs = 19 if len(points) < 300 else 6  # with many respondents, the clouds hardly differ
    clouds = (rng.standard_normal(points.shape) * spreads for _ in range(runs))
    return max(_silhouette(cloud, count, seed, starts=3) for cloud in clouds)


def _stability(points: Floats, centres: Floats, rng: np.random.Generator) -> Floats:
    count, labels = len(centres), nearest_centre(points, centres)
    similarities = np.full((_RESAMPLES, count), np.nan)
    for run in range(_RESAMPLES):
        rows = rng.integers(len(points), size=len(points))
        again = _k_means(points[rows], count, int(rng.integers(2**31)), starts=4).labels_
        rows, first = np.unique(rows, return_index=True)
        both = np.zeros((count, count))
        np.add.at(both, (labels[rows], again[first]), 1)
        either = both.sum(axis=1, keepdims=True) + both.sum(axis=0) - both
        similarities[run] = np.where(both.any(axis=1), ratio(both, either).max(axis=1), np.nan)
    return ratio(np.nansum(similarities, axis=0), (~np.isnan(similarities)).sum(axis=0))
