"""Synthetic EDA reports, allocated by the dynamic rule as the regulation states it. The benchmark uses this too."""

import numpy as np
import pandas as pd

_USED = "Gesamtverbrauch lt. Messung (bei Teilnahme gem. Erzeugung) [KWH]"
_COUNTED = "Verbrauch lt. Messung entsprechend dem Teilnahmefaktor je ZP und EC-ID [KWH]"
_MADE = "Gesamte gemeinschaftliche Erzeugung [KWH]"


def point(number):
    return f"AT999000{number:025}"


def eda_rows(start, demand_kwh, generation_kwh, percents=None, current=True, names=None):
    """`demand_kwh` and `generation_kwh` map a point's number to its quarter hours; NaN means not a member yet."""
    counted = {k: np.nan_to_num(kwh) * (percents or {}).get(k, 100) / 100 for k, kwh in demand_kwh.items()}
    wanted, made = sum(counted.values()), sum(generation_kwh.values())
    columns = []
    for k, kwh in demand_kwh.items():
        share = np.divide(counted[k] * made, wanted, out=np.zeros(len(kwh)), where=wanted > 0) + 0 * kwh
        columns += [(k, "CONSUMPTION", _USED, kwh)] + [(k, "CONSUMPTION", _COUNTED, counted[k] + 0 * kwh)] * current
        columns.append((k, "CONSUMPTION", "Anteil gemeinschaftliche Erzeugung [KWH]", share))
        covered = np.minimum(share, counted[k])
        columns.append((k, "CONSUMPTION", "Eigendeckung gemeinschaftliche Erzeugung [KWH]", covered))
        columns += [(k, "CONSUMPTION", "Eigendeckung aus erneuerbarer Energie [KWH]", covered)] * current
    columns += [(k, "GENERATION", _MADE, kwh) for k, kwh in generation_kwh.items()]

    def row(label, cells, flag=""):
        return [label, *(part for cell in cells for part in ([cell, flag] if current else [cell]))]

    yield [*row("MeteringPointId", [point(column[0]) for column in columns], "MM"), "TOTAL"]
    yield row("Name", [(names or {}).get(column[0], "") for column in columns])
    yield row("Energydirection", [column[1] for column in columns])
    yield [*row("MeterCode", [column[2] for column in columns]), _MADE]
    values = np.round([column[3] for column in columns], 6).T
    times = pd.date_range(start, periods=len(made), freq="15min", tz="Europe/Vienna").strftime("%d.%m.%Y %H:%M")
    for time, numbers, total in zip(times, values, made.round(6).tolist(), strict=True):
        yield [*row(time, [number if number == number else "" for number in numbers.tolist()], "L1"), total]


def as_csv(rows):
    return "".join(";".join(map(str, row)) + "\n" for row in rows).encode()
