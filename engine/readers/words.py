"""What the words in headers mean, in the languages of Europe's grid operators.

Patterns are written for `plain` text. To teach the reader another language, add its words here.
"""

from __future__ import annotations

import re
from typing import Literal

from engine.scenario.plants import PlantKind
from engine.sheets.spelling import plain

Unit = Literal["kWh", "Wh", "MWh", "kW", "W", "MW"]
# Import and export are what a grid meter sees; demand and generation are what happens behind it.
Quantity = Literal["import", "export", "demand", "generation", "other"]

KILO: dict[Unit, float] = {"kWh": 1, "Wh": 0.001, "MWh": 1000, "kW": 1, "W": 0.001, "MW": 1000}


class Words:
    """Call it with a header to learn whether one of the patterns occurs in it."""

    def __init__(self, *patterns: str) -> None:
        self.pattern = re.compile("|".join(patterns))

    def __call__(self, text: str) -> bool:
        return self.pattern.search(plain(text)) is not None

    def remove(self, plain_text: str) -> str:
        """The text without the words that hold a match."""
        return re.sub(rf"[a-z]*(?:{self.pattern.pattern})[a-z]*", " ", plain_text)


TIME = Words(r"dat[aeou]|time|zeit|fecha|giorno|\b(tag|day|dia|dag|ts|mtu)\b|tijd|aika|czas|\bcas\b|stamp|period|epoch")
HOUR = Words(
    r"hour|stunde|\bhora\b|\bora\b|heure|\buur\b|godz|hodin|period|interval|quart|\b(time|zeit|he|h|qh|slot)\b"
)
CLOCK_TIME = Words(r"time|zeit|tijd|aika|czas|\b(hora|heure|ora)\b")
START = Words(r"\b(von|ab|from|van|fra|fran|od|dal|desde)\b|begin|start|anfang|debut|inici|inizio|alku|pocat")
END = Words(
    r"\b(bis|to|tot|til|till|do|al|hasta|fin|fine|fim|until)\b|\bend(e|ing|time|zeit\w*|datum)?\b|ende\b|"
    r"\beind|loppu|koniec|konec|slut"
)
DATE_PARTS = {
    "year": Words(r"^(year|jahr|ano|anno|annee|jaar|rok|yyyy)$"),
    "month": Words(r"^(months?|monate?|mon|mes|mese|mois|maand|manad|miesiac|mesic|mm)$"),
    "day": Words(r"^(day|tag|dia|giorno|jour|dag|dd)$"),
    "minute": Words(r"^min(ut[eo]n?s?)?$"),
}
UNIT = Words(r"einheit|\bunit|eenheid|enhe[dt]|yksik|jedno|unidad|\buom\b|dimension|^$")
ZONE = Words(r"zone|offset")
SUM_ROW = Words(r"sum|total|gesamt|totaal|razem|celkem|mittel|average|durchschnitt|^m(ax|in)")
# A whole cell that labels its row as a sum, for Arrow's matching: "Tagessumme", but not "Summer" or "Consumption".
SUM_LABEL = (
    r"(?i)^((day|daily|hourly|month|monthly|grand|sub|tages|stunden|monats|zwischen|gesamt|dag|maand)[ -]?)?"
    r"(sum|summe|total|totale|totaal|gesamt|suma|somme|razem|celkem)( (tag|day|monat|month|stunde|hour))?:?$"
)

