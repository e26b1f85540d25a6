"""Checks an import for sense. No list of layouts is complete, so this looks at what was made, not at how."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.messages import Message, listed, mark
from engine.core.timegrid import Floats
from engine.profiles.align import choose_grid, resample_kwh
from engine.profiles.seasons import night_share, pv_level
from engine.readers.into_scenario import twins
from engine.readers.into_scenario.assign import SIDES, Assignment, Directory
from engine.readers.into_scenario.balance import Balance, as_one, balances, by_side
from engine.readers.into_scenario.billed import netted_again
from engine.readers.into_scenario.findings import Correction, Finding, answers_to
from engine.readers.into_scenario.merge import Imported
from engine.readers.into_scenario.totals import by_month_kwh
from engine.readers.model import Note, Reading, Series
from engine.readers.series.darkness import is_sunny, middle_of_light_h
from engine.readers.series.pair import yearly_kwh
from engine.readers.series.units import kwh_per_value
from engine.readers.times.clock import winter_offset_h
from engine.readers.words import KILO, Quantity
from engine.scenario import Member, Scenario
from engine.scenario.plants import PlantKind

_UNEXPLAINED = 0.001  # of a series' energy; more is no rounding
_MUCH_FILLING = 0.1  # of a series' energy; beyond it, the estimate shapes the bills
# Energy at midnight against noon. An inverter's night is noise, but a meter may see a battery feed in.
_MOST_AT_NIGHT: dict[Quantity, float] = {"generation": 0.05, "export": 0.3}
_PLANTS: dict[PlantKind, str] = {
    "hydro": mark("It is a hydro plant"),
    "wind": mark("It is a wind turbine"),
    "biogas": mark("It is a biogas plant"),
    "chp": mark("It makes heat and power (CHP)"),
}
_UNLIKE_PV = 0.27  # the sum of the months' differences from PV's shares of a year
_MOST_OF_A_ROOF_KWH = 40_000
# The middle of the day by the winter clock: 11:20 in eastern Poland, 13:40 in Galicia, and a margin for hills.
_MIDDAY_H = (10.6, 14.4)
_SHORTEST_JUDGED_H = 20  # less than a day says nothing about a year
# kWh a year. Above 100,000, Austrian meters are those of industry; a kWh taken for a Wh makes any house less than 30.
_ANY_DEMAND_KWH = (30, 100_000)
_HOUSEHOLD_KWH = (100, 50_000)  # from a weekend flat to a large house with electric heating and two cars
_BUSINESS_KWH = (100, 2_000_000)
_GENERATION_KWH = (20, 1_000_000)  # from a balcony's module to 1 MWp, which a small roof's Wh exceed if taken for kWh
_MOST_OF_OTHER_PLANTS_KWH = 25_000_000  # a large wind turbine
_MOST_KW_PER_KWP = 2  # no roof exceeds its rating by much; this leaves room for a rating that was a guess


@dataclass(frozen=True, eq=False)
class CheckResult:
    findings: tuple[Finding, ...]  # none if the import makes sense
    balances: tuple[Balance, ...]

    @property
    def notes(self) -> tuple[Message, ...]:
        """All filling, in kWh."""
        return tuple(balance.note for balance in self.balances if balance.note)


@dataclass(frozen=True, eq=False)
class _Subject:
    """One side of one member, with all that the checks need to know of it."""

    member: Member
    known: Member | None  # as the scenario or a list had it before it got this series
    side: str
    series: Series
    reading: Reading

    def remedy(self, label: Message, **changes: Any) -> Correction:
        return Correction(label, self.reading, changes)

    def read_as(self, label: Message, quantity: Quantity) -> Correction:
        return self.remedy(label, read_as=((self.series.name, quantity),))


def check_import(readings: Sequence[Reading], imported: Imported, into: Scenario | None = None) -> CheckResult:
    """`into` is the scenario that was imported into, which tells what kind of member each one is."""
    scenario = imported.scenario
    members = {member.id: member for member in scenario.members}
    known = {member.id: member for member in (into.members if into else ())}
    known |= {entry.member.id: entry.member for reading in readings for entry in reading.members}
    subjects = {
        key: _Subject(members[key[0]], known.get(key[0]), key[1], as_one(parts), _reading_of(parts[0], readings))
        for key, parts in by_side(imported.assignments).items()
    }
    all_balances = balances(scenario, imported.assignments)
    directory = Directory(readings, into)
    findings = [finding for reading in readings for finding in _doubts(reading, directory)]
    asked = [finding.answers[0].reading for finding in findings if finding.answers]
    findings += _counted_twice(scenario, subjects)
    findings += _only_zeros(subjects)
    for subject in subjects.values():
        # The operator states units and directions, and has plants of every kind. An open question comes first.
        if subject.reading.kind != "eda" and subject.reading not in asked:
            findings += [*_at_night(subject, scenario.site.timezone), *_size(subject)]
    for balance in all_balances:
        findings += _energy(balance, subjects[balance.member.id, balance.side])
    findings += _not_as_metered(imported, readings)
    for entry in (entry for reading in readings for entry in reading.members):
        findings += _listed_size(entry.member)
    return CheckResult(tuple(findings), tuple(all_balances))


def _reading_of(entry: Assignment, readings: Sequence[Reading]) -> Reading:
    named = [reading for reading in readings if reading.file == entry.file] or readings
    return next((r for r in named if any(np.isclose(s.total_kwh, entry.series.total_kwh) for s in r.series)), named[0])


def _is_answered(note: Note, reading: Reading, known: Directory) -> bool:
    """Headers are people's names if the scenario or a member list has members of those names."""
    if not note.answers or note.answers[0].changes != {"one_house": False}:
        return False
    return all(known.named(series.meter) for series in reading.series if series.quantity != "other")


