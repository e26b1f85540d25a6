"""Compare and report: scenarios side by side, and something to hand out."""

from nearwatt.text.i18n import t
from nearwatt.ui import widgets
from nearwatt.views.compare import choice, side_by_side

widgets.heading(t("Compare and report"), t("Which scenario is better, and for whom? What can everyone take home?"))
scenario = widgets.scenario_with_members()

section, area = widgets.sections(
    {"compare": t("Compare scenarios"), "reports": t("Reports"), "studies": t("Studies")}, "compare-section"
)
with area:
    if section == "reports":
        from nearwatt.views.compare import downloads

        with widgets.results_area("reports"):
            downloads.show(scenario)
    elif section == "studies":
        from nearwatt.views import studies

        studies.show_sweep(scenario)
    elif chosen := choice.choose_scenarios():
        with widgets.results_area("comparison"):
            side_by_side.show(chosen)
