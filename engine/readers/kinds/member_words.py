"""What the headers of a member list mean, and the kinds of consumer in its cells. English and German."""

from __future__ import annotations

from engine.readers.words import Words
from engine.scenario.members import DemandProfile
from engine.scenario.points import Direction

_BATTERY = r"(batter|speicher|akku|storage)"
_PLANTS = r"(klein)?wasserkraft|hydro|wind|biogas|bhkw|kwk|chp"
# The first match counts.
_FIELDS = {
    "transformer_id": Words(
        r"^(?!.*(kva|leistung|power))(trafo|transformator|transformer|ortsnetzstation|netzstation)"
    ),
    "substation_id": Words(r"^(umspannwerk|substation|uw\b)"),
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
    "battery_kw": Words(rf"{_BATTERY}.*(\bkw\b|power|leistung)"),
    "battery_kwh": Words(_BATTERY, r"^capacity kwh$"),
    "tilt_deg": Words(r"tilt|neigung"),
    "azimuth_deg": Words(r"azimut|ausrichtung|orientation"),
    "steady_kw": Words(r"steady|dauerleistung"),
    "river": Words(r"^(river|fluss|gew(a|ae)sser)"),
    "plant": Words(
        r"(anlagen|erzeugungs|erzeuger|kraftwerks).?(art|typ)|technolog|energie(tr(a|ae)ger|quelle)|energy source",
        r"(plant|generation|generator)\W(kind|type)|(kind|type) of (plant|generat)|art der (anlage|erzeugung)",
        r"^(plant|kraftwerk|erzeugung(sanlage)?|generation)$",
    ),
    "generated_kwh": Words(
        r"^(?!pv|solar|photovolt|.*kwp).*(jahres.?(erzeug|ertrag|produ|einspeis)|regelarbeit)",
        r"^(?!pv|solar|photovolt|.*kwp).*(annual|yearly) (generat|produ|yield|output)",
        rf"^(erzeug|ertrag|produ|generat|yield|output|{_PLANTS}).*([km]wh|jahr|year|annual)",
    ),
    "rated_kw": Words(
        r"^(?!pv|solar|photovolt|.*kwp).*((nenn|engpass|anlagen|ausbau|install\w* )leistung|\brated|installed)",
        rf"^({_PLANTS}|leistung|power|kw$)(?!.*kwp)",
    ),
    "pv_kwp": Words(r"kwp|kw ?peak", r"^(pv|solar|photovolt)(?!.*(kwh|ertrag|yield))"),
    "profile": Words(r"profil|^(typ|type|art|kind|kategorie|category|nutzung(sart)?|verbraucher(art|typ))$"),
    "annual_kwh": Words(r"verbrauch|annual|yearly|demand|consumption|bedarf|kwh ?(/|pro|per) ?(a|jahr|year)"),
    "grid_operator": Words(r"netzbetreiber|grid operator"),
    "owner": Words(r"^(owner|owned by|eigent(u|ue)mer(\W?in)?)$"),
    "id": Words(r"^(member|mit(gl(ied)?)?|teilnehmer|kunden?)?s?\W*(id|nr|no|nummer|number|kennung|k(u|ue)rzel)\.?$"),
    "first_name": Words(r"^(vorname|first ?name|given name|name ?1)$"),
    "name": Words(
        r"^(nach|last ?|sur|familien|family |member |mitglieds|teilnehmer|kunden|firmen)?name( ?2)?$",
        r"^(mitglied|member|teilnehmer|kunde|bezeichnung)$",
    ),
}
_DIRECTIONS: dict[Direction, Words] = {
    "generation": Words(r"generat|erzeug|einspeis|produ|feed|export|lieferung|(u|ue)berschuss|^[eg]$"),
    "consumption": Words(r"consum|verbrauch|bezug|bezieher|import|abnehmer|^[bvc]$"),
}
PROFILES: dict[DemandProfile, Words] = {
    "household-flats": Words(r"flats|apartment (block|building)|mehr(familien|parteien)|wohn(block|anlage|hausanlage)"),
    "town-hall": Words(r"(town|city).?hall|rathaus|(gemeinde|stadt)amt"),
    "fire-station": Words(r"fire.?(station|brigade)|feuerwehr|r(u|ue)sthaus"),
    "street-lighting": Words(r"street.?(light|lamp)|public light|beleuchtung|laterne|strassenlicht"),
    "sewage-plant": Words(r"sewage|waste.?water|kl(a|ae)r(anlage|werk)|abwasser|^ara$"),
    "water-pump": Words(r"water.?(pump|works|supply)|pumping|wasser(pumpe|werk|versorg)|pump(werk|station)|brunnen"),
    "public-charger": Words(r"charg(er|ing)|lade(station|s(a|ae)ule|punkt|stelle|park)|(e|strom).?tankstelle"),
    "dairy-farm": Words(r"dairy|milch|^l1$"),
    "kindergarten": Words(r"kinder(garten|krippe|tages|haus)|\bkita\b|nursery|day.?care|pre.?school"),
    "household-single": Words(r"single|of one|einperson|\b1.?person|einer person|allein"),
    "household-couple": Words(r"couple|paar|of two|zwei|\b2.?person"),
    "household-family": Words(r"famil|\b[3-9].?person"),
    "school": Words(r"school|schule"),
    "farm": Words(r"farm|landw|bauer|agri|^l(\d|25)$"),
    "business": Words(r"business|gewerbe|betrieb|firma|commerc|office|buro|shop|unternehmen|^g(\d|25)$"),
    "household": Words(r"house|haus|privat|wohn|residen|^h(0|25)$"),
}
# A column "Type" often holds the role, which follows from the equipment anyway.
ROLE = Words(r"^\W*$|^(consum|prosum|produ|verbrauch|erzeug|einspeis|anlage|kraftwerk|plant|pv)|speicher|batter")


def field_of(header: str) -> str | None:
    return next((field for field, words in _FIELDS.items() if len(header) < 80 and words(header)), None)


def direction_in(text: str) -> Direction | None:
    found = [direction for direction, words in _DIRECTIONS.items() if words(text)]
    return found[0] if len(found) == 1 else None
