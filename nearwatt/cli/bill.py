"""`nearwatt bill`: each member's bill, alone and in the community, and the questions built on it."""

from __future__ import annotations

import argparse
import math
import sys
from dataclasses import asdict
from typing import Any

import pandas as pd

from engine.advice.duties import duties
from engine.advice.fairness import COALITION_VALUE, compare_rules, fair_shares
from engine.advice.joint_sizing import size_together
from engine.advice.projects import Project
from engine.advice.recruits import compare_recruits
from engine.advice.sizing import sizing_curve
from engine.billing.names import ACCOUNT_LINES, BASES, LINES, RULES
from engine.core.messages import InputError, listed
from engine.evaluation.doubt import has_simulated_demand
from engine.evaluation.outlook import Outlook, both_years
from engine.evaluation.pipeline import Evaluation, covers_a_year
from engine.evaluation.stages import UnsolvableError
from engine.rules.presets import dated_presets, preset_ids, preset_of_area
from engine.rules.rates import ENERGY_ONLY
from engine.scenario import Scenario
from nearwatt.cli import bill_dispatch, bill_period
from nearwatt.cli.common import (
    Answer,
    add_json,
    add_scenario,
    print_json,
    print_table,
    progress_line,
    read_scenario,
    warn,
)
from nearwatt.text import answer
from nearwatt.text.i18n import unmarked

_UNSOLVABLE = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    view = parser.add_argument_group("money view (default: the scenario's)")
    view.add_argument("--preset", choices=preset_ids(), help="the charges; energy-only has none")
    view.add_argument("--area", help="the grid area, such as Wien; alone it implies the oldest preset that has it")
    view.add_argument("--basis", choices=BASES, help="without one: allocation if there are communities, else market")
    view.add_argument("--rule", choices=RULES, help="without one: distance for the market, mid-market for allocation")
    view.add_argument("--fixed-ct", type=float, metavar="CT", help="the fixed price; alone it implies --rule fixed")
    parser.add_argument("--member", metavar="ID", help="show this member's lines; with --invest, the investor")
    parser.add_argument("--monthly", action="store_true", help="add the months")
    bill_period.add_arguments(parser)
    bill_dispatch.add_arguments(parser)
    more = parser.add_argument_group("further questions")
    more.add_argument("--fairness", action="store_true", help="compare the pricing rules and the Shapley value")
    more.add_argument(
        "--invest", choices=["pv", "battery", "both"], help="is it worth it? Shared unless --member is given"
    )
    more.add_argument("--largest", type=float, metavar="SIZE", help="--invest: try sizes up to these kWp or kWh")
    more.add_argument("--recruits", action="store_true", help="what one more member brings everyone")
    more.add_argument("--community", metavar="ID", help="where newcomers and shared equipment join")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    scenario = _with_view(read_scenario(args.scenario), args)
    scenario = bill_dispatch.with_settings(scenario, args)
    if args.member is not None:
        scenario.member(args.member)
    bill_period.check(scenario, args)
    try:
        evaluation, settled = both_years(scenario, progress_line("Sharing energy"))
    except UnsolvableError as error:
        print(f"nearwatt: {error}", file=sys.stderr)
        return _UNSOLVABLE
    dues = bill_period.dues_of(evaluation, args)
    shown = bill_period.bills_of(evaluation, dues) if dues else evaluation
    warn(dues.notes if dues else evaluation.notes)
    answers = [(_as_json(shown, args.monthly) if args.json else {}, _as_text(shown, args))]
    answers.append(bill_dispatch.on_dispatch(evaluation))
    if args.goals:
        answers.append(bill_dispatch.on_goals(evaluation))
    if dues:
        bill_period.add_answer(answers, dues, args)
    else:
        answers.insert(1, _steps(evaluation, settled))
    if not dues and (evaluation.is_doubtful or any(map(has_simulated_demand, scenario.members))):
        answers.append(_range(settled if covers_a_year(evaluation.grid) else evaluation))
    if args.fairness:
        answers.append(_fairness(evaluation))
    if args.invest:
        answers.append((_joint_investment if args.invest == "both" else _investment)(scenario, args))
    if args.recruits:
        answers.append(_recruits(scenario, args))
    if args.json:
        print_json({name: value for fields, _ in answers for name, value in fields.items()})
        return 0
    for block in (block for _, blocks in answers for block in blocks):
        if isinstance(block, str):
            print(block)
        else:
            print_table(block.rename_axis(None), 2)
        print()
    if scenario.billing.preset == ENERGY_ONLY and args.preset is None:
        print("For the full bill, name the grid area, such as --area Wien, or a --preset.")
    return 0


