"""A grid check in words, for the page, the command and the PDF."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.advice.remedies import TRIAL_BATTERY_KWH, Remedy
from engine.core.messages import Message, Plural, mark
from engine.evaluation.grid_cases import GridCase, can_be_steered
from engine.grid.check import GridCheck, Limit
from engine.grid.feeders import Feeders, Section, Station
from engine.grid.hosting import Headroom
from engine.scenario import Scenario
from nearwatt.text.i18n import eur, number, t
from nearwatt.text.terms import period, short_labels

_PHASE_VOLTAGE_V = 230.94  # 400 V between phases
# From this share of a limit on, the answer is no plain yes.
NEAR_LIMIT = 0.8

LIMIT_NAMES: dict[Limit, str] = {
    "high_voltage": mark("Voltage too high"),
    "low_voltage": mark("Voltage too low"),
    "cable": mark("Cable overloaded"),
    "transformer": mark("Transformer overloaded"),
}
TRADING_MOVES_NOTHING = mark(
    "Trading alone changes no flow in the grid: a key or a tariff only decides who pays whom. "
    "What changes the flows is PV, batteries and flexible loads, and how they are run."
)


@dataclass(frozen=True)
class GridFigure:
    label: str
    text: str
    help: str = ""


def voltage(voltage_pu: float) -> str:
    """As the difference from the nominal voltage, which is how the limits are stated."""
    return f"{number(100 * (voltage_pu - 1), '+.1f')}\u00a0%"


def voltage_tip(voltage_pu: float) -> str:
    return f"{voltage(voltage_pu)} ({number(voltage_pu * _PHASE_VOLTAGE_V)}\u00a0V)"


def loading(percent: float) -> str:
    if 100 < percent < 101:  # an overload must not read as 100 %
        percent = 101
    return f"{number(percent)}\u00a0%"


def hours(count: float) -> str:
    return f"{number(count, ',.0f' if count >= 10 else 'g')}\u00a0h"


def verdict(scenario: Scenario, check: GridCheck) -> Message:
    """The answer to “will the grid carry it?”."""
    strain, cause = check.strain.max().max(), _cause(scenario, check)
    if check.unsolved.any():
        cause = Message("At times the flows are so large that the voltage would collapse.")
    if check.feeders.unconnected:
        cause = Message(
            Plural("{cause} {count:,} member is left out.", "{cause} {count:,} members are left out."),
            cause=cause,
            count=len(check.feeders.unconnected),
        )
    if check.hours_beyond:
        answer = Message("Probably not") if check.feeders.estimated else Message("No")
        return Message(
            "{answer}: the grid is beyond its limits for {hours} {period}. {cause}",
            answer=answer,
            hours=hours(check.hours_beyond),
            period=period(check.loads.grid),
            cause=cause,
        )
    answer = Message("Probably yes") if check.feeders.estimated else Message("Yes")
    if strain >= NEAR_LIMIT:
        return Message("{answer}, but with little reserve. {cause}", answer=answer, cause=cause)
    return Message("{answer}: the grid stays within its limits. {cause}", answer=answer, cause=cause)


def _cause(scenario: Scenario, check: GridCheck) -> Message:
    feeders, figures, members = check.feeders, check.figures, check.members
    labels = short_labels(scenario)
    match check.tightest_limit:
        case "high_voltage":
            return Message(
                "The voltage rises to {voltage} near {place}; the limit is {limit}.",
                voltage=voltage(figures["max_voltage_pu"]),
                place=labels[members["max_voltage_pu"].idxmax()],
                limit=voltage(feeders.network.upper_limit_pu),
            )
        case "low_voltage":
            return Message(
                "The voltage falls to {voltage} near {place}; the limit is {limit}.",
                voltage=voltage(figures["min_voltage_pu"]),
                place=labels[members["min_voltage_pu"].idxmin()],
                limit=voltage(feeders.network.min_voltage_pu),
            )
        case "cable":
            return Message(
                "The busiest cable carries {loading} of its rating: {cable}.",
                loading=loading(figures["max_cable_percent"]),
                cable=section_name(feeders, feeders.sections[int(np.argmax(check.section_max_percent))], labels),
            )
    return Message(
        "The busiest part is a transformer of {kva:,.0f} kVA, at {loading} of its rating.",
        kva=feeders.stations[int(np.argmax(check.station_max_percent))].kva,
        loading=loading(figures["max_transformer_percent"]),
    )


def section_name(feeders: Feeders, section: Section, labels: Mapping[str, str]) -> str:
    start, end = feeders.nodes[section.start].name, feeders.nodes[section.end].name
    if not feeders.estimated:
        names = {"transformer": t("Transformer")} | dict(labels)
        return f"{names.get(start, start)} – {names.get(end, end)}"
    if end in feeders.member_nodes:
        return t("House cable of {member}", member=labels[end])
    name = section.street or t("Street cable")
    return name if section.parallel == 1 else t("{name}, {count} cables", name=name, count=section.parallel)


def station_name(station: Station) -> str:
    return t("Transformer, {kva:,.0f} kVA", kva=station.kva)


def basis(feeders: Feeders) -> Message:
    """What the figures stand on, and what they are not."""
    values = {
        "length": sum(section.length_m * section.parallel for section in feeders.sections) / 1000,
        "sizes": " + ".join(number(station.kva) for station in feeders.stations[:6])
        + " …" * (len(feeders.stations) > 6),
    }
    if feeders.estimated:
        others = Message("It feeds no buildings but the members'.")
        if feeders.other_buildings:
            others = Message(
                Plural("It also feeds {count:,} other building.", "It also feeds {count:,} other buildings."),
                count=len(feeders.other_buildings),
            )
        return Message(
            "This grid is an estimate, with {length:,.1f} km of typical cable and {sizes} kVA of transformer. "
            "{others} Only the grid operator can approve a connection.",
            others=others,
            **values,
        )
    if feeders.network.transformer.kva is None:
        return Message(
            "The {length:,.1f} km of cable are as given, and the transformer is estimated at {sizes} kVA. "
            "Only the grid operator can approve a connection.",
            **values,
        )
    return Message(
        "The grid is as given: {length:,.1f} km of cable and a transformer of {sizes} kVA. "
        "Only the grid operator can approve a connection.",
        **values,
    )


def figures(check: GridCheck) -> dict[str, GridFigure]:
    """By the names in `GridCheck.figures`."""
    found, network = check.figures, check.feeders.network
    voltage_help = t(
        "Against the nominal 400 V, at the worst place and time. The limits are {low} and {high}.",
        low=voltage(network.min_voltage_pu),
        high=voltage(network.upper_limit_pu),
    )
    loading_help = t("The share of its rating, at the worst time. The limit is 100 %.")
    losses_kwh = found["cable_loss_kwh"] + found["transformer_loss_kwh"]
    return {
        "max_voltage_pu": GridFigure(t("Highest voltage"), voltage(found["max_voltage_pu"]), voltage_help),
        "min_voltage_pu": GridFigure(t("Lowest voltage"), voltage(found["min_voltage_pu"]), voltage_help),
        "max_cable_percent": GridFigure(t("Busiest cable"), loading(found["max_cable_percent"]), loading_help),
        "max_transformer_percent": GridFigure(
            t("Transformer"), loading(found["max_transformer_percent"]), loading_help
        ),
        "hours_beyond_limits": GridFigure(t("Beyond the limits"), hours(found["hours_beyond_limits"])),
        "peak_import_kw": GridFigure(t("Peak drawn"), f"{number(found['peak_import_kw'])}\u00a0kW"),
        "peak_export_kw": GridFigure(t("Peak fed back"), f"{number(found['peak_export_kw'])}\u00a0kW"),
        "loss_kwh": GridFigure(t("Losses"), f"{number(losses_kwh, ',.0f' if losses_kwh >= 10 else '.2f')}\u00a0kWh"),
    }


def comparison(checks: Mapping[str, GridCheck]) -> list[list[str]]:
    """Rows of a label and one text per check. Each limit that any of them passes gets its own row of hours."""
    columns = [figures(check) for check in checks.values()]
    rows = []
    for name, first in columns[0].items():
        rows.append([first.label, *(column[name].text for column in columns)])
        if name == "hours_beyond_limits":
            for limit, label in LIMIT_NAMES.items():
                counts = [check.hours_by_limit[limit] for check in checks.values()]
                if any(counts):
                    rows.append([f"– {t(label)}", *map(hours, counts)])
    return rows


def headroom(found: Headroom, label: str) -> Message:
    reasons: dict[Limit | None, Message] = {
        "high_voltage": Message("More would raise the voltage too far."),
        "cable": Message("More would overload a cable."),
        "transformer": Message("More would overload the transformer."),
    }
    if found.limit is None:
        return Message("The grid sets no limit below {size:,.0f} kWp at {member}.", size=found.kwp, member=label)
    if found.kwp == 0:
        return Message("No more PV fits at {member}. {reason}", member=label, reason=reasons[found.limit])
    return Message(
        "The grid can take {size:,.1f} kWp more at {member}. {reason}",
        size=found.kwp,
        member=label,
        reason=reasons[found.limit],
    )


def named(checks: Mapping[GridCase, GridCheck]) -> dict[str, GridCheck]:
    """Today and the plan by their titles, as one where the plan moves no meter."""
    if checks["today"] is checks["plan"]:
        return {t("Today and plan"): checks["plan"]}
    return {t("Today"): checks["today"], t("Plan"): checks["plan"]}


def notes(checks: Mapping[GridCase, GridCheck]) -> list[Message]:
    found = list(checks["plan"].notes)
    if checks["plan"].feeders.estimated and checks["today"].hours_beyond:
        found.append(
            Message(
                "The estimated grid is beyond its limits even with today's equipment. If all of that is really in "
                "operation, the real grid is probably stronger: move the transformer, or correct the sizes."
            )
        )
    return found


def overloaded_draws(scenario: Scenario, strains: pd.Series) -> Message | None:
    """`strains` has each survey draw's highest share of a limit. None if no draw had a grid to check."""
    checked = strains.dropna()
    if checked.empty:
        return None
    is_given = scenario.network is not None and bool(scenario.network.cables)
    grid = Message("The grid") if is_given else Message("The estimated grid")
    if checked.max() <= 1:
        return Message("{grid} stays within its limits in all {draws:,} draws.", grid=grid, draws=len(checked))
    return Message(
        "{grid} is beyond its limits at some time in {count:,} of {draws:,} draws.",
        grid=grid,
        count=int((checked > 1).sum()),
        draws=len(checked),
    )


def remedies_in_brief(scenario: Scenario) -> Message:
    """What `try_remedies` tries."""
    if can_be_steered(scenario):
        goals = Message("The batteries and flexible loads can be run for three goals.")
    else:
        goals = Message(
            "Nothing here can be steered yet, so the three goals are tried with a battery of {size:g} kWh in each "
            "house with PV.",
            size=TRIAL_BATTERY_KWH,
        )
    return Message(
        "{goals} An export limit, in % of the kWp, is tried on the plan as it is. All share by keys.", goals=goals
    )


def remedy_table(plan: GridCheck, paid_eur: float, remedies: Sequence[Remedy]) -> pd.DataFrame:
    """The plan beside its remedies, as text. `paid_eur` is the plan's."""
    columns = {t("Plan"): plan} | {t(remedy.name): remedy.check for remedy in remedies}
    bills = [t("All bills"), eur(paid_eur), *(eur(remedy.paid_eur) for remedy in remedies)]
    return pd.DataFrame([*comparison(columns), bills], columns=[" ", *columns])
