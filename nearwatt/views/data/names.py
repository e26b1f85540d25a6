"""What the Data page calls kinds of files and series."""

from __future__ import annotations

from engine.core.messages import mark
from engine.readers import Series
from engine.readers.model import Kind
from engine.readers.words import Quantity, metering_point_in
from nearwatt.text.i18n import day, t

KINDS: dict[Kind, str] = {
    "meter": mark("Meter data"),
    "inverter": mark("Inverter data"),
    "simulated": mark("Simulated series"),
    "totals": mark("Daily or monthly totals"),
    "eda": mark("EDA report"),
    "members": mark("Member list"),
    "distances": mark("Distances"),
    "weather": mark("Weather"),
    "prices": mark("Spot prices"),
}
QUANTITIES: dict[Quantity, str] = {
    "import": mark("Import (meter)"),
    "export": mark("Export (meter)"),
    "demand": mark("Demand"),
    "generation": mark("Generation"),
    "other": mark("Something else"),
}
QUANTITY_HELP = mark(
    "A grid meter shows import and export: what is left after own use. They are never netted again. "
    "Demand and generation are the whole amounts, as an inverter or a simulation gives them."
)
WHOLE_YEAR_HELP = mark(
    "Otherwise only the period of the files is simulated. What they leave out is estimated from them."
)


def short(text: str) -> str:
    """A header with its 33-digit metering point cut down."""
    point = metering_point_in(text)
    return (text.replace(point, f"…{point[-7:]}") if point else text)[:60]


def period(series: Series, timezone: str) -> str:
    first, last = (series.start_of(k).tz_convert(timezone) for k in (0, len(series.energy_kwh) - 1))
    return f"{day(first)} – {day(last)}"


def interval(series: Series) -> str:
    if series.edges_utc is None:
        return f"{series.step_minutes} min"
    return t("{days} d", days=round(series.step_minutes / 1440))
