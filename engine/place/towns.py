"""Finds a town by name or coordinates, offline, in GeoNames' places of 500 or more people."""

from __future__ import annotations

import bisect
import lzma
import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from engine.core.geo import distance_m
from engine.core.messages import InputError
from engine.rules.countries import countries

TABLE = Path(__file__).with_name("towns.tsv.xz")  # made by scripts/derive_tables.py
_SEARCH_DEGREES = 0.3  # no place in Austria is farther from a town
_COORDINATES = re.compile(r"(-?\d+(?:[.,]\d+)?)\s*°?\s*(?:[,;]\s*|\s+)(-?\d+(?:[.,]\d+)?)\s*°?")
_SPELLINGS = (("ae", "a"), ("oe", "o"), ("ue", "u"), ("sankt ", "st "), ("saint ", "st "))


@dataclass(frozen=True, slots=True)
class Town:
    name: str
    lat: float
    lon: float
    country: str = ""
    population: int = 0
    timezone: str | None = None
    region: str = ""  # GeoNames' code for the state or province

    @property
    def proper_name(self) -> str:
        """Empty for mere coordinates."""
        return self.name if self.country else ""


def find_towns(query: str, most: int = 6) -> list[Town]:
    """The best matches: whole names before beginnings, countries with rules first, large before small."""
    if found := _COORDINATES.fullmatch(query.strip()):
        lat, lon = (float(number.replace(",", ".")) for number in found.groups())
        if abs(lat) > 85 or abs(lon) > 180:
            raise InputError("“{query}” is not on the map. Give latitude first, such as 47.85, 16.52.", query=query)
        return [Town(f"{lat}, {lon}", lat, lon)]
    wanted = searchable(query.replace("|", " ")).strip()
    if not wanted:
        return []
    beginning, whole = f"|{wanted}", f"|{wanted}|"
    matches = [(line, _town(line)) for line in _lines() if beginning in line]
    with_rules = {country.code for country in countries().values()}
    matches.sort(key=lambda match: (-(whole in match[0]) - (match[1].country in with_rules), -match[1].population))
    return [town for _, town in matches[:most]]


def towns_around(lat: float, lon: float, degrees: float) -> list[Town]:
    """Those within so many degrees of latitude and of longitude."""
    lines = _lines()
    edges = (lat - degrees, lat + degrees)
    south, north = (bisect.bisect(lines, edge, key=lambda line: _town(line).lat) for edge in edges)
    return [town for town in map(_town, lines[south:north]) if abs(town.lon - lon) <= degrees]


def nearest_town(lat: float, lon: float, degrees: float = _SEARCH_DEGREES) -> Town | None:
    """None far from any."""

    def away_m(town: Town) -> float:
        return float(distance_m(lat, lon, town.lat, town.lon))

    return min(towns_around(lat, lon, degrees), key=away_m, default=None)


def searchable(text: str) -> str:
    """One spelling for all the ways in which people type a name."""
    text = text.casefold().replace("-", " ").replace(". ", " ").replace(".", " ")
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    for long, short in _SPELLINGS:
        text = text.replace(long, short)
    return text


@cache
def _lines() -> list[str]:
    return lzma.decompress(TABLE.read_bytes()).decode().split("\n")


def _town(line: str) -> Town:
    lat, lon, name, country, population, timezone, region, _ = line.split("\t")
    return Town(name, float(lat), float(lon), country, int(population), timezone, region)
