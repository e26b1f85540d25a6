"""Widgets, charts and tables that look and behave the same on every page."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NoReturn

import pandas as pd
import streamlit as st

from engine.messages import InputError, Message
from engine.scenario import Scenario
from engine.timegrid import TimeGrid
from nearwatt.charts.style import plot_config
from nearwatt.i18n import day, language, md, number, t
from nearwatt.paths import APP_ROOT
from nearwatt.terms import ENERGY_ONLY, TERMS
from nearwatt.terms import member_labels as member_labels
from nearwatt.terms import period as period
from nearwatt.ui import session

if TYPE_CHECKING:
    from plotly.graph_objects import Figure
    from streamlit.delta_generator import DeltaGenerator


def bound(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    change: Callable[[Scenario, Any], Scenario],
    **options: Any,
) -> Any:
    """A widget that shows `value` from the scenario and edits it by `change(scenario, new_value)`.

    It follows undo and scenario switches, and springs back if the change is refused.
    """
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value

    def apply() -> None:
        new_value = st.session_state[key]
        session.edit(lambda scenario: change(scenario, new_value))

    return widget(label, key=key, on_change=apply, **options)


def editable_table(
    frame: pd.DataFrame,
    key: str,
    row_ids: Sequence[str],
    change: Callable[[Scenario, dict[str, dict[str, Any]]], Scenario],
    columns: Mapping[str, Any],
    **options: Any,
) -> None:
    """A table that shows part of the scenario and edits it by `change(scenario, {row id: {column: value}})`.

    It keeps the cursor while the user types, and starts afresh if an edit was refused, adjusted or undone.
    """

    def differences(editor_key: str) -> dict[str, dict[str, Any]]:
        found: dict[str, dict[str, Any]] = {}
        for row, cells in (st.session_state.get(editor_key) or {}).get("edited_rows", {}).items():
            for column, value in cells.items():
                shown = frame[column].iloc[int(row)]
                if (value not in (None, "")) if pd.isna(shown) or shown == "" else value != shown:
                    found.setdefault(row_ids[int(row)], {})[column] = value
        return found

    def apply(editor_key: str) -> None:
        edits = differences(editor_key)
        session.edit(lambda scenario: change(scenario, edits))

    prefix = f"{key}-{hash((session.key(), *row_ids, *frame.columns))}"
    fresh_starts = st.session_state.get(f"{key}-fresh", 0)
    fresh_starts += bool(differences(f"{prefix}-{fresh_starts}"))
    st.session_state[f"{key}-fresh"] = fresh_starts
    editor_key = f"{prefix}-{fresh_starts}"
    st.data_editor(
        frame.reset_index(drop=True),
        key=editor_key,
        on_change=apply,
        args=(editor_key,),
        column_config=columns,
        hide_index=True,
        placeholder="",
        **options,
    )


def sections(names: Mapping[str, str], key: str) -> tuple[str, DeltaGenerator]:
    """Tabs of which only the open one is computed. Returns its id and its container."""
    tabs = st.tabs(list(names.values()), key=f"{key}-{language()}", on_change="rerun")
    return next(((name, tab) for name, tab in zip(names, tabs, strict=True) if tab.open), (next(iter(names)), tabs[0]))


def choose_member(label: str, labels: Mapping[str, str], key: str, default: str | None = None) -> str:
    """A select box of members that starts on the one selected on the map, if that is among them."""
    if st.session_state.get(key) not in labels:
        wanted = (session.tab().selected, default, next(iter(labels)))
        st.session_state[key] = next(member_id for member_id in wanted if member_id in labels)
    return st.selectbox(label, list(labels), format_func=labels.__getitem__, key=key)


def heading(title: str, question: str) -> None:
    """The top of a page: its name, and the question that it answers."""
    with st.container(horizontal=True, vertical_alignment="bottom", key="heading"):
        st.title(title, anchor=False, width="content")
        st.caption(question)


def swatch(colour: str, text: str, shape: str = "●") -> str:
    """Markdown for a legend entry; `text` must be safe already."""
    return f':color[{shape}]{{foreground="{colour}"}} {text}'


def page_path(page: str) -> str:
    return str(APP_ROOT / "pages" / f"{page}.py")


def stop_and_point(missing: str, page: str, link: str) -> NoReturn:
    """End an empty page: say what is missing and link to the page that provides it."""
    st.info(missing)
    st.page_link(page_path(page), label=link, icon=":material/arrow_forward:")
    st.stop()


def scenario_with_members() -> Scenario:
    """The current scenario; without members, the page ends here."""
    scenario = session.scenario()
    if not scenario.members:
        stop_and_point(t("This scenario has no members yet."), "community", t("Add members on the map"))
    return scenario


@contextmanager
def results_area(name: str) -> Iterator[None]:
    """Hold results. They vanish while an edit outdates them, and bad input ends only this area."""
    with st.container(key=f"results-{name}"):
        try:
            yield
        except InputError as error:
            st.error(md(error.message), icon=":material/error:")


def metric(term: str, value: str, **options: Any) -> None:
    st.metric(TERMS[term].name, value, help=TERMS[term].help, **options)


def chart(figure: Figure, key: str) -> None:
    st.plotly_chart(figure, key=key, config=plot_config())


def table(
    frame: pd.DataFrame, formats: Mapping[str, str], tooltips: Mapping[str, str] | None = None, **options: Any
) -> None:
    """A read-only table without its index. `formats` gives a Python format spec per number column."""
    formatters = {name: lambda value, spec=spec: number(value, spec) for name, spec in formats.items()}
    columns = {name: st.column_config.Column(help=text) for name, text in (tooltips or {}).items()}
    styled = frame.reset_index(drop=True).style.format(formatters, na_rep="–")
    st.dataframe(styled, hide_index=True, column_config=columns, placeholder="–", **options)


def notes(messages: Iterable[Message]) -> None:
    """Show a result's notes; many fold away."""
    texts = [md(message) for message in dict.fromkeys(messages)]
    if len(texts) > 2:
        with st.expander(t("{count} notes on these figures", count=len(texts)), icon=":material/info:"):
            st.markdown("\n".join(f"- {text}" for text in texts[:200]))
    else:
        for text in texts:
            st.info(text, icon=":material/info:")


def energy_only_caption(grid: TimeGrid) -> None:
    """Name the period and the money view of the figures above."""
    st.caption(t("{first} to {last}.", first=day(grid.local[0]), last=day(grid.local[-1])) + " " + t(ENERGY_ONLY))