def _doubts(reading: Reading, known: Directory) -> Iterator[Finding]:
    for note in reading.notes:
        if note.doubt and not _is_answered(note, reading, known):
            answers = answers_to(note, reading)
            yield Finding("reading", note.message, answers[1] if answers else None, answers)
    if reading.series and not reading.is_corrected and all(series.quantity == "other" for series in reading.series):
        largest = max(reading.series, key=lambda series: series.total_kwh)
        label = Message("Read “{name}” as consumption", name=largest.name)
        message = Message("No column of “{file}” seems to be a house's consumption or generation.", file=reading.file)
        yield Finding("energy", message, Correction(label, reading, {"read_as": ((largest.name, "import"),)}))


def _only_zeros(subjects: Mapping[tuple[str, str], _Subject]) -> Iterator[Finding]:
    live = {member_id for (member_id, _), subject in subjects.items() if subject.series.total_kwh}
    empty = [s.member.label for s in subjects.values() if s.member.id not in live and s.reading.kind != "eda"]
    if empty:
        yield Finding("energy", Message("The series of {names} hold only zeros.", names=listed(dict.fromkeys(empty))))


def _energy(balance: Balance, subject: _Subject) -> Iterator[Finding]:
    if abs(balance.unexplained_kwh) > _UNEXPLAINED * balance.file_kwh + 1e-6:
        message = Message(
            "{owner} is {total:,.1f} kWh, which the file's {file:,.1f} kWh and the filling do not explain.",
            owner=balance.owner,
            total=balance.scenario_kwh,
            file=balance.file_kwh,
        )
        yield Finding("energy", message)
    elif balance.gaps_kwh > _MUCH_FILLING * balance.file_kwh > 0:
        message = Message(
            "{owner} gains {filled:,.1f} kWh on top of the file's {file:,.1f} kWh, because gaps are filled in.",
            owner=balance.owner,
            filled=balance.gaps_kwh,
            file=balance.file_kwh,
        )
        yield Finding("energy", message, subject.remedy(Message("Count the gaps as 0"), gaps_are_zero=True))


def _at_night(subject: _Subject, timezone: str) -> Iterator[Finding]:
    series = subject.series
    if not series.total_kwh:
        return
    if subject.side == "demand":
        yield from _dark_at_night(subject)
    elif not all(plant.may_be_pv for plant in subject.member.plants):
        return
    elif series.edges_utc is not None:
        yield from _may_be_no_pv(subject)
    elif (share := night_share(series.energy_kwh, series.grid)) > _MOST_AT_NIGHT[series.quantity]:
        facts = {"member": subject.member.label, "share": share}
        message = Message("{member} generates {share:.0%} as much at midnight as at noon, which PV cannot.", **facts)
        if series.plant != "pv":
            yield _what_plant(subject, message)
    elif is_sunny(series):
        yield from _against_the_sun(subject, series.timezone if "/" in series.timezone else timezone)


def _dark_at_night(subject: _Subject) -> Iterator[Finding]:
    series = subject.series
    both_ways = any(one.direction == "generation" for one in subject.reading.series)  # then the file says which
    charges = subject.member.demand and subject.member.demand.profile == "public-charger"
    if is_sunny(series) and series.grid.days * 24 >= _SHORTEST_JUDGED_H and not (both_ways or charges):
        message = Message(
            "{member} consumes only by day and nothing at night, as if it were PV.", member=subject.member.label
        )
        quantity: Quantity = "export" if series.quantity == "import" else "generation"
        yield Finding("night", message, subject.read_as(Message("Read it as generation"), quantity))


