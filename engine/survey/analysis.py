"""The paper's method from end to end: components, scales, groups, and how far to trust them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.core.messages import InputError, Message
from engine.core.progress import Progress, part_of, silent
from engine.core.ratio import ratio
from engine.core.timegrid import Floats, Ints
from engine.survey.answers import Answers
from engine.survey.cautions import component_cautions, group_cautions, scale_cautions
from engine.survey.clusters import MAX_CLUSTERS, find_clusters, nearest_centre
from engine.survey.components import Adequacy, adequacy, chance_eigenvalues, eigenvalues_of, rotated_loadings
from engine.survey.items import Coding, Corrections, code_columns
from engine.survey.prepare import MissingRule, prepare
from engine.survey.scales import Dropped, Scale, build_scales

MAX_COMPONENTS = 40


@dataclass(frozen=True)
class Cluster:
    """A group of respondents. `means` and `sds` follow the order of the scales."""

    size: int
    share: float
    means: tuple[float, ...]
    sds: tuple[float, ...]
    stability: float  # 0 to 1; below 0.6 the group does not come back in resamples


@dataclass(frozen=True, eq=False)
class Analysis:
    """`notes` say how the file was read; `cautions` say why the result may mislead."""

    respondents: int  # those analysed
    missing_rule: str
    items: tuple[Coding, ...]
    eigenvalues: Floats
    chance_eigenvalues: Floats
    suggested_components: int
    adequacy: Adequacy | None
    loadings: Floats  # (items, components), rotated, before any item is dropped
    dropped: dict[str, Dropped]
    scales: tuple[Scale, ...]
    membership: Ints  # each of the file's respondents' cluster, -1 for none; also for those not analysed
    notes: tuple[Message, ...]
    cautions: tuple[Message, ...]
    clusters: tuple[Cluster, ...] = ()
    silhouettes: dict[int, float] = field(default_factory=dict)
    chance_silhouette: float = 0.0

    @property
    def kaiser_components(self) -> int:
        """How many eigenvalues are above 1, which is what SPSS keeps by default."""
        return int((self.eigenvalues > 1).sum())

    @property
    def explained_share(self) -> float:
        return float((self.loadings**2).sum() / len(self.items))


def analyse(
    answers: Answers,
    corrections: Corrections | None = None,
    *,
    components: int | None = None,
    clusters: int | None = None,
    missing: MissingRule = "auto",
    seed: int = 0,
    progress: Progress = silent,
) -> Analysis:
    """Find scales and groups. Unless given, parallel analysis sets `components` and the silhouette `clusters`."""
    if not 0 <= seed < 2**32:
        raise InputError("The seed must be a whole number from 0 to {most:,}.", most=2**32 - 1)
    if clusters is not None and not 1 <= clusters <= MAX_CLUSTERS:
        raise InputError("The number of groups must be from 1 to {most}.", most=MAX_CLUSTERS)
    prepared = prepare(code_columns(answers, corrections), missing)
    respondents, eigenvalues = int(prepared.used.sum()), eigenvalues_of(prepared.correlations)
    most = min(int((eigenvalues > 1e-8).sum()), MAX_COMPONENTS)
    if components is not None and not 1 <= components <= most:
        raise InputError("With these items, the number of components must be from 1 to {most}.", most=most)
    progress(0.1)

    # With gaps in the answers, each correlation rests on fewer people, and so chance reaches further.
    answered = (~np.isnan(prepared.values[prepared.used])).mean()
    per_pair = max(round(respondents * answered**2), 3)
    chance = chance_eigenvalues(per_pair, len(eigenvalues), seed)
    suggested = min(int(np.cumprod(eigenvalues > chance).sum()), most)
    loadings = rotated_loadings(prepared.correlations, components or max(suggested, 1), part_of(progress, 0.2, 0.3))
    scales, scores, dropped = build_scales(prepared, loadings)
    fit = adequacy(prepared.correlations, per_pair)
    analysis = Analysis(
        respondents=respondents,
        missing_rule=prepared.rule,
        items=prepared.items,
        eigenvalues=eigenvalues,
        chance_eigenvalues=chance,
        suggested_components=suggested,
        adequacy=fit,
        loadings=loadings,
        dropped=dropped,
        scales=scales,
        membership=np.full(answers.rows, -1),
        notes=answers.notes + prepared.notes,
        cautions=(*component_cautions(prepared, fit, suggested, loadings.shape[1]), *scale_cautions(prepared, scales)),
    )
    if not scales:
        return analysis
    return _with_groups(analysis, scores, prepared.used, clusters, seed, part_of(progress, 0.3, 1))


def _with_groups(
    analysis: Analysis, scores: Floats, used: np.ndarray, count: int | None, seed: int, progress: Progress
) -> Analysis:
    scales = analysis.scales
    filled = np.where(np.isnan(scores), [scale.mean for scale in scales], scores)
    # The scores are not standardised, as in the paper; but a scale must not weigh more for having more points.
    widths = np.array([scale.high - scale.low for scale in scales])
    found = find_clusters(filled[used] / widths, count, seed, progress)
    membership = nearest_centre(scores / widths, found.centres)
    membership[used] = nearest_centre(filled[used] / widths, found.centres)
    clusters = tuple(
        _cluster(filled[used & (membership == number)], analysis.respondents, stability)
        for number, stability in enumerate(found.stability.tolist())
    )
    return replace(
        analysis,
        membership=membership,
        clusters=clusters,
        silhouettes=found.silhouettes,
        chance_silhouette=found.chance_silhouette,
        cautions=(*analysis.cautions, *group_cautions(found, [cluster.size for cluster in clusters])),
    )


def _cluster(scores: Floats, respondents: int, stability: float) -> Cluster:
    sds = scores.std(axis=0, ddof=min(len(scores) - 1, 1))
    means = scores.mean(axis=0)
    return Cluster(len(scores), len(scores) / respondents, tuple(means.tolist()), tuple(sds.tolist()), stability)


def z_scores(means: Sequence[float], scales: Sequence[Scale]) -> list[float]:
    """A group's means in standard deviations from everyone's."""
    return [ratio(mean - scale.mean, scale.sd) for mean, scale in zip(means, scales, strict=True)]
