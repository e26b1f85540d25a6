"""What each member owes the community for a period, or gets from it, and how far the data bear that out."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from engine.billing.names import LINES
from engine.billing.periods import month_shares
from engine.billing.vat import sales_vat_of, sales_vat_shares, vat_shares
from engine.core.messages import Caution, Message, Plural, by_weight, listed
from engine.core.progress import Progress, silent
from engine.core.timegrid import Bools, Floats, TimeGrid
from engine.evaluation.excerpt import Excerpt, days_of, excerpt, steps_between
from engine.evaluation.pipeline import Evaluation
from engine.profiles.align import resample_kwh
from engine.scenario import Demand, Generation, Member, Scenario
from engine.scenario.planned import member_today
from engine.scenario.points import steps_within
from engine.scenario.presence import presence

# The lines of a bill that pass between a member and the community. The supplier and the grid operator bill the rest.
DUE_LINES = {
    name: LINES[name]
    for name in ("community_energy_eur", "membership_fee_eur", "vat_eur", "sales_eur", "sales_vat_eur", "shortfall_eur")
}
_QUARTER_HOUR_MINUTES = 15
_MOST_NAMES = 3
_NEARLY_WHOLE = 0.999  # of a step or a month


@dataclass(frozen=True, eq=False)
class Dues:
    """`members` has a row per member id, with these columns.

    bought_kwh, sold_kwh       from and to the other members
    the keys of DUE_LINES      rounded to cents
    due_eur                    their sum: what the member owes, or below zero what it gets
    l3_quarter_hours           in which one of its meters has the quality L3
    estimated_quarter_hours    for which one of its files has no value
    simulated                  it has a series that comes from no file
    planned                    it has equipment or a contract that is only planned
    """

    excerpt: Excerpt
    members: pd.DataFrame
    l3_days: tuple[date, date] | None  # the first and the last with such a value

    @property
    def days(self) -> tuple[date, date]:
        return days_of(self.excerpt.grid)

    @property
    def owed_eur(self) -> float:
        """What the community collects."""
        return float(self.members["due_eur"].clip(lower=0).sum())

    @property
    def credited_eur(self) -> float:
        """What the community pays out."""
        return 0.0 - float(self.members["due_eur"].clip(upper=0).sum())

    @cached_property
    def is_provisional(self) -> bool:
        """One member's values change everyone's share, so this holds for all or for none."""
        flags = ["l3_quarter_hours", "estimated_quarter_hours", "simulated", "planned"]
        return bool(self.members[flags].to_numpy().any())

    @cached_property
    def notes(self) -> tuple[Message, ...]:
        return by_weight([*_on_data(self), *_on_settling(self.excerpt), *self.excerpt.notes])


def amounts_due(
    whole: Evaluation, first_day: date | None = None, last_day: date | None = None, progress: Progress = silent
) -> Dues:
    """For these local days, both included. Days outside the evaluation raise InputError."""
    part = excerpt(whole, steps_between(whole.grid, first_day, last_day), progress)
    scenario, grid, totals = part.scenario, part.grid, part.totals()
    table = pd.DataFrame({"bought_kwh": totals["bought_local_kwh"], "sold_kwh": totals["sold_local_kwh"]})
    for name, amounts_eur in _due_lines(part).items():
        table[name] = amounts_eur.sum(axis=1).round(2) + 0.0
    table["due_eur"] = table[list(DUE_LINES)].sum(axis=1).round(2) + 0.0

    rows, any_l3 = [], np.zeros(grid.steps, dtype=bool)
    for member, present in zip(scenario.members, _taking_part(part), strict=True):
        unreliable, missing = np.zeros((2, grid.steps), dtype=bool)
        for source in _sources(member):
            unreliable |= present & steps_within(source.unreliable, grid)
            if source.file:
                missing |= present & ~_read_steps(scenario, source, grid)
        any_l3 |= unreliable
        flags = (bool(present.any() and flag) for flag in (_is_simulated(member), member_today(member) is not member))
        rows.append((_quarter_hours(unreliable, grid), _quarter_hours(missing & ~unreliable, grid), *flags))
    columns = ["l3_quarter_hours", "estimated_quarter_hours", "simulated", "planned"]
    l3_times = grid.local[any_l3]
    l3_days = (l3_times[0].date(), l3_times[-1].date()) if len(l3_times) else None
    return Dues(part, table.join(pd.DataFrame(rows, table.index, columns)), l3_days)


def days_with_data(scenario: Scenario, grid: TimeGrid) -> tuple[date, date]:
    """The first and the last day of the grid on which a member's file has values; without any, the grid's own."""
    read = np.zeros(grid.steps, dtype=bool)
    for source in (source for member in scenario.members for source in _sources(member) if source.file):
        read |= _read_steps(scenario, source, grid)
        if read[0] and read[-1]:
            break
    steps = np.flatnonzero(read)
    return days_of(grid.window(int(steps[0]), int(steps[-1]) + 1) if steps.size else grid)


def _due_lines(part: Excerpt) -> dict[str, Floats]:
    """Each (members, months). A business pays the community its VAT too, although it gets that back from the state."""
    billing, lines = part.scenario.billing, part.bills.in_community
    vat_share = vat_shares(billing, part.grid) * (not billing.vat_exempt)
    kinds = [sales_vat_of(member) for member in part.scenario.members]
    kept_shares = {kind: sales_vat_shares(billing, part.grid, kind)[0] for kind in set(kinds)}
    return {name: lines[name] for name in DUE_LINES} | {
        "vat_eur": vat_share * (lines["community_energy_eur"] + lines["membership_fee_eur"]),
        "sales_vat_eur": np.array([kept_shares[kind] for kind in kinds]) * lines["sales_eur"],
    }


def _taking_part(part: Excerpt) -> list[Bools]:
    """For each member, the steps in which it is in a community or in the market."""
    scenario, steps = part.scenario, part.grid.steps
    joined = {member_id for community in scenario.communities for member_id in community.members}
    dated, always, never = presence(scenario, part.grid), np.ones(steps, dtype=bool), np.zeros(steps, dtype=bool)
    return [
        dated.get(row, always if member_id in joined or part.invoiced.basis == "market" else never)
        for row, member_id in enumerate(scenario.member_ids)
    ]


def _sources(member: Member) -> list[Demand | Generation]:
    """The series of today. Plants that merely describe what is behind a meter's export are none."""
    plants = [plant for plant in member.plants if not member.plans(plant)]
    exports = [plant for plant in plants if plant.file and member.has_in_meter(plant)]
    return [*([member.demand] if member.demand else []), *(exports or plants)]