IDENTIFIER = Words(
    r"z(a|ae)hl(er)?punkt|nummer|number|\b(id|nr|no|ean|cups|pod|prm|pdl|mprn|mpan|cpe|ppe|gsrn|malo|zp|obis)\b",
    r"hausnr|serial|konto|metering ?point|m.lepunkt|messpunkt|marktlokation|^(meter|contador|z(a|ae)hler|anlage)$",
)
METER_ID = Words(
    r"z(a|ae)hl(er)?(punkt|.?n[ur])|\b(ean|cups|pod|prm|pdl|mprn|mpan|cpe|ppe|gsrn|malo|zp)\b|metering ?point",
    r"m.lepunkt|messpunkt|marktlokation|^(meter|contador|z(a|ae)hler)\b",
    r"(kunden|customer|client|member|mitglieds?|haus(halts?)?|house(hold)?).?(id|nr|no|nummer|number)",
)
STATUS = Words(r"status|qualit|kvalit|laatu|\bestado|\bstato\b|flag|valid|ersatz|metodo|real/|messwert:|\bmm\b|wertart")
# Gas and heat are billed in kWh too. Dutch gas meters have a G before their number, and OBIS gives gas the medium 7.
OTHER_MEDIUM = Words(
    r"\b(erd|aard|natural )?ga[sz](\b|verbr|z(a|ae)hler|meter|bezug|menge)|(fern|nah)w(a|ae)rme|district heat",
    r"w(a|ae)rme(menge|z(a|ae)hler|verbrauch)|stadsverwarming|\bgj\b|^g\d{10,}$|\b[4-9]-\d+:\d",
)
_PER_AREA = r"(/ ?|\b[km]?(wh?|j)[ .*·]?)c?m ?(\^?-2|\^?2)\b"
# These rule a column out even if it names a unit such as kWh.
_NEVER_ENERGY = Words(
    r"preis(e|zone)?\b|pri(ces?|js|x|s|ser)\b|pre(cio|zz)|kosten|\bcosts?\b|betrag",
    r"\b(eur|ct|cents?|chf)\b|€|£|/ ?(m2|kwp)",
    OTHER_MEDIUM.pattern.pattern,
    _PER_AREA,
    r"\b([km]?varh?|kvah?)\b|blind|rea[ck]ti|reatt|biern|jalov|indu[ct]t?iv|capacitiv|apparent|aprt|\bschein",
    r"(?<![\d.])[3-8]\.[89]\.\d|theor|prognose|forecast|irradia|strahlung|\b(fund|lag|lead)\b",
    r"(?<!\b\d.)(?<!\d\d.)\b(min|m(ax|in)im[aouie](?!li[ae]n)\w*|peak (power|demand)|spitzen?(last|leistung|wert)?)\b",
)
_MAX = Words(r"(?<!\b\d.)(?<!\d\d.)\bmax\b")
_OTHER_MEASURES = Words(
    r"temp[ei]r|\btemp\b|°|%|\bvolt|spannung|tension|current|stromst|ampere|frequen|\b(hz|ohm|soc|dst)\b|m3",
    r"[\[(](v|a|va|l|s|min)[\])]|\bwa[st]+er\b|ladezustand|co2|fa[ck]tor\b|time ?step|zeitschritt",
    r"offset|zone$|sommerzeit|uptime",
    r"^(mess)?intervall?e?( ?(length|\(.*))?$|^(pas|resolution|dauer|duration|#|row|zeile|kalenderwoche|tarif+)$",
    r"bandera|\b(unix|epoch|plz|postleitzahl|post ?code|zip|latitude|longitude)\b",
    r"^(hour|stunde|minute|weekday|day of (the )?(week|year)|wochentag|week|woche|month|monat|year|jahr|lat|lon)$",
)
# Words, and the short codes of GeoSphere, DWD, KNMI, NASA POWER, Meteostat and Solcast.
WEATHER = Words(
    r"temp[ei]r|\btemp\b|°|pressure|druck\b|pression|presion|\b(hpa|mbar|kpa)\b|humid|feucht|dew ?p|taupunkt",
    r"wind ?(speed|dir|gesch|richt|st[ae]+rke|gust)|\b(m/s|km/h|m s-1)\b|precip|niederschlag",
    rf"celsius|fahrenheit|\bdeg ?[cf]\b|{_PER_AREA}",
    r"\b(rain|regen|snow|schnee)(fall|menge|hohe)?\b",
    r"cloud|bewolk|bedeckung|zenith|azimuth|albedo|radiation|irradia|strahlung|sonnenschein|sunshine|/ ?m2",
    r"\b(ghi|dni|dhi|gti|t2m|rh2m|ws\d+m|wd\d+m|allsky|clrsky|dwpt|rhum|prcp|wspd|wdir|wpgt|tsun|cglo|lberg)\b",
)
# Too short to rule out a column on their own: P0 may be a member.
WEATHER_CODE = Words(
    r"^(tl|rf|ff|ffam|ffx|dd|rr|so|so h|ps|sp|rh|p0|pred|pres|tt tu|rf tu|g[bdr]?\([hi]\)|h sun)$",
)
WIND_SPEED = Words(r"wind.?(speed|gesch|snelh)|\b(m/s|m s-1)\b|vitesse du vent")
FACTOR = Words(r"^(factor|faktor|multipli\w+|scale|scaling|wandlerfaktor|z(a|ae)hlerkonstante)$")
WATT_SECONDS = Words(r"[\[(](ws|j|joule)[\])]|watt.?se[ck]")
PLAIN_VALUE = Words(r"^(value|val|wert|messwert|valeur|valor|waarde|state)$|energ")
POWER = Words(
    r"leistung|power|puissance|poten[czt]|vermogen|\bmoc\b|vykon|effekt|\bteho|snaga|putere|teljesitmeny|voimsus",
    r"(?<![\d.])[12]\.[457]\.0",
)
RATING = Words(r"anschluss|anlagen|nenn|engpass|vertrag|install|rated|contra[ct]|souscrit|capacity|\bsize")
COUNTER = Words(
    r"stand(en|e)?\b|reading|\bindex|[ck]umul|counter|register|lectura|lettura|leitura|\bstan\b|\bstav\b",
    r"lifetime|\btot ?wh|\be.?total",
)
# Such a counter starts again each midnight, so with one row a day it is an amount.
DAILY_COUNTER = Words(r"today|heute|tages|daily|\be.?day|this day")
# Parts of one total: tariff registers and phases.
PART = Words(
    r"\b(t[1-4]|ht|nt|vt|hp|hc|f[1-3]|l[1-3]|dag|nacht|day|night|tag|dal|piek|laag|hoog|normaal|low|high|normal)\b",
    r"(hoch|nieder|tag|nacht|haupt|neben|laag|hoog|dal|piek|dag|normaal) ?tarie?f",
    r"\b(rate|register|zone|strefa) ?[1-4]\b",
    r"tari(ff?|ef|fa|ffa) ?[1-4]|(off.?)?peak|\b[12]\.8\.[1-4]\b|\bph(ase?|s) ?[abc123]\b",
    r"^[abc] (?=total)|\([abc]\)$|heures (pleines|creuses)",
    r"\b(jour|nuit|noche|punta|llano|valle|ponta|cheias|vazio|dzien|noc)\b|(?<=delivered )[12]$|(?<=returned )[12]$",
)
# What goes with a register's name, as in "Electricity 1 (Low Tariff)".
_OF_A_PART = Words(
    r"\b(electricity|elektriciteit|el|strom|energy|energie) ?[1-4]\b|tarie?f(?!\w* ?\d)|\brate\b(?! ?\d)"
)
# What a house may meter on its own. With a number, a household is one of several.
APPLIANCE = Words(
    r"w(a|ae)rmepumpe|heat ?pump|warmtepomp|\bwp\b|wallbox|ladestation|\b(ev|e.auto|car)\b|boiler|warmwasser|hot water",
    r"heiz(ung|stab|strom)|heating|\bklima|air ?con|\b(pool|sauna|garage|kuche|kitchen|licht|lighting|lights)\b",
    r"waschmaschine|washing|washer|trockner|dryer|k(u|ue)hlschrank|fridge|freezer|geschirr|\b(herd|oven)\b",
    r"\b(haushalt|haushaltsstrom|household|sonstiges?|other|rest)\b(?! ?\d)",
)
# A number alone, or after any other word, may as well be a channel or a register.
_HOUSE_LABEL = re.compile(
    r"\b(haus|haushalt|house|household|home|wohnung|whg|top|flat|apartment|geb(a|ae)ude|building|mitglied|member|"
    r"teilnehmer|kunde|customer|consumer|prosumer|verbraucher|z(a|ae)hler|meter|[cghmp])[ #-]{0,2}\d{1,4}(?![\d.:])\b"
)
PERSON = Words(r"^(name|kunde|customer|client|mitglied|member|teilnehmer|haus(halt)?|house(hold)?)(.?name)?$")
INVERTER = Words(r"inverter|wechselrichter|\b(wr|inv|string|mppt?)\b")
# What one PV plant is made of.
PLANT_PART = Words(
    r"\b(inverter|wechselrichter|wr|inv|string|mppt?|tracker) ?#?\d+\b|\b(dach|roof|garage|carport|balkon)\b(?! ?\d)",
    r"\b(ost|west|sud|east|south)(dach)?\b",
)
# The two shares into which an operator splits a community member's import.
FROM_GRID = Words(r"rest.?(netz)?.?bezug|1\.9\.0 p\.01")
TO_GRID = Words(r"rest.?(netz)?.?(uberschuss|lieferung|einspeis)|2\.9\.0 p\.01")
FROM_COMMUNITY = Words(r"^(?!.*(erneuerb|g\.03r)).*(deckung|g\.03)")
SUBSTITUTE = Words(r"\best\b|estim|ersatz|gesch[ae]+t|interpol|substit|stimat|szac|beregn|rechnerisch")
SUBSTITUTE_STATUS = Words(SUBSTITUTE.pattern.pattern, r"\bl2\b|^e$")  # in a header, L2 is a phase
UNRELIABLE_STATUS = Words(r"\bl3\b")
REGISTER = Words(r"(?<![\d.])[12]\.8\.\d|\btotal\b")  # a counter, or the amounts taken from one
VALID = Words(r"^(val|valid|l1|ok|gemessen|measured)$|(?<!un)gultig")
NOTHING_USED = Words(r"geen verbruik|pas de consommation|kein verbrauch|no consumption")

