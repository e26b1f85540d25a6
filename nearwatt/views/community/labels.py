"""The names and tooltips of a member's fields."""

from __future__ import annotations

from engine.scenario import Generation, Member
from nearwatt.text.i18n import t
from nearwatt.text.terms import PLANT_KINDS, ROLES


def field_labels() -> dict[str, tuple[str, str | None]]:
    return {
        "name": (t("Name"), None),
        "owner": (t("Owner"), t("Members with the same owner are also shown together, below the map.")),
        "profile": (
            t("Kind"),
            t(
                "Shapes the simulated demand. The curves of households and schools are fitted to measured years. "
                "Businesses and farms follow standard profiles, and street lighting the darkness at the site. "
                "The others are assumptions."
            ),
        ),
        "annual_kwh": (t("Demand, kWh/year"), t("It is on the yearly electricity bill. 0 means no demand.")),
        "pv_kwp": (t("PV, kWp"), t("Peak power of the solar panels. 1 kWp needs about 5 m² of roof. 0 means no PV.")),
        "tilt_deg": (t("Tilt, °"), t("0 is flat, 90 is a wall.")),
        "azimuth_deg": (t("Facing, °"), t("90 is east, 180 is south, 270 is west.")),
        "losses_percent": (t("PV losses, %"), t("Wiring, dirt and shade. Heat and the inverter come on top.")),
        "capacity_kwh": (t("Battery, kWh"), t("How much the battery holds. 0 means no battery.")),
        "power_kw": (t("Battery, kW"), t("How fast the battery can charge and discharge.")),
        "lat": (t("Latitude"), t("0.0001 more is 11 m further north.")),
        "lon": (t("Longitude"), t("0.0001 more is about 7 m further east.")),
    }


def is_other_plant(plant: Generation) -> bool:
    """Whether it is known not to be PV, and so has no roof fields."""
    return plant.kind not in (None, "pv") or plant.steady_kw is not None


def plant_name(plant: Generation) -> str:
    return t(PLANT_KINDS[plant.known_kind]) if plant.known_kind else t("Plant")


def role_name(member: Member) -> str:
    """A plant other than PV goes by its kind."""
    if member.role == "plant" and member.generation and is_other_plant(member.generation):
        return plant_name(member.generation)
    return ROLES[member.role].name


def compass_names() -> dict[int, str]:
    """By azimuth in degrees."""
    return {
        0: t("North"),
        45: t("North-east"),
        90: t("East"),
        135: t("South-east"),
        180: t("South"),
        225: t("South-west"),
        270: t("West"),
        315: t("North-west"),
    }


def compass_name(azimuth_deg: float) -> str:
    return compass_names()[round(azimuth_deg / 45) * 45 % 360]
