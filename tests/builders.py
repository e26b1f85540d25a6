"""Small scenarios from plain arrays."""

import pandas as pd

from engine.scenario import Scenario, SeriesTable


def scenario_from(members, start="2026-06-01T00:00+02:00", step_minutes=15, **fields):
    """`members` maps an id to its fields, with `demand` and `generation` as lists of kWh per step."""
    columns, rows = {}, []
    for number, (member_id, given) in enumerate(members.items()):
        row = {"id": member_id, "lat": 47.8, "lon": 16.5 + number / 1000} | given
        for side in ("demand", "generation"):
            if row.get(side) is not None and not isinstance(row[side], dict):
                columns[f"{member_id}_{side}"] = row[side]
                row[side] = {"file": "profiles.csv", "column": f"{member_id}_{side}"}
        rows.append(row)
    tables = {"profiles.csv": SeriesTable(pd.Timestamp(start), step_minutes, columns)} if columns else {}
    return Scenario.parse({"members": rows, "tables": tables} | fields)
