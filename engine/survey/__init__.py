"""From a questionnaire's answers to scales and groups, and from groups to scenarios."""

from engine.survey.adopt import groups_from, own_groups, with_groups
from engine.survey.analysis import Analysis, Cluster, analyse
from engine.survey.answers import Answers, read_answers
from engine.survey.assumptions import paper_groups
from engine.survey.draw import Decision, draw_decisions, draw_scenario
from engine.survey.items import Corrections
from engine.survey.scales import Scale

__all__ = [
    "Analysis",
    "Answers",
    "Cluster",
    "Corrections",
    "Decision",
    "Scale",
    "analyse",
    "draw_decisions",
    "draw_scenario",
    "groups_from",
    "own_groups",
    "paper_groups",
    "read_answers",
    "with_groups",
]
