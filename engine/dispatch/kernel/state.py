"""The arrays that the kernel works on, and the rules of a meter."""

from __future__ import annotations

from typing import NamedTuple

from engine.core.timegrid import Bools, Floats, Ints
from engine.dispatch.kernel.compiler import inner


class Meters(NamedTuple):
    """The houses with equipment to run. Series are (houses, steps)."""

    import_kwh: Floats  # before the equipment
    export_kwh: Floats
    export_limit_kwh: Floats
    buy_ct: Floats
    sell_ct: Floats
    first_device: Ints  # (houses + 1,): a house's loads come first, then its battery
    first_stake: Ints  # (houses + 1,)
    use_kwh: Floats  # what its devices take together
    # Only where several devices share a meter: how far the price of a kWh is that of import, from 0 to 1.
    import_weight: Floats
    weight_per_kwh: Floats  # (houses,): how fast that follows the meter; 0 for a single device


class Devices(NamedTuple):
    """Batteries and loads. Series are (devices, steps)."""

    is_load: Bools
    capacity_kwh: Floats
    step_kwh: Floats
    size_kwh: Floats  # how much it can move in one step
    one_way: Floats
    wear_ct: Floats
    from_house: Bools  # it charges only from its house's surplus
    from_circles: Bools  # it charges only from its circles' surplus
    most_kwh: Floats  # the most that it may ever take in a step
    window: Ints  # for loads
    window_ct: Floats  # for loads: the price of a window's last kWh, in each of its steps
    run_kwh: Floats


class Stakes(NamedTuple):
    circle: Ints
    import_share: Floats
    export_share: Floats
    first: Ints
    stop: Ints


class Circles(NamedTuple):
    """Series are (circles, steps). Of what a shared kWh gains, the premium goes to supply and the rest to demand."""

    gain_ct: Floats
    least_ct: Floats  # the premium in a surplus
    most_ct: Floats  # the premium in a shortage
    premium_ct: Floats
    shortage_kwh: Floats  # demand less supply
    ct_per_kwh: Floats  # (circles,): how fast the premium follows the shortage


class Peaks(NamedTuple):
    """The capacity price, spread over the steps that set the peak."""

    surcharge_ct: Floats  # (houses, steps)
    ceiling_kwh: Floats  # (houses, steps): the peak that is aimed at in the step's month
    ct_per_kwh: Floats  # (houses,): how fast the surcharge follows the import; 0 without a capacity price
    terms: Floats  # (houses, months, 4): the fields of a PeakPrice
    month_edges: Ints  # (months + 1,)


class State(NamedTuple):
    houses: Meters
    devices: Devices
    stakes: Stakes
    circles: Circles
    peaks: Peaks


@inner
def clip(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)


@inner
def imported(import_kwh: float, export_kwh: float, use_kwh: float) -> float:
    """Equipment takes export before it imports, and covers import before it exports."""
    return max(import_kwh + min(use_kwh, 0.0), 0.0) + max(use_kwh - export_kwh, 0.0)


@inner
def exported(import_kwh: float, export_kwh: float, use_kwh: float, limit_kwh: float) -> float:
    return min(imported(export_kwh, import_kwh, -use_kwh), limit_kwh)


@inner
def use_at_limit(import_kwh: float, export_kwh: float, limit_kwh: float) -> float:
    """The use below which generation is curtailed."""
    over_kwh = export_kwh - limit_kwh
    return over_kwh if over_kwh > 0 else over_kwh - import_kwh


@inner
def stored(intake_kwh: float, one_way: float) -> float:
    return min(intake_kwh * one_way, intake_kwh / one_way)


@inner
def intake(change_kwh: float, one_way: float) -> float:
    return max(change_kwh * one_way, change_kwh / one_way)
