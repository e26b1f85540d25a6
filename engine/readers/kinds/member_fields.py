"""One record of a member list to a member: its place, its demand, its plants and its battery."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any

from engine.core.messages import InputError, Message, listed, mark
from engine.profiles.demand import HABITS
from engine.readers.kinds.angles import in_degrees
from engine.readers.kinds.member_rows import Record, name_in
from engine.readers.kinds.member_words import PROFILES, ROLE
from engine.readers.model import Note
from engine.readers.words import MILL, PLANTS, Words, plant_in
from engine.scenario import Member
from engine.scenario.billing import USUAL_KW_PER_KWH
from engine.scenario.members import DemandProfile
from engine.scenario.plants import PlantKind
from engine.sheets.spelling import plain

_AS_THEY_ARE = ("lat", "lon", "grid_operator", "owner", "transformer_id", "substation_id")
_LOWLAND = Words(r"lowland|flachland|tiefland|mittelgebirge")
_USUAL_PLANT_KW = 50
_NOTES = {
    "power": mark("No battery power is given, so a full charge takes two hours: {names}."),
    "demand": mark("No yearly demand is given, so a typical one is assumed: {names}."),
    "swapped": mark("Latitude and longitude may be swapped. Check: {names}."),
    "kind": mark("These kinds are not known, and are taken as a business: {names}."),
    "size": mark("No power and no yearly kWh are given for the plant, so 50 kW are assumed: {names}."),
    "plant": mark("A power or a yearly generation is not read, as no plant other than PV is named: {names}."),
}


class MemberMaker:
    """Keeps account of what it had to assume."""

    def __init__(self) -> None:
        self._assumed: dict[str, list[str]] = defaultdict(list)

    def notes(self) -> list[Note]:
        return [Note(Message(_NOTES[key], names=listed(dict.fromkeys(own)))) for key, own in self._assumed.items()]

    def member(self, record: Record, spare_id: str) -> Member:
        name = name_in(record)
        member_id = record.get("id") or name[:80] or next(iter(record.get("meters", ())), spare_id)
        record = _with_plant_named(record | {"id": member_id})
        fields: dict[str, Any] = {"id": member_id, "name": name * (name != member_id)}
        fields |= {key: record[key] for key in _AS_THEY_ARE if key in record} | self._position(record)
        if points := record.get("meters"):
            fields["metering_points"] = [{"id": point, "direction": direction} for point, direction in points.items()]
        if plants := self._plants(record):
            fields["generation"] = plants[0]
        if plants[1:]:
            fields["more_generation"] = plants[1:]
        if demand := self._demand(record, has_plants=bool(plants)):
            fields["demand"] = demand
        if record.get("battery_kwh"):
            fields["battery"] = self._battery(record) | {"shared": not (demand or plants or "meters" in record)}
        return Member.parse(fields)

    def _position(self, record: Record) -> dict[str, float]:
        place: dict[str, float] = {key: record[key] for key in ("lat", "lon") if key in record}
        if "position" in record:
            pair = re.findall(r"-?\d+(?:[.,]\d+)?", in_degrees(record["position"]))
            if len(pair) != 2:
                raise InputError(
                    "“{text}” is no position. Write it like 47.8457, 16.5233.", text=record["position"][:40]
                )
            place = {key: float(text.replace(",", ".")) for key, text in zip(("lat", "lon"), pair, strict=True)}
        lat, lon = place.get("lat", 0), place.get("lon", 0)
        if abs(lat) > 90 or abs(lon) > 180:
            raise InputError(
                "The position is not in degrees. Use latitude and longitude (WGS 84), like 47.8457, 16.5233."
            )
        if 0 < lat < 25 and 42 < lon < 56:  # Central Europe, swapped, lies in Arabia or the Horn of Africa
            self._assumed["swapped"].append(record["id"])
        return place

    def _demand(self, record: Record, has_plants: bool) -> dict[str, Any] | None:
        text = record.get("profile", "")
        profile = _profile(text)
        if profile is None and not (ROLE(text) or plant_in(text)) and (record.get("annual_kwh") or not has_plants):
            profile = "business"
            self._assumed["kind"].append(text[:40])
        if record.get("annual_kwh"):
            usual = "business" if record.get("plants") else "household"
            return {"annual_kwh": record["annual_kwh"], "profile": profile or usual}
        if profile is None or "annual_kwh" in record:
            return None
        self._assumed["demand"].append(record["id"])
        return {"annual_kwh": HABITS[profile].typical_kwh, "profile": profile}

    def _plants(self, record: Record) -> list[dict[str, Any]]:
        """PV comes last, as a file of the member's generation goes to the first plant."""
        plants = [self._rated(kind, sizes, record) for kind, sizes in record.get("plants", {}).items() if kind != "pv"]
        if record.get("steady_kw"):
            plants.append({"steady_kw": record["steady_kw"]})
        if pv_kwp := record.get("pv_kwp") or record.get("plants", {}).get("pv", {}).get("rated_kw"):
            plants.append(
                {"pv_kwp": pv_kwp} | {key: record[key] for key in ("tilt_deg", "azimuth_deg") if key in record}
            )
        if not plants and (record.get("rated_kw") or record.get("generated_kwh")):
            self._assumed["plant"].append(record["id"])
        return plants

    def _rated(self, kind: PlantKind, sizes: dict[str, float], record: Record) -> dict[str, Any]:
        plant: dict[str, Any] = {
            "kind": kind,
            "rated_kw": sizes.get("rated_kw"),
            "annual_kwh": sizes.get("generated_kwh"),
        }
        if not sizes:
            plant["rated_kw"] = _USUAL_PLANT_KW
            self._assumed["size"].append(record["id"])
        if kind == "hydro" and _LOWLAND(" ".join(record.get(key, "") for key in ("river", "plant", "profile"))):
            plant["river"] = "lowland"
        return plant

    def _battery(self, record: Record) -> dict[str, Any]:
        capacity_kwh = record["battery_kwh"]
        battery = {"capacity_kwh": capacity_kwh, "power_kw": record.get("battery_kw", capacity_kwh * USUAL_KW_PER_KWH)}
        if efficiency := record.get("efficiency"):
            battery["round_trip_efficiency"] = efficiency / 100 if efficiency > 1 else efficiency
        if "battery_kw" not in record:
            self._assumed["power"].append(record["id"])
        return battery


