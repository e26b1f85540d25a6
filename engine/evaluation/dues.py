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
from engine.core.messages import Caution, InputError, Message, Plural, by_weight, listed
from engine.core.progress import Progress, part_of, silent
from engine.core.timegrid import Bools, Floats, TimeGrid
from engine.evaluation.excerpt import Excerpt, Span, days_of, excerpt, joined_excerpt, steps_between
from engine.evaluation.pipeline import evaluate
from engine.evaluation.record import by_terms, days_with_data, read_steps, recorded, sources_today
from engine.evaluation.stages import LastResults, Memo
from engine.profiles.align import choose_grid, over_period_of
from engine.scenario import Member, Scenario
from engine.scenario.planned import is_only_planned, member_today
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
    due_net_eur, due_vat_eur   the same, apart: without VAT, and the VAT
    l3_quarter_hours           in which one of its meters has the quality L3
    estimated_quarter_hours    for which one of its files has no value
    simulated                  it has a series that comes from no file
    planned                    it has equipment or a contract that is only planned
    """

    excerpt: Excerpt
    members: pd.DataFrame
    l3_days: tuple[date, date] | None  # the first and the last with such a value
    left_out: tuple[Member, ...] = ()  # simulated or only planned, in a period with meter values
    has_earlier_terms: bool = False  # the plan has changed prices or keys since, but not for these days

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
    planned: Scenario,
    first_day: date | None = None,
    last_day: date | None = None,
    progress: Progress = silent,
    memo: Memo | None = None,
) -> Dues:
    """For these local days, both included: from the record, or where they have no meter values as a preview.

    Without days, all with meter values count. Days that are neither recorded nor simulated raise InputError.
    """
    part = _from_the_record(planned, first_day, last_day, progress, memo or LastResults())
    is_preview = part is None
    if part is None:
        whole = evaluate(planned, part_of(progress, 0, 0.5), memo)
        part = excerpt(whole, steps_between(whole.grid, first_day, last_day), part_of(progress, 0.5, 1))
    scenario, grid, totals = part.scenario, part.grid, part.totals()
    table = pd.DataFrame({"bought_kwh": totals["bought_local_kwh"], "sold_kwh": totals["sold_local_kwh"]})
    for name, amounts_eur in _due_lines(part).items():
        table[name] = amounts_eur.sum(axis=1).round(2) + 0.0
    table["due_eur"] = table[list(DUE_LINES)].sum(axis=1).round(2) + 0.0
    table["due_vat_eur"] = (table["vat_eur"] + table["sales_vat_eur"]).round(2) + 0.0
    table["due_net_eur"] = (table["due_eur"] - table["due_vat_eur"]).round(2) + 0.0

    rows, any_l3 = [], np.zeros(grid.steps, dtype=bool)
    for member, present in zip(scenario.members, _taking_part(part), strict=True):
        unreliable, missing = np.zeros((2, grid.steps), dtype=bool)
        for source in sources_today(member):
            unreliable |= present & steps_within(source.unreliable, grid)
            if source.file:
                missing |= present & ~read_steps(scenario, source, grid)
        any_l3 |= unreliable
        flags = (bool(present.any() and flag) for flag in (_is_simulated(member), member_today(member) is not member))
        rows.append((_quarter_hours(unreliable, grid), _quarter_hours(missing & ~unreliable, grid), *flags))
    columns = ["l3_quarter_hours", "estimated_quarter_hours", "simulated", "planned"]
    l3_times = grid.local[any_l3]
    l3_days = (l3_times[0].date(), l3_times[-1].date()) if len(l3_times) else None
    left_out = tuple(member for member in planned.members if member.id not in table.index)
    is_earlier = not is_preview and any(terms.last_day >= days_of(grid)[0] for terms in planned.earlier_terms)
    return Dues(part, table.join(pd.DataFrame(rows, table.index, columns)), l3_days, left_out, is_earlier)


def _from_the_record(
    scenario: Scenario, first_day: date | None, last_day: date | None, progress: Progress, memo: Memo
) -> Excerpt | None:
    """None if no day of the period has meter values."""
    record = recorded(scenario)
    if record is None:
        return None
    grid = choose_grid(record)
    first_read, last_read = days_with_data(record, grid)
    if (first_day and first_day > last_read) or (last_day and last_day < first_read):
        return None
    first_day, last_day = first_day or first_read, last_day or last_read
    if first_day < days_of(grid)[0] or last_day > days_of(grid)[1]:  # the other days are estimated, and say so
        record = over_period_of(scenario, record)
        grid = choose_grid(record)
    steps_between(grid, first_day, last_day)

    parts, spans = by_terms(record, first_day, last_day), []
    if len({agreed.member_ids for agreed, *_ in parts}) > 1:
        raise InputError(
            "The market's members changed after {day}. Choose days up to then, or after it.", day=parts[0][2]
        )
    for number, (agreed, first, last, begins) in enumerate(parts):
        stage = part_of(progress, number / len(parts) / 2, (number + 1) / len(parts) / 2)
        whole = evaluate(agreed, stage, memo)
        begun = 0 if begins is None else whole.grid.first_step_of(begins)
        month = int(np.searchsorted(whole.grid.month_starts, begun, side="right")) - 1
        shortfall_eur = whole.invoiced.shortfall_as_it_arises_eur(month)
        spans.append(Span(whole, steps_between(whole.grid, first, last), shortfall_eur))
    return joined_excerpt(spans, part_of(progress, 0.5, 1))


def _due_lines(part: Excerpt) -> dict[str, Floats]:
    """Each (members, months). A business pays the community its VAT too, although it gets that back from the state."""
    billing, lines = part.scenario.billing, part.bills.in_community
    vat_share = vat_shares(billing, part.grid) * (not billing.vat_exempt)
    kinds = [sales_vat_of(member) for member in part.scenario.members]
    kept_shares = {kind: sales_vat_shares(billing, part.grid, kind)[0] for kind in set(kinds)}
    due = {name: lines[name] for name in DUE_LINES} | {
        "vat_eur": vat_share * (lines["community_energy_eur"] + lines["membership_fee_eur"]),
        "sales_vat_eur": np.array([kept_shares[kind] for kind in kinds]) * lines["sales_eur"],
    }
    is_own = np.array([member.is_community_owned for member in part.scenario.members], dtype=bool)
    return {name: np.where(is_own[:, None], 0.0, eur) for name, eur in due.items()}  # it owes itself nothing


def _taking_part(part: Excerpt) -> list[Bools]:
    """For each member, the steps in which it is in a community or in the market."""
    scenario, steps = part.scenario, part.grid.steps
    joined = {member_id for community in scenario.communities for member_id in community.members}
    dated, always, never = presence(scenario, part.grid), np.ones(steps, dtype=bool), np.zeros(steps, dtype=bool)
    return [
        dated.get(row, always if member_id in joined or part.invoiced.basis == "market" else never)
        for row, member_id in enumerate(scenario.member_ids)
    ]


def _is_simulated(member: Member) -> bool:
    """Whether any of today's energy comes from a model. A meter's series hold its battery and loads already."""
    today = member_today(member)
    has_run = not member.measured and bool(today.battery or today.flexible_loads)
    return has_run or any(source.file is None or source.scale != 1 for source in sources_today(member))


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
            "The amounts count equipment that is only planned, at {members}. Real bills leave it out.",
            members=names("planned"),
        )
        notes.append(note)
    if absent := [member.label for member in dues.left_out if not (member.invented or is_only_planned(member))]:
        note = Caution(
            Plural(
                "{members} has no meter values, and is left out. If it took part, add its data before you bill.",
                "{members} have no meter values, and are left out. If they took part, add their data before you bill.",
            ),
            count=len(absent),
            members=listed(absent, _MOST_NAMES),
        )
        notes.append(note)
    if dues.has_earlier_terms:
        notes.append(Message("These days keep the prices and keys that they had before the plan changed them."))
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
