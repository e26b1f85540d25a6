"""The parts that every page is built from. Pages reach those of `bindings` and `tables` through here too."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NoReturn

import streamlit as st

from engine.billing.names import money_view
from engine.core.messages import Caution, InputError, Message, by_weight
from engine.evaluation.outlook import in_shown_year
from engine.profiles.align import choose_grid
from engine.scenario import Scenario
from engine.scenario.sharing import rule_of, wanted_basis
from nearwatt.charts.style import plot_config
from nearwatt.store.paths import APP_ROOT
from nearwatt.text.i18n import day, language, md, t
from nearwatt.text.terms import TERMS
from nearwatt.text.terms import member_labels as member_labels
from nearwatt.text.terms import period as period
from nearwatt.ui import session
from nearwatt.ui.bindings import bound as bound
from nearwatt.ui.bindings import edit_button as edit_button
from nearwatt.ui.bindings import mirror as mirror
from nearwatt.ui.tables import download_table as download_table
from nearwatt.ui.tables import editable_table as editable_table
from nearwatt.ui.tables import table as table

if TYPE_CHECKING:
    from plotly.graph_objects import Figure
    from streamlit.delta_generator import DeltaGenerator

_MOST_OPEN_NOTES = 2  # more would push the figures off a laptop's screen
_MOST_NOTES = 200  # nobody reads further, and a longer list slows the page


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
    chosen_before, first = st.session_state.get(key), next(iter(labels))
    by_preference = (chosen_before, session.tab().selected, default, first)
    st.session_state[key] = next(member_id for member_id in by_preference if member_id in labels)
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


def notes(messages: Iterable[Message]) -> None:
    """Show a result's notes. Those that could change a decision come first, and only the others fold away."""
    texts = []
    for message in by_weight(messages):
        if isinstance(message, Caution):
            st.warning(md(message), icon=":material/warning:")
        else:
            texts.append(md(message))
    if len(texts) > _MOST_OPEN_NOTES:
        with st.expander(t("{count} notes on these figures", count=len(texts)), icon=":material/info:"):
            st.markdown("\n".join(f"- {text}" for text in texts[:_MOST_NOTES]))
    else:
        for text in texts:
            st.info(text, icon=":material/info:")


def money_caption(scenario: Scenario) -> None:
    """Name the period of the figures above, and what their bills hold."""
    grid = choose_grid(scenario)
    basis = wanted_basis(scenario)
    dates = t("{first} to {last}.", first=day(grid.local[0]), last=day(grid.local[-1]))
    if in_shown_year(scenario) is not scenario:
        dates += " " + t("The figures are for a settled year: after all have joined or left, and prices have switched.")
    counted = md(money_view(scenario, basis, rule_of(scenario, basis)))
    st.caption(f"{dates} {counted}")
