"""Something to hand out: a PDF for the council, a page for one household, and a workbook.

Start with `council_pdf(gather(scenario), "en")`.
"""

from nearwatt.report.facts import Report, gather
from nearwatt.report.pdf import council_pdf, household_pdf
from nearwatt.report.xlsx import workbook

__all__ = ["Report", "council_pdf", "gather", "household_pdf", "workbook"]
