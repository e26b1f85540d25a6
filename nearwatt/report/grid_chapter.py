"""The PDF's answer to “will the grid carry it?”."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from reportlab.platypus import Flowable, Spacer

from engine.grid.cases import GridCase
from engine.grid.check import GridCheck
from engine.scenario import Scenario
from nearwatt import grid_words as words
from nearwatt.charts.grid import grid_look
from nearwatt.i18n import t
from nearwatt.report.site_map import GridMap
from nearwatt.report.typeset import table, text
from nearwatt.terms import member_labels

ROOM_PT = 640  # the chapter is meant to stand on one page
_MAP_PT = 300


def grid_chapter(scenario: Scenario, checks: Mapping[GridCase, GridCheck]) -> Iterator[Flowable]:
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
