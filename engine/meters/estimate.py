"""Estimates the steps that a member's files know nothing of, from a simulated house like it.

The house is the member's own description: its yearly kWh, its kWp and its existing equipment. Where a meter has none,
one is fitted to the readings. benchmarks/estimates.py finds the errors below by cutting known years.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.core.messages import Caution, Message, listed
from engine.core.timegrid import Bools, Floats, TimeGrid
from engine.meters.houses import houses_of
from engine.meters.loads import LoadCalendar
from engine.meters.metering import meter_flows, run_for_own_use
from engine.profiles import Profiles
from engine.profiles.build import SeriesMaker
from engine.profiles.seasons import follows_the_sun
from engine.scenario import Member, Scenario
from engine.scenario.planned import member_today

# Arrays of two rows hold demand and generation, or a meter's import and export.
DEMAND, GENERATION = 0, 1

# By days of data: the factor by which the estimated energy is too high or too low at most, in 9 of 10 cases.
# It rises again at the end, as a single missing month can have any weather.
DAYS_READ = (1, 7, 30, 90, 180, 330)
ERROR_FACTORS = {
    ("described", DEMAND): (1.15, 1.15, 1.15, 1.15, 1.2, 1.65),
    ("described", GENERATION): (1.2, 1.2, 1.2, 1.2, 1.25, 1.7),
    ("undescribed", DEMAND): (3.4, 1.85, 1.5, 1.6, 1.4, 1.7),
    ("undescribed", GENERATION): (8.7, 2.3, 1.5, 1.35, 1.3, 1.75),
}
# By days of data: how far weather and habits take readings from a description that is right.
_PLAUSIBLE_FACTORS = (8.0, 2.5, 1.6, 1.35, 1.2, 1.05)
_LEAST_FACTOR = 1e-6  # for readings of nothing at all
# A correction of the description by more than this is worth a note.
_DOUBTFUL_FACTOR = 1.1
_USUAL_ANNUAL_KWH = 4000.0  # gives a fitted house the peaks of a usual one
_DAYS_THAT_EVEN_OUT_WEATHER = 14
_FITTING_ROUNDS = 20
_LARGEST_PV_FACTOR = 1000.0  # between the least PV that explains an export and the most that is tried


@dataclass(frozen=True)
class Lean:
    """Which way estimates are taken to err: +1 is the high end of their range, -1 the low end."""

    demand: int = 0
    generation: int = 0


@dataclass(frozen=True, eq=False)
class Estimated:
    """Profiles with no step left unread, and how much hangs on the estimates."""

    profiles: Profiles
    doubt: float = 0.0  # the larger of the possible errors of all demand and of all generation, as a share


def estimate(scenario: Scenario, profiles: Profiles, lean: Lean | None = None) -> Estimated:
    """Replace the first guesses in `profiles`. Without any, they are returned as they are."""
    rows = [row for row, m in enumerate(scenario.members) if m.id in profiles.unread or _lacks_a_side(m)]
    if not rows:
        return Estimated(profiles)
    grid, lean = profiles.grid, lean or Lean()
    estimator = _Estimator(SeriesMaker(scenario, grid), LoadCalendar(scenario, grid), grid)
    demand_kwh, generation_kwh = profiles.demand_kwh.copy(), profiles.generation_kwh.copy()
    existing_kwh, error_kwh = dict(profiles.existing_generation_kwh), np.zeros(2)
    for row in rows:
        member = member_today(scenario.members[row])
        guess_kwh = np.stack([demand_kwh[row], existing_kwh.get(member.id, generation_kwh[row])])
        unread = profiles.unread.get(member.id, np.zeros(guess_kwh.shape, dtype=bool))
        series_kwh = estimator.series_kwh(member, guess_kwh, unread)
        for side, direction in ((DEMAND, lean.demand), (GENERATION, lean.generation)):
            kind = "described" if _described(member)[side] else "undescribed"
            factor = _by_days(ERROR_FACTORS[kind, side], ~unread[side], grid)
            error_kwh[side] += (factor - 1) * series_kwh[side, unread[side]].sum()
            series_kwh[side, unread[side]] *= factor**direction
        guessed_steps = unread[GENERATION]
        series_kwh[GENERATION, guessed_steps] = series_kwh[GENERATION, guessed_steps].clip(max=_most_kwh(member, grid))
        planned_kwh = generation_kwh[row] - guess_kwh[GENERATION]
        demand_kwh[row], generation_kwh[row] = series_kwh[DEMAND], series_kwh[GENERATION] + planned_kwh
        if member.id in existing_kwh:
            existing_kwh[member.id] = series_kwh[GENERATION]
    doubt = error_kwh / np.maximum([demand_kwh.sum(), generation_kwh.sum()], 1e-9)
    notes = (*estimator.notes(), *profiles.notes)
    return Estimated(Profiles(grid, profiles.member_ids, demand_kwh, generation_kwh, notes, existing_kwh), doubt.max())


def _lacks_a_side(member: Member) -> bool:
    """A meter of which only import or only export is known, although the house has PV of a known size."""
    own = [plant for plant in member.plants if member.has_in_meter(plant)]
    if member.demand is None or not any(plant.has_size for plant in own):
        return False
    return member.demand.file is None or not any(plant.file for plant in own)


def _most_kwh(member: Member, grid: TimeGrid) -> float:
    """What the member's plants can make in a step, where all have a stated rating."""
    if not member.plants or any(plant.rated_kw is None for plant in member.plants):
        return np.inf
    return sum(plant.scale * plant.power_kw for plant in member.plants) * grid.step_h


