"""Member lists with English or German headers, as tables or GeoJSON."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from typing import Any

import numpy as np
import pyarrow as pa

from engine.core.messages import InputError, Message, listed
from engine.profiles.demand import HABITS
from engine.readers.kinds.angles import bearing, in_degrees
from engine.readers.kinds.member_rows import Record, differing_terms, memberships, merged, name_in, rows_by_member
from engine.readers.model import ListedMember, Note, Reading, ReadOptions
from engine.readers.tables.files import records_to_sheet
from engine.readers.words import Words, is_unit, unit_in
from engine.scenario import Member, Membership
from engine.scenario.billing import USUAL_KW_PER_KWH
from engine.scenario.limits import MAX_MEMBERS
from engine.scenario.members import DemandProfile
from engine.scenario.points import Direction
from engine.sheets.numbers import find_decimal, is_number, parse_numbers
from engine.sheets.sheet import Sheet
from engine.sheets.spelling import plain
from engine.sheets.stamps import DAY_S, parse_stamps

_BATTERY = r"(batter|speicher|akku|storage)"
# The first match counts.
_FIELDS = {
    "last_day": Words(
        r"austritt|ausgetreten|ausgeschieden|inaktiv|inactive|abgemeldet|k(u|ue)ndig|\b(left|leaving|leave|exit|until)\b",
        r"\bbis\b|\bend(e|datum)?\b|ende$|^(valid |active )?to$",
    ),
    "first_day": Words(
        r"beitritt|beigetreten|eintritt|eingetreten|aufnahme|aktivierung|\bjoin|\bentry\b|beginn|\bstart",
        r"\b(seit|since)\b|\b(ab|von|from)$",
    ),
    "participation_percent": Words(
        r"teilnahme.?faktor|participation|part ?fact|zugeteilte menge|^(tf|faktor|factor)\b"
    ),
    "static_percent": Words(r"statisch|static|(aufteilungs|verteil(ungs)?).?schl(u|ue)ssel"),
    "community": Words(r"^(energie)?gemeinschaft(s.?(id|name))?$|^(ec|eeg).?id$|^community( id| name)?$"),
    "direction": Words(r"(?<!aus)(?<!himmels)(?<!dach)richtung|^(energy |flow )?direction|z(a|ae)hlpunkt.?(art|typ)"),
    "meters": Words(r"(z(a|ae)hlpunkt|metering ?point)(?!.?(status|name))|meter (id|number)|^zp(n|.?nr\.?|.?nummer)?$"),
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
    "owner": Words(r"^(owner|owned by|eigent(u|ue)mer(\W?in)?)$"),
    "id": Words(r"^(member|mitglied|teilnehmer|kunden?)?s?\W*(id|nr|no|nummer|number|kennung|k(u|ue)rzel)\.?$"),
    "first_name": Words(r"^(vorname|first ?name|given name|name ?1)$"),
    "name": Words(
        r"^(nach|last ?|sur|familien|family |member |mitglieds|teilnehmer|kunden|firmen)?name( ?2)?$",
        r"^(mitglied|member|teilnehmer|kunde|bezeichnung)$",
    ),
}
_ONLY_IN_LISTS = Words(r"^lat|^breite|koordinaten|coordinates|kwp|jahres|annual|yearly")
_ABOUT_PEOPLE = Words(
    r"mitglied|member|teilnehm|teilnahme|participa|vorname|nachname|(first|last) ?name|\b(plz|zip|seit|since)\b",
    r"post(leitzahl| ?code)|beitritt|eintritt|austritt|\bjoin|adresse|address|strasse|street|e.?mail|iban",
)
_TEXTS = {
    "meters", "profile", "grid_operator", "id", "first_name", "name", "owner", "position", "community", "direction",
}  # fmt: skip
_NO_DATE = Words(r"^\W*$|9999|2999|offen|unbefristet|aktiv|laufend|open|active|none|n/a")
_DIRECTIONS: dict[Direction, Words] = {
    "generation": Words(r"generat|erzeug|einspeis|produ|feed|export|lieferung|(u|ue)berschuss|^[eg]$"),
    "consumption": Words(r"consum|verbrauch|bezug|bezieher|import|abnehmer|^[bvc]$"),
}
_ROWS_SAMPLED = 200
_PROFILES: dict[DemandProfile, Words] = {
    "household-flats": Words(r"flats|apartment (block|building)|mehr(familien|parteien)|wohn(block|anlage|hausanlage)"),
    "town-hall": Words(r"(town|city).?hall|rathaus|(gemeinde|stadt)amt"),
    "fire-station": Words(r"fire.?(station|brigade)|feuerwehr|r(u|ue)sthaus"),
    "street-lighting": Words(r"street.?light|beleuchtung"),
    "sewage-plant": Words(r"sewage|kl(a|ae)r(anlage|werk)"),
    "water-pump": Words(r"water.?pump|wasserpumpe|pumpwerk"),
    "public-charger": Words(r"charger|lade(station|s(a|ae)ule)"),
    "dairy-farm": Words(r"dairy|milch|^l1$"),
    "kindergarten": Words(r"kindergarten"),
    "household-single": Words(r"single|of one|einperson|\b1.?person|einer person|allein"),
    "household-couple": Words(r"couple|paar|of two|zwei|\b2.?person"),
    "household-family": Words(r"famil|\b[3-9].?person"),
    "school": Words(r"school|schule"),
    "farm": Words(r"farm|landw|bauer|agri|^l(\d|25)$"),
    "business": Words(r"business|gewerbe|betrieb|firma|commerc|office|buro|shop|unternehmen|^g(\d|25)$"),
    "household": Words(r"house|haus|privat|wohn|residen|^h(0|25)$"),
}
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


def people_listed(sheet: Sheet) -> int:
    """How many rows name a person or metering point of their own; 0 if most repeat one, as a meter file's do."""
    top = header_row(sheet, strict=False)
    if top is None:
        return 0
    headers, *body = sheet.rows(top, top + _ROWS_SAMPLED)
    fields = list(map(_field, headers))
    amounts = any(unit_in(header) or field == "annual_kwh" for header, field in zip(headers, fields, strict=True))
    if not any(map(_ABOUT_PEOPLE, headers)) and (amounts or "name" not in fields):
        return 0
    naming = [j for j, field in enumerate(fields) if field in ("name", "first_name", "meters")]
    naming = naming or [j for j, field in enumerate(fields) if field == "id" and _ABOUT_PEOPLE(headers[j])]
    rows = [row for row in body if sum(map(bool, row)) > 1]
    times = [
        row for row in rows if any(re.match(r"\d{1,4}[-./]\d\d?[-./]\d{1,4}\b|\d+[,:]\d+$", row[j]) for j in naming)
    ]
    apart = naming + [j for j, field in enumerate(fields) if field == "community"]
    people = {tuple(row[j] for j in apart) for row in rows if row not in times and any(row[j] for j in naming)}
    return len(people) if len(people) > 0.7 * len(rows) else 0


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
        if not row[0].startswith("[###")  # a template's marks for the program that reads it
    }
    notes: list[Note] = []
    for line, row in list(rows.items())[-3:]:
        first, *others = filter(None, row)
        if re.fullmatch(r"(summe|sum|total|gesamt(summe)?):?", plain(first)) or (not others and len(first) > 30):
            notes.append(Note(Message("Line {line} (“{text}”) is no member.", line=line, text=first[:40])))
            del rows[line]
    if sheet.height > top + 5 * MAX_MEMBERS:
        raise InputError("There are more than {limit:,} members. Split them into several plans.", limit=MAX_MEMBERS)
    if not rows:
        raise InputError("The list has a header, but no members. Add a row for each.")
    records = _records(headers, rows, sheet.separator, options, notes)
    members: dict[str, ListedMember] = {}
    assumed: dict[str, list[str]] = {"power": [], "demand": [], "swapped": []}
    has_terms = any(set(record) & {*Membership.model_fields, "community"} for record in records.values())
    differing = []
    groups = rows_by_member(records)
    if len(groups) > MAX_MEMBERS:
        raise InputError("There are more than {limit:,} members. Split them into several plans.", limit=MAX_MEMBERS)
    for number, own in enumerate(groups, start=1):
        line = next(iter(own))
        try:
            member = _member(merged(list(own.values())), f"M{number}", assumed)
            terms, differs = memberships(list(own.values()))
        except InputError as error:
            raise InputError("Line {line}: {cause}", line=line, cause=error.message) from None
        if member.id in members:
            raise InputError("Line {line}: “{id}” occurs twice. Give each member its own id.", line=line, id=member.id)
        members[member.id] = ListedMember(member, terms if has_terms else {})
        if differs:
            differing.append(member.label)
    notes += differing_terms(differing)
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
) -> dict[int, Record]:
    """Each line's filled cells by field, with numbers read."""
    records: dict[int, Record] = {line: {} for line in rows}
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
                points = [point for point in re.split("[,;/]", re.sub(r"[\s.]", "", cell).upper()) if len(point) > 1]
                if points:
                    records[line].setdefault(field, {}).update(dict.fromkeys(points, _direction(header)))
        elif field in ("first_day", "last_day"):
            days = _days(cells, field, header, options, notes)
            if cells and not days and not all(map(_NO_DATE, cells.values())):
                unread.append(header)
            narrower = max if field == "first_day" else min  # of the member's and the metering point's date
            for line, day in days.items():
                records[line][field] = narrower(day, records[line].get(field, day))
        elif field is None or field in used or (field not in _TEXTS and _says_yes_or_no(cells)):
            if header and cells:
                unread.append(header)
        else:
            used[field] = header
            values = cells if field in _TEXTS else _numbers(cells, field, header, separator, options, notes)
            for line, value in values.items():
                records[line][field] = value
    if unread:
        notes.append(Note(Message("Columns that are not read: {names}.", names=listed(unread))))
    return {line: _with_direction(record) for line, record in records.items() if record}


