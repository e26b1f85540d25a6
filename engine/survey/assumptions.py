"""From attitudes to assumed probabilities, and the groups that Schindler et al. published."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np

from engine.core.messages import mark
from engine.scenario.groups import Group

Topic = Literal["cost", "environment", "technology", "storage", "appearance", "other", "against"]

# Field: (percent for a group with average attitudes, the topics that speak for the decision).
DECISIONS: dict[str, tuple[float, tuple[Topic, ...]]] = {
    "join_percent": (70, ("cost", "environment", "technology")),
    "pv_percent": (25, ("environment", "technology")),
    "battery_percent": (20, ("storage",)),
}

# Table 1 of the paper: name, mean, SD and alpha, from 450 answers.
PAPER_SCALES: dict[Topic, tuple[str, float, float, float]] = {
    "cost": (mark("Cost"), 5.44, 0.53, 0.85),
    "environment": (mark("Environmental friendliness"), 5.29, 0.63, 0.77),
    "technology": (mark("Technology awareness"), 4.26, 0.92, 0.66),
    "storage": (mark("Smart storability"), 4.16, 0.99, 0.63),
    "appearance": (mark("Appearance"), 3.80, 1.21, 0.63),
}
# Our names, the paper's shares and its means in the order above. It gives no group means for the first two scales,
# where the groups are alike; 4.95 and 4.62 follow from the overall means and the other groups.
PAPER_GROUPS = (
    (mark("Pragmatists"), 31, (5.44, 5.29, 3.79, 3.58, 2.42)),
    (mark("Enthusiasts"), 38, (5.44, 5.29, 4.95, 4.88, 4.62)),
    (mark("Moderates"), 31, (5.44, 5.29, 3.88, 3.85, 4.18)),
)


def assumed_percent(z_scores: Sequence[float], topics: Sequence[Topic]) -> dict[str, float]:
    """A group's three probabilities from its standardised scale means, rounded to 5 %.

    One standard deviation on the scales that speak for a decision multiplies its odds by e. Scales with the topic
    "against" count in reverse for all three. Where no scale speaks to a decision, all "other" scales do.
    """
    percent = {}
    for field, (average_percent, fitting) in DECISIONS.items():
        pairs = list(zip(z_scores, topics, strict=True))
        speaking = [z for z, topic in pairs if topic in fitting] or [z for z, topic in pairs if topic == "other"]
        speaking += [-z for z, topic in pairs if topic == "against"]
        odds = average_percent / (100 - average_percent) * np.exp(np.mean(speaking) if speaking else 0.0)
        percent[field] = float(np.clip(5 * round(20 * odds / (1 + odds)), 5, 95))
    return percent


def paper_groups() -> tuple[Group, ...]:
    """The paper's three groups, with English names and with probabilities assumed from their profiles."""
    _, means, sds, _ = (np.array(column) for column in zip(*PAPER_SCALES.values(), strict=True))
    return tuple(
        Group.parse(
            {"id": f"group-{number}", "name": name, "share_percent": share, "origin": "paper"}
            | assumed_percent(((np.array(profile) - means) / sds).tolist(), list(PAPER_SCALES))
        )
        for number, (name, share, profile) in enumerate(PAPER_GROUPS, start=1)
    )
