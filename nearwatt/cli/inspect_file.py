"""`nearwatt inspect`: show what is understood of a data file."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from engine.readers import Reading, Series
from engine.readers.into_scenario.findings import answers_to
from engine.readers.kinds.eda_terms import participation
from engine.readers.model import PRICE_COLUMN, FilePrices, ListedMember, MeteringPoint, WeatherYear
from nearwatt.cli import import_place
from nearwatt.cli.common import add_json, print_json, print_table, warn
from nearwatt.cli.data_files import (
    FileAsRead,
    add_corrections,
    answer_lines,
    check_read_as,
    describe_answers,
    naming_flags,
    read_path,
    warnings_of,
)

_SHOWN = ["name", "direction", "unit", "stamps", "step_minutes", "first_start_utc", "intervals", "gaps", "total_kwh"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a meter file, EDA report, member list, map, weather or prices"
    )
    add_json(parser)
    add_corrections(parser)


@naming_flags()
def run(args: argparse.Namespace) -> None:
    if described_place := import_place.describe(args.file):
        _tell(args, [described_place], described_place.pop("warnings"))
        return
    sources = read_path(args.file, args)
    readings = list(sources)
    check_read_as(readings, args)
    described = [_describe(reading) | {"questions": _questions(reading, sources)} for reading in readings]
    _tell(args, described, warnings_of(readings))


def _questions(reading: Reading, sources: dict[Reading, FileAsRead]) -> list[dict[str, Any]]:
    return [
        {"message": str(note.message), "answers": describe_answers(answers_to(note, reading), sources)}
        for note in reading.questions
    ]


def _tell(args: argparse.Namespace, described: list[dict[str, Any]], warnings: list[str]) -> None:
    warn(warnings)
    if not args.json:
        for description in described:
            _print(description)
    elif len(described) == 1:
        print_json(described[0] | {"warnings": warnings})
    else:
        series = [one for description in described for one in description["series"]]
        print_json({"file": args.file.name, "kind": "zip", "series": series, "files": described, "warnings": warnings})


def _describe(reading: Reading) -> dict[str, Any]:
    contents = {
        "metering_points": [_point(point) for point in reading.points],
        "members": [_member(entry) for entry in reading.members],
        "distances_m": reading.distances_m,
        "weather": reading.weather and _weather(reading.weather),
        "prices": reading.prices and _prices(reading.prices),
    }
    always = {"file": reading.file, "kind": reading.kind, "series": [_series(series) for series in reading.series]}
    return always | {key: value for key, value in contents.items() if value}


def _series(series: Series) -> dict[str, Any]:
    intervals = len(series.energy_kwh)
    return {
        "name": series.name,
        "direction": series.direction,
        "quantity": series.quantity,
        "meter": series.meter,
        "plant": series.plant,
        "unit": series.unit,
        "counter": series.counter,
        "stamps": series.stamps,
        "timezone": series.timezone,
        "step_minutes": series.step_minutes,
        "first_start_utc": series.start_utc.isoformat(),
        "last_start_utc": series.start_of(intervals - 1).isoformat(),
        "intervals": intervals,
        "with_value": intervals - series.gaps - series.derived,
        "gaps": series.gaps,
        "substitutes": series.substitutes,
        "unreliable": len(series.unreliable_s),
        "total_kwh": round(series.total_kwh, 9),
        "max_kwh": round(float(np.nan_to_num(series.energy_kwh).max()), 9),
    }


def _point(point: MeteringPoint) -> dict[str, Any]:
    return {
        "id": point.series.meter,
        "name": point.name,
        "direction": point.series.direction,
        "participation_percent": participation(point)[0],
        "share_kwh": point.share and round(point.share.total_kwh, 9),
        "self_coverage_kwh": point.self_coverage and round(point.self_coverage.total_kwh, 9),
    }


def _member(entry: ListedMember) -> dict[str, Any]:
    memberships = [
        terms.model_dump(mode="json", exclude_none=True) | ({"community": name} if name else {})
        for name, terms in entry.memberships.items()
    ]
    member = entry.member.model_dump(mode="json", exclude_defaults=True)
    return member | ({"memberships": memberships} if any(memberships) else {})


def _prices(prices: FilePrices) -> dict[str, Any]:
    grid, values_ct = prices.table.grid, prices.table.columns[PRICE_COLUMN]
    return {
        "unit": prices.unit,
        "step_minutes": grid.step_minutes,
        "first_start_utc": grid.start_utc.isoformat(),
        "intervals": grid.steps,
        "gaps": int(np.isnan(values_ct).sum()),
        "mean_ct": round(float(np.nanmean(values_ct)), 6),
        "min_ct": round(float(np.nanmin(values_ct)), 6),
        "max_ct": round(float(np.nanmax(values_ct)), 6),
    }


def _in_words(cell: Any) -> Any:
    """A member's list of metering points or memberships, for a table."""
    if not isinstance(cell, list):
        return cell
    return "; ".join(
        " ".join(str(v) if k in ("id", "direction") else f"{k}={v}" for k, v in own.items()) for own in cell
    )


def _weather(weather: WeatherYear) -> dict[str, Any]:
    grid = weather.table.grid
    start = grid.start_utc.round("h")
    return {
        "source": weather.source,
        "lat": weather.lat,
        "lon": weather.lon,
        "step_minutes": grid.step_minutes,
        "first_start_utc": start.isoformat(),
        "shifted_minutes": (grid.start_utc - start) // pd.Timedelta(minutes=1),
        "intervals": grid.steps,
        "ghi_kwh_per_m2": round(weather.ghi_kwh_per_m2, 3),
        "mean_temp_c": round(weather.mean_temp_c, 3),
    }


def _print(description: dict[str, Any]) -> None:
    print(f"{description['file']}: {description['kind']}")
    if description["series"]:
        print_table(pd.DataFrame(description["series"])[_SHOWN].set_index("name").rename_axis(None), 3)
    for key in ("metering_points", "members"):
        if key in description:
            print_table(
                pd.json_normalize(description[key]).set_index("id").rename_axis(None).fillna("").map(_in_words), 4
            )
    if "distances_m" in description:
        print_table(pd.DataFrame.from_dict(description["distances_m"], orient="index"))
    for key in ("weather", "prices", "map", "cables"):
        for name, value in description.get(key, {}).items():
            print(f"{name:<16} {value}")
    for question in description.get("questions", ()):
        print(question["message"], *answer_lines(question["answers"]), sep="\n")