def _profile(text: str) -> DemandProfile | None:
    """A wind farm is no farm."""
    text = plain(text)
    for words in PLANTS.values():
        text = words.remove(re.sub("wind farm|power house", "", text))
    return next((profile for profile, words in PROFILES.items() if words(text)), None)


def _with_plant_named(record: Record) -> Record:
    """A plant that a cell names takes the row's power and generation. Where it lacks those, it takes what there is."""
    texts = [record.get(key, "") for key in ("plant", "plant_profile", "profile")]
    kind = next(filter(None, map(plant_in, texts)), None)
    sizes = {key: record[key] for key in ("rated_kw", "generated_kwh") if record.get(key)}
    if kind is None and (sizes or record.get("plant")) and any(map(MILL, texts)):
        kind = "hydro"
    if kind is None or kind in record.get("plants", {}):
        return record
    record = dict(record)
    if kind != "pv":
        is_only_a_plant = not record.get("surely_demand") and _profile(record.get("profile", "")) is None
        spare_kwh = record.get("fed_in_kwh")
        if "generated_kwh" not in sizes and (spare_kwh or (is_only_a_plant and record.get("annual_kwh"))):
            sizes["generated_kwh"] = spare_kwh or record.pop("annual_kwh")
        if "rated_kw" not in sizes and record.get("steady_kw"):
            sizes["rated_kw"] = record.pop("steady_kw")
        elif not sizes and record.get("pv_kwp"):  # one column for the power of every plant
            sizes["rated_kw"] = record.pop("pv_kwp")
    return record | {"plants": {kind: sizes} | record.get("plants", {})}
