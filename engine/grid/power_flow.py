"""The balanced AC power flow, with power-grid-model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from power_grid_model import CalculationMethod, LoadGenType, PowerGridModel, WindingType, initialize_array

from engine.core.timegrid import Bools, Floats, Ints
from engine.grid.feeders import VOLTAGE_V, Feeders

_UPPER_VOLTAGE_V = 20_000.0  # any will do, as the source holds it
_STIFF_SOURCE_VA = 1e18
_LEAST_OHM = 1e-6  # of a cable without length: a joint
_TOLERANCE_PU = 1e-6  # of the last iteration; the error that remains is about a hundredth of it
_THREADS = 2
_VALUES_PER_BATCH = 1_000_000  # steps × nodes: keeps the memory flat, and lets a caller cancel
# By default every attribute is returned, which takes 1.6 GB for a year of 300 nodes.
_OUTPUT: Any = {"node": ["u_pu"], "line": ["loading"], "transformer": ["loading", "p_from", "p_to"]}


@dataclass(frozen=True, eq=False)
class GridState:
    """The grid in some steps. Each array has a row per step, which is NaN if that step has no solution."""

    voltage_pu: Floats  # (steps, nodes)
    cable_percent: Floats  # (steps, sections), of the rated current
    transformer_percent: Floats  # (steps, stations), of the rated power
    transformer_kw: Floats  # (steps, stations), on the upper side; below zero it feeds back
    transformer_loss_kw: Floats  # (steps, stations)

    @property
    def solved(self) -> Bools:
        return np.isfinite(self.voltage_pu[:, 0])


class PowerFlow:
    """One grid with loads of constant power at `load_nodes`."""

    def __init__(self, feeders: Feeders, load_nodes: Ints) -> None:
        self._feeders = feeders
        self._model = PowerGridModel(_components(feeders, load_nodes))
        self._var_per_w = math.tan(math.acos(feeders.network.power_factor))
        self.batch_steps = max(_VALUES_PER_BATCH // len(feeders.nodes), 1)

    def solve(self, load_kw: Floats) -> GridState:
        """`load_kw` is (steps, loads)."""
        load_w = load_kw * 1000
        arrays, failed = self._run(load_w, CalculationMethod.iterative_current)
        if len(failed):
            # Newton-Raphson is slower, but still finds the solution close to a collapse.
            again, still_failed = self._run(load_w[failed], CalculationMethod.newton_raphson)
            for values, more in zip(arrays, again, strict=True):
                values[failed] = more
                values[failed[still_failed]] = np.nan
        voltage_pu, cable_share, transformer_share, upper_w, lower_w = arrays
        return GridState(
            voltage_pu[:, :-1], 100 * cable_share, 100 * transformer_share, upper_w / 1000, (upper_w + lower_w) / 1000
        )

    def _run(self, load_w: Floats, method: CalculationMethod) -> tuple[list[Floats], Ints]:
        update: Any = {"sym_load": {"p_specified": load_w}}
        if self._var_per_w:
            update["sym_load"]["q_specified"] = np.maximum(load_w, 0) * self._var_per_w
        output: Any = self._model.calculate_power_flow(
            update_data=update,
            calculation_method=method,
            error_tolerance=_TOLERANCE_PU,
            threading=_THREADS,
            output_component_types=_OUTPUT,
            continue_on_batch_error=True,
        )
        error = self._model.batch_error
        failed = np.zeros(0, np.int64) if error is None else np.asarray(error.failed_scenarios, np.int64)
        transformers = [output["transformer"][name] for name in _OUTPUT["transformer"]]
        return [output["node"]["u_pu"], output["line"]["loading"], *transformers], failed


def _components(feeders: Feeders, load_nodes: Ints) -> Any:
    """The model's input. All components share one range of ids, and the node above the transformers comes last."""
    network, sections, stations = feeders.network, feeders.sections, feeders.stations
    upper_node = len(feeders.nodes)
    components: dict[str, np.ndarray] = {}

    def add(kind: Any, count: int, **attributes: Any) -> None:
        first_id = sum(map(len, components.values()))
        components[kind] = initialize_array("input", kind, count)
        for name, values in (attributes | {"id": first_id + np.arange(count)}).items():
            components[kind][name] = values

    add("node", upper_node + 1, u_rated=[VOLTAGE_V] * upper_node + [_UPPER_VOLTAGE_V])
    add("source", 1, node=upper_node, status=1, u_ref=network.source_pu, sk=_STIFF_SOURCE_VA)
    add(
        "sym_load",
        len(load_nodes),
        node=load_nodes,
        status=1,
        type=LoadGenType.const_power,
        p_specified=0,
        q_specified=0,
    )
    add(
        "line",
        len(sections),
        from_node=[section.start for section in sections],
        to_node=[section.end for section in sections],
        from_status=1,
        to_status=1,
        r1=[max(section.r_ohm, _LEAST_OHM) for section in sections],
        x1=[section.x_ohm for section in sections],
        c1=0,  # at 400 V a cable's charging current is a few milliamperes
        tan1=0,
        i_n=[section.max_a for section in sections],
    )
    rated_va = np.array([station.kva * 1000 for station in stations])
    add(
        "transformer",
        len(stations),
        from_node=upper_node,
        to_node=[station.node for station in stations],
        from_status=1,
        to_status=1,
        u1=_UPPER_VOLTAGE_V,
        u2=VOLTAGE_V * (1 + network.transformer.tap_percent / 100),
        sn=rated_va,
        uk=network.transformer.uk_percent / 100,
        pk=[station.copper_loss_w for station in stations],
        i0=network.transformer.iron_loss_w / rated_va,
        p0=network.transformer.iron_loss_w,
        # The vector group only turns all angles, so the plainest is used.
        winding_from=WindingType.wye_n,
        winding_to=WindingType.wye_n,
        **dict.fromkeys(("clock", "tap_side", "tap_pos", "tap_min", "tap_max", "tap_size"), 0),
    )
    return components
