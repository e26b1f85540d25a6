"""The PDF's answer to “will the grid carry it?”."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from reportlab.platypus import Flowable, Spacer

from engine.core.messages import InputError
from engine.core.progress import Progress
from engine.evaluation.grid_cases import GridCase, check_both
from engine.evaluation.stages import Stages
from engine.grid.check import GridCheck
from engine.grid.layout import feeders_of
from engine.scenario import Scenario
from nearwatt.charts.grid import grid_look
from nearwatt.report.site_map import GridMap
from nearwatt.report.typeset import table, text
from nearwatt.text import grid as words
from nearwatt.text.i18n import t
from nearwatt.text.terms import member_labels

_ONE_PAGE_PT, _ONE_LINE_PT = 620, 90
_MAP_PT = 280
# Nodes times steps. A year of 1,000 nodes takes about a quarter of a minute, and today and the plan are two years.
_MOST_WORK = 35_000_000


def grid_chapter(stages: Stages, progress: Progress) -> tuple[str | None, int, Iterator[Flowable]]:
    """The verdict, the points of room that the chapter wants, and its parts. An unchecked grid gets one line."""
    try:
        if len(feeders_of(stages.scenario).nodes) * stages.grid.steps > _MOST_WORK:
            raise InputError("It is too large for this report. The Grid page checks it.")
        checks = check_both(stages, progress)
        return t(words.verdict(stages.scenario, checks["plan"])), _ONE_PAGE_PT, _parts(stages.scenario, checks)
    except InputError as error:
        return None, _ONE_LINE_PT, iter([text(t("The grid was not checked. {cause}", cause=error.message))])


def _parts(scenario: Scenario, checks: Mapping[GridCase, GridCheck]) -> Iterator[Flowable]:
    plan = checks["plan"]
    yield text(t(words.verdict(scenario, plan)), "lead")
    yield text(t(words.basis(plan.feeders)))
    if placed := [member for member in scenario.members if member.lat is not None]:
        look = grid_look(plan, plan.state_at(plan.worst_step), member_labels(scenario))
        yield Spacer(0, 4)
        yield GridMap(placed, look, scenario.place, _MAP_PT)
        when = t("The worst time, {time}.", time=plan.loads.grid.local[plan.worst_step])
        yield text(f"{when} {t('Members show their voltage, cables and transformers their loading.')}", "small")
    columns = words.named(checks)
    yield table(["", *columns], words.comparison(columns), [2] + [1] * len(columns))
    yield Spacer(0, 6)
    yield text(t(words.TRADING_MOVES_NOTHING))
    for note in words.notes(checks):
        yield text(t(note), "small")
