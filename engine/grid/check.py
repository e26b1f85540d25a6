"""A power flow for every step, boiled down to extremes, losses and the hours beyond the limits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from engine.core.messages import Caution, InputError, Message
from engine.core.progress import Progress, silent
from engine.core.timegrid import Bools, Floats
from engine.grid.feeders import Feeders
from engine.grid.loads import Loads
from engine.grid.power_flow import GridState, PowerFlow
from engine.scenario.network import Network

Limit = Literal["high_voltage", "low_voltage", "cable", "transformer"]
LIMITS: tuple[Limit, ...] = ("high_voltage", "low_voltage", "cable", "transformer")

_LEAST_MARGIN_PU = 1e-6  # for a source that is set beyond a limit
_FINE_STEP_MINUTES = 15


def _rise_strain(network: Network, voltage_pu: Floats) -> Floats:
    return 1 + (voltage_pu - network.upper_limit_pu) / max(network.upper_limit_pu - network.idle_pu, _LEAST_MARGIN_PU)


def _drop_strain(network: Network, voltage_pu: Floats) -> Floats:
    return 1 + (network.min_voltage_pu - voltage_pu) / max(network.idle_pu - network.min_voltage_pu, _LEAST_MARGIN_PU)


def voltage_strain(network: Network, voltage_pu: Floats) -> Floats:
    """The share of the way from the idle voltage to the limit on that side. Above 1 is beyond the limit."""
    return np.maximum(_rise_strain(network, voltage_pu), _drop_strain(network, voltage_pu))


def strains(network: Network, state: GridState) -> Floats:
    """How much of its limit each node, section and station uses, side by side as (steps, all of them)."""
    parts = [voltage_strain(network, state.voltage_pu), state.cable_percent / 100, state.transformer_percent / 100]
    return np.concatenate(parts, axis=1)


@dataclass(frozen=True, eq=False)
class GridCheck:
    """Steps without a solution are NaN in `by_step`, count as beyond the limits, and are in no other figure."""

    feeders: Feeders
    loads: Loads
    # min_voltage_pu, max_voltage_pu, cable_percent and transformer_percent at the worst place;
    # transformer_kw, cable_loss_kw and transformer_loss_kw in all.
    by_step: pd.DataFrame
    node_min_pu: Floats
    node_max_pu: Floats
    section_max_percent: Floats
    station_max_percent: Floats

    @cached_property
    def unsolved(self) -> Bools:
        return self.by_step["min_voltage_pu"].isna().to_numpy()

    @cached_property
    def strain(self) -> pd.DataFrame:
        """By step and limit, the share of that limit that is used at the worst place."""
        network, steps = self.feeders.network, self.by_step
        columns = (
            _rise_strain(network, steps["max_voltage_pu"].to_numpy()),
            _drop_strain(network, steps["min_voltage_pu"].to_numpy()),
            steps["cable_percent"] / 100,
            steps["transformer_percent"] / 100,
        )
        return pd.DataFrame(dict(zip(LIMITS, columns, strict=True)))

    @property
    def worst_step(self) -> int:
        return int(self.strain.max(axis=1).idxmax())

    @property
    def tightest_limit(self) -> Limit:
        return LIMITS[int(self.strain.max().argmax())]

    @property
    def hours_by_limit(self) -> dict[Limit, float]:
        return {limit: float((self.strain[limit] > 1).sum() * self.loads.grid.step_h) for limit in LIMITS}

    @property
    def hours_beyond(self) -> float:
        beyond = (self.strain > 1).any(axis=1).to_numpy() | self.unsolved
        return float(beyond.sum() * self.loads.grid.step_h)

    @cached_property
    def figures(self) -> dict[str, float]:
        steps, step_h = self.by_step, self.loads.grid.step_h
        return {
            "min_voltage_pu": float(self.node_min_pu.min()),
            "max_voltage_pu": float(self.node_max_pu.max()),
            "max_cable_percent": float(self.section_max_percent.max()),
            "max_transformer_percent": float(self.station_max_percent.max()),
            "peak_import_kw": max(float(steps["transformer_kw"].max()), 0.0),
            "peak_export_kw": max(0.0, -float(steps["transformer_kw"].min())),
            "cable_loss_kwh": float(steps["cable_loss_kw"].sum() * step_h),
            "transformer_loss_kwh": float(steps["transformer_loss_kw"].sum() * step_h),
            "hours_beyond_limits": self.hours_beyond,
        }

    @property
    def members(self) -> pd.DataFrame:
        """Each connected member's extremes of voltage, and the length of cable to its transformer."""
        nodes = list(self.feeders.member_nodes.values())
        columns = {
            "min_voltage_pu": self.node_min_pu[nodes],
            "max_voltage_pu": self.node_max_pu[nodes],
            "cable_m": self.feeders.reach[0][nodes],
        }
        return pd.DataFrame(columns, index=pd.Index(self.feeders.member_nodes, name="member"))

    @property
    def notes(self) -> tuple[Message, ...]:
        notes = list(self.feeders.notes)
        if self.unsolved.any():
            notes.insert(0, Caution("{cause} They count as beyond the limits.", cause=_collapse(self)))
        if self.loads.grid.step_minutes > _FINE_STEP_MINUTES:
            notes.append(
                Message(
                    "The series have steps of {minutes:,} minutes, which hide shorter peaks.",
                    minutes=self.loads.grid.step_minutes,
                )
            )
        return tuple(notes)

    def state_at(self, step: int) -> GridState:
        return PowerFlow(self.feeders, self.loads.nodes).solve(self.loads.at(np.array([step])))