def _described(member: Member) -> tuple[bool, bool]:
    """Whether demand and generation can be simulated. A side that the member lacks is simply zero."""
    has_amount = member.demand is None or member.demand.annual_kwh is not None
    return has_amount, all(plant.has_size for plant in member.plants)


def _by_days(factors: tuple[float, ...], read: Bools, grid: TimeGrid) -> float:
    days = max(read.sum() * grid.step_h / 24, 1)
    return float(np.interp(np.log(days), np.log(DAYS_READ), factors))


class _Estimator:
    """Works on members as they are today."""

    def __init__(self, maker: SeriesMaker, calendar: LoadCalendar, grid: TimeGrid) -> None:
        self._maker, self._calendar, self._grid = maker, calendar, grid
        self._doubtful: list[str] = []

    def notes(self) -> list[Message]:
        if not self._doubtful:
            return []
        note = Caution(
            "The readings of {members} do not fit the yearly kWh or kWp that are entered, so the estimate leans "
            "towards the readings. Check those two figures.",
            members=listed(self._doubtful, 3),
        )
        return [note]

    def series_kwh(self, member: Member, guess_kwh: Floats, unread: Bools) -> Floats:
        """The readings where there are some, and elsewhere the best estimate."""
        has_file = np.array([bool(member.demand and member.demand.file), any(plant.file for plant in member.plants)])
        read, described = ~unread & has_file[:, None], np.array(_described(member))
        house_kwh = self._described_house_kwh(member)
        if member.measured and member.demand and member.generation and not described.all():
            fitted_kwh = self._fitted_house_kwh(member, house_kwh, guess_kwh, read)
            return guess_kwh if fitted_kwh is None else np.where(read, guess_kwh, _netted(fitted_kwh))
        if member.generation and not described[GENERATION]:
            guess_kwh = np.stack(
                [guess_kwh[DEMAND], self._as_its_kind_kwh(member, guess_kwh[GENERATION], read[GENERATION])]
            )
        house_kwh *= self._corrections(member, house_kwh, guess_kwh, read & described[:, None])[:, None]
        series_kwh = np.where(read | ~described[:, None], guess_kwh, self._as_read_kwh(member, house_kwh))
        if _lacks_a_side(member) and has_file.any():
            side = int(has_file.argmin())
            series_kwh[side] = _taking_turns(series_kwh[side], series_kwh[1 - side], house_kwh[side])
        return series_kwh

    def _described_house_kwh(self, member: Member) -> Floats:
        house_kwh = np.zeros((2, self._grid.steps))
        if member.demand and member.demand.annual_kwh is not None:
            house_kwh[DEMAND] = self._maker.simulated_kwh(member, member.demand)
        for plant in member.plants:
            house_kwh[GENERATION] += self._maker.simulated_kwh(member, plant)
        return house_kwh

    def _as_read_kwh(self, member: Member, house_kwh: Floats) -> Floats:
        """What the member's files would hold of this house: the series themselves, or what its meter sees."""
        if not member.measured:
            return house_kwh
        simulated = member.model_copy(update={"measured": False})
        profiles = Profiles(self._grid, (member.id,), house_kwh[[DEMAND]], house_kwh[[GENERATION]])
        houses = houses_of([simulated], profiles, self._calendar)
        flows = meter_flows(houses, run_for_own_use(houses))
        return np.vstack([flows.grid_import_kwh, flows.grid_export_kwh])

    def _as_its_kind_kwh(self, member: Member, guess_kwh: Floats, read: Bools) -> Floats:
        """A plant of unknown size is the simulated one of its kind that yields as much on the days that were read."""
        assert member.generation
        is_pv = follows_the_sun(np.where(read, guess_kwh, np.nan), self._grid)
        has_seasons = is_pv or member.generation.kind not in (None, "pv")
        if not has_seasons or read.sum() * self._grid.step_h < 24 * _DAYS_THAT_EVEN_OUT_WEATHER:
            return guess_kwh
        usual_kwh = self._maker.typical_kwh(member, member.generation)
        return np.where(read, guess_kwh, usual_kwh * guess_kwh[read].sum() / max(usual_kwh[read].sum(), 1e-9))

    def _corrections(self, member: Member, house_kwh: Floats, readings_kwh: Floats, read: Bools) -> Floats:
        """Factors on the house: 1 while the readings are plausible, and theirs once they are twice as far off."""
        expected_kwh, factors = self._as_read_kwh(member, house_kwh), np.ones(2)
        for side in (DEMAND, GENERATION):
            whole_kwh = house_kwh[side, read[side]].sum()
            if whole_kwh > 0:
                found = 1 + (readings_kwh[side] - expected_kwh[side])[read[side]].sum() / whole_kwh
                found = max(found, _LEAST_FACTOR)
                times_plausible = abs(np.log(found)) / np.log(_by_days(_PLAUSIBLE_FACTORS, read[side], self._grid))
                factors[side] = found ** np.clip(times_plausible - 1, 0, 1)
        if factors.max() > _DOUBTFUL_FACTOR or factors.min() < 1 / _DOUBTFUL_FACTOR:
            self._doubtful.append(member.label)
        return factors

    def _fitted_house_kwh(self, member: Member, known_kwh: Floats, meter_kwh: Floats, read: Bools) -> Floats | None:
        """The demand and PV whose meter gives the same import and export as was read. None if it is not PV.

        Import less export is demand less generation, which leaves one unknown. Export rises with the PV's size.
        """
        assert member.demand and member.generation
        both = read[DEMAND] & read[GENERATION]
        is_dark_at_night = follows_the_sun(np.where(both, meter_kwh[GENERATION], np.nan), self._grid)
        if member.generation.kind not in (None, "pv") or not is_dark_at_night:
            return None
        usual_demand = member.demand.replace(annual_kwh=_USUAL_ANNUAL_KWH, peak_kw=None)
        usual_kwh = np.stack(
            [self._maker.simulated_kwh(member, usual_demand), self._maker.typical_kwh(member, member.generation)]
        )
        usual_sums_kwh = usual_kwh[:, both].sum(axis=1)
        import_kwh, export_kwh = meter_kwh[:, both].sum(axis=1)
        if not usual_sums_kwh.all():
            return None

        def house_kwh(generation_kwh: float, steps: Bools | slice) -> Floats:
            sums_kwh = np.array([generation_kwh + import_kwh - export_kwh, generation_kwh])
            return usual_kwh[:, steps] * (sums_kwh / usual_sums_kwh)[:, None]

        low_kwh, high_kwh = export_kwh, export_kwh * _LARGEST_PV_FACTOR
        for _ in range(_FITTING_ROUNDS):
            middle_kwh = np.sqrt(low_kwh * high_kwh)
            if _netted(house_kwh(middle_kwh, both))[GENERATION].sum() < export_kwh:
                low_kwh = middle_kwh
            else:
                high_kwh = middle_kwh
        described = np.array(_described(member))
        return np.where(described[:, None], known_kwh, house_kwh(low_kwh, slice(None)))


def _netted(house_kwh: Floats) -> Floats:
    return house_kwh - house_kwh.min(axis=0)


def _taking_turns(estimate_kwh: Floats, other_side_kwh: Floats, most_kwh: Floats) -> Floats:
    """Move an estimated side of a meter into the steps in which the side that was read rests."""
    free_kwh = np.where(other_side_kwh > 0, 0, estimate_kwh)
    if not free_kwh.any():
        return free_kwh
    return np.minimum(free_kwh * (estimate_kwh.sum() / free_kwh.sum()), np.maximum(most_kwh, free_kwh))
