"""One known house, written in a random mix of the layouts that once misled the reader, must come back as one member."""

import random

import numpy as np
import pandas as pd
import pytest

from engine.profiles import build_profiles
from engine.readers import check_import, import_readings, read_data
from tests.data.layouts import AUTUMN, SPRING, SUMMER, Truth

# Import and export; and their day and night registers.
NAMES = [
    ("Bezug (kWh)", "Einspeisung (kWh)"),
    ("Import [kWh]", "Export [kWh]"),
    ("1-1:1.9.0 G.01 [kWh]", "1-1:2.9.0 G.01 [kWh]"),
]
REGISTERS = [
    ("Bezug HT (kWh)", "Bezug NT (kWh)"),
    ("Electricity 2 (Normal Tariff) kWh", "Electricity 1 (Low Tariff) kWh"),
    ("Import Rate 1 (kWh)", "Import Rate 2 (kWh)"),
    ("Verbruik hoogtarief kWh", "Verbruik laagtarief kWh"),
    ("Bezug Sonne (kWh)", "Bezug Mond (kWh)"),  # words that the reader cannot know
]
HALVES = [("AM", "PM"), ("오전", "오후"), ("上午", "下午"), ("π.μ.", "μ.μ."), ("vorm.", "nachm."), ("asubuhi", "jioni")]


class House:
    """The table grows by the layouts that are drawn. `drawn` names them, for a failing test's message."""

    def __init__(self, seed):
        self.rng, self.drawn = random.Random(seed), []
        self.truth = truth = Truth(self.rng.choice([SPRING, AUTUMN, SUMMER]), seed=seed, days=3)
        sun = np.sin(np.pi * (truth.start.hour + truth.start.minute / 60 - 6.5) / 12).to_numpy()
        self.use, self.feed = truth.use, np.round(np.clip(sun, 0, 1) * (1 + truth.use / 4), 3)
        self.names = self.rng.choice(NAMES)
        self.columns = self.energy() + self.repeats() + self.ballast()
        self.rng.shuffle(self.columns)

    def draws(self, layout, chance=0.3):
        if drawn := self.rng.random() < chance:
            self.drawn.append(layout)
        return drawn

    def energy(self):
        feed = np.where(self.feed > 0, self.feed, np.nan) if self.draws("empty at night") else self.feed
        columns = [(self.names[1], feed, True)]
        if not self.draws("registers", 0.4):
            return [*columns, (self.names[0], self.use, True)]
        by_day = (self.truth.start.hour >= 6) & (self.truth.start.hour < 22)
        idle = self.rng.choice([0, np.nan])
        names = self.rng.choice(REGISTERS)
        columns += [
            (name, np.where(on, self.use, idle), True) for name, on in zip(names, (by_day, ~by_day), strict=True)
        ]
        if self.draws("their total"):
            return [*columns, (self.names[0], self.use, True)]
        return columns + [(self.names[0], 0 * self.use, True)] * self.draws("an unused total")

    def repeats(self):
        columns = []
        if self.draws("readings"):
            columns.append(("Zählerstand Bezug (kWh)", 8000 + np.cumsum(self.use) - self.use, False))
        if self.draws("power"):
            columns.append(("Leistung Bezug (kW)", self.use * 4, False))
        if self.draws("hours"):
            hours = np.full(len(self.use), np.nan)
            hours[::4] = self.use.reshape(-1, 4).sum(axis=1)
            columns.append(("Bezug je Stunde (kWh)", hours, False))
        if self.draws("community"):
            covered = np.round(self.use * 0.3, 3)
            columns += [
                ("Deckung durch EG (1-1:2.9.0 G.03) kWh", covered, True),
                ("Restnetzbezug (kWh)", self.use - covered, True),
                ("Restnetzlieferung (1-1:2.9.0 P.01) kWh", np.round(self.feed / 2, 3), True),
            ]
        return columns

    def ballast(self):
        columns = [("PV-Erzeugung (kWh)", 0 * self.use, True)] * self.draws("zeros")
        columns += [("Verbrauch (kWh)", np.nan * self.use, False)] * self.draws("empty column")
        return columns + [("Temperatur", 10 + self.use, False)] * self.draws("temperature")

    def spelling(self):
        if self.draws("halves of the day"):
            am, pm = self.rng.choice(HALVES)
            form = self.rng.choice(["{date} {half} {clock}", "{date} {clock} {half}"])
            return lambda at: form.format(
                date=f"{at:%Y-%m-%d}", half=pm if at.hour >= 12 else am, clock=f"{(at.hour - 1) % 12 + 1}:{at:%M}"
            )
        return self.rng.choice([lambda at: f"{at:%d.%m.%Y %H:%M}", pd.Timestamp.isoformat])

    def table(self):
        truth, spell = self.truth, self.spelling()
        with_ends, unix = self.draws("ends", 0.5), self.draws("unix seconds")
        sums = self.rng.choice([None, None, "before", "after"])
        labelled = self.draws("labelled rows")
        self.drawn.append(f"day sums {sums}")

        def row(start, end, label, numbers):
            cells = ["" if np.isnan(number) else f"{number:.3f}" for number in numbers]
            return [
                spell(start),
                *[spell(end)] * with_ends,
                *[label] * labelled,
                *[f"{start.timestamp():.0f}"] * unix,
                *cells,
            ]

        rows = []
        for day in dict.fromkeys(truth.start.date):
            steps = np.flatnonzero(truth.start.date == day)
            own = [row(truth.start[k], truth.end[k], "Wert", [c[1][k] for c in self.columns]) for k in steps]
            totals = [np.nansum(values[steps]) if adds_up else np.nan for _, values, adds_up in self.columns]
            total = row(truth.start[steps[0]], truth.end[steps[-1]], "Tagessumme", totals)
            rows += {None: own, "before": [total, *own], "after": [*own, total]}[sums]
        header = ["Beginn", *["Ende"] * with_ends, *["Art"] * labelled, *["moment"] * unix]
        rows = [header + [name for name, _, _ in self.columns], *rows]
        if self.draws("row numbers"):
            rows = [[str(number - 1) if number else "", *own] for number, own in enumerate(rows)]
        separator = self.rng.choice(",;\t")
        return "".join(separator.join(own) + "\n" for own in rows).encode()


@pytest.mark.parametrize("seed", range(60))
def test_one_house_in_any_mix_of_layouts_is_one_member(seed):
    house = House(seed)
    readings = [read_data(house.table(), "house.csv")]
    imported = import_readings(readings)
    profiles = build_profiles(imported.scenario)
    assert [(member.id, member.measured) for member in imported.scenario.members] == [("house", True)], house.drawn
    assert (profiles.grid.start_utc, profiles.grid.step_minutes) == (house.truth.start[0], 15), house.drawn
    np.testing.assert_allclose(profiles.demand_kwh[0], house.use, atol=1e-6, err_msg=str(house.drawn))
    np.testing.assert_allclose(profiles.generation_kwh[0], house.feed, atol=1e-6, err_msg=str(house.drawn))
    verdict = check_import(readings, imported)
    assert (verdict.findings, verdict.notes) == ((), ()), house.drawn
