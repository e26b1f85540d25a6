"""`nearwatt report`: write a PDF report or an XLSX workbook."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from engine.billing.names import BASES
from engine.core.disk import write_atomically
from engine.core.messages import InputError
from engine.scenario.files import files_of
from nearwatt.cli.common import add_json, add_scenario, print_json, progress_line, read_scenario, spare_inputs, warn
from nearwatt.report import council_pdf, gather, household_pdf, workbook
from nearwatt.text.catalogues import LANGUAGES

_UNSOLVABLE = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.pdf|.xlsx", help="the file to write")
    parser.add_argument("--language", choices=list(LANGUAGES), default="en", help="default: en")
    parser.add_argument("--basis", choices=BASES, help="the energy that is billed (default: as in `nearwatt bill`)")
    pages = parser.add_mutually_exclusive_group()
    pages.add_argument("--member", metavar="ID", help="PDF: only this household's page")
    pages.add_argument("--no-households", action="store_true", help="PDF: leave out the households' pages")
    parser.add_argument(
        "--compare", action="append", default=[], metavar="SCENARIO", help="PDF: set it beside this one; up to 3 times"
    )
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    """For an unsolvable structure the file is still written, with the cause and each member alone."""
    kind = args.out.suffix.lower()
    if kind not in (".pdf", ".xlsx"):
        raise InputError("“{file}” ends neither in .pdf nor in .xlsx. Give --out such a name.", file=str(args.out))
    if kind == ".xlsx" and (args.member is not None or args.no_households):
        raise InputError("--member and --no-households are for a PDF. Leave them out, or write a .pdf file.")
    if args.compare and (kind == ".xlsx" or args.member is not None):
        raise InputError("--compare is for the council's PDF. Leave it out, or write a .pdf file without --member.")
    names = [args.scenario, *args.compare]
    scenario, *others = opened = [read_scenario(name) for name in names]
    for one, name in zip(opened, names, strict=True):
        spare_inputs([args.out], files_of(one, Path(name)))
    if args.member is not None:
        scenario.member(args.member)
    if args.basis:
        scenario = scenario.replace(billing=scenario.billing.replace(basis=args.basis))
    report, writing = gather(scenario, progress_line("Calculating")), progress_line("Writing    ")
    warn(report.bills.notes)
    if kind == ".xlsx":
        content = workbook(report, args.language, writing)
    elif args.member is not None:
        content = household_pdf(report, args.member, args.language)
    else:
        content = council_pdf(report, args.language, writing, not args.no_households, others)
    write_atomically(args.out, content)
    if report.problem:
        print(f"nearwatt: {report.problem}\n{args.out} shows this cause, and each member alone.", file=sys.stderr)
        return _UNSOLVABLE
    if args.json:
        print_json({"file": str(args.out), "bytes": len(content), "saving_eur": report.bills.saving_eur})
    else:
        print(f"Wrote {args.out}. {report.view}")
    return 0