def _is_simulated(member: Member) -> bool:
    """Whether any of today's energy comes from a model. A meter's series hold its battery and loads already."""
    today = member_today(member)
    has_run = not member.measured and bool(today.battery or today.flexible_loads)
    return has_run or any(source.file is None for source in _sources(member))


def _read_steps(scenario: Scenario, source: Demand | Generation, grid: TimeGrid) -> Bools:
    """The steps for all of which the source's file has values, on these very dates."""
    assert source.file and source.column
    table = scenario.table(source.file, source.column)
    read_minutes = np.isfinite(table.columns[source.column]) * float(table.grid.step_minutes)
    return resample_kwh(read_minutes, table.grid, grid) > _NEARLY_WHOLE * grid.step_minutes


def _quarter_hours(steps: Bools, grid: TimeGrid) -> int:
    return int(np.ceil(steps.sum() * grid.step_minutes / _QUARTER_HOUR_MINUTES))


def _on_data(dues: Dues) -> list[Message]:
    table, labels, notes = dues.members, dues.excerpt.members["label"], list[Message]()

    def names(column: str) -> Message | str:
        return listed(labels[table[column] > 0], _MOST_NAMES)

    if dues.l3_days:
        note = Caution(
            Plural(
                "Do not bill this period yet: on {first}, {members} had {count:,} quarter hour of quality L3."
                " The grid operator will replace it, which can change every amount.",
                "Do not bill this period yet: between {first} and {last}, {members} had {count:,} quarter "
                "hours of quality L3. The grid operator will replace them, which can change every amount.",
            ),
            first=dues.l3_days[0],
            last=dues.l3_days[1],
            members=names("l3_quarter_hours"),
            count=int(table["l3_quarter_hours"].sum()),
        )
        notes.append(note)
    if count := int(table["estimated_quarter_hours"].sum()):
        note = Caution(
            Plural(
                "{count:,} quarter hour of {members} is missing in this period, and is estimated.",
                "{count:,} quarter hours of {members} are missing in this period, and are estimated.",
            ),
            members=names("estimated_quarter_hours"),
            count=count,
        )
        notes.append(note)
    if table["simulated"].any():
        note = Caution(
            "These amounts are a forecast, as the energy of {members} is simulated. Real bills need meter data.",
            members=names("simulated"),
        )
        notes.append(note)
    if table["planned"].any():
        note = Caution(
            "The amounts count equipment that is only planned, at {members}. Take it out for real bills.",
            members=names("planned"),
        )
        notes.append(note)
    return notes


def _on_settling(part: Excerpt) -> list[Message]:
    is_part, notes = month_shares(part.grid) < _NEARLY_WHOLE, []
    if part.invoiced.alone["capacity_eur"][:, is_part].any():
        notes.append(Message("Part of a month pays its part of the capacity price on that month's peak."))
    if part.invoiced.rule == "bill-sharing" and is_part.any():
        notes.append(Message("Bill sharing is settled by the month. Part of a month pays by the energy shared in it."))
        if presence(part.scenario, part.grid):
            notes.append(Caution("That can charge members for days outside their membership. Choose whole months."))
    count = sum(bool(community.members) for community in part.scenario.communities)
    if part.invoiced.basis == "allocation" and count > 1:
        notes.append(Message("The amounts are those of all {count} communities together.", count=count))
    return notes
