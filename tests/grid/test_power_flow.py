import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from engine.core.messages import InputError
from engine.grid.hosting import pv_headroom
from engine.profiles.pv import PvModel
from engine.scenario import Generation
from tests.grid.cases import cable, checked, wired

KERBER = json.loads(Path(__file__).with_name("kerber.json").read_text())
SMALL = {"kva": 160, "uk_percent": 4, "copper_loss_w": 2350}


def test_a_kerber_grid_agrees_with_pandapower():
    network, steps = KERBER["network"], KERBER["steps"]
    check = checked(wired(KERBER["houses"], **network), np.transpose([step["load_kw"] for step in steps]))
    houses = list(check.feeders.member_nodes.values())
    for number, expected in enumerate(steps):
        state = check.state_at(number)
        assert state.voltage_pu[0, houses] == pytest.approx(expected["voltage_pu"], abs=1e-6)
        assert state.cable_percent[0] == pytest.approx(expected["cable_percent"], abs=0.02)
        for name in ("cable_loss_kw", "transformer_percent", "transformer_kw"):
            assert check.by_step[name][number] == pytest.approx(expected[name], rel=1e-3)
    voltages_pu = np.array([step["voltage_pu"] for step in steps])
    assert check.members["min_voltage_pu"].to_numpy() == pytest.approx(voltages_pu.min(axis=0), abs=1e-6)
    assert check.members["max_voltage_pu"].to_numpy() == pytest.approx(voltages_pu.max(axis=0), abs=1e-6)


