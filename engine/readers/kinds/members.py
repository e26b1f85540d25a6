"""Member lists with English or German headers, as tables or GeoJSON."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

import numpy as np
import pyarrow as pa

from engine.messages import InputError, Message, listed
from engine.profiles.demand import HABITS
from engine.readers.kinds.angles import bearing, in_degrees
from engine.readers.model import ListedMember, Note, Reading, ReadOptions
from engine.readers.tables.files import records_to_sheet
from engine.readers.words import Words, is_unit
from engine.scenario import Member
from engine.scenario.limits import MAX_MEMBERS
from engine.scenario.members import DemandProfile
from engine.sheets.numbers import find_decimal, is_number, parse_numbers
from engine.sheets.sheet import Sheet
from engine.sheets.spelling import plain

_BATTERY = r"(batter|speicher|akku|storage)"
# The first match counts.
_FIELDS = {
    "meters": Words(r"z(a|ae)hlpunkt|metering ?point|meter (id|number)"),
    "position": Words(r"^(koordinaten|coordinates|position|gps|lat\W+lo?ng?)$"),
    "lat": Words(r"^lat\b|latitude|breite|^y$"),
    "lon": Words(r"^(lon|lng|long)\b|longitude|\bl(a|ae)nge(ngrad)?\b|^x$"),
    "efficiency": Words(r"efficiency|wirkungsgrad"),
    "battery_kw": Words(rf"{_BATTERY}.*(\bkw\b|power|leistung)", r"^power kw$"),
    "battery_kwh": Words(_BATTERY, r"^capacity kwh$"),
    "tilt_deg": Words(r"tilt|neigung"),
    "azimuth_deg": Words(r"azimut|ausrichtung|orientation"),
    "steady_kw": Words(r"steady|dauerleistung|wasserkraft|hydro"),
    "pv_kwp": Words(r"kwp|kw ?peak", r"^(pv|solar|photovolt)(?!.*(kwh|ertrag|yield))"),
    "profile": Words(r"profil|^(typ|type|art|kategorie|category)$"),
    "annual_kwh": Words(r"verbrauch|annual|yearly|demand|consumption|bedarf|kwh ?(/|pro|per) ?(a|jahr|year)"),
    "grid_operator": Words(r"netzbetreiber|grid operator"),
    "id": Words(r"^(member|mitglied|teilnehmer|kunden?)?s?\W*(id|nr|no|nummer|number|kennung|k(u|ue)rzel)\.?$"),
    "first_name": Words(r"^(vorname|first name)$"),
    "name": Words(r"^(nach|last |sur|familien|member |mitglieds)?name$", r"^(mitglied|member|teilnehmer|bezeichnung)$"),
}
_ONLY_IN_LISTS = Words(r"^lat|^breite|koordinaten|coordinates|kwp|jahres|annual|yearly")
_TEXTS = {"meters", "profile", "grid_operator", "id", "first_name", "name", "position"}
_PROFILES: dict[DemandProfile, Words] = {
    "household-single": Words(r"single|of one|einperson|\b1.?person|einer person|allein"),
    "household-couple": Words(r"couple|paar|of two|zwei|\b2.?person"),
    "household-family": Words(r"famil|\b[3-9].?person"),
    "school": Words(r"school|schule|kindergarten"),
    "farm": Words(r"farm|landw|bauer|agri|^l(\d|25)$"),
    "business": Words(r"business|gewerbe|betrieb|firma|commerc|office|buro|shop|unternehmen|^g(\d|25)$"),
    "household": Words(r"house|haus|privat|wohn|residen|^h(0|25)$"),
}
_BATTERY_HOURS = 2
_YES, _NO = {"ja", "yes", "true", "x"}, {"nein", "no", "false"}


def _field(header: str) -> str | None:
    return next((field for field, words in _FIELDS.items() if len(header) < 80 and words(header)), None)


def header_row(sheet: Sheet, strict: bool) -> int | None:
    """The row that heads a member list. `strict` asks for a header that no meter file has."""
    for top, row in enumerate(sheet.rows(0, 30) if sheet.width < 200 else []):
        fields = set(filter(None, map(_field, row)))
        enough = len(fields) > 1 and fields & {"id", "name", "meters", "lat", "position"}
        if enough and (not strict or any(_field(cell) and _ONLY_IN_LISTS(cell) for cell in row)):
            return top
    return None


def is_geojson(content: Any) -> bool:
    return isinstance(content, dict) and content.get("type") in ("FeatureCollection", "Feature")


def read_geojson(content: dict[str, Any], file: str, options: ReadOptions) -> Reading:
    """Each feature is a member. An outline, such as a building's, stands at the mean of its corners."""
    records = []
    features = content.get("features", [content])
    for number, feature in enumerate(features if isinstance(features, list) else [], start=1):
        try:
            record = dict(feature.get("properties") or {})
            if "id" in feature and "id" not in map(_field, record):
                record["id"] = feature["id"]
            if feature.get("geometry"):
                lon, lat = np.unique(_corners(feature["geometry"]["coordinates"]), axis=0).mean(axis=0)
                record = {k: v for k, v in record.items() if _field(k) not in ("lat", "lon")} | {"lat": lat, "lon": lon}
        except (AttributeError, KeyError, TypeError, ValueError, IndexError):
            raise InputError("Feature {number} has no usable point or outline. Correct it.", number=number) from None
        records.append(record)
    if not any(records):
        raise InputError("The list has a header, but no members. Add a row for each.")
    return read_members(records_to_sheet(records, file), 0, file, options)