def _with_view(scenario: Scenario, args: argparse.Namespace) -> Scenario:
    changes = {name: getattr(args, name) for name in ("preset", "area", "basis", "rule", "fixed_ct")}
    if args.area is not None and (args.preset or scenario.billing.preset) not in dated_presets():
        if args.preset is not None:
            raise InputError("The preset “{preset}” has no grid areas. Leave out --area.", preset=args.preset)
        changes["preset"] = preset_of_area(args.area)
    if args.fixed_ct is not None:
        changes["rule"] = args.rule or "fixed"
    return scenario.replace(billing=scenario.billing.replace(**{k: v for k, v in changes.items() if v is not None}))


def _as_json(evaluation: Evaluation, monthly: bool) -> dict[str, Any]:
    """The bills as they are invoiced. `net_saving_eur` and `plan_saving_eur` count a shortfall too."""
    scenario, bills, paid = evaluation.scenario, evaluation.invoiced, evaluation.members
    table = bills.members.join(paid[["today_eur", "plan_saving_eur", "plan_cost_eur"]])
    table["net_saving_eur"] = paid["saving_eur"]
    members = table.to_dict("index")
    for situation in ("today", "alone", "in_community"):
        for member_id, lines in bills.member_lines(situation).to_dict("index").items():
            members[member_id][situation] = lines
            if monthly:
                months = bills.monthly_lines(situation, member_id).rename(index=str).to_dict("index")
                members[member_id].setdefault("months", {})[situation] = months
    return {
        "view": str(bills.view),
        "preset": scenario.billing.preset,
        "area": scenario.billing.area,
        "basis": bills.basis,
        "rule": bills.rule,
        "days": bills.grid.days,
        **table.sum(numeric_only=True).to_dict(),
        "shortfall_eur": bills.shortfall_eur,
        "worse_off": evaluation.bills.worse_off,
        "account": {**bills.account_eur, "balance_eur": bills.balance_eur},
        "co2_avoided_kg": bills.co2_avoided_kg,
        "members": members,
        "duties": [{"text": str(d.message), "source": d.source, "status": d.status} for d in duties(evaluation)],
        "notes": [str(note) for note in bills.notes],
    }


def _as_text(evaluation: Evaluation, args: argparse.Namespace) -> list[pd.DataFrame | str]:
    bills, columns = evaluation.bills, ["alone_eur", "in_community_eur", "saving_eur"]
    if evaluation.has_plan:
        columns = ["today_eur", *columns, "plan_saving_eur"]
    lines = bills.lines(args.member, with_today=True)[columns]
    lines = lines[lines.any(axis=1)].rename(index=LINES)
    lines.loc[f"Total, {args.member or 'all members'}"] = lines.sum()
    members = evaluation.members[["label", "role", *columns]]
    blocks: list[pd.DataFrame | str] = [lines] if args.member else [members, lines]
    if args.monthly:
        blocks.append(bills.monthly(args.member))
    if any(bills.account_eur.values()):
        account = {ACCOUNT_LINES[name]: eur for name, eur in bills.account_eur.items()} | {"Balance": bills.balance_eur}
        blocks.append(pd.DataFrame({"community_account_eur": account}))
    summary = [
        f"Saving       EUR {bills.saving_eur:,.2f} in {bills.grid.days:.4g} days, for all members, against alone"
    ]
    if bills.shortfall_eur:
        summary.append(f"             after EUR {bills.shortfall_eur:,.2f} of costs that fees do not cover")
    summary.append(f"Worse off    {listed(bills.worse_off) or 'nobody'} (than alone with the same equipment)")
    summary.append(f"CO2 avoided  {bills.co2_avoided_kg:,.0f} kg\n{bills.view}")
    return [*blocks, "\n".join(summary)]


def _steps(first: Outlook, settled: Outlook) -> Answer:
    """The headline of the pages. Its two steps are those of the settled year."""
    steps = settled.steps.drop(columns="purchase_gain_eur")
    parties = [
        {"kind": party.kind, "id": party.id, **steps.loc[key].to_dict()} for key, party in settled.parties.items()
    ]
    members = settled.members[
        ["today_eur", "alone_eur", "sharing_only_eur", "sharing_saving_eur", "equipment_gain_eur"]
    ]
    members = members.assign(
        in_community_eur=settled.invoiced.members["in_community_eur"], net_saving_eur=settled.members["saving_eur"]
    )
    gains = {"sharing_saving_eur": settled.sharing_saving_eur, "equipment_gain_eur": settled.equipment_gain_eur}
    lasting = {**members.sum().to_dict(), **gains, "members": members.to_dict("index"), "parties": parties}
    shown = settled if covers_a_year(first.grid) else first
    words = [unmarked(sentence) for sentence in (answer.on_sharing(shown), answer.on_plan(shown)) if sentence]
    if shown is not first:
        words.append("That is a settled year: after all have joined or left, and prices have switched.")
    return gains | {"settled": lasting}, [" ".join(words)]


