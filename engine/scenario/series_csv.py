"""A scenario's profile files: a `time` column and one column per series."""

from __future__ import annotations

import io

import numpy as np
import pandas as pd

from engine.messages import InputError
from engine.scenario.series import SeriesTable
from engine.text import decode


def table_to_csv(table: SeriesTable) -> bytes:
    """Write the table so that reading it back gives the same values to the last bit."""
    frame = pd.DataFrame(dict(table.columns))
    frame.insert(0, "time", np.datetime_as_string(table.grid.utc.tz_localize(None).to_numpy(), "s", "UTC"))
    return frame.to_csv(index=False, lineterminator="\n").encode()


def table_from_csv(data: bytes, file: str) -> SeriesTable:
    """Read a profile file; `file` is its name, for messages."""
    try:
        frame = pd.read_csv(io.StringIO(decode(data)[0]), float_precision="round_trip")
        time = pd.DatetimeIndex(pd.to_datetime(frame.pop("time"), utc=True, format="ISO8601"))
        columns = {str(name): frame[name].to_numpy(dtype=float) for name in frame}
    except (ValueError, KeyError) as error:
        raise InputError("“{file}” cannot be read: {detail}", file=file, detail=str(error)) from None
    step_minutes = (time[1] - time[0]) // pd.Timedelta(minutes=1) if len(time) > 1 else 15
    return SeriesTable(time[0], step_minutes, columns)
