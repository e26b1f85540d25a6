"""The part of `nearwatt bill` for a period: who owes the community what."""

from __future__ import annotations

import argparse
from datetime import date, datetime
from pathlib import Path
from typing import Any

from engine.core.disk import write_atomically
from engine.core.messages import InputError
from engine.evaluation.dues import DUE_LINES, Dues, amounts_due
from engine.evaluation.excerpt import days_of, excerpt, steps_between
from engine.evaluation.pipeline import Evaluation
from engine.evaluation.record import recorded
from engine.profiles.align import choose_grid
from engine.scenario import Scenario
from engine.scenario.files import files_of
from nearwatt.cli.common import Answer, progress_line, spare_inputs
from nearwatt.text import dues as due_words
from nearwatt.text.catalogues import LANGUAGES
from nearwatt.text.i18n import unmarked

_OF_THE_WHOLE = ("fairness", "invest", "recruits", "goals")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("amounts due for a period (local dates; both days count)")
    group.add_argument("--from", dest="first_day", type=_day, metavar="DATE", help="such as 2026-04-01")
    group.add_argument("--to", dest="last_day", type=_day, metavar="DATE", help="default: the data's last day")
    group.add_argument(
        "--out", type=Path, metavar="FILE.pdf|.csv", help="write the list; a PDF also has a page per member"
    )
    group.add_argument("--language", choices=list(LANGUAGES), default="en", help="of that file (default: en)")


def check(scenario: Scenario, args: argparse.Namespace) -> None:
    """Refuse what cannot be done before any work is."""
    if not _is_wanted(args):
        return
    for name in _OF_THE_WHOLE:
        if getattr(args, name):
            raise InputError("--{flag} needs all the data. Leave out --from, --to and --out.", flag=name)
    if recorded(scenario) is None:
        steps_between(choose_grid(scenario), args.first_day, args.last_day)
    if args.out is None:
        return
    if args.out.suffix.lower() not in (".pdf", ".csv"):
        raise InputError("“{file}” ends neither in .pdf nor in .csv. Give --out such a name.", file=str(args.out))
    if args.out.suffix.lower() == ".csv" and args.member is not None:
        raise InputError("The CSV file lists all members. Leave out --member, or write a .pdf file.")
    spare_inputs([args.out], files_of(scenario, Path(args.scenario)))


def dues_of(whole: Evaluation, args: argparse.Namespace) -> Dues | None:
    """None unless a period or a file is asked for. The file is written here."""
    if not _is_wanted(args):
        return None
    dues = amounts_due(
        whole.scenario, args.first_day, args.last_day, progress_line("Billing the period"), whole.stages.memo
    )
    if args.out is not None:
        write_atomically(args.out, _content(dues, args))
    return dues


def bills_of(whole: Evaluation, dues: Dues) -> Evaluation:
    """The period's part of the plan's bills. Meter values of a year that is not simulated have only their own."""
    (first, last), (begins, ends) = dues.days, days_of(whole.grid)
    if dues.excerpt.scenario is whole.scenario or first < begins or last > ends:
        return dues.excerpt
    return excerpt(whole, steps_between(whole.grid, first, last))


def add_answer(answers: list[Answer], dues: Dues, args: argparse.Namespace) -> None:
    """The first of the answers has the members, to whom their amounts are added."""
    nothing = dict.fromkeys(dues.members, 0) | {"simulated": True, "planned": False}
    for member_id, fields in answers[0][0].get("members", {}).items():
        own = dues.members.loc[member_id].to_dict() if member_id in dues.members.index else dict(nothing)
        fields |= {"due": {name: own.pop(name) for name in DUE_LINES}, **own}
    first, last = dues.days
    totals: dict[str, Any] = {
        "from": first.isoformat(),
        "to": last.isoformat(),
        "owed_eur": round(dues.owed_eur, 2),
        "credited_eur": round(dues.credited_eur, 2),
        "provisional": dues.is_provisional,
        "notes": [*map(str, dues.notes), due_words.NO_INVOICE],
    }
    table = dues.members[["bought_kwh", "sold_kwh", "due_net_eur", "due_vat_eur", "due_eur"]]
    if dues.is_provisional:
        table = table.assign(unsure=due_words.flags(dues))
    words = [unmarked(due_words.on_all(dues)), f"Below zero is what a member gets. {due_words.NO_INVOICE}"]
    if dues.left_out or dues.has_earlier_terms:
        words.append("The amounts due come from meter values alone. The bills above are those of the plan.")
    if args.out is not None:
        totals["file"] = str(args.out)
        words.append(f"Wrote {args.out}.")
    answers.append((totals, [table if args.member is None else table[table.index == args.member], "\n".join(words)]))


def _is_wanted(args: argparse.Namespace) -> bool:
    return any(value is not None for value in (args.first_day, args.last_day, args.out))


def _content(dues: Dues, args: argparse.Namespace) -> bytes:
    if args.out.suffix.lower() == ".csv":
        return due_words.list_csv(dues, args.language)
    from nearwatt.report.pdf import dues_pdf, statement_pdf  # slow to import

    if args.member is not None and args.member not in dues.members.index:
        raise InputError("“{member}” has no meter values, so it has no statement. Choose another.", member=args.member)
    if args.member is not None:
        return statement_pdf(dues, args.member, args.language)
    return dues_pdf(dues, args.language, progress_line("Writing"))


def _day(text: str) -> date:
    for pattern in ("%Y-%m-%d", "%d.%m.%Y"):
        try:
            return datetime.strptime(text.strip(), pattern).date()
        except ValueError:
            continue
    raise argparse.ArgumentTypeError(f"“{text}” is no date. Write it as 2026-04-01 or 1.4.2026.")