_OTHER = Words(
    r"eigen(deck|verbr|nutz)|restnetz|rest.?(bezug|uberschuss)|anteil|gemeinschaft(lich|s.?uberschuss|\b)",
    r"self.?(consum|use|cover)|direkt",
    r"auto.?cons|batter|akku|(?<!nacht)(?<!wasser)speicher|(?<!de )charg(e|ed|ing)\b",
    r"\b(be|ent)?ladung|\b[pe]?dc\d?\b|wattpilot|ohmpilot|\babs wh|bilans|\beeg\b",
    r"\b(p\.01|g\.0[23]|g\.01t)|deckung|teilnahmefaktor|\b(beg|gea|zev)\b|\b(aus|an|in|durch|von)( d\w\w)? eg\b",
    r"gemeinschafts.?(nutzung|strom|bezug|energie|einspeis|lieferung|erzeugung|verbrauch)",
    r"\b(from|to|by|within) (the )?community|community (use|share|self|surplus|cover|energy|import|export)",
    r"shared (energy|with)|energy shar|residual (grid|import|export|surplus)|partage|compartid|condivis|gedeeld|sdilen",
)
_WHOLE_MEASUREMENT = Words(r"^gesamt|\bg\.01\b")
_EXPORT = Words(
    r"einspeis|eingespeist|feed|fed (in|to)|inje[ckct]|inyec|terug|r(u|ue)ck(liefer|speis)|returned|\bret\b|to grid",
    r"(u|ue)berschuss|surplus|vertid|excedent|immess|immission|oddan|dodavk|exported|abgabe",
    r"grid (ms\W+tot wh out|export|return)",
    r"(?<![\d.])2\.([45789]|29)\.\d|(?<![\w+])-a\b|\ba-(?![\w])|innmat|myynti|leveret til|\bsold\b|netzlieferung",
    r"visszatap|\bas kwh",
)
_IMPORT = Words(
    r"bezug|bezogen|afname|levering|soutir|prelev|preliev|pob[oi]r|pobran|odber|from grid|purchas|imported|entnahme",
    r"(?<![\d.])1\.([45789]|29)\.\d|\+a\b|\ba\+|grid (ms\W+tot wh in|import|consum)|uttak|netzverbrauch|\bae kwh",
    r"offtake|electricity delivered|tarbimine|vetelez",
)
_GENERATION = Words(
    r"erzeug|produ[ckz]|genera[ctdz]|(?<!v)(?<!ub)ertrag|yield|\bpv\b|solar|photovolt|opwek|tuotanto|vyrob|wechselrichter|inverter",
    r"tot wh out|wasserkraft|kraftwerk|hydro.?(power|plant)|wind.?(kraft|rad|park|farm|power)|turbine|\b(bhkw|chp)\b",
)
# The first match counts: a biogas plant has an engine for heat and power too.
PLANTS: dict[PlantKind, Words] = {
    "biogas": Words(r"bio.?(gas|mass)|kl(a|ae)rgas|deponiegas|holzgas"),
    "chp": Words(r"bhkw|\bkwk|\bchp\b|blockheiz|kraft.?w(a|ae)rme|co.?generation|heat (and|&) power"),
    "wind": Words(r"\b(klein)?wind(\b|kraft|rad|park|farm|power|turbine|energ|anlage|m(u|ue)hle|mill)|\bw[ke]a\b"),
    "hydro": Words(
        r"wasser(kraft|rad|turbine)|hydro|lauf(wasser|kraft)|\bkwkw\b|water.?(power|mill|turbine)|run.of.river"
    ),
    "pv": Words(r"\bpva?\b|solar|[fp]h?otovolt"),
}
MILL = Words(r"m(u|ue)hle|\bmill\b|^(wasser|water)$")  # as the name of something that generates, it stands at a stream
_NODES = {
    "grid": Words(r"\b(grid|netz|net|reseau|rete|mains)\b"),
    "inside": Words(
        r"\b(pv|solar|genset|generator|batter\w+|batterij|akku|speicher|storage)\b",
        r"\b(consum\w+|verbrau\w+|verbruik\w*|loads?|house|home|haus\w*|huis|ev|wallbox)\b",
    ),
}
_TOWARDS = re.compile(r"\b(?:to|into|nach|zu[mr]?|ans?|ins?|naar|vers)\b|-+>|=>|→|>")
CONSUMPTION = Words(r"verbrauch|consum|consomm|verbruik|forbru[kg]|kulutus|zuzyc|spot.eb|demand|\bload\b|usage|bedarf")
_BARE_EXPORT, _BARE_IMPORT = Words(r"\bexport"), Words(r"\bimport")
_DONE_TO_THE_FILE = Words(r"exported|imported|generated|produced|erzeugt|product\b|produkt\b")
DELIVERY = Words(r"\blieferung")  # feed-in beside "Bezug", but some suppliers mean the opposite
_FILLER = Words(
    r"energ|wert|value|valeur|valor|menge|volum|gemessen|total|gesamt|summe|\b(sum|in|der|des|k?wh?|mwh?)\b|a[ck]tiv",
    r"delivered|\bact\b|wirk|strom|electri|netz|grid|mittl|\bavg\b|average|z(a|ae)hler|meter",
)
_UNIT = re.compile(
    r"(?<![a-z])(kilo|[km])? ?(wh|watt.?(?:hours?|stunden?)|watts?|w)(?![a-z]|\.[a-z]|[ /.*·]+c?m(?![a-z]))"
)
_METERING_POINT = re.compile(r"\b(?:AT|DE|CH)\d{6}[0-9A-Z]{25}\b")