def _direction(text: str) -> Direction | None:
    found = [direction for direction, words in _DIRECTIONS.items() if words(text)]
    return found[0] if len(found) == 1 else None


def _with_direction(record: Record) -> Record:
    """A row's direction holds for its metering point. A feed-in point's yearly amount and profile are no demand."""
    points = record.get("meters", {})
    direction = _direction(record.get("direction") or record.get("profile", ""))
    if direction is None or len(points) != 1:
        return record
    has_column = "direction" in record
    record = record | {"direction": direction, "meters": {point: own or direction for point, own in points.items()}}
    if direction == "generation" and has_column:
        return {field: value for field, value in record.items() if field not in ("annual_kwh", "profile")}
    return record


def _days(
    cells: dict[int, str], field: str, header: str, options: ReadOptions, notes: list[Note]
) -> dict[int, dt.date]:
    """The dates of a column; none if most of its cells are something else."""
    in_year = "-01-01" if field == "first_day" else "-12-31"
    cells = {
        line: cell + in_year * bool(re.fullmatch(r"20\d\d", cell)) for line, cell in cells.items() if not _NO_DATE(cell)
    }
    if not cells:
        return {}
    texts = pa.array(list(cells.values()), pa.string())
    # Dates of joining lie far apart, so their span says nothing about the order of day and month.
    day_first, month_first = (parse_stamps(texts, options.date_order or order).day_s for order in ("dmy", "mdy"))
    day_s = month_first if np.isfinite(month_first).sum() > np.isfinite(day_first).sum() else day_first
    if np.isnan(day_s).mean() > 0.5:
        return {}
    if np.isnan(day_s).any():
        line = list(cells)[np.isnan(day_s).argmax()]
        raise InputError(
            "Line {line}: “{text}” in the column “{column}” is no date. Write it like 31.01.2026, or leave the "
            "cell empty.",
            line=line,
            text=cells[line][:40],
            column=header,
        )
    swappable = [
        cell for cell, a, b in zip(cells.values(), day_first, month_first, strict=True) if "/" in cell and a != b
    ]
    if swappable and np.isfinite([day_first, month_first]).all():
        message = Message("Dates such as {date} are read with the day before the month.", date=swappable[0])
        notes.append(Note(message, "date_order"))
    return {line: dt.date(1970, 1, 1) + dt.timedelta(days=s / DAY_S) for line, s in zip(cells, day_s, strict=True)}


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
    if field.endswith("_percent") and not (values > 1).any() and "%" not in "".join(texts):
        factor = 100  # a workbook keeps 80 % as 0.8
    return {line: float(v) * factor * factor_wp for line, v in zip(cells, values, strict=True) if np.isfinite(v)}