def _range(shown: Outlook) -> Answer:
    """Of the headline's saving by sharing."""
    low_eur, high_eur = shown.saving_range_eur(progress_line("Trying the estimates"))
    words = [unmarked(meters)] if (meters := answer.on_meters_to_ask_for(shown)) else []
    if shown.is_doubtful:
        words.insert(0, f"Much is estimated, so sharing may save anything from EUR {low_eur:,.0f} to {high_eur:,.0f}.")
    telling = list((shown.sharing_only or shown).habits.telling)
    return {"saving_range_eur": [low_eur, high_eur], "meters_to_ask_for": telling}, [*words]


def _fairness(evaluation: Evaluation) -> Answer:
    scenario, bills, billed = evaluation.scenario, evaluation.bills, evaluation.billed_flows()
    comparison = compare_rules(scenario, billed)
    fair = fair_shares(scenario, billed, progress=progress_line("Fair shares"))
    warn(comparison.notes)
    rules, members, prices = comparison.table(fair), fair.table(bills), comparison.fixed_prices
    fields = {
        "rules": rules.to_dict("index"),
        "fixed_prices": _finite(asdict(prices))
        | {"exists": prices.exists, "fairest_ct": comparison.fairest_fixed_ct(fair)},
        "shapley": {
            "coalition_value": COALITION_VALUE,
            "exact": fair.exact,
            "members": members.to_dict("index"),
        },
    }
    price_range = prices.in_words({member_id: member_id for member_id in bills.member_ids})
    return fields, [rules, str(price_range), members, f"{fair.method} {COALITION_VALUE}"]


def _investment(scenario: Scenario, args: argparse.Namespace) -> Answer:
    project = Project(args.invest, args.member, community_id=args.community)
    curve = sizing_curve(scenario, project, args.largest, progress_line("Trying sizes"))
    verdict = curve.verdict(scenario.billing.investment)
    warn(curve.notes)
    table = verdict.table()
    fields = {
        "answer": str(verdict.answer),
        "pays": verdict.pays,
        "is_open": verdict.is_open,
        "unit": curve.unit,
        "best_size": verdict.best.size,
        "sizes": [_finite(row) for row in table.to_dict("records")],
    }
    shown = table.assign(irr=table["irr"] * 100).rename(columns={"irr": "irr_percent"})
    shown.index = [f"{size:g} {curve.unit}" for size in shown.pop("size")]
    return {"investment": fields}, [_with_gaps_named(shown), str(verdict.answer)]


def _joint_investment(scenario: Scenario, args: argparse.Namespace) -> Answer:
    if args.largest is not None:
        raise InputError("--largest is for one kind of equipment. Leave it out, or choose --invest pv or battery.")
    project = Project("pv", args.member, community_id=args.community)
    sizing = size_together(scenario, project, progress_line("Trying sizes"))
    verdict = sizing.verdict(scenario.billing.investment)
    warn(sizing.notes)
    fields = {
        "answer": str(verdict.answer),
        "pays": verdict.pays,
        "is_open": verdict.is_open,
        "best_pv_kwp": verdict.pv_kwp,
        "best_battery_kwh": verdict.battery_kwh,
        "sizes": [_finite(row) for row in verdict.table.to_dict("records")],
    }
    shown = verdict.table.pivot(index="pv_kwp", columns="battery_kwh", values="npv_eur").fillna(0)
    shown = shown.rename(index="{:g} kWp".format, columns="{:g} kWh".format).rename_axis(columns=None)
    return {"investment": fields}, ["Net present value in EUR", shown, str(verdict.answer)]


def _recruits(scenario: Scenario, args: argparse.Namespace) -> Answer:
    table = compare_recruits(scenario, args.community, progress_line("Trying newcomers")).table
    fields = {kind: _finite(row) for kind, row in table.to_dict("index").items()}
    return {"recruits": fields}, [_with_gaps_named(table)]


def _with_gaps_named(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype(object).where(table.notna(), "none")


def _finite(row: dict[str, Any]) -> dict[str, Any]:
    """JSON has no NaN or infinity."""
    return {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in row.items()}