def unit_in(text: str) -> Unit | None:
    """The unit of energy or power that a text names; one in brackets goes first."""
    if WATT_SECONDS(text):
        return "Wh"  # once the values are divided by 3,600
    text = plain(re.sub(r"(?<=[a-z])([kM]Wh?)\b", r" \1", text))
    text = re.sub(r"(?<=w)h ?/ ?h\b|(?<=\bkw)t\b", "", text)  # kWh/h is a power, and so is EDIFACT's KWT
    found = _UNIT.search(" ".join(re.findall(r"[\[(](.*?)[\])]", text))) or _UNIT.search(text)
    if not found:
        return None
    name = (found[1] or "")[:1] + ("w" if found[2] in ("w", "watt", "watts") else "wh")
    return next(unit for unit in KILO if unit.lower() == name)


def is_not_energy(text: str) -> bool:
    """True for the header of a price, a voltage, reactive energy and the like."""
    if _MAX(text) and not (unit_in(text) in ("Wh", "kWh") and len(subject_of(text).split()) > 1):
        return True  # but "Max Huber [kWh]" is a member
    return _NEVER_ENERGY(text) or ((_OTHER_MEASURES(text) or WEATHER(text)) and not unit_in(text))


def is_unit(text: str) -> bool:
    """True for a cell that holds nothing but a unit, such as kWh or [V]."""
    return re.fullmatch(r"\[[^\]]{1,8}\]|\(?(in )?([km]?(wh?|varh?)|v|a|hz|%|m3)\)?", plain(text)) is not None


