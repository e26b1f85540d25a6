"""A question about a file: a typical day of it, and what each answer comes to in a year."""

from __future__ import annotations

import streamlit as st

from engine.core.messages import Message, Plural
from engine.readers import Series
from engine.readers.into_scenario.findings import Correction, Finding, outcome_with
from engine.readers.series.answers import YearOfFile, outcome_of
from nearwatt.charts import data as charts
from nearwatt.text.i18n import md, t
from nearwatt.ui import widgets
from nearwatt.ui.waiting import compute
from nearwatt.views.data import names, uploads
from nearwatt.views.data.uploads import Upload

_MOST_PLOTTED = 5
_MOST_KWH = 1e10


def show(finding: Finding, upload: Upload, with_name: bool) -> None:
    with st.container(border=True, key="data-question"):
        text = md("“{file}”: {cause}", file=upload.name, cause=finding.message) if with_name else md(finding.message)
        st.warning(text, icon=":material/help:")
        with st.container(horizontal=True, gap="medium"):
            with st.container(width=400, gap="xsmall"):
                _answers(finding.answers, upload)
            with st.container(width=460):
                _picture(finding, upload)
        if upload.reading and not upload.reading.points:
            bill_figures(upload, "question")


def _answers(answers: tuple[Correction, ...], upload: Upload) -> None:
    data = uploads.content_of(upload)
    outcomes = compute(
        ("data-answers", upload.id, upload.options, tuple(str(answer.changes) for answer in answers)),
        lambda _: [outcome_with(answer, data, upload.options) for answer in answers],
        t("Trying each answer …"),
    )
    for number, (answer, outcome) in enumerate(zip(answers, outcomes, strict=True)):
        if outcome is not None:
            label = md("{answer} (as read)", answer=answer.label) if number == 0 else md(answer.label)
            st.button(
                f"**{label}**  \n:small[{md(_in_a_year(outcome))}]",
                on_click=uploads.correct,
                args=(upload, answer),
                key=f"data-answer-{number}",
                width="stretch",
            )


def _in_a_year(outcome: YearOfFile) -> Message:
    figures = {"used": outcome.consumption_kwh, "made": outcome.generation_kwh, "count": outcome.members}
    if outcome.members == 1 and {series.quantity for series in outcome.series} <= {"import", "export"}:
        return Message("Buys {used:,.0f} kWh a year, feeds in {made:,.0f}", **figures)
    template = Plural(
        "Uses {used:,.0f} kWh a year, makes {made:,.0f}",
        "{count:,} members use {used:,.0f} kWh a year, and make {made:,.0f}",
    )
    return Message(template, **figures)


def _picture(finding: Finding, upload: Upload) -> None:
    """The series that the answers name, and those that the house gets."""
    assert upload.reading is not None
    asked = {name for answer in finding.answers for name, _ in answer.changes.get("read_as", ())}
    named = [series for series in upload.reading.series if series.name in asked]
    shown: list[Series] = list(dict.fromkeys([*named, *outcome_of(upload.reading).series]))[:_MOST_PLOTTED]
    fine = [series for series in shown if series.edges_utc is None]
    labels, timezone = [names.short(series.name) for series in fine or shown], upload.options.home_timezone
    if fine:
        figure = charts.average_day(fine, labels, timezone).update_layout(showlegend=True)
    else:
        figure = charts.totals(shown, labels, timezone)
    widgets.chart(figure, "data-question-day")


def bill_figures(upload: Upload, place: str) -> None:
    """`place` tells the fields below a question from those among the corrections."""
    labels = {"bought_kwh": t("Bought, by a year's bill (kWh)"), "sold_kwh": t("Fed in, by a year's bill (kWh)")}
    with st.container(horizontal=True):
        for field, label in labels.items():
            st.number_input(
                label,
                0.0,
                _MOST_KWH,
                None,
                100.0,
                "%.0f",
                placeholder=t("not known"),
                help=t("One figure is enough. It settles how the file is read, and checks the result."),
                width=280,
                **uploads.tied_to(upload, field, place),
            )
