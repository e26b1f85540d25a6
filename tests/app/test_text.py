import csv
import io
from datetime import datetime

import pandas as pd
import pytest

from engine.core.messages import InputError, Message
from engine.place.towns import find_towns
from nearwatt.charts.style import literal
from nearwatt.text import i18n
from nearwatt.text.spreadsheet import csv_bytes


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        ("en", ["€1,234.50", "-€3", "€0", "12,346 kWh", "38.4 %", "5 Jan 2026, 07:15"]),
        ("de", ["1.234,50 €", "-3 €", "0 €", "12.346 kWh", "38,4 %", "05.01.2026, 07:15"]),
    ],
)
def test_local_formats(language, expected):
    with i18n.speaking(language):
        texts = [i18n.eur(1234.5, 2), i18n.eur(-3), i18n.eur(-0.01), i18n.kwh(12345.6), i18n.percent(0.384, 1)]
        texts.append(i18n.t("{when}", when=datetime(2026, 1, 5, 7, 15)))
    assert [text.replace("\u00a0", " ") for text in texts] == expected


def test_nested_messages_are_translated_and_values_are_not():
    problem = Message("There are too many entries. Keep {limit:,} at most.", limit=2000)
    message = Message("{place}: {problem}", place=Message("Member “{id}”", id="Demand {x} 1.5"), problem=problem)
    with i18n.speaking("de"):
        assert i18n.t(message) == "Mitglied „Demand {x} 1.5“: Es sind zu viele Einträge. Behalten Sie höchstens 2.000."


def test_markdown_and_chart_text_stay_literal():
    assert i18n.md("**{name}**", name="*a* [b]\n# c") == r"**\*a\* \[b\] \# c**"
    assert literal("<b>A & B</b>") == "&lt;b&gt;A &amp; B&lt;/b&gt;"


def test_csv_cells_are_never_formulas_and_numbers_stay_numbers():
    table = pd.DataFrame({"=name": ["=1+1", "+a", "-b", "@c", "Müller"], "eur": [-1.5, 0, 1, 2, 3]})
    rows = list(csv.reader(io.StringIO(csv_bytes(table).decode("utf-8-sig"))))
    assert [row[0] for row in rows] == ["'=name", "'=1+1", "'+a", "'-b", "'@c", "Müller"]
    assert rows[1][1] == "-1.5"


@pytest.mark.parametrize(
    ("query", "lat", "lon"),
    [
        ("eisenstadt", 47.85, 16.52),
        ("Wien", 48.21, 16.37),
        ("St. Poelten", 48.20, 15.63),
        ("Güssing", 47.06, 16.32),
        ("47,37; 16,12", 47.37, 16.12),
        ("-33.9 18.4", -33.9, 18.4),
    ],
)
def test_towns_are_found_offline(query, lat, lon):
    town = find_towns(query)[0]
    assert (town.lat, town.lon) == pytest.approx((lat, lon), abs=0.03)


def test_no_town():
    assert find_towns("Xqzzy") == find_towns(" ") == find_towns("東京") == []
    with pytest.raises(InputError, match="latitude first"):
        find_towns("116.4, 39.9")