def quantity_in(text: str, in_title: bool = False) -> Quantity | None:
    """What a text says is measured. In a title or file name, "export" is only what was done to the file."""
    if in_title:
        text = _DONE_TO_THE_FILE.remove(plain(text))
        exports, generates = _EXPORT(text), _GENERATION(text)
        if _IMPORT(text) or CONSUMPTION(text):
            return None if exports or generates else "import"
        if exports:
            return "export"
        return "generation" if generates else None
    if flow := flow_in(text):
        return flow
    if _OTHER(text) and not _WHOLE_MEASUREMENT(text):
        return "other"
    if _EXPORT(text) or _BARE_EXPORT(text):
        return "export"
    if names_import(text):
        return "import"
    # "Verbrauch Haus mit PV" is consumption, "PV production at the load" is not.
    uses, makes = (words.pattern.search(plain(text)) for words in (CONSUMPTION, _GENERATION))
    if uses and (not makes or makes[0] in ("pv", "solar") or uses.start() < makes.start()):
        return "import"
    return "generation" if makes else None


def flow_in(text: str) -> Quantity | None:
    """For a flow from a source to a sink, such as "Grid to battery": what the grid meter sees of it."""
    ends = _TOWARDS.split(plain(text), maxsplit=1)
    nodes = [next((node for node, words in _NODES.items() if words(end)), None) for end in ends]
    if len(nodes) < 2 or None in nodes:
        return None
    if nodes[0] == "grid":
        return "import"
    return "export" if nodes[1] == "grid" else "other"


