"""What some programs and countries leave unsaid, recognised by words in the file."""

from __future__ import annotations

import re
from dataclasses import dataclass

from engine.readers.reading import Kind, Marks
from engine.readers.words import Quantity, Unit, Words


@dataclass(frozen=True)
class Source:
    words: Words
    name: str = ""
    kind: Kind | None = None
    quantity: Quantity | None = None
    unit: Unit | None = None
    marks: Marks | None = None
    timezone: str | None = None  # always used by this source
    country_timezone: str | None = None  # assumed, and named as an assumption
    columns: str = ""  # a pattern for the only headers that hold energy
    whole_hours: bool = False  # stamps such as 00:10 stand for the hour that they lie in

    def reads(self, header: str) -> bool:
        return re.fullmatch(self.columns or ".*", header, re.IGNORECASE | re.DOTALL) is not None


_SOURCES = (
    Source(
        Words(r"renewables\.ninja|local time.*\belectricity\b"),
        "Renewables.ninja", "simulated", "generation", "kW", "start", "UTC", columns="electricity",
    ),
    Source(
        Words(r"pvgis|\bh sun\b"),
        "PVGIS", "simulated", "generation", "W", "start", "UTC", columns="P", whole_hours=True,
    ),
    Source(Words(r"\w\.timestep|loadprofilegenerator"), "LoadProfileGenerator", "simulated", "demand", marks="start"),
    Source(Words(r"total act (ret )?energy"), "Shelly", unit="Wh"),
    Source(
        Words(r"\b(sunny|fronius|symo|primo|solaredge|enphase|huawei|kostal|growatt|sungrow|goodwe|inverter)\b",
              r"wechselrichter|tot wh out|sun2000"),
        kind="inverter", quantity="generation",
    ),
    Source(Words(r"\bmprn\b"), country_timezone="Europe/Dublin"),
    Source(Words(r"\bmpan\b|n3rgy|octopus|£"), country_timezone="Europe/London"),
    Source(Words(r"e-redes|consumo registado|injecao|\bcpe\b|potencia ativa"), country_timezone="Europe/Lisbon"),
    Source(Words(r"kulutus|alkuaika|mittauspiste|tuotanto"), country_timezone="Europe/Helsinki"),
    Source(Words(r"\bafname|\binjectie|validatiestatus"), country_timezone="Europe/Brussels"),
    Source(Words(r"\bcups\b"), country_timezone="Europe/Madrid"),
    Source(Words(r"horodate"), marks="end", country_timezone="Europe/Paris"),
)  # fmt: skip
_UNKNOWN = Source(Words("^$"))


def source_of(lines: list[str]) -> Source:
    return next((source for source in _SOURCES if any(map(source.words, lines))), _UNKNOWN)