def _corners(coordinates: list[Any]) -> list[list[float]]:
    if not isinstance(coordinates[0], list):
        return [[float(coordinates[0]), float(coordinates[1])]]
    return [corner for part in coordinates for corner in _corners(part)]


def read_members(sheet: Sheet, top: int, file: str, options: ReadOptions) -> Reading:
    headers, *body = sheet.rows(top, top + 5 * MAX_MEMBERS)
    rows = {
        line: [unicodedata.normalize("NFC", " ".join(cell.split())) for cell in row]
        for line, row in enumerate(body, start=top + 2)
        if row != headers and any(re.search(r"\w", cell) and not is_unit(cell) for cell in row)
    }
    notes: list[Note] = []
    for line, row in list(rows.items())[-3:]:
        first, *others = filter(None, row)
        if re.fullmatch(r"(summe|sum|total|gesamt(summe)?):?", plain(first)) or (not others and len(first) > 30):
            notes.append(Note(Message("Line {line} (“{text}”) is no member.", line=line, text=first[:40])))
            del rows[line]
    if len(rows) > MAX_MEMBERS or sheet.height > top + 5 * MAX_MEMBERS:
        raise InputError("There are more than {limit:,} members. Split them into several plans.", limit=MAX_MEMBERS)
    if not rows:
        raise InputError("The list has a header, but no members. Add a row for each.")
    records = _records(headers, rows, sheet.separator, options, notes)
    members: dict[str, ListedMember] = {}
    assumed: dict[str, list[str]] = {"power": [], "demand": [], "swapped": []}
    for number, (line, record) in enumerate(records.items(), start=1):
        try:
            member = _member(record, f"M{number}", assumed)
        except InputError as error:
            raise InputError("Line {line}: {cause}", line=line, cause=error.message) from None
        if member.id in members:
            raise InputError("Line {line}: “{id}” occurs twice. Give each member its own id.", line=line, id=member.id)
        members[member.id] = ListedMember(member, tuple(record.get("meters", ())))
    messages = {
        "power": Message(
            "No battery power is given, so a full charge takes two hours: {names}.", names=listed(assumed["power"])
        ),
        "demand": Message(
            "No yearly demand is given, so a typical one is assumed: {names}.", names=listed(assumed["demand"])
        ),
        "swapped": Message("Latitude and longitude may be swapped. Check: {names}.", names=listed(assumed["swapped"])),
    }
    notes += [Note(message) for key, message in messages.items() if assumed[key]]
    return Reading(file, "members", tuple(notes), members=tuple(members.values()))


def _records(
    headers: list[str], rows: dict[int, list[str]], separator: str, options: ReadOptions, notes: list[Note]
) -> dict[int, dict[str, Any]]:
    """Each line's filled cells by field, with numbers read."""
    records: dict[int, dict[str, Any]] = {line: {} for line in rows}
    used: dict[str, str] = {}
    unread = []
    for j, header in enumerate(headers):
        cells = {line: row[j] for line, row in rows.items() if row[j]}
        field = _field(header)
        if not header and cells and separator == "," and all(map(str.isdigit, cells.values())) and j:
            raise InputError(
                "Line {line} has more cells than there are headers: the comma seems to be both separator and decimal "
                "sign. Save the file with semicolons between the columns.",
                line=next(iter(cells)),
            )
        if field in used and plain(used[field]) == plain(header):
            raise InputError("More than one column is called “{name}”. Delete or rename one.", name=header)
        if field == "meters":
            for line, cell in cells.items():
                records[line].setdefault(field, []).extend(re.split("[,;/]", re.sub(r"[\s.]", "", cell).upper()))
        elif field is None or field in used or (field not in _TEXTS and _says_yes_or_no(cells)):
            unread += [header] * bool(header and cells)
        else:
            used[field] = header
            values = cells if field in _TEXTS else _numbers(cells, field, header, separator, options, notes)
            for line, value in values.items():
                records[line][field] = value
    if unread:
        notes.append(Note(Message("Columns that are not read: {names}.", names=listed(unread))))
    return records


def _says_yes_or_no(cells: dict[int, str]) -> bool:
    """A column that only ticks who has PV or a battery gives no size."""
    answers = set(map(plain, cells.values()))
    return bool(answers & _YES) and answers <= _YES | _NO | {"-"}


