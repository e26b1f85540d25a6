"""Writing the reports, once the results are there: `python -m benchmarks.report`."""

from __future__ import annotations

from datetime import date
from functools import partial

from benchmarks.money import large_community, measure
from engine.evaluation.dues import amounts_due
from nearwatt.report import council_pdf, gather, household_pdf, workbook
from nearwatt.report.pdf import dues_pdf
from nearwatt.store.samples import load_sample


def main() -> None:
    print("| Case | Target | Measured | CPU time |\n|---|---|---|---|")
    for case, scenario in (("Village", load_sample("village")), ("1,000 members", large_community(1000))):
        report = gather(scenario)
        quarter = partial(amounts_due, report.evaluation, date(2026, 4, 1), date(2026, 6, 30))
        measure(f"{case}: a quarter's amounts due", quarter)
        measure(f"{case}: their PDF with a page per member", partial(dues_pdf, quarter()))
        measure(f"{case}: the decision paper's price and risks", report.decision)
        measure(f"{case}: PDF with a page per household", partial(council_pdf, report))
        measure(f"{case}: one household's page", partial(household_pdf, report, scenario.member_ids[0]))
        measure(f"{case}: workbook", partial(workbook, report))


if __name__ == "__main__":
    main()
