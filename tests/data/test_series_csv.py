import numpy as np
import pandas as pd
import pytest

from engine.core.messages import InputError
from engine.scenario import SeriesTable
from engine.scenario.series_csv import table_from_csv, table_to_csv

ROWS = ["2026-01-31T00:00:00+01:00,0.25,-3.5", "2026-01-31T00:15:00+01:00,,1", "2026-01-31T00:30:00+01:00,1.125,2"]
CLEAN = "\n".join(["time,Bär,b", *ROWS]) + "\n"
TABLE = SeriesTable(pd.Timestamp("2026-01-30 23:00Z"), 15, {"Bär": [0.25, np.nan, 1.125], "b": [-3.5, 1, 2]})


def test_writing_and_reading_keeps_every_bit():
    rng = np.random.default_rng(0)
    values = rng.normal(size=500) * 10.0 ** rng.integers(-20, 20, 500)
    values[7] = np.nan
    table = SeriesTable(pd.Timestamp("2024-12-31 23:41Z"), 60, {'a, "b"': values, "c": rng.random(500)})
    assert table_from_csv(table_to_csv(table), "f") == table


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("cp1252"),
        ("Profiles 2026\n\n" + CLEAN.replace("time", "TIME") + "\nTotal,1.375,-0.5\n").encode(),
        CLEAN.replace("2026-01-31T", "31.01.2026 ").replace(":00+01:00", " +0100").encode(),
        "\n".join(["time,Bär,b", *reversed(ROWS)]).encode(),
    ],
    ids=range(6),
)
def test_a_file_that_was_saved_again_gives_the_same_table(data):
    assert table_from_csv(data, "f") == TABLE


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("time,a\n", "no values"),
        (CLEAN.replace("time", "when"), "no column “time”"),
        (CLEAN.replace("+01:00", ""), "line 2.*no offset"),
        (CLEAN.replace("00:15:00", "00:00:00"), "lines 2 and 3 have the same time"),
        (CLEAN.replace("00:30:00", "01:00:00"), "lines 3 and 4 are 45 minutes apart"),
        (CLEAN.replace("01-31T00:15", "02-31T00:15"), "line 3.*is no time"),
        (CLEAN.replace("1.125", "lots"), "line 4: “lots” in the column “Bär”"),
        (CLEAN.replace("1.125", "inf"), "line 4: “inf”"),
        (CLEAN.replace("Bär", "b"), "more than one column is called b"),
        (CLEAN.replace(".", ","), "line 2: there are more cells than headers"),
        (CLEAN.replace("2026-01-31T", "02/03/2026 "), "day and month could be swapped"),
    ],
    ids=range(12),
)
def test_refusals_name_the_line_and_the_cause(text, cause):
    with pytest.raises(InputError, match=f"p.csv.*{cause}"):
        table_from_csv(text.encode(), "p.csv")