def _may_be_no_pv(subject: _Subject) -> Iterator[Finding]:
    """Totals of a plant that nobody has called PV. An alpine stream has PV's seasons, so size counts too."""
    known = subject.known.generation if subject.known else None
    if subject.series.plant or (known and known.known_kind):
        return
    if yearly_kwh(subject.series) > _MOST_OF_A_ROOF_KWH or _is_unlike_pv(subject.series):
        message = Message("What kind of plant has {member}? Its totals do not show it.", member=subject.member.label)
        yield _what_plant(subject, message)


def _is_unlike_pv(totals: Series) -> bool:
    """What is left over after own use peaks more sharply than PV, so for an export only the winter counts."""
    if (monthly_kwh := by_month_kwh(totals)) is None:
        return False
    excess = np.array(monthly_kwh) / sum(monthly_kwh) - pv_level(np.arange(15, 365, 30.4)) / 12
    if excess[[0, 1, 10, 11]].sum() > _UNLIKE_PV / 3:
        return True
    return totals.quantity == "generation" and np.abs(excess).sum() > _UNLIKE_PV


def _what_plant(subject: _Subject, message: Message) -> Finding:
    quantity: Quantity = "import" if subject.series.quantity == "export" else "demand"
    answers = [
        subject.remedy(Message("It is PV"), plant="pv"),
        subject.read_as(Message("Read it as consumption"), quantity),
        *(subject.remedy(Message(label), plant=kind) for kind, label in _PLANTS.items()),
    ]
    return Finding("night", message, answers[1], tuple(answers))


def _not_as_metered(imported: Imported, readings: Sequence[Reading]) -> Iterator[Finding]:
    for netted in netted_again(imported.scenario, imported.assignments):
        facts = {"member": netted.member.label, "meter": netted.meter_kwh, "bill": netted.billed_kwh}
        if netted.shown.series.quantity == "import":
            message = Message(
                "The meter of {member} shows {meter:,.0f} kWh bought, but the bill would have {bill:,.0f}.", **facts
            )
        else:
            message = Message(
                "The meter of {member} shows {meter:,.0f} kWh fed in, but the bill would have {bill:,.0f}.", **facts
            )
        left_out = tuple((entry.series.name, "other") for entry in netted.behind if entry.file == netted.shown.file)
        remedy = Correction(
            Message("Take only the meter's values"), _reading_of(netted.shown, readings), {"read_as": left_out}
        )
        yield Finding("energy", message, remedy if left_out else None)


def _against_the_sun(subject: _Subject, timezone: str) -> Iterator[Finding]:
    """PV that begins before sunrise was mostly written in UTC and read as local time."""
    middle_h = (middle_of_light_h(subject.series) + winter_offset_h(timezone)) % 24
    if _MIDDAY_H[0] <= middle_h <= _MIDDAY_H[1]:
        return
    facts = {"member": subject.member.label, "hours": abs(middle_h - 12)}
    if middle_h < 12:
        message = Message("The PV of {member} runs {hours:.1f} hours ahead of the sun: check the time zone.", **facts)
        zone = "UTC"
    else:
        message = Message("The PV of {member} runs {hours:.1f} hours behind the sun: check the time zone.", **facts)
        zone = timezone
    remedy = subject.remedy(Message("Read the times as {zone}", zone=zone), timezone=zone)
    yield Finding("night", message, remedy if zone != subject.series.timezone else None)


def _yearly_kwh(series: Series) -> float | None:
    """None if the series is too short to tell."""
    hours = (len(series.energy_kwh) - series.gaps) * series.step_minutes / 60
    return yearly_kwh(series) if hours >= _SHORTEST_JUDGED_H else None


def _usual_demand(member: Member | None) -> tuple[tuple[int, int], Message]:
    if member is None or member.demand is None or member.demand.annual_kwh is None:
        return _ANY_DEMAND_KWH, Message("a house, a farm or a small business")
    if member.demand.profile.startswith("household"):
        return _HOUSEHOLD_KWH, Message("a household")
    return _BUSINESS_KWH, Message("a business, a school or a farm")


def _out_of_range(
    member: Member, side: str, energy_kwh: float, usual_kwh: tuple[float, float], kind: Message
) -> Message:
    facts = {"member": member.label, "energy": energy_kwh, "kind": kind, "low": usual_kwh[0], "high": usual_kwh[1]}
    if side == "demand":
        return Message("{member} would use {energy:,.0f} kWh a year, but {kind} uses {low:,} to {high:,}.", **facts)
    return Message("{member} would generate {energy:,.0f} kWh a year, but {kind} makes {low:,} to {high:,}.", **facts)


def _listed_size(member: Member) -> Iterator[Finding]:
    if member.demand and member.demand.annual_kwh:
        usual_kwh, kind = _usual_demand(member if member.demand.profile != "household" else None)
        if not usual_kwh[0] <= member.demand.annual_kwh <= usual_kwh[1]:
            yield Finding("size", _out_of_range(member, "demand", member.demand.annual_kwh, usual_kwh, kind))