def names_import(text: str) -> bool:
    """True if a text means what comes from the grid, not just any consumption."""
    return _IMPORT(text) or _BARE_IMPORT(text) or flow_in(text) == "import"


def plant_in(text: str) -> PlantKind | None:
    return next((kind for kind, words in PLANTS.items() if words(text)), None)


def house_label_in(text: str) -> str:
    """Such as "haus 2" or "p1"; empty if the text numbers no house."""
    found = _HOUSE_LABEL.search(plain(text))
    return found[0] if found else ""


def metering_point_in(text: str) -> str:
    found = _METERING_POINT.search(text)
    return found[0] if found else ""


def subject_of(header: str) -> str:
    """What is left of a header without its unit, direction and tariff: "haus 2" of "Verbrauch Haus 2 [kWh]"."""
    text = plain(header)
    if flow_in(text):
        return house_label_in(text)
    if PART(text):
        text = _OF_A_PART.remove(PART.remove(text))
    for words in (
        _EXPORT,
        _IMPORT,
        _BARE_EXPORT,
        _BARE_IMPORT,
        _GENERATION,
        CONSUMPTION,
        POWER,
        COUNTER,
        DAILY_COUNTER,
        _FILLER,
    ):
        text = words.remove(text)
    return " ".join(re.findall(r"[a-z0-9]+", re.sub(r"\b1-\d:|\bg\.01\b", "", text)))
