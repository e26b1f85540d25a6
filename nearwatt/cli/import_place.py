"""The part of `nearwatt import` that takes maps and tables of cables."""

from __future__ import annotations

import argparse
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from engine.core.disk import read_file
from engine.core.messages import InputError, Message, Plural
from engine.grid.cable_table import MAX_TABLE_BYTES, is_cable_table, read_cables, with_cables
from engine.place.buildings import other_buildings, take_buildings
from engine.place.features import TooLargeError
from engine.place.plane import Area
from engine.place.read import HEAD_BYTES, MAX_MAP_BYTES, is_map_file, read_map
from engine.place.settle import lies_near, member_positions, with_place
from engine.scenario import Scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("maps", "For .osm, .osm.pbf, Overpass JSON and GeoJSON files with buildings.")
    group.add_argument("--area", metavar="SOUTH,WEST,NORTH,EAST", help="cut out this box, in degrees")
    group.add_argument("--map-only", action="store_true", help="take streets and footprints, but make no members")


@dataclass
class SortedFiles:
    maps: list[Path] = field(default_factory=list)
    cables: list[Path] = field(default_factory=list)
    others: list[Path] = field(default_factory=list)


def sort_files(args: argparse.Namespace) -> SortedFiles:
    files = SortedFiles()
    for path in args.files:
        getattr(files, _sort(path, bool(args.area or args.map_only))).append(path)
    if (args.area or args.map_only) and not files.maps:
        raise InputError("--area and --map-only are for maps. Give an .osm, .osm.pbf or GeoJSON file.")
    return files


def _sort(path: Path, asks_for_a_map: bool) -> str:
    """The field of SortedFiles."""
    if not path.is_file():
        return "others"  # their reader says so
    with path.open("rb") as stream:
        head = stream.read(max(HEAD_BYTES, MAX_TABLE_BYTES + 1))
    if is_map_file(path.name, head, asks_for_a_map):
        return "maps"
    return "cables" if is_cable_table(head, path.name) else "others"


def describe(path: Path) -> dict[str, Any] | None:
    """For `inspect`: what a map or a table of cables holds. None for any other file."""
    kind = _sort(path, asks_for_a_map=False)
    if kind == "others":
        return None
    described: dict[str, Any] = {"file": path.name, "series": []}
    if kind == "cables":
        table = read_cables(read_file(path, MAX_TABLE_BYTES), path.name, Scenario(members=()))
        figures = {"count": len(table.cables), "length_m": sum(cable.length_m or 0 for cable in table.cables)}
        return described | {"kind": "cables", "cables": figures, "warnings": list(map(str, table.notes))}
    try:
        reading = read_map(read_file(path, MAX_MAP_BYTES), path.name)
    except TooLargeError as error:
        return described | {"kind": "map", "warnings": [f"{error} To do so: import --area SOUTH,WEST,NORTH,EAST"]}
    place = reading.place
    inhabited = other_buildings(with_place(Scenario(members=()), place))
    figures = {"buildings": len(place.buildings), "inhabited": len(inhabited), "streets": len(place.streets)}
    return described | {"kind": "map", "map": figures, "warnings": list(map(str, reading.notes))}


def add_to(scenario: Scenario, files: SortedFiles, args: argparse.Namespace) -> tuple[Scenario, list[Message]]:
    """Maps come after the other files, so that a listed member keeps its house and only the rest is guessed."""
    notes: list[Message] = []
    for path in files.maps:
        try:
            reading = read_map(read_file(path, MAX_MAP_BYTES), path.name, _area(args.area))
        except TooLargeError as error:
            raise InputError("{cause} To do so: --area SOUTH,WEST,NORTH,EAST", cause=error.message) from None
        positions = member_positions(scenario)
        if positions and not lies_near(reading.place, positions):
            raise InputError("“{file}” shows another place than the members'. Import it on its own.", file=path.name)
        scenario = with_place(scenario, reading.place)
        notes += reading.notes
    if files.maps and not args.map_only:
        inhabited = [building.id for building in other_buildings(scenario)]
        if not inhabited and not scenario.members:
            raise InputError("All buildings look like sheds or garages. Export an area with houses in it.")
        scenario = take_buildings(scenario, inhabited)
        notes.append(
            Message(
                Plural(
                    "Kind, demand and roof of {count:,} member are guesses.",
                    "Kind, demand and roof of {count:,} members are guesses.",
                ),
                count=len(inhabited),
            )
        )
    if files.cables:
        tables = [read_cables(read_file(path, MAX_TABLE_BYTES), path.name, scenario) for path in files.cables]
        scenario = with_cables(scenario, tuple(cable for table in tables for cable in table.cables))
        notes += [note for table in tables for note in table.notes]
    return scenario, notes


def _area(text: str | None) -> Area | None:
    if text is None:
        return None
    try:
        south, west, north, east = map(float, re.split(r"[,;\s]+", text.strip()))
    except ValueError:
        south = west = north = east = 0.0  # which Area refuses, with an example
    return Area(south, west, north, east)
