"""The rates that are shipped: a file for each year in a country's folder. Its id is such as "austria-2027"."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping
from functools import cache
from typing import Any

from pydantic import Field

from engine.core.messages import InputError
from engine.core.part import Label, Part
from engine.rules.countries import FOLDER, HOME, countries, read_rules
from engine.rules.law import Status
from engine.rules.rates import CUSTOM, ENERGY_ONLY, merged


class Evidence(Part):
    """How well one item of a preset is confirmed."""

    text: Label
    status: Status
    source: Label = ""


class Preset(Part):
    """One country's rates in one year, as shipped. Treat its dicts as read-only.

    An area's row holds its own rates. Its entries such as "$switch" fill the places in `rates` that bear that name.
    """

    country: Label  # the folder's name
    year: int
    rates: dict[str, Any]
    areas: dict[str, dict[str, Any]] = Field(default_factory=dict)  # the first is the default
    from_bill: tuple[str, ...] = ()  # rates that differ by grid operator: those in `rates` only stand in
    towns_above: dict[int, dict[str, Any]] = Field(default_factory=dict)  # rates by inhabitants, smallest first
    evidence: dict[str, Evidence] = Field(default_factory=dict)

    @property
    def local_rates(self) -> set[str]:
        """The names of those that depend on where exactly a scenario lies."""
        return set(self.from_bill).union(*self.towns_above.values())

    def rates_in_town(self, inhabitants: int) -> dict[str, Any]:
        """Those that follow a town's size."""
        found = {name: self.rates[name] for rates in self.towns_above.values() for name in rates}
        for above, rates in self.towns_above.items():
            if inhabitants > above:
                found |= rates
        return found

    def rates_of(self, area: str | None) -> dict[str, Any]:
        row = {} if area is None else self.areas[area]
        own = {name: value for name, value in row.items() if not name.startswith("$")}
        return merged(_filled(self.rates, row), own) | {"year": self.year}

    def area_named(self, name: object) -> str | None:
        """The area's proper name, whatever the case or the spelling of its umlauts. None gives the first."""
        if name is None and not self.areas:
            return None
        if not self.areas:
            raise InputError("These rates hold in the whole country. Leave out the grid area “{area}”.", area=name)
        for area in self.areas:
            if name is None or _folded(str(name)) == _folded(area):
                return area
        raise InputError(
            "“{area}” is no grid area of this preset. Choose one of: {areas}.", area=name, areas=", ".join(self.areas)
        )


@cache
def dated_presets() -> Mapping[str, Preset]:
    """The shipped presets by id, each country's oldest first."""
    presets = {}
    for country in countries():
        for path in sorted((FOLDER / country).glob("[0-9][0-9][0-9][0-9].json")):
            presets[f"{country}-{path.stem}"] = read_rules(Preset, path, country=country, year=int(path.stem))
    return presets


def preset_ids() -> tuple[str, ...]:
    return (*dated_presets(), ENERGY_ONLY, CUSTOM)


def presets_of(country: str) -> list[str]:
    return [name for name, preset in dated_presets().items() if preset.country == country]


@cache
def rates_in_use(country: str) -> frozenset[str]:
    """The names of the rates that any of the country's presets charges everyone."""
    shipped = [dated_presets()[name] for name in presets_of(country)]
    rows = [row for preset in shipped for row in (preset.rates, *preset.areas.values())]
    return frozenset(name for row in rows for name, value in row.items() if value)


def latest_preset(country: str) -> str:
    """What a new scenario there starts on."""
    return [ENERGY_ONLY, *presets_of(country)][-1]


def newer_preset(preset: str) -> str | None:
    """The same country's latest preset, if it is later than this one."""
    if preset not in dated_presets():
        return None
    latest = latest_preset(dated_presets()[preset].country)
    return None if latest == preset else latest


def preset_of_area(area: object) -> str:
    """What a grid area alone means: the oldest preset that has it, so that newer ones change no file's bills."""
    for name, preset in dated_presets().items():
        if _folded(str(area)) in map(_folded, preset.areas):
            return name
    return presets_of(HOME)[0]


def area_under(preset: str, area: object, preset_before: str) -> str | None:
    """The area's proper name. One that came with another country's rates stays behind."""
    dated, before = dated_presets().get(preset), dated_presets().get(preset_before)
    if dated is None:
        return None
    if before is not None and before.country != dated.country and area in before.areas:
        return dated.area_named(None)
    return dated.area_named(area)


def fill_rates(preset: str, area: str | None, given: dict[str, Any]) -> dict[str, Any]:
    """The complete rates for a preset and area, with the values in `given` that still apply.

    Rates that were copied from this very preset and area are kept as they are, so that a saved scenario
    keeps its meaning when the shipped rates change.
    """
    origin, before = preset if area is None else f"{preset}/{area}", given.get("origin")
    dated = dated_presets().get(preset)
    if preset == CUSTOM or (before == origin and "tariffs" in given):
        return given | {"origin": origin}
    shipped = dated.rates_of(area) if dated else {}
    if before == origin:  # saved before there were tariffs, which change no bill until a member takes one
        return given | {"tariffs": shipped.get("tariffs", {})}
    if before is None:
        return merged(shipped, given) | {"origin": origin}
    preset_before, _, area_before = str(before).partition("/")
    if not (dated and area and preset_before == preset and area_before in dated.areas):
        return shipped | {"origin": origin}
    left = dated.rates_of(area_before)
    by_area = {name for name in left | shipped if name in dated.areas[area] or left.get(name) != shipped.get(name)}
    kept = {name: value for name, value in given.items() if name not in by_area}
    return kept | {name: shipped[name] for name in by_area & shipped.keys()} | {"origin": origin}


def _filled(template: Any, row: dict[str, Any]) -> Any:
    if isinstance(template, dict):
        return {name: _filled(value, row) for name, value in template.items()}
    if isinstance(template, list):
        return [_filled(value, row) for value in template]
    if isinstance(template, str) and template.startswith("$"):
        return row[template]
    return template


def _folded(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name.strip().casefold()).encode("ascii", "ignore").decode()
    return plain.replace("ae", "a").replace("oe", "o").replace("ue", "u")
