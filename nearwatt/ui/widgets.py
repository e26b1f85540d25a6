"""Widgets, charts and tables that look and behave the same on every page."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NoReturn

import pandas as pd
import streamlit as st

from engine.economics.basis import rule_of, wanted_basis
from engine.economics.names import money_view
from engine.messages import Caution, InputError, Message, by_weight
from engine.profiles.align import choose_grid
from engine.scenario import Scenario
from nearwatt.charts.style import plot_config
from nearwatt.export import csv_bytes
from nearwatt.i18n import day, language, md, number, t
from nearwatt.paths import APP_ROOT
from nearwatt.terms import TERMS
from nearwatt.terms import member_labels as member_labels
from nearwatt.terms import period as period
from nearwatt.ui import session

if TYPE_CHECKING:
    from plotly.graph_objects import Figure
    from streamlit.delta_generator import DeltaGenerator

_MOST_OPEN_NOTES = 2  # more would push the figures off a laptop's screen
_MOST_NOTES = 200  # nobody reads further, and a longer list slows the page


def bound(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    change: Callable[[Scenario, Any], Scenario],
    **options: Any,
) -> Any:
    """A widget that shows `value` from the scenario and edits it by `change(scenario, new_value)`.

    It follows undo and scenario switches, and springs back if the change is refused. Inside a popover it needs
    `in_popover=True`.
    """
    return mirror(widget, label, key, value, lambda new: session.edit(lambda s: change(s, new)), **options)


def mirror(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    store: Callable[[Any], object],
    in_popover: bool = False,
    contested: bool = False,
    **options: Any,
) -> Any:
    """A widget that shows a `value` kept elsewhere, and calls `store` with what the user enters.

    In a closed popover the browser misses values that are set, and sends its own back as if they were edits.
    A widget `in_popover` therefore gets its value on every run, and is replaced when the browser's is outdated.
    A `contested` one, whose value another widget on the page changes too, is replaced then for the same reason:
    during quick edits the browser sends its old value before the new one has arrived.
    """
    state = st.session_state
    if in_popover:
        key = _key_in_popover(key, value)
    elif contested:
        key = _contested_key(key, value)
    if in_popover or key not in state or state[key] != value:
        state[key] = value
    return widget(label, key=key, on_change=lambda: store(state[key]), **options)


def _key_in_popover(key: str, value: Any) -> str:
    """A new key replaces the widget: when the browser holds another value, or labels in another language."""
    state = st.session_state
    replacements, last_language = state.get(f"{key}-fresh", (0, language()))
    in_browser = state.get(f"{key}-{replacements}", value)
    if in_browser != value or last_language != language():
        replacements += 1
    state[f"{key}-fresh"] = replacements, language()
    return f"{key}-{replacements}"


def _contested_key(key: str, value: Any) -> str:
    """A new key replaces the widget: when the value has changed, and not through this widget."""

    def numbered(replacements: int) -> str:
        return f"{key}-{replacements}" if replacements else key

    state = st.session_state
    replacements, last_value = state.get(f"{key}-fresh", (0, value))
    in_browser = state.get(numbered(replacements), value)
    if value not in (last_value, in_browser):
        replacements += 1
    state[f"{key}-fresh"] = replacements, value
    return numbered(replacements)


def edit_button(label: str, change: Callable[[Scenario], Scenario], **options: Any) -> None:
    """A button that changes the scenario, as one step of undo."""

    def apply() -> None:
        session.edit(change)

    st.button(label, on_click=apply, **options)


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
                if isinstance(shown, pd.Timestamp):  # the browser sends dates as text
                    shown = shown.date().isoformat()
                was_empty = pd.isna(shown) or shown == ""
                is_changed = value not in (None, "") if was_empty else value != shown
                if is_changed:
                    found.setdefault(row_ids[int(row)], {})[column] = value
        return found

    def apply(editor_key: str) -> None:
        edits = differences(editor_key)
        session.edit(lambda scenario: change(scenario, edits))

    prefix = f"{key}-{hash((session.key(), *row_ids, *frame.columns))}"
    replacements = st.session_state.get(f"{key}-fresh", 0)
    if differences(f"{prefix}-{replacements}"):  # the browser shows edits that the scenario does not hold
        replacements += 1
    st.session_state[f"{key}-fresh"] = replacements
    editor_key = f"{prefix}-{replacements}"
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
    labels = {name: column.get("label") if isinstance(column, dict) else column for name, column in columns.items()}
    titles = {name: label for name, label in labels.items() if label}
    download_table(frame.rename(columns=titles), f"{key}.csv")


def sections(names: Mapping[str, str], key: str) -> tuple[str, DeltaGenerator]:
    """Tabs of which only the open one is computed. Returns its id and its container.

    The open one outlasts a change of page or language.
    """
    state, widget_key = st.session_state, f"{key}-{language()}"
    wanted = state.pop(f"{key}-wanted", "")
    if not wanted and widget_key not in state:  # the widget is new, so go back to the tab that was open last
        wanted = state.get(f"{key}-open", "")
    if wanted in names:
        state[widget_key] = names[wanted]
    tabs = dict(zip(names, st.tabs(list(names.values()), key=widget_key, on_change="rerun"), strict=True))
    first_name = next(iter(names))
    name = next((name for name, tab in tabs.items() if tab.open), first_name)
    state[f"{key}-open"] = name
    return name, tabs[name]


def open_section(key: str, name: str) -> None:
    """For a callback: have `sections` open this tab."""
    st.session_state[f"{key}-wanted"] = name


def choose_member(label: str, labels: Mapping[str, str], key: str, default: str | None = None) -> str:
    """A select box of members that starts on the one selected on the map, if that is among them."""
    wanted = (st.session_state.get(key), session.tab().selected, default, next(iter(labels)))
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


def link(page: str, label: str) -> None:
    st.page_link(page_path(page), label=label, icon=":material/arrow_forward:")


def stop_and_point(missing: str, page: str, label: str) -> NoReturn:
    """End an empty page: say what is missing and link to the page that provides it."""
    st.info(missing)
    link(page, label)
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
    frame: pd.DataFrame,
    formats: Mapping[str, str],
    tooltips: Mapping[str, str] | None = None,
    file_name: str = "table.csv",
    **options: Any,
) -> None:
    """A read-only table without its index, and its download. `formats` gives a format spec per number column."""
    formatters = {name: lambda value, spec=spec: number(value, spec) for name, spec in formats.items()}
    columns = {name: st.column_config.Column(help=text) for name, text in (tooltips or {}).items()}
    styled = frame.reset_index(drop=True).style.format(formatters, na_rep="–")
    st.dataframe(styled, hide_index=True, column_config=columns, placeholder="–", **options)
    download_table(frame, file_name)


def download_table(frame: pd.DataFrame, file_name: str, label: str | None = None) -> None:
    """Without a label, a quiet link under the table."""
    st.download_button(
        label or t("Download this table"), lambda: csv_bytes(frame.round(8)), file_name, "text/csv",
        f"download-{session.next_number()}", icon=":material/download:", on_click="ignore",
        type="secondary" if label else "tertiary",
    )  # fmt: skip


def notes(messages: Iterable[Message]) -> None:
    """Show a result's notes. Those that could change a decision come first, and only the others fold away."""
    ranked = by_weight(messages)
    for caution in (message for message in ranked if isinstance(message, Caution)):
        st.warning(md(caution), icon=":material/warning:")
    texts = [md(message) for message in ranked if not isinstance(message, Caution)]
    if len(texts) > _MOST_OPEN_NOTES:
        with st.expander(t("{count} notes on these figures", count=len(texts)), icon=":material/info:"):
            st.markdown("\n".join(f"- {text}" for text in texts[:_MOST_NOTES]))
    else:
        for text in texts:
            st.info(text, icon=":material/info:")


def money_caption(scenario: Scenario) -> None:
    """Name the period of the figures above, and what their bills hold."""
    grid, basis = choose_grid(scenario), wanted_basis(scenario)
    dates = t("{first} to {last}.", first=day(grid.local[0]), last=day(grid.local[-1]))
    st.caption(f"{dates} {md(money_view(scenario, basis, rule_of(scenario, basis)))}")
