"""Known values, written in a random mix of the forms that meter files take, must come back."""

import random

import numpy as np
import pytest

from engine.readers import read_data
from tests.data.layouts import AUTUMN, SPRING, SUMMER, Truth

DATES = ["%d.%m.%Y", "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%d.%m.%y", "%d %b %Y", "%Y/%m/%d"]
TIMES = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
ENCODINGS = ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "mac-roman"]
TITLES = [[], [["Export für Müller"], []], [["Kunde", "4711"], ["Erstellt am", "01.02.2025 10:00"], []]]


def random_file(seed):
    """Returns the truth, the expected energy, and the bytes."""
    rng = random.Random(seed)
    truth = Truth(rng.choice([SPRING, AUTUMN, SUMMER]), rng.choice([5, 15, 15, 30, 60]), seed=seed, days=3)
    separator, decimal = rng.choice([(";", ","), (";", "."), (",", "."), ("\t", ","), ("|", "."), (",", ",")])
    unit, counter = rng.choice([("kWh", 0), ("Wh", 0), ("kW", 0), ("W", 0), ("kWh", 1), ("Wh", 1)])
    values = truth.use * (1000 if unit[0] == "W" else 1) * (1 if unit[-1] == "h" else truth.per_hour)
    marks = "reading" if counter else rng.choice(["start", "end", "both"])
    edges = truth.start.append(truth.end[-1:])
    stamps = {"start": [truth.start], "end": [truth.end], "both": [truth.start, truth.end], "reading": [edges]}[marks]
    if counter:
        values = np.append(0, np.cumsum(values)) + 12_345 * (1000 if unit == "Wh" else 1)
    date, time = rng.choice(DATES), rng.choice(TIMES)
    spelling = rng.choice(["iso", [f"{date} {time}"], [date, time]])
    columns = [[at.isoformat() for at in index] for index in stamps] if spelling == "iso" else []
    columns = columns or [index.strftime(part) for index in stamps for part in spelling]
    cells = [f"{value:.{4 if unit[0] == 'k' else 0}f}".replace(".", decimal) for value in values]
    expected = truth.use.copy()
    for row in [] if counter else rng.sample(range(5, len(cells) - 5), rng.choice([0, 3])):
        cells[row], expected[row] = rng.choice(["", "-", "n/a"]), np.nan
    rows = [list(row) for row in zip(*columns, cells, strict=True)]
    order = rng.choice(["oldest", "newest", "shuffled" if spelling == "iso" or truth.first_day != AUTUMN else "oldest"])
    rows = {"oldest": rows, "newest": rows[::-1], "shuffled": rng.sample(rows, len(rows))}[order]
    names = ["Zeit"] if len(columns) == len(stamps) else ["Datum", "Zeit"]
    header = [f"{name} {end}".strip() for end in (["von", "bis"] if marks == "both" else [""]) for name in names]
    header = [rng.choice([str, str.upper, str.lower])(name) for name in [*header, f"Verbrauch [{unit}]"]]
    footer = rng.choice([[], [["Summe", *[""] * (len(columns) - 1), "123"]]])
    quote = '"' * (separator == decimal or rng.random() < 0.3)
    lines = [separator.join(quote + c + quote for c in row) for row in [*rng.choice(TITLES), header, *rows, *footer]]
    text = rng.choice(["\n", "\r\n", "\r"]).join(rng.choice([[], [f"sep={separator}"]]) + lines)
    return truth, expected, text.encode(rng.choice(ENCODINGS))


@pytest.mark.parametrize("seed", range(120))
def test_a_meter_file_in_any_form_gives_its_values(seed):
    truth, expected, data = random_file(seed)
    (series,) = read_data(data, "export.csv").series
    assert (series.direction, series.start_utc, series.step_minutes) == ("consumption", truth.start[0], truth.step)
    np.testing.assert_allclose(series.energy_kwh, expected, atol=1e-8)
