"""Scales and groups in plain sentences."""

from __future__ import annotations

from collections.abc import Sequence

from engine.core.messages import Message, mark
from engine.survey.analysis import Cluster, z_scores
from engine.survey.assumptions import PAPER_SCALES
from engine.survey.cautions import LEAST_STABILITY
from engine.survey.scales import Scale

DROPPED = {
    "weak": mark("Dropped: below 0.40 on every component"),
    "several": mark("Dropped: loads on several components"),
    "alone": mark("Dropped: the only item of its component"),
}
_NOTICEABLE_SD = 0.3
# From each lower bound up. The words for alpha are the usual ones, which the paper also uses.
_LEVELS = (
    (0.8, mark("very high")),
    (0.6, mark("rather high")),
    (0.4, mark("in the middle")),
    (0.2, mark("rather low")),
)
_RELIABILITY = ((0.9, mark("excellent")), (0.8, mark("good")), (0.7, mark("acceptable")), (0.6, mark("questionable")))


def paper_scales() -> tuple[Scale, ...]:
    """Table 1 of the paper. It names neither its items nor its range; the means suggest 1 to 6."""
    return tuple(
        Scale(Message(name), topic, component, (), (), mean, sd, alpha, low=1, high=6)
        for component, (topic, (name, mean, sd, alpha)) in enumerate(PAPER_SCALES.items())
    )


def describe_scale(scale: Scale) -> Message:
    width = scale.high - scale.low
    level = next((word for bound, word in _LEVELS if scale.mean - scale.low >= bound * width), mark("very low"))
    reliability = next((word for bound, word in _RELIABILITY if round(scale.alpha, 2) >= bound), mark("poor"))
    return Message(
        "People rate this {level} ({mean:.1f} on {low:.3g} to {high:.3g}) and {spread}. Reliability is {reliability}.",
        level=Message(level),
        mean=scale.mean,
        low=scale.low,
        high=scale.high,
        spread=Message("mostly agree with each other" if scale.sd < 0.16 * width else "differ noticeably"),
        reliability=Message(reliability),
    )


def describe_group(means: Sequence[float], scales: Sequence[Scale], names: Sequence[Message | str]) -> Message:
    """Where a group differs most from everyone, on the scales called `names`."""
    ranked = sorted(zip(z_scores(means, scales), names, strict=True), key=lambda pair: -abs(pair[0]))
    above = [name for z, name in ranked if z >= _NOTICEABLE_SD]
    below = [name for z, name in ranked if z <= -_NOTICEABLE_SD]
    if above and below:
        return Message("Above average on {above}, but below on {below}.", above=_joined(above), below=_joined(below))
    if above:
        return Message("Above average on {above}.", above=_joined(above))
    if below:
        return Message("Below average on {below}.", below=_joined(below))
    return Message("Close to the average on every scale.")


def describe_stability(cluster: Cluster) -> Message:
    if cluster.stability >= 0.75:
        verdict = Message("stable")
    else:
        verdict = Message("fairly stable" if cluster.stability >= LEAST_STABILITY else "unstable")
    return Message(
        "{size:,} people, {verdict} ({value:.2f})", size=cluster.size, verdict=verdict, value=cluster.stability
    )


def _joined(names: Sequence[Message | str]) -> Message:
    if len(names) == 1:
        return Message("“{name}”", name=names[0])
    rest = _joined(names[1:])
    return Message("“{name}” and {rest}" if len(names) == 2 else "“{name}”, {rest}", name=names[0], rest=rest)