def _numbers(
    cells: dict[int, str], field: str, header: str, separator: str, options: ReadOptions, notes: list[Note]
) -> dict[int, float]:
    cells = {line: cell for line, cell in cells.items() if plain(cell) not in _NO}
    if field == "azimuth_deg":
        cells = {line: cell if is_number(cell) else bearing(cell) for line, cell in cells.items()}
    if field in ("lat", "lon"):
        cells = {line: in_degrees(cell) for line, cell in cells.items()}
    factor = 1000 if field.endswith("kwh") and "mwh" in header.lower() else 1
    factor_wp = 0.001 if field == "pv_kwp" and re.search(r"\bwp\b", plain(header)) else 1
    sign, doubtful = find_decimal(cells.values(), separator or ";")
    if doubtful:
        # Nobody uses 3.5 kWh a year, and no latitude is 47,845.
        mark = "," if "," in doubtful else "."
        thousands = (field == "annual_kwh" and factor == 1) or factor_wp != 1
        sign = ",.".replace(mark, "") if thousands else mark
        if thousands and not options.decimal:
            number = float(doubtful.replace(mark, ""))
            message = Message("“{text}” is read as {number:g}, and the others alike.", text=doubtful, number=number)
            notes.append(Note(message, "decimal"))
    texts = list(cells.values())
    if field == "annual_kwh" and factor == 1 and not options.decimal and not doubtful:
        texts = [re.sub("[.,]", "", t) if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", t) and separator else t for t in texts]
    values, unreadable = parse_numbers(pa.array(texts, pa.string()), options.decimal or sign)
    if unreadable.any():
        line = list(cells)[unreadable.argmax()]
        raise InputError(
            "Line {line}: “{text}” in the column “{column}” is no number. Correct it, or leave the cell empty.",
            line=line,
            text=cells[line][:40],
            column=header,
        )
    return {line: float(v) * factor * factor_wp for line, v in zip(cells, values, strict=True) if np.isfinite(v)}


def _member(record: dict[str, Any], spare_id: str, assumed: dict[str, list[str]]) -> Member:
    name = " ".join(filter(None, (record.get("first_name"), record.get("name"))))
    member_id = record.get("id") or name[:80] or next(iter(record.get("meters", ())), spare_id)
    fields: dict[str, Any] = {"id": member_id, "name": name * (name != member_id)}
    fields |= {key: record[key] for key in ("lat", "lon", "grid_operator") if key in record}
    if "position" in record:
        pair = re.findall(r"-?\d+(?:[.,]\d+)?", in_degrees(record["position"]))
        if len(pair) != 2:
            raise InputError("“{text}” is no position. Write it like 47.8457, 16.5233.", text=record["position"][:40])
        fields |= {key: float(text.replace(",", ".")) for key, text in zip(("lat", "lon"), pair, strict=True)}
    if abs(fields.get("lat", 0)) > 90 or abs(fields.get("lon", 0)) > 180:
        raise InputError("The position is not in degrees. Use latitude and longitude (WGS 84), like 47.8457, 16.5233.")
    if 0 < fields.get("lat", 0) < 25 and 42 < fields.get("lon", 0) < 56:
        assumed["swapped"].append(member_id)
    profile = _profile(record.get("profile", ""))
    if record.get("annual_kwh"):
        fields["demand"] = {"annual_kwh": record["annual_kwh"], "profile": profile or "household"}
    elif profile and "annual_kwh" not in record:
        fields["demand"] = {"annual_kwh": HABITS[profile].typical_kwh, "profile": profile}
        assumed["demand"].append(member_id)
    if record.get("pv_kwp") or record.get("steady_kw"):
        roof = {key: record[key] for key in ("tilt_deg", "azimuth_deg") if key in record}
        fields["generation"] = roof | {key: record[key] for key in ("pv_kwp", "steady_kw") if record.get(key)}
    if capacity_kwh := record.get("battery_kwh"):
        battery = {"capacity_kwh": capacity_kwh, "power_kw": record.get("battery_kw", capacity_kwh / _BATTERY_HOURS)}
        if efficiency := record.get("efficiency"):
            battery["round_trip_efficiency"] = efficiency / 100 if efficiency > 1 else efficiency
        fields["battery"] = battery | {"shared": not {"demand", "generation"} & set(fields) and "meters" not in record}
        assumed["power"] += [member_id] * ("battery_kw" not in record)
    return Member.parse(fields)


def _profile(text: str) -> DemandProfile | None:
    profile = next((profile for profile, words in _PROFILES.items() if words(text)), None)
    # A column "Type" often holds the role, which follows from the equipment anyway.
    if profile is None and not re.match(
        r"\W*$|consum|prosum|produ|verbrauch|erzeug|anlage|plant|pv|.*(speicher|batter)", plain(text)
    ):
        raise InputError("“{text}” is no known profile. Use one of: {names}.", text=text[:40], names=", ".join(HABITS))
    return profile
