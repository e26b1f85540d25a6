"""A bill as a plain table, which unlike Streamlit's own keeps every column in sight on a phone."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape

import pandas as pd
import streamlit as st

from nearwatt.text.i18n import number

# In a narrow place each item's name gets a line of its own, above its amounts.
_STYLE = """<style>
.bill { container-type: inline-size; }
.bill table { width: 100%; border-collapse: collapse; font-size: 0.875rem; font-variant-numeric: tabular-nums; }
.bill tr { border-bottom: 1px solid #8884; }
.bill th, .bill td { padding: 0.35rem 0.4rem; text-align: right; font-weight: 400; }
.bill td { white-space: nowrap; }
.bill th:first-child { text-align: left; }
.bill thead th { vertical-align: bottom; font-size: 0.8rem; opacity: 0.8; }
.bill tbody tr:last-child > * { font-weight: 600; }
.bill tbody tr:last-child { background: #8881; }
@container (max-width: 30rem) {
  .bill tr { display: flex; flex-wrap: wrap; align-items: end; padding-block: 0.25rem; }
  .bill tr > * { flex: 1 1 0; padding: 0 0.15rem; }
  .bill tr > :first-child { flex-basis: 100%; }
  .bill thead th { min-width: 0; font-size: 0.72rem; overflow-wrap: anywhere; }
  .bill thead th:first-child { display: none; }
}
</style>"""


def show(table: pd.DataFrame, tooltips: Mapping[str, str]) -> None:
    """The first column holds names and the others euros. The last row is the total."""
    head = "".join(f'<th scope="col" title="{escape(tooltips.get(name, ""))}">{escape(name)}</th>' for name in table)
    rows = []
    for name, *amounts_eur in table.itertuples(index=False):
        cells = "".join(f"<td>{number(amount_eur, ',.2f')}</td>" for amount_eur in amounts_eur)
        rows.append(f'<tr><th scope="row">{escape(name)}</th>{cells}</tr>')
    st.html(_STYLE)
    st.html(f'<div class="bill"><table><thead><tr>{head}</tr></thead><tbody>{"".join(rows)}</tbody></table></div>')