def _member(record: Record, spare_id: str, assumed: dict[str, list[str]]) -> Member:
    name = name_in(record)
    member_id = record.get("id") or name[:80] or next(iter(record.get("meters", ())), spare_id)
    fields: dict[str, Any] = {"id": member_id, "name": name * (name != member_id)}
    fields |= {key: record[key] for key in ("lat", "lon", "grid_operator", "owner") if key in record}
    if points := record.get("meters"):
        fields["metering_points"] = [{"id": point, "direction": direction} for point, direction in points.items()]
    if "position" in record:
        pair = re.findall(r"-?\d+(?:[.,]\d+)?", in_degrees(record["position"]))
        if len(pair) != 2:
            raise InputError("“{text}” is no position. Write it like 47.8457, 16.5233.", text=record["position"][:40])
        fields |= {key: float(text.replace(",", ".")) for key, text in zip(("lat", "lon"), pair, strict=True)}
    if abs(fields.get("lat", 0)) > 90 or abs(fields.get("lon", 0)) > 180:
        raise InputError("The position is not in degrees. Use latitude and longitude (WGS 84), like 47.8457, 16.5233.")
    # Central Europe with latitude and longitude swapped lies in Arabia or the Horn of Africa.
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
        battery = {"capacity_kwh": capacity_kwh, "power_kw": record.get("battery_kw", capacity_kwh * USUAL_KW_PER_KWH)}
        if efficiency := record.get("efficiency"):
            battery["round_trip_efficiency"] = efficiency / 100 if efficiency > 1 else efficiency
        fields["battery"] = battery | {"shared": not {"demand", "generation"} & set(fields) and "meters" not in record}
        if "battery_kw" not in record:
            assumed["power"].append(member_id)
    return Member.parse(fields)


def _profile(text: str) -> DemandProfile | None:
    profile = next((profile for profile, words in _PROFILES.items() if words(text)), None)
    # A column "Type" often holds the role, which follows from the equipment anyway.
    if profile is None and not re.match(
        r"\W*$|consum|prosum|produ|verbrauch|erzeug|anlage|plant|pv|.*(speicher|batter)", plain(text)
    ):
        raise InputError("“{text}” is no known profile. Use one of: {names}.", text=text[:40], names=", ".join(HABITS))
    return profile