def _size(subject: _Subject) -> Iterator[Finding]:
    series = subject.series
    energy_kwh = _yearly_kwh(series)
    if not energy_kwh:
        return
    (low_kwh, high_kwh), kind = _usual_demand(subject.known)
    if subject.side == "generation":
        (low_kwh, high_kwh), kind = _GENERATION_KWH, Message("a community's plant")
        if not all(plant.may_be_pv for plant in subject.member.plants):
            high_kwh = _MOST_OF_OTHER_PLANTS_KWH
        low_kwh *= series.quantity != "export"  # a house may use all that it makes
    if not low_kwh <= energy_kwh <= high_kwh:
        message = _out_of_range(subject.member, subject.side, energy_kwh, (low_kwh, high_kwh), kind)
        yield Finding("size", message, _rescaled(subject, low_kwh / energy_kwh, high_kwh / energy_kwh))
        return
    roof = subject.member.generation if subject.side == "generation" else None
    if not all(plant.may_be_pv for plant in subject.member.plants):
        return
    if roof and roof.pv_kwp and series.edges_utc is None:
        peak_kw = float(np.nanquantile(series.energy_kwh, 0.99)) / series.grid.step_h
        if peak_kw > _MOST_KW_PER_KWP * roof.pv_kwp:
            message = Message(
                "{member} would generate up to {power:,.1f} kW with {rating:g} kWp of PV.",
                member=subject.member.label,
                power=peak_kw,
                rating=roof.pv_kwp,
            )
            yield Finding("size", message, _rescaled(subject, 0, roof.pv_kwp / peak_kw))


def _rescaled(subject: _Subject, least_factor: float, most_factor: float) -> Correction | None:
    """The reading that would change the series by a factor in this range: as a counter, or in another unit."""
    series = subject.series
    changes = np.diff(series.energy_kwh[np.isfinite(series.energy_kwh)])
    if most_factor < 1 and not series.counter and changes.any() and (changes >= 0).all():
        return subject.remedy(Message("Read the values as meter readings"), counter=True)
    if least_factor > 1 and series.counter:
        return subject.remedy(Message("Read the values as amounts, not readings"), counter=False)

    for unit in sorted(KILO, key=lambda unit: unit.endswith("h") != series.unit.endswith("h")):
        if least_factor <= kwh_per_value(unit, series) / kwh_per_value(series.unit, series) <= most_factor:
            return subject.remedy(Message("Read the values as {unit}", unit=unit), unit=unit)
    return None


def _counted_twice(scenario: Scenario, subjects: Mapping[tuple[str, str], _Subject]) -> Iterator[Finding]:
    """New series against one another, and against those that the scenario had."""
    if not subjects:
        return
    grid = choose_grid(scenario)
    comparable: dict[object, dict[tuple[str, str], Floats]] = defaultdict(dict)
    sides = [(member, side) for member in scenario.members for side in SIDES.values()]
    sides.sort(key=lambda entry: (entry[0].id, entry[1]) in subjects)  # new series last, so that they are the copies
    for member, side in sides:
        subject = subjects.get((member.id, side))
        if subject and subject.series.edges_utc is not None:
            comparable[side, tuple(subject.series.edges_utc)][member.id, side] = np.nan_to_num(
                subject.series.energy_kwh
            )
        elif (source := getattr(member, side)) and source.file:
            table = scenario.table(source.file)
            read_kwh = resample_kwh(np.nan_to_num(table.columns[source.column]), table.grid, grid)
            comparable[side][member.id, side] = twins.shortened(read_kwh)
    repeated: dict[tuple[str, tuple[str, ...]], list[_Subject]] = defaultdict(list)
    for rows in comparable.values():
        keys, energy_kwh = list(rows), np.array(list(rows.values()))
        copies = twins.copies(energy_kwh)
        energy_kwh[list(copies)] = 0
        for whole, terms in [*((copy, [first]) for copy, first in copies.items()), *twins.sums(energy_kwh)]:
            if any(keys[row] in subjects for row in (whole, *terms)):
                new = [subjects[keys[whole]]] if keys[whole] in subjects else []
                repeated[keys[whole][0], tuple(keys[term][0] for term in terms)] += new
    labels = {member.id: member.label for member in scenario.members}
    for (member_id, others), new in repeated.items():
        facts = {"member": labels[member_id], "others": listed(labels[other] for other in others)}
        message = Message("{member} has the same series as {others}, so that energy counts twice.", **facts)
        if len(others) > 1:
            message = Message("{member} is the sum of {others}, so their energy counts twice.", **facts)
        left_out = tuple((subject.series.name, "other") for subject in new)
        label = Message("Leave out {member}", member=labels[member_id])
        yield Finding("twice", message, new[0].remedy(label, read_as=left_out) if new else None)
