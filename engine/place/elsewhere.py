"""Notes for when a scenario's weather or rates belong to another place, or its demand is guessed."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path

import shapely

from engine.geo import distance_m
from engine.messages import Caution, Message
from engine.place.plane import Plane
from engine.placement import centre
from engine.scenario import Generation, Scenario, Site
from engine.scenario.model import SAME_WEATHER_M
from engine.scenario.rates import dated_presets

# The states' outlines are rough, and grid areas do not follow their borders exactly.
_OUTSIDE_STATE_M = 15_000.0
_STATE_OF_AREA = {
    "Klagenfurt": "Kärnten",
    "Linz": "Oberösterreich",
    "Graz": "Steiermark",
    "Innsbruck": "Tirol",
    "Kleinwalsertal": "Vorarlberg",
}
# Vienna's operator also serves the towns around it.
_WIDER_AREAS_M = {"Wien": 35_000.0}
_FACING_AWAY_DEG, _LEAST_TILT_DEG, _TROPICS_DEG = 45.0, 10.0, 15.0


def elsewhere_notes(scenario: Scenario) -> tuple[Message, ...]:
    """They depend only on the scenario as it is now, so they also appear after a move."""
    rates = _rates_note(scenario)
    return (*weather_notes(scenario), *([rates] if rates else []))


def guess_notes(scenario: Scenario) -> tuple[Message, ...]:
    count = sum("demand" in member.guessed for member in scenario.members)
    if not count:
        return ()
    return (Message("Members whose demand is still a guess: {count:,}.", count=count),)


def weather_notes(scenario: Scenario) -> tuple[Message, ...]:
    return tuple(note for note in (_weather_note(scenario), _roofs_note(scenario)) if note is not None)


def _is_nowhere(scenario: Scenario) -> bool:
    """Without positions, a site that was never set says nothing about where the members live."""
    site, default = scenario.site, Site()
    return (site.lat, site.lon) == (default.lat, default.lon) and all(m.lat is None for m in scenario.members)


def _simulated_pv(scenario: Scenario) -> list[Generation]:
    return [plant for member in scenario.members for plant in member.plants if plant.pv_kwp and plant.file is None]


def _weather_note(scenario: Scenario) -> Message | None:
    has_pv = bool(_simulated_pv(scenario))
    has_heat_pump = any(load.kind == "heat-pump" for member in scenario.members for load in member.flexible_loads)
    if not (has_pv or has_heat_pump) or _is_nowhere(scenario):
        return None
    origin = scenario.site.weather or scenario.site
    away_m = float(distance_m(origin.lat, origin.lon, *centre(scenario)))
    if away_m <= SAME_WEATHER_M:
        return None
    if scenario.site.weather:
        return Caution(
            "The weather file is for a place {distance:,.0f} km from the members. Replace or remove it.",
            distance=away_m / 1000,
        )
    return Caution(
        "The sunshine is that of the site, {distance:,.0f} km from the members. Move the site to them.",
        distance=away_m / 1000,
    )


def _roofs_note(scenario: Scenario) -> Message | None:
    """PV faces south unless told otherwise, which is the shady side below the tropics."""
    if (scenario.site.weather or scenario.site).lat > -_TROPICS_DEG:
        return None
    plants = _simulated_pv(scenario)
    count = sum(abs(pv.azimuth_deg - 180) < _FACING_AWAY_DEG and pv.tilt_deg > _LEAST_TILT_DEG for pv in plants)
    if not count:
        return None
    return Caution("The midday sun stands in the north here, but PV roofs face south: {count:,}.", count=count)


def _rates_note(scenario: Scenario) -> Message | None:
    area = scenario.billing.area
    if area is None or scenario.billing.preset not in dated_presets() or _is_nowhere(scenario):
        return None
    outline = _states().get(_STATE_OF_AREA.get(area, area))
    if outline is None:
        return None
    lat, lon = centre(scenario)
    # Far away the plane distorts, so it only finds the nearest point.
    plane = Plane(*outline[0])
    gap = shapely.shortest_line(shapely.Polygon(plane.metres(outline)), shapely.Point(*plane.metres((lat, lon))))
    away_m = float(distance_m(*plane.positions(gap.coords[0])[0], lat, lon))
    if away_m <= _WIDER_AREAS_M.get(area, _OUTSIDE_STATE_M):
        return None
    return Caution(
        "The rates are those of {area}, Austria, about {distance:,.0f} km from the members. "
        "Choose their own grid area, or enter their rates.",
        area=area,
        distance=round(away_m / 1000, -1),
    )


@cache
def _states() -> dict[str, list[list[float]]]:
    return json.loads(Path(__file__).with_name("austria.json").read_text(encoding="utf-8"))
