"""Network charges, duty, levies and VAT, and the dated presets in presets/ that fill them in."""

from __future__ import annotations

import json
import unicodedata
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from engine.messages import InputError
from engine.scenario.base import Label, Number, Part

ENERGY_ONLY, CUSTOM, AUSTRIA_2026 = "energy-only", "custom", "austria-2026"

Cents = Annotated[Number, Field(ge=0, le=1000)]
Euros = Annotated[Number, Field(ge=0, le=1e9)]
Percent = Annotated[Number, Field(ge=0, le=100)]
_FOLDER = Path(__file__).parent / "presets"


class Relief(Part):
    """How much of each charge is waived on energy from other members."""

    network_percent: Percent = 0.0
    loss_percent: Percent = 0.0
    duty_percent: Percent = 0.0
    levy_percent: Percent = 0.0
    levy_loss_percent: Percent = 0.0
    local_levy_percent: Percent = 0.0


class Reliefs(Part):
    """The relief for each way of sharing."""

    gea: Relief = Relief()
    eeg_local: Relief = Relief()
    eeg_regional: Relief = Relief()
    eeg_regional_4_5: Relief = Relief()  # for members connected at grid level 4 or 5
    beg: Relief = Relief()
    market: Relief = Relief()


class SummerWindow(Part):
    """When the summer midday price applies, in local time. The months may run across New Year."""

    first_month: Annotated[int, Field(ge=1, le=12)] = 4
    last_month: Annotated[int, Field(ge=1, le=12)] = 9
    from_hour: Annotated[int, Field(ge=0, le=23)] = 10
    to_hour: Annotated[int, Field(ge=1, le=24)] = 16

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.to_hour <= self.from_hour:
            raise InputError("The summer midday window must end after it starts. Enter a later “to_hour”.")
        return self


class Rates(Part):
    """What is charged on top of the energy price, net of VAT."""

    # The preset and area that these were copied from. A change of either is noticed by it.
    origin: Label = ENERGY_ONLY
    network_ct: Cents = 0.0
    summer_network_ct: Cents | None = None  # None: no summer midday price
    loss_ct: Cents = 0.0
    network_eur_per_year: Euros = 0.0
    duty_household_ct: Cents = 0.0
    duty_other_ct: Cents = 0.0
    levy_ct: Cents = 0.0
    levy_loss_ct: Cents = 0.0
    levy_eur_per_year: Euros = 0.0
    levy_flat_eur_per_year: Euros = 0.0
    local_levy_ct: Cents = 0.0
    vat_percent: Percent = 0.0
    vat_exempt_below_eur: Euros | None = None  # a community's yearly turnover
    summer: SummerWindow = SummerWindow()
    relief: Reliefs = Reliefs()


class Evidence(Part):
    """How well one item of a preset is confirmed."""

    status: Literal["legal-text", "official", "secondary", "unconfirmed"]
    source: Label = ""


class Preset(Part):
    """One country's rates in one year, as shipped. Treat its dicts as read-only."""

    country: Label
    year: int
    rates: dict[str, Any]
    areas: dict[str, dict[str, float]]
    evidence: dict[str, Evidence]

    def area_named(self, name: object) -> str:
        """The area's proper name, whatever the case or the spelling of its umlauts. None gives the first."""
        for area in self.areas:
            if name is None or _folded(str(name)) == _folded(area):
                return area
        raise InputError(
            "“{area}” is no grid area of this preset. Choose one of: {areas}.", area=name, areas=", ".join(self.areas)
        )


@cache
def dated_presets() -> Mapping[str, Preset]:
    """The shipped presets by id, which is the file's name."""
    paths = sorted(_FOLDER.glob("*.json"))
    return {path.stem: Preset.parse(json.loads(path.read_text(encoding="utf-8"))) for path in paths}


def preset_ids() -> tuple[str, ...]:
    return (*dated_presets(), ENERGY_ONLY, CUSTOM)


def fill_rates(preset: str, area: str | None, given: dict[str, Any]) -> dict[str, Any]:
    """The complete rates for a preset and area, with the values in `given` that still apply.

    Rates that were copied from this very preset and area are kept as they are, so that a saved scenario
    keeps its meaning when the shipped rates change.
    """
    origin, before = preset if area is None else f"{preset}/{area}", given.get("origin")
    if before == origin or preset == CUSTOM:
        return given | {"origin": origin}
    dated = dated_presets().get(preset)
    of_area = dated.areas[area] if dated and area else {}
    shipped = (dated.rates if dated else {}) | of_area
    if before is None:
        return _merged(shipped, given) | {"origin": origin}
    only_the_area_changed = str(before).partition("/")[0] == preset
    return (given | of_area if only_the_area_changed else shipped) | {"origin": origin}


def _merged(base: dict[str, Any], edits: dict[str, Any]) -> dict[str, Any]:
    nested = {name for name, value in edits.items() if isinstance(value, dict) and isinstance(base.get(name), dict)}
    return base | edits | {name: _merged(base[name], edits[name]) for name in nested}


def _folded(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name.strip().casefold()).encode("ascii", "ignore").decode()
    return plain.replace("ae", "a").replace("oe", "o").replace("ue", "u")
