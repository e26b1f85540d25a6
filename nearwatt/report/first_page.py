"""The decision paper: one page that a council can vote on."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from reportlab.platypus import Flowable, KeepInFrame

from nearwatt.report import decision, words
from nearwatt.report.blocks import money_tile
from nearwatt.report.drawing import Tiles
from nearwatt.report.facts import Report
from nearwatt.report.typeset import Spanning, boxed, table, text
from nearwatt.store.samples import description
from nearwatt.text import answer
from nearwatt.text.i18n import kwh, number, percent, t
from nearwatt.text.terms import NEUTRAL, TERMS

_MOST_CAUTIONS = 4  # the chapter on limits has them all


def first_page(report: Report, on_grid: str | None) -> Flowable:
    """Shrinks to fit rather than run on to a second page."""
    return KeepInFrame(0, 0, list(_parts(report, on_grid)), mode="shrink")


def _parts(report: Report, on_grid: str | None) -> Iterator[Flowable]:
    scenario, evaluation, weighed = report.scenario, report.evaluation, report.decision()
    yield text(" · ".join(filter(None, [t("Decision paper"), decision.place(scenario)])), "kicker")
    yield text(scenario.name, "title")
    yield text(f"{words.dates(report)} {t(description(scenario))}", "small")
    lead, *on_plan = words.headline(report)
    yield text(lead, "lead")
    yield from map(text, on_plan)
    yield _tiles(report)
    if cautions := words.cautions(report):
        yield Spanning(partial(boxed, cautions[:_MOST_CAUTIONS]))
    if report.problem:
        yield text(t(report.problem))
    else:
        yield text(t("The proposal"), "heading")
        yield from (text(point, "point") for point in decision.proposal(evaluation))
        if weighed.advice:
            yield text(t("The price"), "heading")
            yield from map(text, decision.price(evaluation, weighed.advice))
        yield text(t("What it saves and costs"), "heading")
        yield text(" ".join([*words.summary(report), *decision.owners(evaluation)]))
        if costs := decision.costs(evaluation, weighed.gains):
            yield text(" ".join(costs))
    if weighed.risks:
        yield text(t("What could change that"), "heading")
        yield text(decision.on_risks(evaluation, weighed.risks))
        yield _risk_table(report)
        yield text(
            t("Each row is the whole calculation with one thing changed. These are tests, not forecasts."), "small"
        )
    if on_grid and not report.is_lone:
        yield text(t("The grid"), "heading")
        yield text(on_grid)
    yield text(t(report.view), "small")


def _tiles(report: Report) -> Flowable:
    sums, cents, (coverage, share) = answer.totals_eur(report.evaluation), words.cents(report), words.coverage(report)
    has_plan, names = report.evaluation.has_second_step and not report.problem, [report.main_money]
    if has_plan:
        names += answer.second_step(report.evaluation)
    tiles = [money_tile(name, sums[name], cents) for name in names]
    if not has_plan:
        shown = {coverage: percent(share, 1), "grid_export_kwh": kwh(report.energy.export_kwh, words.tenths(report))}
        tiles += [(TERMS[name].name, value, TERMS[name].colour) for name, value in shown.items()]
    if not report.problem:
        tiles.append((t("CO₂ avoided"), f"{number(report.bills.co2_avoided_kg)}\u00a0kg", NEUTRAL))
    return Tiles(tiles)


def _risk_table(report: Report) -> Flowable:
    titles, rows = decision.risk_titles(report.evaluation), []
    specs = [",.0f" if name == "losers" else f",.{words.cents(report)}f" for name in titles]
    for risk in report.decision().risks:
        cells = [
            "–" if risk.problem else number(getattr(risk, name), spec) for name, spec in zip(titles, specs, strict=True)
        ]
        rows.append([decision.risk_name(risk), *cells])
    return Spanning(lambda width: table([t("Case"), *titles.values()], rows, [4, *[1.25] * len(titles)], width=width))
