"""The ready scenarios."""

from __future__ import annotations

from functools import cache
from pathlib import Path

from engine.core.messages import InputError, Message, mark
from engine.scenario import Scenario, load_scenario
from nearwatt.store.paths import SAMPLE_DATA

SAMPLES = ("village", "paper")
# The samples' own descriptions, which unlike users' can be translated.
_DESCRIPTIONS = (
    mark("An invented village in Burgenland. All demand and generation is synthetic."),
    mark(
        "Distances, prices and batteries are from Schindler et al. Demand and PV sizes are synthetic, as the paper "
        "does not publish them. Its distances fit no map: prices follow the matrix, and the map shows best-fit "
        "positions."
    ),
)


def description(scenario: Scenario) -> Message:
    text = scenario.description
    return Message(text) if text in _DESCRIPTIONS else Message("{text}", text=text)


def is_sample(scenario: Scenario) -> bool:
    """Also after it has been edited."""
    return scenario.description in _DESCRIPTIONS


@cache
def load_sample(name: str) -> Scenario:
    """`village` or `paper`."""
    return load_scenario(SAMPLE_DATA / f"{name}.json")


def open_scenario(name_or_path: str) -> Scenario:
    """A JSON file, a saved zip or a sample's name, with at least one member."""
    if name_or_path in SAMPLES and not Path(name_or_path).is_file():
        return load_sample(name_or_path)
    if not Path(name_or_path).suffix and not Path(name_or_path).is_file():
        raise InputError(
            "“{name}” is neither a file nor a sample. Give a .json or .zip file, or one of: {samples}.",
            name=name_or_path,
            samples=", ".join(SAMPLES),
        )
    scenario = load_scenario(name_or_path)
    if not scenario.members:
        raise InputError("“{file}” has no members. Add at least one to “members”.", file=name_or_path)
    return scenario
