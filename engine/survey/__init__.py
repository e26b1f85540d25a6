"""From a questionnaire's answers to scales and groups, and from groups to scenarios."""

from engine.survey.assumptions import paper_groups
from engine.survey.draw import Decision, draw_decisions, draw_scenario

__all__ = ["Decision", "draw_decisions", "draw_scenario", "paper_groups"]
