"""MSCONS, Overpass JSON and nested JSON; what is past a limit; and files that must not be written over."""

# ruff: noqa: E501

import errno
import json
import re

import numpy as np
import pytest

from engine.core.messages import InputError
from engine.evaluation import grid_cases
from engine.evaluation.stages import Stages
from engine.place.read import read_map
from engine.scenario import load_scenario
from tests.builders import scenario_from
from tests.data.days import END, PV, START, USE, read, table
from tests.data.layouts import workbook

POINT = "DE0000000000000000000000000000001"
SQUARE = [(47.5, 15.5), (47.5, 15.5002), (47.5001, 15.5002), (47.5001, 15.5), (47.5, 15.5)]


def quantities(kwh, unit="", qualifier=lambda step: "220"):
    times = [[f"{at:%Y%m%d%H%M}?+00" for at in edge.tz_convert("UTC")] for edge in (START, END)]
    return [f"QTY+{qualifier(k)}:{kwh[k]}{unit}'DTM+163:{times[0][k]}:303'DTM+164:{times[1][k]}:303" for k in range(96)]


def message(*segments, kind="MSCONS", point=f"LOC+172+{POINT}"):
    return "'\r\n".join(["UNB+UNOC:3+1:500+2:500", f"UNH+1+{kind}:D:04B:UN:2.4b", point, *segments, "UNT+9+1'"])


def test_mscons_with_both_directions_qualities_and_reactive_energy():
    text = message(
        "LIN+1'PIA+5+1-1?:1.29.0:SRW", *quantities(USE, qualifier=lambda step: {5: "67", 6: "Z18", 7: "20"}.get(step, "220")),
        "LIN+2'PIA+5+1-1?:2.29.0:SRW", *quantities(PV * 4, ":KWT"),
        "LIN+3'PIA+5+1-1?:3.29.0:SRW", *quantities(USE, ":K3"),
    )  # fmt: skip
    bought, sold = read(text).series
    assert [(one.quantity, one.meter, one.start_utc) for one in (bought, sold)] == [
        (q, POINT, START[0]) for q in ("import", "export")
    ]
    np.testing.assert_allclose(
        [bought.energy_kwh, sold.energy_kwh], [np.where(np.arange(96) == 7, np.nan, USE[:96]), PV[:96]]
    )
    assert (bought.substitutes, len(bought.unreliable_s)) == (1, 1)


def test_mscons_with_a_decimal_comma_and_one_start_for_all():
    values = [f"QTY+46:{kwh}".replace(".", ",") for kwh in USE[:96]]
    text = "UNA:+,? '" + message("DTM+163:202606010000?+02:303'DTM+672:15:806'LIN+1'PIA+5+1-1?:1.9.0", *values)
    (series,) = read(text).series
    assert (series.start_utc, series.total_kwh) == (START[0], pytest.approx(USE[:96].sum()))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (message("BGM+E01", kind="UTILMD"), "EDIFACT message of the type UTILMD"),
        (message("LIN+1"), "holds no values"),
        (message(*quantities(USE))[:900], "breaks off"),
        (json.dumps({"data": [{"time": "2026-06-01T00:00", "values": [1, 2]}] * 3}), "nested lists"),
        (json.dumps({"time": ["2026-06-01T00:00"], "kWh": [1]}), "nested"),
    ],
    ids=range(5),
)
def test_a_refusal_names_the_true_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_overpass_json_with_geometry_a_courtyard_and_a_street():
    def way(corners, east=0.0):
        return {"type": "way", "geometry": [{"lat": lat, "lon": lon + east} for lat, lon in corners]}

    elements = [
        way(SQUARE) | {"id": 1, "tags": {"building": "house"}},
        way(SQUARE[:2]) | {"id": 2, "tags": {"highway": "residential", "name": "Am Bach"}},
        {
            "type": "relation",
            "id": 3,
            "members": [way(SQUARE, 0.001) | {"ref": 4}],
            "tags": {"building": "yes", "type": "multipolygon"},
        },
    ]
    place = read_map(json.dumps({"elements": elements}).encode(), "a.json").place
    assert ([building.id for building in place.buildings], place.streets[0].name) == (
        ["way/1", "relation/3"],
        "Am Bach",
    )
    with pytest.raises(InputError, match="out geom"):
        read_map(json.dumps({"elements": [{"type": "way", "id": 1, "tags": {"building": "yes"}}]}).encode(), "a.json")


def outline(corners):
    geometry = {"type": "Polygon", "coordinates": [[[lon, lat] for lat, lon in corners]]}
    return {"type": "Feature", "properties": {"building": "house"}, "geometry": geometry}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_a_building_surveyed_twice_counts_once_and_its_neighbour_stays():
    moved = [[(lat, lon + east) for lat, lon in SQUARE] for east in (0, 0.00002, 0.0002)]
    assert len(read_map(collection(*map(outline, moved)).encode(), "m.geojson").place.buildings) == 2


