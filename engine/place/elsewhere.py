"""Notes for when a scenario's weather or rates belong to another place, or its demand is guessed."""

from __future__ import annotations

import shapely

from engine.core.geo import distance_m
from engine.core.messages import Caution, Message, Plural, listed
from engine.place.placement import centre
from engine.place.plane import Plane
from engine.rules.countries import countries, outlines
from engine.rules.presets import dated_presets
from engine.scenario import Generation, Scenario, Site
from engine.scenario.model import SAME_WEATHER_M

_FACING_AWAY_DEG, _LEAST_TILT_DEG, _TROPICS_DEG = 45.0, 10.0, 15.0


def elsewhere_notes(scenario: Scenario) -> tuple[Message, ...]:
    """They depend only on the scenario as it is now, so they also appear after a move."""
    rates = _rates_note(scenario)
    return (*weather_notes(scenario), *([rates] if rates else []))


def invention_notes(scenario: Scenario) -> tuple[Message, ...]:
    names = [member.label for member in scenario.members if member.invented]
    if not names:
        return ()
    note = Caution(
        Plural(
            "{members} is invented. The figures hold only if such a member is found.",
            "{members} are invented. The figures hold only if such members are found.",
        ),
        count=len(names),
        members=listed(names, 3),
    )
    return (note,)


def guess_notes(scenario: Scenario) -> tuple[Message, ...]:
    count = sum("demand" in member.guessed for member in scenario.members)
    if not count:
        return ()
    return (
        Message(
            Plural(
                "The demand of {count:,} member is still a guess.", "The demand of {count:,} members is still a guess."
            ),
            count=count,
        ),
    )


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
    return Caution(
        Plural(
            "The midday sun stands in the north here, but {count:,} PV roof faces south.",
            "The midday sun stands in the north here, but {count:,} PV roofs face south.",
        ),
        count=count,
    )


def _rates_note(scenario: Scenario) -> Message | None:
    area, preset = scenario.billing.area, dated_presets().get(scenario.billing.preset)
    if area is None or preset is None or _is_nowhere(scenario):
        return None
    country = countries()[preset.country]
    where = country.areas.get(area)
    if where is None or where.region not in outlines(preset.country):
        return None
    outline = outlines(preset.country)[where.region]
    lat, lon = centre(scenario)
    # Far away the plane distorts, so it only finds the nearest point.
    plane = Plane(*outline[0])
    gap = shapely.shortest_line(shapely.Polygon(plane.metres(outline)), shapely.Point(*plane.metres((lat, lon))))
    away_m = float(distance_m(*plane.positions(gap.coords[0])[0], lat, lon))
    if away_m <= where.reach_m:
        return None
    return Caution(
        "The rates are those of {area}, {country}, about {distance:,.0f} km from the members. "
        "Choose their own grid area, or enter their rates.",
        area=area,
        country=Message(country.text),
        distance=round(away_m / 1000, -1),
    )