def check_loads(feeders: Feeders, loads: Loads, progress: Progress = silent) -> GridCheck:
    flow = PowerFlow(feeders, loads.nodes)
    # Three phases, each losing I²R.
    loss_kw_per_percent2 = np.array([3 * (part.max_a / 100) ** 2 * part.r_ohm / 1000 for part in feeders.sections])
    by_step, extremes = [], []
    for first in range(0, loads.grid.steps, flow.batch_steps):
        progress(first / loads.grid.steps)
        state = flow.solve(loads.at(slice(first, first + flow.batch_steps)))
        columns = {
            "min_voltage_pu": state.voltage_pu.min(axis=1),
            "max_voltage_pu": state.voltage_pu.max(axis=1),
            "cable_percent": state.cable_percent.max(axis=1),
            "transformer_percent": state.transformer_percent.max(axis=1),
            "transformer_kw": state.transformer_kw.sum(axis=1),
            "cable_loss_kw": np.einsum("ts,ts,s->t", state.cable_percent, state.cable_percent, loss_kw_per_percent2),
            "transformer_loss_kw": state.transformer_loss_kw.sum(axis=1),
        }
        by_step.append(pd.DataFrame(columns))
        # fmin and fmax pass over the steps without a solution.
        highest = (state.voltage_pu, state.cable_percent, state.transformer_percent)
        extremes.append([np.fmin.reduce(state.voltage_pu), *(np.fmax.reduce(values) for values in highest)])
    lowest_pu, *others = zip(*extremes, strict=True)
    check = GridCheck(
        feeders,
        loads,
        pd.concat(by_step, ignore_index=True),
        np.fmin.reduce(lowest_pu),
        *(np.fmax.reduce(values) for values in others),
    )
    if check.unsolved.all():
        raise InputError("{cause} Check the loads, and the cables' lengths and units.", cause=_collapse(check))
    return check


def _collapse(check: GridCheck) -> Message:
    unsolved = check.unsolved
    first = int(unsolved.argmax())
    power_kw = np.abs(check.loads.members_kw[:, first])
    return Message(
        "The power flow does not converge in {count:,} of {steps:,} steps: the grid cannot carry that much power. "
        "The first is {time}, when the largest flow is {power:,.0f} kW at “{member}”.",
        count=int(unsolved.sum()),
        steps=len(unsolved),
        time=f"{check.loads.grid.local[first]:%Y-%m-%d %H:%M}",
        power=float(power_kw.max()),
        member=list(check.feeders.member_nodes)[power_kw.argmax()],
    )
