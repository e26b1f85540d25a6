"""The files that are waiting to be imported, each read with its own corrections."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from engine.core.messages import InputError, Message
from engine.core.progress import Progress
from engine.grid.cable_table import is_cable_table
from engine.place.read import is_map_file
from engine.readers import Reading, ReadOptions, read_data, unpack
from engine.readers.into_scenario.findings import Correction
from engine.readers.tables.files import MAX_FILES
from nearwatt.store.paths import SAMPLE_DATA
from nearwatt.text.i18n import t
from nearwatt.ui import session
from nearwatt.ui.waiting import compute

_ROUND, _WAITING, _READ, CORRECTIONS = "data-round", "data-waiting", "data-read", "data-corrections"
_EXAMPLE_FILE = "eda-report-synthetic.csv"


@dataclass(frozen=True, eq=False)
class Upload:
    id: str
    name: str
    options: ReadOptions
    reading: Reading | None = None
    error: Message | None = None


def key_of(uploads: list[Upload]) -> Hashable:
    return tuple((upload.id, upload.options) for upload in uploads)


def clear() -> None:
    st.session_state.update({_WAITING: {}, CORRECTIONS: {}})


def remove(upload_id: str) -> None:
    st.session_state[_WAITING].pop(upload_id, None)


def content_of(upload: Upload) -> bytes:
    return st.session_state[_WAITING][upload.id][1]


def correct(upload: Upload, correction: Correction) -> None:
    """The same as setting it under "Correct how this file is read", where it can be undone."""
    options = correction.applied_to(upload.options)
    own = st.session_state[CORRECTIONS].setdefault(upload.id, {})
    own.update({field: getattr(options, field) for field in correction.changes})


def tied_to(upload: Upload, field: str, place: str = "data") -> dict[str, Any]:
    """The arguments that tie a widget to a field of the file's ReadOptions."""
    key, value = f"{place}-{field}-{upload.id}", getattr(upload.options, field)
    st.session_state[key] = list(value) if isinstance(value, tuple) else value

    def keep() -> None:
        new = st.session_state[key]
        st.session_state[CORRECTIONS].setdefault(upload.id, {})[field] = tuple(new) if isinstance(new, list) else new

    return {"key": key, "on_change": keep}


def use_example() -> None:
    st.session_state[_WAITING] = {_EXAMPLE_FILE: (_EXAMPLE_FILE, (SAMPLE_DATA / _EXAMPLE_FILE).read_bytes())}


def _take(field_key: str) -> None:
    """Move files out of the upload field, which would forget them on the way to another tab or page."""
    waiting = st.session_state.setdefault(_WAITING, {})
    for file in st.session_state.get(field_key) or []:
        with session.reporting():
            entries = unpack(file.getvalue(), file.name)
            if len(waiting) + len(entries) > MAX_FILES:
                raise InputError("That is more than {limit:,} files. Import them in several goes.", limit=MAX_FILES)
            known = set(waiting.values())
            waiting |= {f"{file.file_id}-{k}": entry for k, entry in enumerate(entries) if entry not in known}
    st.session_state[_ROUND] = st.session_state.get(_ROUND, 0) + 1  # only a new key empties the field


def ask(timezone: str, label: str) -> list[Upload]:
    """Show the upload field, and read the files that are waiting."""
    field_key = f"data-files-{st.session_state.get(_ROUND, 0)}"
    st.file_uploader(
        label,
        accept_multiple_files=True,
        key=field_key,
        on_change=_take,
        args=(field_key,),
        help=t("CSV, Excel, JSON, MSCONS, EPW or a zip of those. Nothing changes until you press Import."),
    )
    contents = [(file_id, name, data) for file_id, (name, data) in st.session_state.get(_WAITING, {}).items()]
    corrections = st.session_state.setdefault(CORRECTIONS, {})
    options = [ReadOptions(**corrections.get(file_id, {}), home_timezone=timezone) for file_id, _, _ in contents]
    known = {(upload.id, upload.options): upload for upload in st.session_state.get(_READ, [])}

    def read_all(progress: Progress) -> list[Upload]:
        uploads: list[Upload] = []
        for (file_id, name, data), own in zip(contents, options, strict=True):
            progress(len(uploads) / len(contents))
            uploads.append(known.get((file_id, own)) or _read(file_id, name, data, own))
        return uploads

    key = ("data-read", tuple(file_id for file_id, _, _ in contents), tuple(options))
    st.session_state[_READ] = compute(key, read_all, t("Reading the files …")) if contents else []
    return st.session_state[_READ]


def _read(file_id: str, name: str, data: bytes, options: ReadOptions) -> Upload:
    try:
        if is_map_file(name, data):
            raise InputError("“{file}” is a map. Upload it on the Place page.", file=name)
        if is_cable_table(data, name):
            raise InputError(
                "“{file}” lists cables. Upload it on the Grid page, under “Cables and transformer”.", file=name
            )
        return Upload(file_id, name, options, read_data(data, name, options))
    except InputError as error:
        return Upload(file_id, name, options, error=error.message)
