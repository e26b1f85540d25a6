"""Houses and their meters, worked out step by step in plain Python, apart from the engine."""

import numpy as np
import pandas as pd

START = pd.Timestamp("2026-06-01T00:00+02:00")


def random_house(rng, steps, step_minutes):
    """Gross series in kWh per step, and equipment as scenario fields."""
    hours = step_minutes / 60
    clock = (np.arange(steps) + 0.5) * hours % 24
    sun = np.maximum(np.sin((clock - 6) / 12 * np.pi), 0) * rng.uniform(0.3, 1, steps)
    house = {"demand": rng.gamma(2, 0.3, steps) * hours}
    if rng.random() < 0.8:
        house["generation"] = sun * rng.uniform(2, 7) * hours
    if rng.random() < 0.6:
        house["battery"] = random_battery(rng)
    if rng.random() < 0.6:
        house["flexible_loads"] = [random_load(rng, flexible=False)]
    return house


def random_battery(rng):
    return {
        "capacity_kwh": rng.uniform(1, 8),
        "power_kw": rng.uniform(1, 4),
        "round_trip_efficiency": rng.choice([0.8, 1.0]),
    }


def random_load(rng, flexible):
    hour = int(rng.integers(0, 15))
    return {
        "kind": "hot-water",
        "annual_kwh": 365 * rng.uniform(1, 6),
        "power_kw": 2,
        "from_hour": hour,
        "to_hour": hour + 8,
        "flexible": flexible,
    }


def meter_of(house, step_minutes):
    """Import and export of a house whose loads run at a fixed time and whose battery serves only itself."""
    hours, net = step_minutes / 60, np.array(house["demand"] - house.get("generation", 0))
    for load in house.get("flexible_loads", ()):
        need = 0.0
        for step in range(len(net)):
            if step * hours % 24 == load["from_hour"]:
                need = load["annual_kwh"] / 365
            drawn = min(need, load["power_kw"] * hours)
            net[step] += drawn
            need -= drawn
    if battery := house.get("battery"):
        net += _intake(net, battery, hours)
    return np.maximum(net, 0), np.maximum(-net, 0)


def _intake(net, battery, hours):
    one_way, most = battery["round_trip_efficiency"] ** 0.5, battery["power_kw"] * hours
    level, changes = 0.0, []
    for kwh in net:
        wanted = min(-kwh, most) * one_way if kwh < 0 else -min(kwh, most) / one_way
        changes.append(min(max(level + wanted, 0), battery["capacity_kwh"]) - level)
        level += changes[-1]
    for step in reversed(range(len(net))):  # what is never given out again is not stored
        unused = min(max(changes[step], 0), level)
        changes[step] -= unused
        level -= unused
    return np.array([change / one_way if change > 0 else change * one_way for change in changes])


def as_metered(house, step_minutes):
    """The house as its own meter, with its equipment still listed, as existing."""
    imported, exported = meter_of(house, step_minutes)
    metered = house | {"measured": True, "demand": imported}
    if "generation" in house:
        metered["generation"] = exported
    if "battery" in house:
        metered["battery"] = house["battery"] | {"planned": False}
    metered["flexible_loads"] = [load | {"planned": False} for load in house.get("flexible_loads", ())]
    return metered
