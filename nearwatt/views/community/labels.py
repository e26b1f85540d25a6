"""The names and tooltips of a member's fields."""

from __future__ import annotations

from nearwatt.text.i18n import t


def field_labels() -> dict[str, tuple[str, str | None]]:
    return {
        "name": (t("Name"), None),
        "owner": (t("Owner"), t("Members with the same owner are also shown together, below the map.")),
        "profile": (
            t("Kind"),
            t(
                "Shapes the simulated demand. The curves of households and schools are fitted to measured years. "
                "All others, such as town hall, fire station and block of flats, are assumptions."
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
