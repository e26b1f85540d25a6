"""Assigns series to members, shows what an import would change, and carries it out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, replace

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.core.messages import Message, Plural, listed
from engine.editing.starting import over_a_year, with_basics
from engine.profiles.align import choose_grid
from engine.readers import Assignment, Imported, Reading, check_import, import_readings, suggest_assignments
from engine.readers.into_scenario.appending import reported_community
from engine.readers.into_scenario.in_use import filling_notes, series_in_use
from engine.readers.into_scenario.sense import CheckResult
from engine.scenario import Scenario
from nearwatt.text.i18n import escape_markdown, language, md, t
from nearwatt.ui import results, session, widgets
from nearwatt.ui.waiting import compute
from nearwatt.views.data import findings, names, quick, uploads
from nearwatt.views.start.basics import ask_basics

DONE = "data-done"
_SLIM_BAR = "<style>[data-testid=stBottomBlockContainer] { padding: 0.5rem 2rem; border-top: 1px solid #8884; }</style>"


@dataclass(frozen=True, eq=False)
class _Request:
    """What is imported, and where to."""

    files: list[uploads.Upload]
    into: Scenario | None
    assignments: list[Assignment]
    append: bool | None
    where: str  # in words

    @property
    def readings(self) -> list[Reading]:
        return _importable(self.files)

    @property
    def key(self) -> Hashable:
        choices = tuple((entry.member_id, entry.series.quantity) for entry in self.assignments)
        return _key(self.files, self.into), choices, self.append

    def imported_into(self, base: Scenario | None) -> Imported:
        return import_readings(self.readings, base, self.assignments, self.append)


def _importable(files: list[uploads.Upload]) -> list[Reading]:
    return [upload.reading for upload in files if upload.reading and not upload.reading.prices]


def _key(files: list[uploads.Upload], into: Scenario | None) -> Hashable:
    return "data-import", uploads.key_of(files), into and results.exact_key(into)


def show(files: list[uploads.Upload], scenario: Scenario, first: DeltaGenerator) -> None:
    """`first` is the place above the files, for the checks that fail."""
    if not _importable(files):
        return
    st.subheader(t("2. Choose where it goes"), anchor=False)
    request = _ask_where(files, scenario)
    with widgets.results_area("data-import"):
        _preview_and_import(request, first)


def _ask_where(files: list[uploads.Upload], scenario: Scenario) -> _Request:
    readings = _importable(files)
    brings_members = any(reading.kind in ("eda", "members") for reading in readings)
    are_strangers = brings_members and bool(scenario.members) and reported_community(scenario, readings) is None
    targets = {"current": md("Into “{name}”", name=scenario.name), "new": t("Into a new scenario")}
    target = st.radio(
        t("Import"),
        list(targets),
        int(are_strangers),
        targets.__getitem__,
        key=f"data-target-{are_strangers}",
        horizontal=True,
        label_visibility="collapsed",
    )
    into = scenario if target == "current" else None
    key = _key(files, into)
    suggested = compute(key, lambda _: suggest_assignments(readings, into), t("Preparing the import …"))
    labels = _targets(suggested, readings, into)
    owner = _ask_owner(suggested, labels, into, f"data-owner-{hash(key)}") if into else None
    if owner:
        suggested = [replace(entry, member_id=entry.member_id and owner) for entry in suggested]
    assignments = _assign(suggested, labels, f"data-assign-{hash((key, owner))}-{language()}") if suggested else []
    append = quick.ask_append(into, readings, assignments) if into else None
    owners = {entry.member_id for entry in assignments} - {None}
    where = f"{targets[target]}: {escape_markdown(labels[owners.pop()])}" if len(owners) == 1 else targets[target]
    return _Request(files, into, assignments, append, where)


def _preview_and_import(request: _Request, first: DeltaGenerator) -> None:
    readings, into = request.readings, request.into
    plain = compute(request.key, lambda _: request.imported_into(into), t("Preparing the import …"))
    # A scenario that had a year keeps it, and a lone household asks what pays in a year.
    has_intervals = any(reading.series for reading in readings) and any(series_in_use(plain.scenario))
    is_lone = into is None and has_intervals and len(plain.scenario.members) == 1
    site = (over_a_year(plain.scenario) if is_lone else plain.scenario).site
    whole_year, basics = site.full_year, None
    if into is None:
        with st.container(border=True, width=720):
            has_report = any(reading.kind == "eda" for reading in readings)
            basics = ask_basics(
                running_costs=not is_lone, community_price=has_report, known=quick.place_in(plain.scenario)
            )
    if has_intervals:
        whole_year = st.toggle(t("Simulate a whole year"), whole_year, help=t(names.WHOLE_YEAR_HELP))

    def imported_into(base: Scenario | None) -> Imported:
        imported = plain if base is into else request.imported_into(base)
        new = imported.scenario.replace(site=imported.scenario.site.replace(full_year=whole_year, year=site.year))
        return replace(imported, scenario=new, notes=(*imported.notes, *filling_notes(new)))

    imported = compute((request.key, whole_year), lambda _: imported_into(into), t("Preparing the import …"))
    # The result holds readings, so it is kept only as long as these very readings are.
    checked = (request.key, whole_year, tuple(map(id, readings)))
    verdict = compute(checked, lambda _: check_import(readings, imported, into), t("Checking the import …"))
    with first:
        findings.show(verdict.findings, request.files)
    _describe(into, imported.scenario, verdict, bool(request.append))
    widgets.notes(verdict.notes + imported.notes)
    if failed := [upload.name for upload in request.files if upload.error]:
        st.warning(md("These files cannot be read and are left out: {names}.", names=listed(failed)))
    if not _bar(request, verdict, is_blocked=into is None and basics is None):
        return
    if basics is not None:
        before = session.key()
        session.open_new(with_basics(imported.scenario, basics).replace(name=quick.name_of(request.files)))
        done = session.key() != before
    else:
        done = session.edit(lambda newest: (imported if newest is into else imported_into(newest)).scenario)
    if done:
        st.session_state[DONE] = session.revision()
        uploads.clear()
    st.rerun()


def _bar(request: _Request, verdict: CheckResult, is_blocked: bool) -> bool:
    """Whether Import was pressed. It has no callback, which would miss a price that was typed just before."""
    st.html(_SLIM_BAR)
    with st.bottom, st.container(horizontal=True, vertical_alignment="center"):
        go = quick.go_button(t("Import"), verdict, "data-import", ":material/check:", is_blocked)
        st.button(t("Discard the files"), on_click=uploads.clear, key="data-discard")
        st.caption(request.where + ". " + t("Nothing has changed yet."))
    return go


def _ask_owner(suggested: list[Assignment], labels: dict[str | None, str], into: Scenario, key: str) -> str | None:
    """For the files of one house. Unless they name a member, it is the one selected on the map."""
    houses = {entry.member_id for entry in suggested if entry.member_id}
    members = [member.id for member in into.members if not member.is_shared_battery]
    if len(houses) != 1 or not members:
        return None
    (house,) = houses
    options = list(dict.fromkeys([house, *members]))
    selected = session.tab().selected
    default = selected if house not in members and selected in members else house
    return st.selectbox(t("Whose data is it?"), options, options.index(default), labels.__getitem__, key=key, width=420)


def _targets(suggested: list[Assignment], readings: list[Reading], into: Scenario | None) -> dict[str | None, str]:
    """Where a series may go, by member id."""
    known = widgets.member_labels(into) if into else {}
    listed_members = tuple(entry.member for reading in readings for entry in reading.members)
    known |= {member.id: f"{member.name} ({member.id})" if member.name else member.id for member in listed_members}
    labels: dict[str | None, str] = {None: t("Leave out")}
    labels |= {
        e.member_id: t("New: {name}", name=names.short(e.member_id))
        for e in suggested
        if e.member_id and e.member_id not in known
    }
    labels |= known.items()
    repeated = {label for label, count in Counter(labels.values()).items() if count > 1}
    return {key: f"{label} ({key})" if label in repeated else label for key, label in labels.items()}


def _assign(suggested: list[Assignment], labels: dict[str | None, str], key: str) -> list[Assignment]:
    quantities = {t(name): quantity for quantity, name in names.QUANTITIES.items()}
    st.caption(t("Double-click a cell to change it. Several months that go to one member are joined."))
    frame = pd.DataFrame(
        [
            {
                "file": entry.file,
                "series": names.short(entry.series.name),
                "quantity": t(names.QUANTITIES[entry.series.quantity]),
                "member": labels[entry.member_id],
            }
            for entry in suggested
        ]
    )
    config = st.column_config
    columns = {
        "file": config.TextColumn(t("File"), disabled=True),
        "series": config.TextColumn(t("Series"), disabled=True),
        "quantity": config.SelectboxColumn(
            t("What is measured"), options=list(quantities), required=True, help=t(names.QUANTITY_HELP)
        ),
        "member": config.SelectboxColumn(t("Member"), options=list(labels.values()), required=True, width="medium"),
    }
    edited = st.data_editor(frame, key=key, column_config=columns, hide_index=True)
    ids = {label: member_id for member_id, label in labels.items()}
    return [
        Assignment(entry.file, replace(entry.series, quantity=quantities[quantity]), ids[member])
        for entry, quantity, member in zip(suggested, edited["quantity"], edited["member"], strict=True)
    ]


def _energy(verdict: CheckResult) -> Message:
    file_kwh = sum(balance.file_kwh - balance.outside_kwh for balance in verdict.balances)
    filled_kwh = sum(balance.filled_kwh for balance in verdict.balances)
    if round(filled_kwh, 1):
        return Message(
            "Energy: {file:,.1f} kWh from the files, and {filled:,.1f} kWh filled in", file=file_kwh, filled=filled_kwh
        )
    return Message("Energy: {file:,.1f} kWh from the files, and nothing filled in", file=file_kwh)


def _describe(before: Scenario | None, after: Scenario, verdict: CheckResult, appends: bool) -> None:
    before = before or Scenario(members=())
    old = {member.id: member for member in before.members}
    added = [member.label for member in after.members if member.id not in old]
    changed = [member.label for member in after.members if old.get(member.id, member) != member]
    communities = [community.id for community in after.communities if community not in before.communities]
    grid = choose_grid(after)
    changes = Plural(
        "The data of {count:,} member is replaced: {names}", "The data of {count:,} members is replaced: {names}"
    )
    if appends:
        changes = Plural(
            "The data of {count:,} member goes on: {names}", "The data of {count:,} members goes on: {names}"
        )
    lines = [
        (
            added,
            Message(
                Plural("{count:,} new member: {names}", "{count:,} new members: {names}"),
                count=len(added),
                names=listed(added),
            ),
        ),
        (changed, Message(changes, count=len(changed), names=listed(changed))),
        (communities, Message("Communities whose members or terms change: {names}", names=listed(communities))),
        (after.distances_m != before.distances_m, Message("The distances take the place of those on the map.")),
        (after.site.weather != before.site.weather, Message("The weather is replaced.")),
        (True, Message("Simulated period: {first} to {last}", first=grid.local[0].date(), last=grid.local[-1].date())),
        (verdict.balances, _energy(verdict)),
    ]
    st.markdown("\n".join(f"- {md(message)}" for applies, message in lines if applies))
