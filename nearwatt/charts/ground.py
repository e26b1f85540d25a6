"""What the maps on screen and in the PDF share about streets and buildings."""

from __future__ import annotations

from engine.core.messages import mark
from engine.scenario.place import Building, BuildingKind, Place
from nearwatt.text.i18n import t
from nearwatt.text.terms import DEMAND_PROFILES

OSM_COPYRIGHT = "https://www.openstreetmap.org/copyright"
STREET_WIDTH_M = {"road": 7.0, "path": 2.0}

BUILDING_KINDS: dict[BuildingKind, str] = {
    "house": mark("House"),
    "flats": mark("Block of flats"),
    "business": mark("Business"),
    "school": mark("School"),
    "farm": mark("Farm"),
    "unused": mark("Shed or other unused building"),
}


def osm_credit() -> str:
    """OpenStreetMap's licence asks for this wherever its data is drawn, and not behind a toggle."""
    return t("© OpenStreetMap contributors")


def credit(place: Place | None) -> str:
    if place is None or place.source == "other":
        return ""
    return osm_credit() if place.source == "openstreetmap" else t("Synthetic streets and buildings")


def building_tip(building: Building) -> str:
    if building.public_use:
        about = t(DEMAND_PROFILES[building.public_use])
    else:
        about = t(BUILDING_KINDS[building.kind])
    if building.annual_kwh:
        about = t("{kind}, about {energy:,.0f} kWh a year (a guess)", kind=about, energy=building.annual_kwh)
    return " · ".join(filter(None, (building.name or building.street, about)))