def circle(corners):
    angles = np.linspace(0, 2 * np.pi, corners)
    return np.column_stack([47.5 + 1e-4 * np.sin(angles), 15.5 + 1e-4 * np.cos(angles)]).tolist()


# fmt: off
TOO_MUCH = {
    "deep": (lambda: collection(outline(SQUARE)).replace("[[[", "[" * 900).replace("]]]", "]" * 900), "32 levels"),
    "deep, as a list": (lambda: collection(outline(SQUARE)).replace("[[[", "[" * 900).replace("]]]", "]" * 900).replace("building", "kwh"), "32 levels"),
    "empty features": (lambda: '{"type":"FeatureCollection","building":1,"features":[' + "{}," * 1_100_000 + "{}]}", "1,000,000 objects"),
    "empty members": (lambda: '{"type":"FeatureCollection","features":[' + "{}," * 20_000 + "{}]}", "2,000 members"),
    "corners": (lambda: collection(outline(circle(20_000))), "limit is 5,000"),
    "cables": (lambda: "from;to;length_m;type\n" + "".join(f"transformer;J{k};25;NAYY 4x150\n" for k in range(48_000)), "lists cables.*1 MB"),
}
# fmt: on


@pytest.mark.parametrize("name", TOO_MUCH)
def test_what_is_past_a_limit_is_refused_with_the_limit(name, nearwatt, tmp_path):
    (tmp_path / "file").write_text(TOO_MUCH[name][0]())
    code, _, err = nearwatt("import", tmp_path / "file", "--out", tmp_path / "s.json")
    assert code == 2
    assert re.search(TOO_MUCH[name][1], err)


def test_a_tangled_outline_is_left_out_at_once():
    tangle = np.random.default_rng(0).random((4000, 2)) * 1e-3 + SQUARE[0]
    reading = read_map(collection(outline(SQUARE), outline(tangle.tolist())).encode(), "m.geojson")
    assert (len(reading.place.buildings), "left out" in str(reading.notes)) == (1, True)


@pytest.mark.parametrize(
    "words",
    [
        ["import", "list.csv", "--out", "meter.csv"],
        ["import", "list.csv", "--out", "map.json"],
        ["sweep", "paper", "--spread", "0", "--out", "meter.csv"],
        ["sweep", "paper", "--spread", "0", "--out", "scenario.json"],
        ["bill", "village", "--out", "meter.csv"],
        ["report", "village", "--out", "meter.xlsx"],
        ["report", "village", "--out", "meter.pdf"],
        ["trade", "paper", "--out", "."],
    ],
    ids=" ".join,
)
def test_no_command_writes_over_a_file_of_another_kind(words, nearwatt, tmp_path, monkeypatch):
    meter = table("Zeit;Bezug kWh", USE).encode()
    files = dict.fromkeys(["meter.csv", "meter.pdf", "demand_kwh.csv"], meter)
    files |= {"list.csv": b"id;annual_kwh\nA;3000\n", "map.json": collection().encode()}
    files |= {"meter.xlsx": workbook(A=[["Zeit", "kWh"]]), "scenario.json": b'{"format_version": 1}'}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    monkeypatch.chdir(tmp_path)
    code, _, err = nearwatt(*words)
    assert (code, "would be lost" in err) == (2, True)
    assert {name: (tmp_path / name).read_bytes() for name in files} == files


@pytest.mark.parametrize("name", ["s.zip", "s.json"])
def test_a_scenario_may_replace_a_scenario(name, nearwatt, tmp_path):
    for member_id in "AB":
        (tmp_path / "list.csv").write_text(f"id;annual_kwh\n{member_id};3000\n")
        assert nearwatt("import", tmp_path / "list.csv", "--out", tmp_path / name)[0] == 0
    assert load_scenario(tmp_path / name).member_ids == ("B",)


def test_the_meters_of_a_large_scenario_are_the_same_in_groups(monkeypatch):
    members = {f"M{k}": {"demand": USE * (k + 1), "generation": PV * k} for k in range(5)}
    stages = Stages(scenario_from(members))
    stages.is_large = True
    monkeypatch.setattr(grid_cases, "_GROUP", 2)
    for case in ("today", "plan"):
        net_kwh = grid_cases.meters_kwh(stages, case)
        np.testing.assert_allclose(net_kwh, [USE * (k + 1) - PV * k for k in range(5)], atol=1e-9)


def test_a_command_that_runs_out_of_memory_says_so(nearwatt, monkeypatch):
    def without_memory(*_):
        raise OSError(errno.ENOMEM, "Cannot allocate memory")

    monkeypatch.setattr("nearwatt.cli.grid.check_both", without_memory)
    code, _, err = nearwatt("grid", "paper")
    assert (code, "fewer members" in err) == (2, True)
