"""`nearwatt advise`: the measures of “What next?”, each for the one who pays."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from engine.advice.appraisal import FORESIGHT, Bench, has_foresight
from engine.advice.lack import lack_of
from engine.advice.measures import Measure, ranked, searches
from engine.core.messages import Caution, InputError, Message
from engine.core.progress import part_of
from engine.evaluation.stages import UnsolvableError
from nearwatt.cli.common import add_json, add_scenario, print_json, progress_line, read_scenario, warn
from nearwatt.text import measures as measure_words
from nearwatt.text.i18n import unmarked

_UNSOLVABLE = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    bench = Bench(read_scenario(args.scenario))
    try:
        present = bench.present
    except UnsolvableError as error:
        print(f"nearwatt: {error}", file=sys.stderr)
        return _UNSOLVABLE
    is_lone = len(bench.scenario.members) == 1
    lack = None if is_lone else unmarked(lack_of(present).in_words())
    measures, notes = _tried(bench)
    notes += [note for note in present.notes if isinstance(note, Caution)]
    warn(notes)
    if args.json:
        print_json({"measures": [_as_json(each) for each in measures], "lack": lack, "notes": [*map(str, notes)]})
        return 0
    for rank, measure in enumerate(measures, start=1):
        remarks = [*([] if is_lone else measure_words.on_others(measure)), measure.proviso, *measure.notes]
        print(f"{rank}. {measure.title}: {measure_words.STANDINGS[measure.standing]}")
        print("   " + ", ".join(map(str, measure_words.figures(measure, is_lone))) + ".")
        print("".join(f"   {remark}\n" for remark in remarks if remark))
    print(" ".join(filter(None, [lack, "Gains are those of a settled year, before upkeep and ageing."])))
    return 0


def _tried(bench: Bench) -> tuple[list[Measure], list[Message]]:
    planned, progress = searches(bench), progress_line("Trying measures")
    found, notes = [], [Message(FORESIGHT)] if has_foresight(bench.scenario) else []
    for number, search in enumerate(planned):
        try:
            found.append(search.run(bench, part_of(progress, number / len(planned), (number + 1) / len(planned))))
        except InputError as error:
            notes.append(Message("A measure could not be tried. {cause}", cause=error.message))
    return ranked(found), notes


def _as_json(measure: Measure) -> dict[str, Any]:
    """Where nothing is bought, there is no payer."""
    own = measure.appraisal
    return {
        "kind": measure.kind,
        "title": str(measure.title),
        "verdict": measure.standing,
        "member": measure.member_id,
        "size": measure.size,
        "cost_eur": measure.cost_eur,
        "payer": measure.payer and measure.payer.id,
        "payer_gain_eur": own and own.benefit_eur,
        "payer_payback_years": own and own.payback_years,
        "payer_npv_eur": own and own.npv_eur,
        "paying_price_ct": measure.paying_price_ct,
        "all_gain_eur": measure.gain_eur,
        "left_eur_per_year": measure.net_eur,
        "others_gain_eur": {party.id: gain_eur for party, gain_eur in measure.others_eur.items()},
        "newcomer_gain_eur": measure.newcomer_eur,
        "invented": measure.invented is not None,
        "notes": [str(note) for note in (measure.proviso, *measure.notes) if note],
    }
