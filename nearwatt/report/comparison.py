"""The report's chapter that sets other scenarios against the proposal."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from string import ascii_uppercase

from reportlab.platypus import Flowable

from engine.billing.statement import HALF_A_CENT_EUR
from engine.core.messages import InputError, Plural, listed
from engine.core.progress import Progress, part_of
from engine.evaluation.outlook import outlook
from engine.scenario import Scenario
from nearwatt.compare.differences import differences
from nearwatt.compare.pairing import paired_labels
from nearwatt.compare.results import MONEY, Result, change, result_of
from nearwatt.report.facts import Report
from nearwatt.report.typeset import boxed, table, text
from nearwatt.text.answer import money
from nearwatt.text.i18n import eur, kwh, number, percent, t
from nearwatt.text.terms import TERMS, period

MOST_OTHERS = 3  # more columns do not fit the page
_MOST_DIFFERENCES = 25
_MOST_NAMES = 3


def check_others(report: Report, others: Sequence[Scenario]) -> None:
    if others and report.problem:
        raise InputError("The scenario cannot be compared until this is put right: {problem}", problem=report.problem)
    if len(others) > MOST_OTHERS:
        raise InputError("A report can compare at most {limit} other scenarios. Choose fewer.", limit=MOST_OTHERS)


def comparison(report: Report, others: Sequence[Scenario], progress: Progress) -> Iterator[Flowable]:
    results = [result_of(report.evaluation)]
    for place, other in enumerate(others):
        stage = part_of(progress, place / len(others), (place + 1) / len(others))
        try:
            results.append(result_of(outlook(other, stage, report.evaluation.stages.memo)))
        except InputError as error:
            raise InputError("“{name}” cannot be compared: {problem}", name=other.name, problem=error.message) from None
    yield from _parts(results)


def _parts(results: Sequence[Result]) -> Iterator[Flowable]:
    """The first is the proposal."""
    first, *others = results
    letters = ascii_uppercase[: len(results)]
    yield text(t("A is the proposal, “{name}”.", name=first.scenario.name), "point")
    for letter, other in zip(letters[1:], others, strict=True):
        yield text(" ".join(_against(letter, first, other)), "point")
    if warnings := _warnings(first, others):
        yield boxed(warnings)
    yield text(t("Results"), "heading")
    yield table(["", *letters], _figures(results), [2, *[1.2] * len(results)])
    yield text(t("Judge by the cost in the community, beside what the plan costs once."), "small")

    scenarios = [result.scenario for result in results]
    labels, rows = paired_labels(scenarios), []
    found = differences(scenarios)
    for row in found[:_MOST_DIFFERENCES]:
        members = listed((labels[key] for key in row.member_ids), _MOST_NAMES)
        rows.append(
            [t("{what}: {members}", what=row.label, members=members) if row.member_ids else row.label, *row.texts]
        )
    heading = text(t("What differs"), "heading")
    heading.keepWithNext = False  # or a long table would leave half a page empty
    yield heading
    if not rows:
        yield text(t("Nothing that changes a result."))
        return
    yield table(["", *letters], rows, [1.3, *[1.0] * len(results)], texts=1 + len(results))
    if len(found) > len(rows):
        yield text(
            t(
                Plural("The app lists {count:,} more difference.", "The app lists {count:,} more differences."),
                count=len(found) - len(rows),
            ),
            "small",
        )


def _against(letter: str, first: Result, other: Result) -> Iterator[str]:
    found = change(first, other)
    yield t("{letter} is “{name}”.", letter=letter, name=other.scenario.name)
    if not found.same_length:
        return
    values = {"amount": money(abs(found.cost_eur)), "period": period(other.bills.grid)}
    if abs(found.cost_eur) < HALF_A_CENT_EUR:
        yield t("All bills together are the same as in A.")
    elif found.cost_eur > 0:
        yield t("All bills together are {amount} {period} higher than in A.", **values)
    else:
        yield t("All bills together are {amount} {period} lower than in A.", **values)
    if (more_eur := other.totals["plan_cost_eur"] - first.totals["plan_cost_eur"]) > HALF_A_CENT_EUR:
        yield t("Its equipment costs {amount} more.", amount=eur(more_eur))
    elif more_eur < -HALF_A_CENT_EUR:
        yield t("Its equipment costs {amount} less.", amount=eur(-more_eur))
    if found.pay_less or found.pay_more:
        yield t("Members who pay less: {less:,}; who pay more: {more:,}.", less=found.pay_less, more=found.pay_more)


def _warnings(first: Result, others: Sequence[Result]) -> list[str]:
    changes, found = [change(first, other) for other in others], []
    if not all(one.same_length for one in changes):
        found.append(t("The periods differ in length, so their totals cannot be compared."))
    if not all(one.same_members for one in changes):
        found.append(t("The members differ, so the totals are for different people."))
    if any(other.scenario.billing.rates != first.scenario.billing.rates for other in others):
        found.append(t("The charges differ, which is part of the difference in the bills."))
    return found


def _figures(results: Sequence[Result]) -> list[list[str]]:
    totals = [result.totals for result in results]
    rows = [
        [t("Members"), *(number(len(result.members)) for result in results)],
        [t("Period"), *(period(result.bills.grid) for result in results)],
    ]
    has_plan = any(result.bills.without_plan is not None for result in results)
    for name in MONEY if has_plan else ("in_community_eur", "sharing_saving_eur"):
        rows.append([TERMS[name].name, *(money(own[name]) if own[name] else "–" for own in totals)])
    rows.append([t("Members worse off"), *(number(len(result.bills.worse_off)) for result in results)])
    share = "covered_share" if any(math.isnan(own["self_sufficiency"]) for own in totals) else "self_sufficiency"
    rows.append([TERMS[share].name, *(percent(own[share], 1) for own in totals)])
    for name in ("bought_local_kwh", "grid_export_kwh"):
        rows.append([TERMS[name].name, *(kwh(own[name]) for own in totals)])
    return [*rows, [t("CO₂ avoided"), *(f"{number(own['co2_avoided_kg'])}\u00a0kg" for own in totals)]]
