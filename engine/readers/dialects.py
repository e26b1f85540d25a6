"""What some programs and countries leave unsaid, recognised by words in the file."""

from __future__ import annotations

import re
from dataclasses import dataclass

from engine.readers.model import Kind, Marks
from engine.readers.words import Quantity, Unit, Words


@dataclass(frozen=True)
class Dialect:
    words: Words
    name: str = ""
    kind: Kind | None = None
    quantity: Quantity | None = None
    unit: Unit | None = None
    marks: Marks | None = None
    timezone: str | None = None  # always used by this dialect
    country_timezone: str | None = None  # assumed, and named as an assumption
    columns: str = ""  # a pattern for the only headers that hold energy
    whole_hours: bool = False  # stamps such as 00:10 stand for the hour that they lie in
    winter_time: bool = False  # its clock never changes

    def reads(self, header: str) -> bool:
        return re.fullmatch(self.columns or ".*", header, re.IGNORECASE | re.DOTALL) is not None


_DIALECTS = (
    Dialect(
        Words(r"renewables\.ninja|local time.*\belectricity\b"),
        "Renewables.ninja", "simulated", "generation", "kW", "start", "UTC", columns="electricity",
    ),
    Dialect(
        Words(r"pvgis|\bh sun\b"),
        "PVGIS", "simulated", "generation", "W", "start", "UTC", columns="P", whole_hours=True,
    ),
    Dialect(
        Words(r"pvsyst"), "PVsyst", "simulated", "generation", marks="start", columns="e.grid", winter_time=True,
    ),
    Dialect(Words(r"\w\.timestep|loadprofilegenerator"), "LoadProfileGenerator", "simulated", "demand", marks="start"),
    Dialect(Words(r"total act (ret )?energy"), "Shelly", unit="Wh"),
    Dialect(
        Words(r"\b(sunny|fronius|symo|primo|solaredge|enphase|huawei|kostal|growatt|sungrow|goodwe|inverter)\b",
              r"wechselrichter|tot wh out|sun2000"),
        kind="inverter", quantity="generation",
    ),
    Dialect(Words(r"\bmprn\b"), country_timezone="Europe/Dublin"),
    Dialect(Words(r"\bmpan\b|n3rgy|octopus|£"), country_timezone="Europe/London"),
    Dialect(Words(r"e-redes|consumo registado|injecao|\bcpe\b|potencia ativa"), country_timezone="Europe/Lisbon"),
    Dialect(Words(r"kulutus|alkuaika|mittauspiste|tuotanto"), country_timezone="Europe/Helsinki"),
    Dialect(Words(r"\bafname|\binjectie|validatiestatus"), country_timezone="Europe/Brussels"),
    Dialect(Words(r"\bcups\b"), country_timezone="Europe/Madrid"),
    Dialect(Words(r"horodate"), marks="end", country_timezone="Europe/Paris"),
)  # fmt: skip
_UNKNOWN = Dialect(Words("^$"))


def dialect_of(lines: list[str]) -> Dialect:
    return next((dialect for dialect in _DIALECTS if any(map(dialect.words, lines))), _UNKNOWN)
