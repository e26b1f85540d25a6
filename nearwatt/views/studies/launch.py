"""How a page runs a study: where, for whom, and what it says about runs that failed."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable

import pandas as pd
import streamlit as st

from engine.core.messages import InputError, Plural
from engine.core.progress import Progress
from engine.scenario import Scenario
from nearwatt.server.jobs import JOBS
from nearwatt.store.autosave import MAX_FOLDERS
from nearwatt.store.paths import data_folder
from nearwatt.studies import Setup
from nearwatt.text.i18n import md, t
from nearwatt.ui import results, visitor, widgets
from nearwatt.ui.waiting import on_request

MAX_PAGE_RUNS = 300


def visitor_setup() -> Setup:
    """Runs are kept in the visitor's own folder, and only the host can name a scheduler.

    Put the result into the job's key, so that no visitor's study writes to another's folder.
    """
    home = data_folder() / "visitors" / visitor.identify()
    has_room = os.path.isdir(home) or len(list(home.parent.glob("*"))) < MAX_FOLDERS
    return Setup(home / "studies" if has_room else None, os.environ.get("NEARWATT_SCHEDULER") or None)


def study_on_request(
    scenario: Scenario, runs: Hashable, study: Callable[[Progress, Setup], pd.DataFrame], count: int
) -> pd.DataFrame | None:
    """The study's table once it has run. `runs` must tell it from the scenario's other studies."""
    if count > MAX_PAGE_RUNS:
        raise InputError(
            "That makes {runs:,} runs, but this page starts {limit} at most. Choose fewer values, "
            "or use the command “nearwatt sweep”.",
            runs=count,
            limit=MAX_PAGE_RUNS,
        )
    setup = visitor_setup()
    key = results.key(scenario, "study", runs, setup)
    label = t(
        Plural("Calculating {count} run.", "Calculating {count} runs. If you cancel, the finished ones are kept."),
        count=count,
    )
    table = on_request(key, lambda progress: study(progress, setup), t("Run the study"), label)
    if table is None:
        where = t("on the host's Dask cluster") if setup.scheduler else t("on this computer")
        st.caption(
            t(
                Plural(
                    "{count} run, {where}. You can go on working meanwhile.",
                    "{count} runs, {where}. You can go on working meanwhile.",
                ),
                count=count,
                where=where,
            )
        )
        return None
    widgets.notes(table.attrs["notes"])
    if len(errors := table["error"].dropna()):
        text = md("{failed} of {count} runs failed. {cause}", failed=len(errors), count=count, cause=errors.iloc[0])
        st.warning(text)
        st.button(t("Set the failed runs up again"), key="studies-again", on_click=JOBS.drop, args=(key,))
    return table if len(errors) < len(table) else None