@pytest.mark.parametrize(("power_kw", "voltage_v"), [(40, 391.771), (-40, 407.711)])
def test_two_nodes_by_hand(power_kw, voltage_v):
    """At 400 V and 160 kVA, 1 pu is 1 Ω: the transformer has R = 2350 / 160000 Ω and |Z| = 0.04 Ω.

    With P drawn at V through R + jX from U, V⁴ − (U² − 2PR) V² + P² (R² + X²) = 0.
    """
    r_ohm = 2350 / 160_000 + 0.32 * 0.2
    x_ohm = math.sqrt(0.04**2 - (2350 / 160_000) ** 2) + 0.08 * 0.2
    half = 400**2 / 2 - power_kw * 1000 * r_ohm
    exact_v = math.sqrt(half + math.sqrt(half**2 - (power_kw * 1000) ** 2 * (r_ohm**2 + x_ohm**2)))
    current_a = 40_000 / (math.sqrt(3) * exact_v)
    assert exact_v == pytest.approx(voltage_v, abs=0.2)

    line = cable("transformer", "A", 200, r_ohm_per_km=0.32, x_ohm_per_km=0.08, max_a=215)
    check = checked(wired("A", [line], transformer=SMALL), [[power_kw]])
    assert check.members.loc["A", "min_voltage_pu"] == pytest.approx(exact_v / 400, abs=1e-7)
    assert check.figures["max_cable_percent"] == pytest.approx(100 * current_a / 215, rel=1e-5)
    assert check.figures["cable_loss_kwh"] == pytest.approx(3 * current_a**2 * 0.064 / 4000, rel=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_the_transformer_gives_what_is_drawn_and_lost(seed):
    rng = np.random.default_rng(seed)
    names = ["transformer", *"ABCDEFGH"]
    cables = [cable(names[rng.integers(end)], names[end], rng.uniform(0, 150)) for end in range(1, 9)]
    load_kw = rng.uniform(-20, 20, (8, 30))
    steps = checked(wired(names[1:], [*cables, cable("A", "H")], power_factor=0.9), load_kw).by_step
    lost_kw = steps["cable_loss_kw"] + steps["transformer_loss_kw"]
    assert (steps["transformer_kw"] - lost_kw).to_numpy() == pytest.approx(load_kw.sum(axis=0), abs=1e-3)


def test_hours_beyond_each_limit_and_the_peaks():
    check = checked(wired("A", [cable("transformer", "A", 500)], transformer=SMALL), [[5, -60, -60, 165, -10]])
    assert check.hours_by_limit == {"high_voltage": 0.5, "low_voltage": 0.25, "cable": 0.25, "transformer": 0.25}
    assert (check.hours_beyond, check.worst_step) == (0.75, 3)
    assert 55 < check.figures["peak_export_kw"] < 60 < 165 < check.figures["peak_import_kw"]


def test_a_tap_raises_the_voltage_and_is_no_rise():
    check = checked(wired("A", [cable("transformer", "A")], transformer={"tap_percent": 5}), [[0]])
    assert (check.figures["max_voltage_pu"], check.hours_beyond) == (pytest.approx(1.05), 0)


def test_a_step_that_does_not_converge_is_named_and_the_others_stand():
    scenario = wired("AB", [cable("transformer", "A"), cable("A", "B", 500)])
    check = checked(scenario, [[1, 1, 1], [5, 900, 5]])
    assert "in 1 of 3 steps" in str(check.notes[0])
    assert "2026-06-01 12:15, when the largest flow is 900 kW at “B”" in str(check.notes[0])
    assert check.hours_beyond == 0.25
    assert check.figures["min_voltage_pu"] == checked(scenario, [[1], [5]]).figures["min_voltage_pu"]
    with pytest.raises(InputError, match="900 kW at “B”"):
        checked(scenario, [[1], [900]])


def test_a_loop_is_solved_as_closed_and_named():
    ring = checked(wired("A", [cable("transformer", "A"), cable("A", "J", 50), cable("J", "transformer", 50)]), [[50]])
    half = checked(wired("A", [cable("transformer", "A", 50)]), [[50]])
    assert ring.figures["min_voltage_pu"] == pytest.approx(half.figures["min_voltage_pu"])
    assert "loop, which is calculated as closed: J – transformer" in str(*ring.notes)


def test_a_cable_of_length_zero_is_a_joint():
    check = checked(wired("AB", [cable("transformer", "A"), cable("A", "B", 0)]), [[0], [50]])
    assert check.members["min_voltage_pu"].diff()["B"] == pytest.approx(0, abs=1e-6)
    assert "no length, and count as joints: A – B" in str(*check.notes)


def test_what_is_not_connected_is_named():
    check = checked(wired("ABC", [cable("transformer", "A"), cable("J", "B")]), [[1], [1], [1]])
    assert (list(check.members.index), check.feeders.unconnected) == (["A"], ("B", "C"))
    assert "J – B" in str(check.notes[0])
    assert "to B, C" in str(check.notes[1])
    for cables, words in (([cable("Trafo", "A")], "Name one end"), ([cable("transformer", "a")], "as ends: A")):
        with pytest.raises(InputError, match=words):
            checked(wired("A", cables), [[1]])
    with pytest.raises(InputError, match="“A” ends where it starts"):
        wired("A", [cable("A", "A")])


@pytest.mark.parametrize(
    ("length_m", "kva", "limit"), [(600, 630, "high_voltage"), (10, 630, "cable"), (10, 50, "transformer")]
)
def test_the_headroom_fits_and_a_little_more_does_not(length_m, kva, limit):
    scenario = wired("AB", [cable("transformer", "A", length_m), cable("A", "B", 5)], transformer={"kva": kva})
    start = pd.Timestamp("2026-06-01T00:00Z")
    load_kw = np.random.default_rng(1).uniform(-12, 12, (2, 96 * 14))
    check = checked(scenario, load_kw, start)
    headroom = pv_headroom(scenario, check, "B")
    pv_kw = np.outer([0, 4], PvModel(scenario, check.loads.grid).kwh_per_kwp(Generation(pv_kwp=1)))
    assert checked(scenario, load_kw - headroom.kwp * pv_kw, start).hours_beyond == 0
    more = checked(scenario, load_kw - (headroom.kwp + 0.1) * pv_kw, start)
    assert [name for name, hours in more.hours_by_limit.items() if hours] == [headroom.limit] == [limit]


def test_no_pv_fits_behind_a_limit_that_is_passed_already():
    scenario = wired("AB", [cable("transformer", "A", 600), cable("A", "B", 5)])
    assert pv_headroom(scenario, checked(scenario, [[-60] * 4, [0] * 4]), "B").kwp == 0
