"""The page that one member takes home. It holds nobody else's figures."""

from __future__ import annotations

from reportlab.platypus import Flowable, KeepInFrame, Spacer

from engine.billing.statement import HALF_A_CENT_EUR
from engine.scenario import Member
from nearwatt.compare.equipment import equipment, membership_terms
from nearwatt.report import words
from nearwatt.report.blocks import Timeline, bill_table, money_tile
from nearwatt.report.drawing import Tiles
from nearwatt.report.facts import Report
from nearwatt.report.typeset import table, text
from nearwatt.text import answer
from nearwatt.text.i18n import eur, kwh, percent, t, unmarked
from nearwatt.text.terms import ROLES, TERMS, period


def household_page(report: Report, timeline: Timeline, row: int) -> Flowable:
    """Shrinks to fit rather than run on to a second page."""
    member = report.scenario.members[row]
    own = report.members.iloc[row].to_dict()
    about = [*([member.id] if member.name else []), ROLES[member.role].name, words.dates(report).removesuffix(".")]
    plan = answer.on_plan(report.evaluation, member.id)
    tiles = [name for name in report.printed_money if name != "sharing_only_eur"]
    parts = [
        text(t("Your figures"), "kicker"),
        text(member.label, "title"),
        text(" · ".join(about), "small"),
        text(_verdict(report, member, own["sharing_saving_eur"]), "lead"),
        *([text(unmarked(plan))] if plan and not report.problem else []),
        Tiles([money_tile(name, own[name], 2) for name in tiles]),
        text(t("Your electricity"), "heading"),
        text(" ".join(_energy_in_words(report, member, own))),
        timeline.charts({name: values[row] for name, values in timeline.kwh.items()}, 128),
        Spacer(0, 5),
        _energy_table(report, own),
        text(t("Your bill, line by line"), "heading"),
        bill_table(report, report.evaluation.lines(member.id)),
        text(f"{t('Income is below zero. Amounts are rounded only for display.')} {t(report.view)}", "small"),
        text(t("What we assumed for you"), "heading"),
        table((), _assumed(report, member), [1, 3], texts=2),
        text(" ".join(words.caveats()), "small"),
    ]
    return KeepInFrame(0, 0, parts, mode="shrink")


def _verdict(report: Report, member: Member, saving_eur: float) -> str:
    if report.problem:
        return t("The communities cannot be settled yet, so this page shows only what you pay alone.")
    if report.is_lone:
        return " ".join(words.summary(report))
    if report.scenario.member_ids.index(member.id) in report.bills.passed_to:
        return unmarked(answer.on_member(report.evaluation, member.id))
    if report.bills.basis == "allocation" and not any(member.id in c.members for c in report.scenario.communities):
        return t("You are in no community yet, so your bill is the same as alone.")
    if abs(saving_eur) < HALF_A_CENT_EUR and report.evaluation.has_plan:
        return t("With today's equipment, the community makes no difference to your bill.")
    if abs(saving_eur) < HALF_A_CENT_EUR:
        return t("The community makes no difference to your bill.")
    values = {"amount": eur(abs(saving_eur), 0 if abs(saving_eur) >= 20 else 2), "period": period(report.grid)}
    verdict = t("The community costs you about {amount} more {period}.", **values)
    if saving_eur > 0:
        verdict = t("The community saves you about {amount} {period}.", **values)
    return t("With today's equipment: {answer}", answer=verdict) if report.evaluation.has_second_step else verdict


def _energy_in_words(report: Report, member: Member, own: dict[str, float]) -> list[str]:
    tenths, sentences = words.tenths(report), []
    if demand_kwh := own["demand_kwh"]:
        values = {"amount": kwh(demand_kwh, tenths), "share": percent(min(own["grid_import_kwh"] / demand_kwh, 1))}
        if member.measured:
            sentences.append(t("Your meter draws {amount}, of which {share} comes from your supplier.", **values))
        else:
            sentences.append(t("You use {amount}, of which {share} comes from your supplier.", **values))
    if generation_kwh := own["generation_kwh"]:
        values = {"amount": kwh(generation_kwh, tenths), "share": percent(own["sold_local_kwh"] / generation_kwh)}
        if report.is_lone:
            values["share"] = percent(own["grid_export_kwh"] / generation_kwh)
            sentences.append(t("Of {amount} of generation, {share} is exported.", **values))
        elif member.measured:
            sentences.append(t("Your meter feeds in {amount}, of which {share} goes to other members.", **values))
        else:
            sentences.append(t("You generate {amount}, of which {share} goes to other members.", **values))
    if member.battery and not member.is_shared_battery:
        sentences.append(t("The figures below include what your battery loses."))
    return sentences


def _energy_table(report: Report, own: dict[str, float]) -> Flowable:
    names = ["own_use_kwh", "bought_local_kwh", "grid_import_kwh", "sold_local_kwh", "grid_export_kwh"]
    shown = [name for name in names if own[name] > 1e-6] or ["grid_import_kwh"]
    rows = [(TERMS[name].name, TERMS[name].help, kwh(own[name], words.tenths(report))) for name in shown]
    return table((), rows, [1.2, 5, 1.1], texts=2)


def _assumed(report: Report, member: Member) -> list[tuple[str, str]]:
    rows = [(setting.label, setting.text) for setting in equipment(report.scenario, member)]
    if report.bills.basis == "allocation":
        joined = [(c.id, c.members[member.id]) for c in report.scenario.communities if member.id in c.members]
        places = [
            f"{name} ({membership_terms(terms)})" if terms.model_dump(exclude_none=True) else name
            for name, terms in joined
        ]
        rows.append((t("Communities"), "; ".join(places) or t("none")))
    return rows or [(TERMS["demand_kwh"].name, t("none"))]
