"""Tables to read and to edit, each with its download."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from engine.scenario import Scenario
from nearwatt.text.i18n import in_this_language, number, t
from nearwatt.text.spreadsheet import csv_bytes
from nearwatt.ui import session

Edits = dict[str, dict[str, Any]]
"""The new value, by the row's id and the column."""

_DECIMALS_IN_A_FILE = 8  # keeps coordinates and meter values whole, and drops the arithmetic's noise


def table(
    frame: pd.DataFrame,
    formats: Mapping[str, str],
    tooltips: Mapping[str, str] | None = None,
    file_name: str = "table.csv",
    **options: Any,
) -> None:
    """A read-only table without its index. `formats` gives a format spec per number column."""
    formatters = {name: partial(number, spec=spec) for name, spec in formats.items()}
    columns = {name: st.column_config.Column(help=text) for name, text in (tooltips or {}).items()}
    styled = frame.reset_index(drop=True).style.format(formatters, na_rep="–")
    st.dataframe(styled, hide_index=True, column_config=columns, placeholder="–", **options)
    download_table(frame, file_name)


def download_table(frame: pd.DataFrame, file_name: str, label: str | None = None) -> None:
    """A button with this label, or else a quiet link under the table."""
    st.download_button(
        label or t("Download this table"),
        data=in_this_language(lambda: csv_bytes(frame.round(_DECIMALS_IN_A_FILE))),
        file_name=file_name,
        mime="text/csv",
        key=f"download-{session.next_number()}",
        icon=":material/download:",
        on_click="ignore",
        type="secondary" if label else "tertiary",
    )


def editable_table(
    frame: pd.DataFrame,
    key: str,
    row_ids: Sequence[str],
    change: Callable[[Scenario, Edits], Scenario],
    columns: Mapping[str, Any],
    **options: Any,
) -> None:
    """A table that shows part of the scenario, and edits it by `change`.

    The browser lays what the user has typed over the frame. While the frame agrees with that, the table stays and
    keeps its cursor. If an edit was refused, adjusted or undone, a new key replaces the table.
    """
    prefix = f"{key}-{hash((session.key(), *row_ids, *frame.columns))}"
    replacements = st.session_state.get(f"{key}-fresh", 0)
    if _edits(f"{prefix}-{replacements}", frame, row_ids):
        replacements += 1
    st.session_state[f"{key}-fresh"] = replacements
    editor_key = f"{prefix}-{replacements}"

    def apply() -> None:
        edits = _edits(editor_key, frame, row_ids)
        session.edit(lambda scenario: change(scenario, edits))

    st.data_editor(
        frame.reset_index(drop=True),
        key=editor_key,
        on_change=apply,
        column_config=columns,
        hide_index=True,
        placeholder="",
        **options,
    )
    download_table(frame.rename(columns=_titles(columns)), f"{key}.csv")


def _edits(editor_key: str, frame: pd.DataFrame, row_ids: Sequence[str]) -> Edits:
    """The cells in which the browser's table differs from the frame."""
    typed_rows = (st.session_state.get(editor_key) or {}).get("edited_rows", {})
    edits: Edits = {}
    for row, cells in typed_rows.items():
        for column, typed in cells.items():
            if _differs(typed, frame[column].iloc[int(row)]):
                edits.setdefault(row_ids[int(row)], {})[column] = typed
    return edits


def _differs(typed: Any, held: Any) -> bool:
    if isinstance(held, pd.Timestamp):  # the browser sends dates as text
        return typed != held.date().isoformat()
    if pd.isna(held) or held == "":
        return typed not in (None, "")
    return typed != held


def _titles(columns: Mapping[str, Any]) -> dict[str, str]:
    """Streamlit takes a column's title alone, or its settings with the title among them."""
    titles = {}
    for name, column in columns.items():
        title = column.get("label") if isinstance(column, dict) else column
        if title:
            titles[name] = title
    return titles
