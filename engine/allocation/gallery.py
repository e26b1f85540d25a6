"""The 24 structures of Gruber, Klatzer and Wogrin (2023), twelve cases in two variants, as scenarios."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal

import numpy as np
import pandas as pd

from engine.allocation.edits import change_terms, rank_alike, scale_factors
from engine.allocation.terms import overlaps
from engine.core import geo
from engine.core.messages import InputError, listed
from engine.rules.countries import HOME, Country, countries
from engine.scenario import Scenario, SeriesTable, Site

_START, _STEP_MINUTES, _FILE = "2026-06-21T10:00+02:00", 15, "profiles.csv"


@dataclass(frozen=True)
class Structure:
    """`source` says what the structure is known from; a proposed one only follows the pattern of figure 1."""

    case: str  # "1A" to "12B": in A the communities differ in type, in B they are alike
    source: Literal["table", "text", "proposed"]
    tables: tuple[int, ...]


def structures() -> list[Structure]:
    return [Structure(entry["case"], entry["source"], tuple(entry["tables"])) for entry in _data()["structures"]]


def structure_scenario(case: str, seed: int | None = None) -> Scenario:
    """One structure over 20 quarter hours: with the fixed profiles, or random ones from `seed`.

    Where the report gives none, factors are equal and priorities follow the communities' numbers.
    The date and the positions are invented.
    """
    entries = {entry["case"]: entry for entry in _data()["structures"]}
    if case not in entries:
        raise InputError("“{value}” is not known. Choose one of: {choices}.", value=case, choices=listed(entries, 24))
    entry = entries[case]
    communities = [
        {
            "id": c["id"],
            "type": c["type"],
            "key": "static" if "keys" in c else "dynamic",
            "members": {name: {"static_percent": c.get("keys", {}).get(name)} for name in c["members"].split()},
        }
        for c in entry["communities"]
    ]
    present = {name for community in communities for name in community["members"]}
    power_kw = {name: series for name, series in _profiles_kw(seed).items() if name in present}
    table = SeriesTable(pd.Timestamp(_START), _STEP_MINUTES, {n: kw * _STEP_MINUTES / 60 for n, kw in power_kw.items()})
    scenario = Scenario.parse(
        {
            "name": f"Gruber et al., {case}",
            "members": [_member(name, name in entry.get("second_operator", ())) for name in sorted(present)],
            "communities": communities,
            "tables": {_FILE: table},
        }
    )
    return _with_terms(scenario, entry)


def _with_terms(scenario: Scenario, entry: dict[str, Any]) -> Scenario:
    scenario = scale_factors(scenario, overlaps(scenario.communities))
    scenario = rank_alike(scenario, [community.id for community in scenario.communities])
    factors = {
        (name, member_id): {"participation_percent": percent}
        for member_id, given in entry.get("factors", {}).items()
        for name, percent in given.items()
    }
    priorities = {
        (name, member_id): {"priority": place}
        for member_id, ranking in entry.get("rankings", {}).items()
        for place, name in enumerate(ranking, 1)
    }
    return change_terms(change_terms(scenario, factors), priorities)


def _member(name: str, elsewhere: bool) -> dict[str, Any]:
    generates, number = name[0] == "G", int(name[1:])
    lat, lon = geo.offset(Site().lat, Site().lon, *((160 * number - 80, 90) if generates else (60 * number, 0)))
    return {
        "id": name,
        "lat": lat,
        "lon": lon,
        "generation" if generates else "demand": {"file": _FILE, "column": name},
        "measured": True,
        "grid_operator": "D2" if elsewhere else "D1",
    }


def _profiles_kw(seed: int | None) -> dict[str, Any]:
    fixed = {name: np.array(series, dtype=float) for name, series in _data()["profiles_kw"].items()}
    if seed is None:
        return fixed
    rng = np.random.default_rng(seed)
    return {name: rng.integers(low, high + 1, len(fixed[name])) for name, (low, high) in _data()["ranges_kw"].items()}


@cache
def _data() -> dict[str, Any]:
    return json.loads(files("engine.allocation").joinpath("gallery.json").read_text(encoding="utf-8"))


def suits(country: Country) -> bool:
    """Whether the report's structures are in this country's legal forms."""
    return country is countries()[HOME]
